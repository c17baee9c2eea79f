package scenario

import (
	"cmp"
	"errors"
	"fmt"
	"math/bits"
	"time"

	"cranemu/fronthaul"
	"cranemu/fronthaul/oran"
	"cranemu/internal/dsp/kernel"
	"cranemu/internal/node/exchange"
	"cranemu/internal/node/peer"
	"cranemu/internal/phy/nr"
)

const (
	// agreedKeys are what an O-RU and an O-DU both read.
	agreedKeys keySet = `format air.waveform air.bandwidth cell.users rrh.chains timing.slot
		nr.spacing nr.cell_id nr.rnti nr.mcs nr.mcs_table nr.sounding
		nr.dmrs_type nr.dmrs_length nr.dmrs_additional nr.dmrs_groups
		fronthaul.capacity fronthaul.vlan fronthaul.mtu fronthaul.width fronthaul.delay fronthaul.fibre fronthaul.jitter
		oran.eaxc oran.compression oran.comp_header oran.t2a_min oran.t2a_max `
	oruKeys = agreedKeys + `seed air.* cell.* channel.* rrh.* oran.prach_eaxc oran.full_scale oran.ta3_min oran.ta3_max
		fronthaul.burst fronthaul.loss fronthaul.burst_loss fronthaul.burst_length fronthaul.duplicate fronthaul.reorder
		fronthaul.reorder_delay fronthaul.queue fronthaul.competing fronthaul.script`
	oduKeys = agreedKeys + `nr.subband oran.t1a_min oran.t1a_max oran.ta4_min oran.ta4_max`
)

// The uses by cranemu oru and cranemu odu.
var (
	AsORU = peerUse("at an O-RU", oruKeys, "oran.ta3_max").with(clockFaultKeys+`rrh.extra_work`, always, "at an O-RU")
	AsODU = peerUse("at an O-DU", oduKeys, "oran.ta4_max").
		with(`rrh.chains`, statesAll("oran.eaxc"), "at an O-DU that has oran.eaxc").
		with(`oran.t2a_min fronthaul.jitter`, statesAll("oran.t1a_min"), "at an O-DU that has oran.t1a_min").
		with(`oran.t2a_max`, statesAll("oran.t1a_max"), "at an O-DU that has oran.t1a_max").
		with(`fronthaul.delay fronthaul.fibre fronthaul.jitter`, not(movesT1a), "at an O-DU, unless it moves T1a")
)

// peerUse reads only some keys, and what the end of its window follows from.
func peerUse(where string, reads keySet, windowEnd string) Use {
	const forWindow keySet = `timing.deadline fronthaul.window_end`
	u := Use{modes: realClock | radioUnit, where: where}.After(func(s *Scenario) (*Scenario, error) {
		p, err := s.asPeer()
		if err == nil {
			p.Fronthaul.Format = fronthaul.ORAN
		}
		return p, err
	})
	for _, name := range KeyNames() {
		if !reads.has(name) && !forWindow.has(name) {
			u = u.Without(where, name)
		}
	}
	onlyFirst := func(_ *Scenario, at site) bool { return at.rrh > 0 }
	return u.with(forWindow, statesAll(windowEnd), where+" that has "+windowEnd).
		with(`rrh.* fronthaul.*`, onlyFirst, where+", which has only the link of RRH 0")
}

func movesT1a(s *Scenario, at site) bool {
	return at.direction == downlink && !statesAll("oran.t1a_min", "oran.t1a_max")(s, at)
}

// LoadPeer loads a scenario for AsORU or AsODU, with the warnings of that use. Its waveform is NR unless stated.
func LoadPeer(use Use, path string, sets []string) (s *Scenario, warnings []string, err error) {
	draft, err := Draft(path, sets)
	if err != nil {
		return nil, nil, err
	}
	const waveform = "air.waveform"
	if !draft.Stated(waveform) {
		if draft, err = draft.stated.resolveWith([]string{waveform + "=" + string(NRWaveform)}, setOrigin); err != nil {
			return nil, nil, err
		}
	}
	if !draft.IsNR() {
		return nil, nil, draft.refuse(`O-RAN carries NR; write "nr", or leave the key out`, waveform)
	}
	if s, err = draft.asPeer(); err != nil {
		return nil, nil, err
	}
	return s, Warnings(use, draft.withoutEchoes()), s.checkPeer()
}

