package scenario

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"cranemu/internal/channel"
	"cranemu/internal/channel/tracefile"
)

// LoadWithChannel is Load for a scenario that may name a channel file.
func LoadWithChannel(path string, sets []string) (*Scenario, error) {
	file, err := ReadFile(path)
	if err != nil {
		return nil, err
	}
	return file.LoadWithChannel(sets)
}

// LoadWithChannel is Draft and then FitChannel.
func (f *File) LoadWithChannel(sets []string) (*Scenario, error) {
	draft, err := f.Draft(sets)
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
	trace, err := channel.OpenTrace(s.ChannelConfig())
	if err != nil {
		return nil, err
	}
	sets, err := s.traceSizes(trace)
	if err != nil {
		return nil, fmt.Errorf("channel.file: %s: %w", s.Channel.File, err)
	}
	fitted, err := s.withFrom("from the file", sets)
	if err != nil {
		return nil, fmt.Errorf("channel.file: %s: %s, sets %s: %w%s", s.Channel.File, trace.Reading(),
			strings.Join(sets, ", "), err, s.fewerUsers(trace, sets))
	}
	if slices.ContainsFunc(fitted.Cell.Events, channel.UserEvent.Moves) {
		return nil, errors.New("cell.events, channel.file: a trace fixes where the users are; " +
			"they can join and leave, but not move")
	}
	if _, err := channel.CheckTrace(fitted.ChannelConfig()); err != nil {
		return nil, err
	}
	return fitted, nil
}

// traceSizes returns the settings that follow from a trace's shape.
func (s *Scenario) traceSizes(trace *tracefile.Trace) (sets []string, _ error) {
	for _, size := range []struct {
		key, what    string
		axis         tracefile.Axis
		stated, most int
	}{
		{"cell.rrhs", "RRHs", tracefile.RRH, len(s.RRHs), maxRRHs},
		{"rrh.antennas", "antennas", tracefile.Antenna, s.Array.Antennas, maxAntennas},
		{"cell.users", "users", tracefile.User, s.Cell.Users, maxUsers},
	} {
		switch stored := trace.Len(size.axis); {
		case s.Stated(size.key) && int64(size.stated) != stored:
			return nil, fmt.Errorf("%s is %d, but %s, has %d%s",
				size.key, size.stated, trace.Reading(), stored, trace.Fitting(size.axis, size.stated))
		case stored > int64(size.most):
			return nil, fmt.Errorf("%s, has %d %s along its %s axis, and the limit is %d; %s",
				trace.Reading(), stored, size.what, size.axis, size.most, trace.Shortening(size.axis, size.most))
		default:
			sets = append(sets, fmt.Sprint(size.key, "=", stored))
		}
	}
	if antennas := trace.Len(tracefile.Antenna); !s.Stated("rrh.chains") && antennas < int64(s.Array.Chains) {
		sets = append(sets, fmt.Sprint("rrh.chains=", antennas))
	}
	return sets, nil
}

// fewerUsers is advice for a trace that would fit with some of its users, and is otherwise empty.
func (s *Scenario) fewerUsers(trace *tracefile.Trace, sets []string) string {
	for users := int(trace.Len(tracefile.User)) - 1; users > 0 && !s.Stated("cell.users"); users-- {
		if _, err := s.With(append(sets, fmt.Sprint("cell.users=", users))...); err == nil {
			return "; " + trace.Taking(tracefile.User, users)
		}
	}
	return ""
}

// traceDoubts warns of a trace whose rates would be nonsense, in a use that plays it.
func (u Use) traceDoubts(s *Scenario) []string {
	if s.Channel.File == "" || u.whyIdle(u.subject(s), keyNamed("channel.file"), site{}) != "" ||
		u.modes&propagation == 0 {
		return nil
	}
	sizesKnown := statesAll("cell.users")(s, site{}) || statesAll("rrh.antennas")(s, site{})
	return channel.TraceDoubts(s.ChannelConfig(), sizesKnown)
}
