// Package soapy receives and sends samples through SoapySDR 0.8, which it loads at run time.
// The build tag nosoapy leaves the loader out, for a static binary.
package soapy

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"cranemu/hil"
	"cranemu/internal/format/spec"
	"cranemu/internal/sys/units"
)

// remoteStreamKeys look like device arguments, but SoapyRemote takes them with the stream.
var remoteStreamKeys = []string{
	"remote:prot", "remote:mtu", "remote:window", "remote:format", "remote:scale", "remote:priority",
}

const defaultReadTimeout = 2 * time.Second

// Settings is a parsed device string.
type Settings struct {
	deviceArgs []spec.Option
	streamArgs []spec.Option
	channels   []int
	gains      []units.Decibels
	antenna    string
	clock      string
	timeSource string
	bandwidth  hil.Hertz
	// intermediate is where a mixer puts the carrier, or 0.
	intermediate hil.Hertz
	// loOffset keeps the oscillator, and so its DC offset, away from the carrier.
	loOffset hil.Hertz
	// startDelay is how far ahead a timed start lies.
	startDelay time.Duration
	// The device is opened again once a new stream has failed for startTimeout, or a running one for readTimeout.
	startTimeout, readTimeout time.Duration
}

// Parse reads KEY=VALUE items. Those that are not ours go to the driver.
func Parse(text string) (Settings, error) {
	args := spec.Parse(text)
	s := Settings{
		channels:     spec.Get(args, "channels", nil, spec.List(spec.Whole(0, math.MaxUint16))),
		gains:        spec.Get(args, "gain", nil, spec.List(parseGain)),
		antenna:      spec.Get(args, "antenna", "", spec.Text),
		clock:        spec.Get(args, "clock_source", "", spec.Text),
		timeSource:   spec.Get(args, "time_source", "", spec.Text),
		bandwidth:    spec.Get(args, "bandwidth", 0, units.ParseHertz),
		intermediate: spec.Get(args, "if", 0, units.ParseHertz),
		loOffset:     spec.Get(args, "lo_offset", 0, units.ParseHertz),
		startDelay:   spec.Get(args, "start", 200*time.Millisecond, spec.Wait),
		startTimeout: spec.Get(args, "grace", 3*time.Second, spec.Wait),
		readTimeout:  spec.Get(args, "reconnect", defaultReadTimeout, spec.Wait),
	}
	// UHD gives these to all boards, where SoapyUHD's calls reach only the first.
	for _, source := range []spec.Option{{Key: "clock_source", Value: s.clock}, {Key: "time_source", Value: s.timeSource}} {
		if source.Value != "" {
			s.deviceArgs = append(s.deviceArgs, source)
		}
	}
	for _, option := range args.Rest() {
		key, forStream := strings.CutPrefix(option.Key, "stream:")
		if forStream || slices.Contains(remoteStreamKeys, key) {
			s.streamArgs = append(s.streamArgs, spec.Option{Key: key, Value: option.Value})
		} else {
			s.deviceArgs = append(s.deviceArgs, option)
		}
	}
	if len(args.Targets) > 0 {
		args.Failf("%q is not KEY=VALUE", args.Targets[0])
	}
	if s.bandwidth < 0 || s.intermediate < 0 {
		args.Failf("the options bandwidth and if cannot be negative")
	}
	if len(slices.Compact(slices.Sorted(slices.Values(s.channels)))) != len(s.channels) {
		args.Failf("option channels names a channel twice")
	}
	// Without a driver, every module searches, and some search the network.
	if lookUp(s.deviceArgs, "driver") == "" {
		args.Failf("name the driver, as in soapy:driver=uhd; SoapySDRUtil --find lists devices")
	}
	return s, args.Err()
}

// parseGain takes a bare number too, as SoapySDR's own tools do.
func parseGain(text string) (units.Decibels, error) {
	if gain, err := units.ParseNumber(text); err == nil {
		return units.Decibels(gain), nil
	}
	return units.ParseDecibels(text)
}

func lookUp(options []spec.Option, key string) string {
	for _, option := range options {
		if option.Key == key {
			return option.Value
		}
	}
	return ""
}

// Check tells whether the lists fit the number of chains.
func (s Settings) Check(config hil.Config) error {
	if s.channels != nil && len(s.channels) != config.Chains {
		return fmt.Errorf("option channels names %d channels for %d chains", len(s.channels), config.Chains)
	}
	if len(s.gains) > 1 && len(s.gains) != config.Chains {
		return fmt.Errorf("option gain has %d values for %d chains; give one, or one for each",
			len(s.gains), config.Chains)
	}
	return nil
}