// peerSettings are what an O-RU and an O-DU do, whatever the scenario says: no BBU plans or learns.
var peerSettings = []struct{ key, value string }{
	{"control.scheme", string(Chains)}, {"control.learning", "false"},
	{"fronthaul.transport", string(fronthaul.Ethernet)}, {"fronthaul.counts", string(fronthaul.CountLine)},
	{"fronthaul.format", string(fronthaul.Native)},
}

func (s *Scenario) asPeer() (*Scenario, error) {
	stated := s.stated.without(nil)
	for _, setting := range peerSettings {
		if err := stated.addSet(setting.key+"="+setting.value, setOrigin); err != nil {
			return nil, err
		}
	}
	p, err := resolve(stated)
	if err == nil {
		p, err = p.FitChannel()
	}
	if err != nil {
		return nil, err
	}
	return p.FitRecordings()
}

// withoutEchoes spares a warning to the statements that say what an O-RU and an O-DU do anyway.
func (s *Scenario) withoutEchoes() *Scenario {
	for key, value := range map[string]string{
		"control.scheme": string(Chains), "fronthaul.transport": string(fronthaul.Ethernet), "fronthaul.format": string(fronthaul.ORAN),
	} {
		if st := s.stated[key]; st.value.text == value {
			st.implied = true
			s.stated[key] = st
		}
	}
	return s
}

// peerStreams is the number of eAxC ids.
func (s *Scenario) peerStreams() int { return cmp.Or(len(s.ORAN.EAxCs), s.Array.Chains) }

func (s *Scenario) checkPeer() error {
	switch {
	case s.Fronthaul.Width == fitWidth:
		return s.refuse("an O-RU and an O-DU agree on a number of bits", "fronthaul.width")
	case s.StreamWidth() < oran.MinWidth:
		return s.refuse(fmt.Sprintf("O-RAN's samples need at least %d bits", oran.MinWidth), "fronthaul.width")
	case s.peerStreams() > nr.MaxGroupStreams:
		return s.refuse(fmt.Sprintf("there may be at most %d streams", nr.MaxGroupStreams), "oran.eaxc")
	}
	return kernel.PathError()
}

// CheckORU refuses a radio that RRH 0 cannot open.
func (s *Scenario) CheckORU() error { return errors.Join(s.CheckHardware(), s.CheckDevices(0)) }

// PeerConfig returns what an O-RU or an O-DU needs of a scenario from LoadPeer.
func (s *Scenario) PeerConfig() peer.Config {
	signal, link := s.PUSCH(), s.Link(0, s.Budget())
	c := peer.Config{
		Exchange: exchange.Config{
			Config:     s.ORANConfig(0),
			Numerology: oran.Numerology(bits.TrailingZeros(uint(time.Millisecond / s.Timing.Slot))),
			PRBs:       signal.PRBs,
			Streams:    s.peerStreams(),
			Chains:     s.Array.Chains,
			Width:      s.StreamWidth(),
			MaxMessage: s.Fronthaul.MaxMessage(),
			PRACH:      s.ORAN.PRACHEAxCs,
		},
		Framing: s.Fronthaul.Framing, Uplink: link.Uplink, Downlink: link.Downlink,
		Signal:  signal,
		MCS:     max(s.NR.MCS, 0),
		AutoMCS: s.NR.MCS == AutoMCS,
		Step:    s.ORANStep(),
		Burst:   1,
	}
	if s.Stated("fronthaul.burst") {
		c.Burst = s.Fronthaul.Burst
	}
	return c
}
