package cli

import (
	"errors"
	"fmt"
	"strconv"

	"github.com/spf13/cobra"

	"cranemu/internal/scenario"
	"cranemu/internal/tool/lab"
)

// usersFlags choose the users whose looping signal is written or played.
type usersFlags struct {
	scenario scenarioFlags
	user     int
}

func (f *usersFlags) register(command *cobra.Command, verb string) {
	f.scenario.register(command)
	command.Flags().IntVar(&f.user, "user", 0, verb+" user `K` alone, counted from 0 (default all)")
}

// load returns a scenario whose signal loops.
func (f *usersFlags) load(args []string) (*scenario.Scenario, error) {
	s, err := f.scenario.load(args)
	if err == nil && s.Air.Loop == 0 && !s.Stated("air.loop") {
		s, err = s.With("air.loop=" + strconv.Itoa(s.GeneratorLoop()))
	}
	switch {
	case err != nil:
		return nil, err
	case f.user < 0 || f.user >= s.Cell.Users:
		return nil, fmt.Errorf("--user: %d is not from 0 to %d, since cell.users is %d",
			f.user, s.Cell.Users-1, s.Cell.Users)
	case s.Air.Loop == 0:
		return nil, errors.New("air.loop: a signal that never repeats has no period to write; leave the key out")
	}
	return s, s.CheckHardware()
}

func (f *usersFlags) waveform(command *cobra.Command, s *scenario.Scenario) (lab.Waveform, error) {
	samples, err := s.Shaped()
	if err != nil {
		return lab.Waveform{}, err
	}
	waveform := lab.NewWaveform(samples)
	if command.Flags().Changed("user") {
		waveform.Users = waveform.Users[f.user:][:1]
	}
	return waveform, nil
}
