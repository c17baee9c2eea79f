package cost_test

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"

	"cranemu/adc"
	"cranemu/fronthaul"
	"cranemu/fronthaul/ecpri"
	"cranemu/fronthaul/wire"
	"cranemu/internal/scenario"
)

func load(t *testing.T, settings string) *scenario.Scenario {
	t.Helper()
	s, err := scenario.Load("", strings.Fields(settings))
	if err != nil {
		t.Fatal(err)
	}
	return s
}

func TestStreamBitsOfTheDefaultCell(t *testing.T) {
	for settings, want := range map[string]int{
		"": 28, "fronthaul.counts=ecpri": 29, "fronthaul.counts=samples": 32, "fronthaul.format=oran": 24,
	} {
		if got := load(t, settings).Budget().StreamBits(64 * fronthaul.Mbps); got != want {
			t.Errorf("%q: %d bits fit, want %d", settings, got, want)
		}
	}
}

func randomSettings(random *rand.Rand) string {
	pick := func(values ...string) string { return values[random.IntN(len(values))] }
	users, chains := 1+random.IntN(24), 1+random.IntN(24)
	return fmt.Sprintf("cell.rrhs=1 cell.users=%d rrh.chains=%d rrh.antennas=%d rrh.phase_bits=%d air.bandwidth=%dkHz timing.frame=%d ",
		users, chains, chains*(1+random.IntN(8)), random.IntN(17), 100+random.IntN(100<<random.IntN(7)), 1+random.IntN(12)) +
		fmt.Sprintf("fronthaul.csi_bits=%d fronthaul.mtu=%d fronthaul.vlan=%d ", 2+random.IntN(15), 576+random.IntN(1<<random.IntN(14)), random.IntN(2)) +
		"fronthaul.transport=" + pick("udp", "udp6", "ethernet") + " fronthaul.counts=" + pick("line", "line", "ecpri", "samples") +
		" fronthaul.format=" + pick("native", "oran") + " rrh.wiring=" + pick("full", "partial") + " control.filter=" + pick("central", "local")
}

// divide shares at most bits among the streams, from evenly to as unevenly as can be.
func divide(random *rand.Rand, streams, bits, narrowest int) []adc.Width {
	widths, lump := make([]adc.Width, streams), 1<<random.IntN(5)
	for range 40 * streams {
		l := random.IntN(streams)
		if more := min(max(1+random.IntN(lump), narrowest-int(widths[l])), bits, int(adc.MaxWidth-widths[l])); int(widths[l])+more >= narrowest {
			widths[l], bits = widths[l]+adc.Width(more), bits-more
		}
	}
	return widths
}

func zeros(rows, cols int, width adc.Width) wire.Block {
	shape := wire.BlockShape{Rows: rows, Cols: cols, Width: width}
	return wire.NewBlockEncoder(rows, cols).Encode(shape, make([]complex64, rows*cols))
}

// uplinkSlot builds a slot as an RRH does, in a burst with room to spare.
func uplinkSlot(s *scenario.Scenario, position int, widths []adc.Width, packets int) *wire.Burst {
	sweep, users := s.Sweep(), s.Cell.Users
	burst := wire.NewBurst(wire.BurstConfig{Framing: s.Fronthaul.Framing, Packets: 2 * packets})
	from, to := sweep.RowsAt(position)
	header := wire.SlotHeader{
		Status:   wire.Status{Streams: make([]wire.Stream, len(widths))},
		CSI:      zeros(s.Array.Chains, users, s.Fronthaul.CSIBits),
		Sounding: zeros(to-from, users, s.Fronthaul.CSIBits),
	}
	burst.AddRecord(wire.KindSlotHeader, 0, header.Append(nil))
	x := make([]complex64, s.Layout().Data)
	for l, width := range widths {
		if q := (adc.Quantizer{Width: width, Step: 1}); width != 0 && s.Fronthaul.Format == fronthaul.ORAN {
			burst.AddUPlane(0, l, x, q)
		} else if width != 0 {
			burst.AddSamples(0, l, x, q)
		}
	}
	burst.EndSamples()
	if position == sweep.Cycle-1 {
		burst.AddDelay(&ecpri.Delay{})
	}
	return burst
}

