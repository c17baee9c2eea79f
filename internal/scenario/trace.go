package scenario

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"cranemu/internal/channel"
)

// LoadWithChannel is Load for a scenario that may name a channel file.
func LoadWithChannel(path string, sets []string) (*Scenario, error) {
	draft, err := Draft(path, sets)
	if err != nil {
		return nil, err
	}
	return draft.FitChannel()
}

// FitChannel completes and checks a Draft. If it names a channel file, FitChannel refuses a bad
// one, and takes the numbers of radio heads, antennas and users from it.
func (s *Scenario) FitChannel() (*Scenario, error) {
	if s.Channel.File != "" {
		return s.fitTrace()
	}
	checked, err := s.With()
	if err != nil {
		return nil, err
	}
	if err := channel.CheckPositions(checked.ChannelConfig()); err != nil {
		return nil, err
	}
	return checked, nil
}

func (s *Scenario) fitTrace() (*Scenario, error) {
	shape, err := channel.CheckTrace(s.ChannelConfig())
	if err != nil {
		return nil, err
	}
	reading := fmt.Sprintf("the shape %s, read as channel.axes = %q", shape.Stored, s.Channel.Axes)
	var sets []string
	for _, size := range []struct {
		key    string
		stated int
		stored int64
	}{
		{"cell.rrhs", len(s.RRHs), shape.RRHs},
		{"rrh.antennas", s.Array.Antennas, shape.Antennas},
		{"cell.users", s.Cell.Users, shape.Users},
	} {
		if s.Stated(size.key) && int64(size.stated) != size.stored {
			return nil, fmt.Errorf("channel.file: %s: %s is %d, but %s, has %d",
				s.Channel.File, size.key, size.stated, reading, size.stored)
		}
		sets = append(sets, fmt.Sprint(size.key, "=", size.stored))
	}
	if !s.Stated("rrh.chains") && shape.Antennas < int64(s.Array.Chains) {
		sets = append(sets, fmt.Sprint("rrh.chains=", shape.Antennas))
	}
	fitted, err := s.With(sets...)
	if err != nil {
		return nil, fmt.Errorf("channel.file: %s: %s, sets %s: %w",
			s.Channel.File, reading, strings.Join(sets, ", "), err)
	}
	if slices.ContainsFunc(fitted.Cell.Events, channel.UserEvent.Moves) {
		return nil, errors.New("cell.events, channel.file: a trace fixes where the users are; " +
			"they can join and leave, but not move")
	}
	return fitted, nil
}
