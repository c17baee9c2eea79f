package scenario

import (
	"errors"
	"fmt"
	"strings"

	"cranemu/fronthaul"
	"cranemu/fronthaul/cost"
	"cranemu/fronthaul/oran"
	"cranemu/hil/frontends"
	"cranemu/internal/dsp/kernel"
	"cranemu/internal/sys/units"
	"cranemu/phaseshifter/shifters"
)

// CheckEmulable refuses a scenario that only the rate model can run, or that its links cannot carry.
func (s *Scenario) CheckEmulable() error {
	if !s.Optimiser().HasAnalog() {
		return fmt.Errorf(`control.scheme: %q needs each antenna's channel in every slot, so only "cranemu sim" runs it; `+
			`the emulator runs the other schemes`, s.Control.Scheme)
	}
	if err := errors.Join(kernel.PathError(), s.CheckHardware(), s.checkExchangeRuns()); err != nil {
		return err
	}
	budget := s.Budget()
	if err := s.CheckCapacity(budget); err != nil {
		return err
	}
	return s.checkLinkMemory(budget)
}

// CheckFormat refuses a scenario that no capacity would help.
func (s *Scenario) CheckFormat() error {
	const most = (oran.MaxStartPRB + 1) * oran.PRBSamples
	if samples := s.ResourceGrid().StreamSamples(); s.Fronthaul.Format == fronthaul.ORAN && !s.IsNR() && samples > most {
		return fmt.Errorf(`fronthaul.format: "oran" numbers at most %d samples in a slot, `+
			`and air.bandwidth and timing.slot give %d`, most, samples)
	}
	return nil
}

// CheckCapacity refuses a scenario that its links cannot carry. budget is the scenario's.
func (s *Scenario) CheckCapacity(budget *cost.Budget) error {
	if err := s.CheckFormat(); err != nil {
		return err
	}
	if err := s.CheckUplinks(budget); err != nil {
		return err
	}
	load := "headers, plans and phases"
	if s.SpeaksORAN() {
		load = "phases and requests, which must arrive between oran.t2a_max and t2a_min,"
	}
	for n, r := range s.RRHs {
		if err := checkLink(r.Downlink, budget.DownlinkNeeds(), n, downlink, load); err != nil {
			return err
		}
	}
	return nil
}

// CheckUplinks refuses a scenario that its uplinks cannot carry. budget is the scenario's.
func (s *Scenario) CheckUplinks(budget *cost.Budget) error {
	load := "headers, CSI, sounding and the narrowest stream"
	if s.Control.Scheme.FixedWidth() {
		load = fmt.Sprintf("headers, CSI, sounding and the %d streams of control.scheme = %q at fronthaul.width = %d",
			s.Streams(), s.Control.Scheme, s.StreamWidth())
	}
	if s.SpeaksORAN() {
		load = strings.Replace(load, "CSI, ", "", 1)
	}
	if s.SpeaksORAN() && s.Control.Scheme == Chains {
		load = fmt.Sprintf("headers and all %d chains at fronthaul.width = %d", s.Streams(), s.StreamWidth())
	}
	if s.IsNR() && !s.NR.Sounding {
		load = fmt.Sprintf("with nr.sounding = false, headers and all %d chains at fronthaul.width = %d",
			s.Streams(), s.Fronthaul.Width)
	}
	for n, r := range s.RRHs {
		if err := checkLink(r.Uplink, budget.UplinkNeeds(budget.RequiredBits()), n, uplink, load); err != nil {
			return err
		}
	}
	return nil
}

func checkLink(link fronthaul.LinkConfig, needs fronthaul.Rate, rrh int, direction, load string) error {
	lowest := link.Lowest()
	if lowest >= needs {
		return nil
	}
	key := "fronthaul.capacity"
	if lowest != link.Capacity {
		key = "fronthaul.script: capacity"
	}
	return fmt.Errorf("%s: %s is too little for the %s of RRH %d; %s need %s",
		key, units.FormatRate(lowest), direction, rrh, load, units.FormatRate(needs))
}

// checkLinkMemory refuses a scenario whose packets in flight or waiting would take too much memory.
func (s *Scenario) checkLinkMemory(budget *cost.Budget) error {
	const limit = 2 << 30
	waiting := int64((s.Timing.Deadline - min(s.Fronthaul.WindowStart, 0)) / s.Timing.Slot)
	var packets int64
	for rrh := range s.RRHs {
		link := s.Link(rrh, budget)
		packets += waiting * int64(link.Uplink.SlotPackets)
		if s.SpeaksORAN() {
			// Answers wait unpacked.
			const sampleBytes = 8
			packets += waiting * int64(s.Array.Chains*s.ResourceGrid().Elements()*sampleBytes/s.Fronthaul.MaxMessage())
		}
		packets += int64(link.Uplink.Buffers(link.Slot) + link.Downlink.Buffers(link.Slot))
	}
	if bytes := packets * int64(s.Fronthaul.MaxMessage()); bytes > limit {
		return fmt.Errorf("fronthaul.delay, jitter, queue, window_start and timing.deadline: "+
			"the links would hold %d MiB of packets, and the limit is %d MiB", bytes>>20, limit>>20)
	}
	return nil
}

// CheckDevices checks an RRH's device strings and the files that they name, without touching a device.
func (s *Scenario) CheckDevices(rrh int) error {
	r := s.RRHs[rrh]
	if err := s.checkFrontEnd(r); err != nil {
		return fmt.Errorf("rrh.%d.frontend: %w", rrh, err)
	}
	if !r.RealShifter() {
		return nil
	}
	if err := shifters.Check(r.Shifter, s.Array); err != nil {
		return fmt.Errorf("rrh.%d.shifter: %w", rrh, err)
	}
	return nil
}

func (s *Scenario) checkFrontEnd(r RRH) error {
	if r.Simulated() {
		return nil
	}
	if err := frontends.Check(r.FrontEnd, s.Tuning()); err != nil {
		return err
	}
	if name, recorded := r.Recorded(); recorded {
		return s.checkRecording(name)
	}
	return nil
}