// downlinkSlot builds the BBU's worst-case slot, with that many bytes of phases.
func downlinkSlot(s *scenario.Scenario, phaseBytes, packets int) *wire.Burst {
	burst := wire.NewBurst(wire.BurstConfig{Framing: s.Fronthaul.Framing, Downlink: true, Packets: 2 * packets})
	rows := s.Array.Chains
	if s.Optimiser().LocalFilter {
		rows = 0
	}
	for l := range s.Streams() {
		if s.Fronthaul.Format == fronthaul.ORAN {
			burst.AddCPlane(0, l, 2, 1, s.Layout().Data)
		}
	}
	plan := wire.Plan{ID: 1, Widths: make([]adc.Width, s.Streams()), Filter: zeros(rows, s.Streams(), wire.FilterWidth)}
	burst.AddRecord(wire.KindPlan, 0, plan.Append(nil))
	burst.AddPart(wire.KindPhases, 0, make([]byte, wire.PhasesSize(s.Array)), 0, phaseBytes)
	burst.AddDelay(&ecpri.Delay{})
	burst.AddEvents(&ecpri.Events{Kind: ecpri.EventNotification, Elements: make([]ecpri.EventElement, 2)})
	return burst
}

func TestNoUplinkSlotExceedsItsBudget(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for range 500 {
		settings := randomSettings(random)
		s := load(t, settings)
		b := s.Budget()
		wanted := b.FewestBits() + random.IntN(b.MostBits()-b.FewestBits()+1)
		capacity := b.UplinkNeeds(wanted)
		bits, room := b.StreamBits(capacity), capacity.Carries(s.Timing.Slot)
		if bits < wanted || b.StreamBits(capacity-1000) >= wanted {
			t.Fatalf("%s: %d bit/s is not the least for %d bits", settings, capacity, wanted)
		}
		s.RRHs[0].Uplink.Capacity = capacity
		packets := s.Link(0, b).Uplink.SlotPackets
		cycle := s.Sweep().Cycle
		promised := b.Counted(b.Uplink(bits))
		for trial := range 12 {
			widths := divide(random, s.Streams(), bits-trial/8*random.IntN(bits), b.FewestBits())
			burst := uplinkSlot(s, []int{0, cycle - 1, random.IntN(cycle)}[trial%3], widths, packets)
			if burst.Total() > promised || promised > room || len(burst.Packets) > packets {
				t.Fatalf("%s: widths %v take %d bits in %d packets; the budget says %d in %d, and the link carries %d",
					settings, widths, burst.Total(), len(burst.Packets), promised, packets, room)
			}
		}
	}
}

func TestNoDownlinkSlotExceedsItsBudget(t *testing.T) {
	random := rand.New(rand.NewPCG(2, 2))
	for range 500 {
		settings := randomSettings(random)
		s := load(t, settings)
		b := s.Budget()
		capacity := max(b.DownlinkNeeds(), 1000) + fronthaul.Rate(random.IntN(1<<random.IntN(27)))
		s.RRHs[0].Downlink.Capacity = capacity
		packets := s.Link(0, b).Downlink.SlotPackets
		phaseBytes := b.PhaseBytes(capacity)
		burst := downlinkSlot(s, phaseBytes, packets)
		if promised := b.Counted(b.Downlink(capacity)); burst.Total() != promised || promised > capacity.Carries(s.Timing.Slot) || len(burst.Packets) > packets {
			t.Fatalf("%s at %d bit/s: %d bits in %d packets, and the budget says %d in %d", settings, capacity, burst.Total(), len(burst.Packets), promised, packets)
		}
		if phaseBytes*s.Sweep().Cycle < wire.PhasesSize(s.Array) {
			t.Fatalf("%s at %d bit/s: %d bytes a slot do not carry the phases in a cycle", settings, capacity, phaseBytes)
		}
	}
}

// A bound that is far too high would pass the tests above, and waste the link.
func TestTheBoundIsTight(t *testing.T) {
	for _, settings := range []string{"", "fronthaul.format=oran", "fronthaul.mtu=576 fronthaul.transport=ethernet", "air.bandwidth=10MHz"} {
		s, random := load(t, settings), rand.New(rand.NewPCG(3, 3))
		cost := s.Budget().Uplink(28)
		var worst fronthaul.Bits
		for range 200 {
			worst = max(worst, uplinkSlot(s, 0, divide(random, 8, 28, int(s.Optimiser().MinWidth)), cost.Packets).Total())
		}
		if promised := cost.Counted(fronthaul.CountLine); float64(worst) < 0.99*float64(promised) {
			t.Errorf("%q: the worst-case slot takes %d bits of %d", settings, worst, promised)
		}
	}
}
