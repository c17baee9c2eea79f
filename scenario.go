package cranemu

import (
	"context"
	"errors"
	"fmt"

	"golang.org/x/sync/errgroup"

	"cranemu/bbu"
	"cranemu/internal/node/bbusetup"
	"cranemu/internal/node/rrhsetup"
	"cranemu/internal/scenario"
	"cranemu/rrh"
)

// Scenario holds the checked settings of a run.
type Scenario struct{ settings *scenario.Scenario }

// LoadScenario reads the scenario file at path, or takes the defaults if path is empty. It then
// applies settings, each KEY=VALUE as for --set.
func LoadScenario(path string, settings ...string) (*Scenario, error) {
	s, err := scenario.LoadWithChannel(path, settings)
	if err != nil {
		return nil, err
	}
	if s, err = s.FitRecordings(); err != nil {
		return nil, err
	}
	if err := s.CheckEmulable(); err != nil {
		return nil, err
	}
	return &Scenario{s}, nil
}

// RRHs returns the number of radio heads.
func (s *Scenario) RRHs() int { return len(s.settings.RRHs) }

// BBU returns the baseband unit's part, for [bbu.Run].
func (s *Scenario) BBU() bbu.Setup { return bbusetup.Seal(s.settings.BBUSetup()) }

// RRH returns one radio head's part, for [rrh.Run]. It checks that RRH's device strings.
func (s *Scenario) RRH(index int) (rrh.Setup, error) {
	if index < 0 || index >= s.RRHs() {
		return rrh.Setup{}, fmt.Errorf("there is no RRH %d, since cell.rrhs is %d", index, s.RRHs())
	}
	if err := s.settings.CheckDevices(index); err != nil {
		return rrh.Setup{}, err
	}
	return rrhsetup.Seal(s.settings.RRHSetup(index)), nil
}

// Run runs the whole cell in this process, as a test would. config is the BBU's. If it names no
// address, the nodes meet on a free port of loopback.
func (s *Scenario) Run(ctx context.Context, config bbu.Config) (*bbu.Report, error) {
	var setups []rrh.Setup
	for index := range s.RRHs() {
		setup, err := s.RRH(index)
		if err != nil {
			return nil, err
		}
		setups = append(setups, setup)
	}
	ctx, stop := context.WithCancel(ctx)
	defer stop()
	rrhs, ctx := errgroup.WithContext(ctx)

	if config.Listen == "" {
		config.Listen = s.settings.Management().FreeLoopback()
	}
	listening := config.Listening
	config.Listening = func(address string) {
		for _, setup := range setups {
			rrhs.Go(func() error { return rrh.Run(ctx, setup, rrh.Config{BBU: address, Once: true}) })
		}
		if listening != nil {
			listening(address)
		}
	}
	report, err := bbu.Run(ctx, s.BBU(), config)
	stop()
	return report, errors.Join(rrhs.Wait(), err)
}
