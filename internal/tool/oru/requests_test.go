package oru

import (
	"maps"
	"math"
	"runtime"
	"slices"
	"testing"

	"cranemu/fronthaul/ecpri"
	"cranemu/fronthaul/oran"
	"cranemu/internal/dsp/kernel"
	"cranemu/internal/tool/odu"
	"cranemu/timing"
)

// request is for the slot after the next.
func (r *rig) request(id oran.EAxC, kind oran.SectionType) oran.Request {
	return oran.Request{
		Header: oran.Header{EAxC: id, Label: r.config.Exchange.Numerology.Label(r.config.SlotAt(r.clock.Now())+2, 0)},
		Type:   kind, Compression: oran.Compression{Width: 16},
	}
}

func (r *rig) send(payloads ...[]byte) {
	for _, payload := range payloads {
		r.atRU.put(payload, r.clock.Now())
	}
}

func (r *rig) answers() (all []oran.Data) {
	for _, frame := range r.atDU.came {
		var message ecpri.Message
		var data oran.Data
		if _, err := message.Unmarshal(frame.payload); err != nil || data.Unmarshal(message.Payload, r.config.Exchange.Format()) != nil {
			r.Fatalf("the O-RU sent %x", frame.payload)
		}
		all = append(all, data)
	}
	return all
}

var wholeSlot = oran.RequestSection{REMask: oran.AllElements, Symbols: 14}

func TestPRACHGetsNoiseAndTheRestIsCounted(t *testing.T) {
	withRig(t, "oran.t2a_max=2ms oran.eaxc=[0,1] oran.prach_eaxc=[1,4]", func(r *rig) {
		preamble := oran.RequestSection{Section: oran.Section{PRBs: 12}, REMask: oran.AllElements, Symbols: 12}
		prach, shared, stray := r.request(4, oran.PRACH), r.request(1, oran.PRACH), r.request(5, oran.PRACH)
		prach.Filter, shared.Filter = 3, 3
		data, downlink := r.request(1, oran.Channels), r.request(0, oran.Channels)
		downlink.Downlink = true
		sectionType5, samples := data.Append(nil, wholeSlot), downlink.Append(nil, wholeSlot)
		sectionType5[13], samples[1] = 5, byte(ecpri.IQData)
		concatenated := slices.Concat(prach.Append(nil, preamble), shared.Append(nil, preamble))
		concatenated[0] |= 1
		r.send(concatenated, stray.Append(nil, preamble), data.Append(nil, wholeSlot), downlink.Append(nil, wholeSlot),
			sectionType5, samples, new(ecpri.Delay).Append(nil), []byte("no eCPRI"))
		r.run(3 * ms)

		got := r.report()
		if got.PRACH.Answered != 24 || got.Symbols.Answered != 14 || got.MalformedFrames != 1 || got.Refused.OtherEAxC != 1 ||
			got.Ignored != (Ignored{DownlinkRequests: 1, DownlinkSamples: 1, OtherECPRI: 1}) ||
			!maps.Equal(got.Refused.SectionTypes, map[int]int64{5: 1}) {
			t.Error(text(t, got))
		}
		var power float64
		sequences := map[oran.EAxC]uint8{}
		for _, answer := range r.answers() {
			if answer.Sequence != sequences[answer.EAxC] {
				t.Fatalf("eAxC %d has sequence id %d, want %d", answer.EAxC, answer.Sequence, sequences[answer.EAxC])
			}
			sequences[answer.EAxC]++
			if section := (oran.DataSection{}); answer.Filter == 3 && answer.Next(&section) {
				noise := make([]complex64, 144)
				section.Compression.Decompress(noise, section.Packed, r.config.Step)
				energy, _ := kernel.Level(noise)
				power += float64(energy) / 144 / 24
			}
		}
		if math.Abs(power-1) > 0.08 {
			t.Errorf("PRACH has power %.3f, want that of an antenna's noise", power)
		}
	})
}

func TestNothingIsSentUnaskedOrForARequestOutOfTime(t *testing.T) {
	withRig(t, "", func(r *rig) {
		request := r.request(0, oran.Channels)
		r.send(request.Append(nil, wholeSlot))
		r.run(800 * us)
		r.send(request.Append(nil, wholeSlot))
		r.run(5 * ms)
		if got := r.report(); len(r.atDU.came) > 0 || got.T2a.Early != 1 || got.T2a.Late != 1 {
			t.Error(text(t, got))
		}
	})
}

func TestAFloodOfRequestsGetsNoMoreThanTheStreams(t *testing.T) {
	withRig(t, "oran.t2a_max=1s oran.eaxc=[0,1] oran.prach_eaxc=[4]", func(r *rig) {
		var flood [][]byte
		for id := range oran.EAxC(16) {
			request := r.request(id, oran.Channels)
			flood = append(flood, request.Append(nil, slices.Repeat([]oran.RequestSection{wholeSlot}, 150)...))
		}
		r.send(slices.Repeat(flood, 100)...)
		r.atDU.came, r.atDU.storage = make([]stamped, 0, 64), make([]byte, 0, 1<<16)
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		r.run(3 * ms)
		runtime.ReadMemStats(&after)
		if got := r.report(); len(r.atDU.came) != 2*14 || got.Sections.NoRoom == 0 || after.TotalAlloc-before.TotalAlloc > 1<<12 {
			t.Errorf("%d bytes allocated:\n%s", after.TotalAlloc-before.TotalAlloc, text(t, got))
		}
	})
}

// FuzzFrames gives both ends the same frames, in step with a running exchange.
func FuzzFrames(f *testing.F) {
	const settings = "cell.users=1 rrh.antennas=2 rrh.chains=2 oran.comp_header=true oran.t2a_max=1s fronthaul.mtu=576"
	withRig(f, settings, func(r *rig) {
		r.attach(odu.Config{Config: r.config})
		prach, weighted := r.request(4, oran.PRACH), r.request(0, oran.Channels)
		beam := wholeSlot
		beam.Weights = beam.Weights.Pack([]complex64{0.5, 0.5i}, oran.Compression{Width: 16})
		f.Add(prach.Append(nil, wholeSlot), weighted.Append(nil, beam, wholeSlot))
		r.run(900 * ms)
		f.Add(r.atRU.came[0].payload, r.atDU.came[0].payload)

		// The streams and as many ids for PRACH, of 96 PRBs at most, each PRB perhaps in a frame of its own.
		const mostFrames = 14 * 2 * (11 + 96)
		f.Fuzz(func(t *testing.T, first, second []byte) {
			r.TB = t
			for _, e := range []*end{&r.atRU, &r.atDU} {
				e.came, e.read, e.storage = e.came[:0], 0, e.storage[:0]
				for _, frame := range [][]byte{first, second} {
					e.put(relabel(frame, r.config.Exchange.Numerology, r.config.SlotAt(r.clock.Now())+2), r.clock.Now())
				}
			}
			r.run(2 * ms)
			r.atDU.came = r.atDU.came[2:]
			if sent := len(r.answers()); sent > 5*mostFrames {
				t.Errorf("%d frames in 2 ms", sent)
			}
		})
	})
}

// relabel moves a frame to a slot, and keeps its symbol.
func relabel(frame []byte, mu oran.Numerology, slot timing.Slot) []byte {
	if frame = slices.Clone(frame); len(frame) >= 12 {
		l := mu.Label(slot, 0)
		frame[9], frame[10], frame[11] = byte(l.Frame()), byte(l.Subframe()<<4), byte(l.Slot()<<6)|frame[11]&0x3f
	}
	return frame
}
