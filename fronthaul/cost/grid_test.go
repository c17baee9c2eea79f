package cost_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"cranemu/adc"
	"cranemu/fronthaul"
	"cranemu/fronthaul/cost"
	"cranemu/fronthaul/wire"
	"cranemu/phaseshifter"
)

const gridSymbols = 13

func gridConfig(prbs, burst, streams int, framing fronthaul.Framing) cost.Config {
	return cost.Config{
		Framing:     framing,
		Slot:        500_000,
		Array:       phaseshifter.Array{Antennas: 16, Chains: 16},
		Users:       streams,
		Streams:     streams,
		Samples:     gridSymbols * 12 * prbs,
		SlotSamples: 14 * 12 * prbs,
		Grid:        cost.Grid{Subcarriers: 12 * prbs, Burst: burst},
		Cycle:       20,
	}
}

func randomGrid(t *testing.T, random *rand.Rand) cost.Config {
	settings := fmt.Sprintf("fronthaul.mtu=%d fronthaul.vlan=%d fronthaul.transport=%s fronthaul.counts=%s",
		576+random.IntN(1<<random.IntN(14)), random.IntN(2),
		[]string{"udp", "udp6", "ethernet"}[random.IntN(3)], []string{"line", "line", "ecpri"}[random.IntN(3)])
	prbs := 1 + random.IntN(min(2<<random.IntN(9), 273))
	return gridConfig(prbs, 1+random.IntN(14), 1+random.IntN(12), load(t, settings).Fronthaul.Framing)
}

// sendGrid packs a slot's streams as an RRH does.
func sendGrid(c cost.Config, widths []adc.Width, room int) (bits fronthaul.Bits, packets int) {
	burst := wire.NewBurst(wire.BurstConfig{Framing: c.Framing, Packets: 2 * room})
	x := make([]complex64, c.Grid.Subcarriers)
	for symbol := range gridSymbols {
		for stream, width := range widths {
			if width != 0 {
				burst.AddGridSamples(0, wire.GridSettings{}, wire.Section{Stream: stream, Width: width}, x)
			}
		}
		if (symbol+1)%c.Grid.Burst == 0 {
			burst.EndSamples()
		}
	}
	burst.EndSamples()
	return burst.Total(), len(burst.Packets)
}

// streamPrice leaves out the slot header.
func streamPrice(b *cost.Budget, bits int) (fronthaul.Bits, int) {
	return b.Counted(b.Uplink(bits)) - b.Counted(b.Uplink(0)), b.Uplink(bits).Packets - b.Uplink(0).Packets
}

func TestFixedWidthsArePricedExactly(t *testing.T) {
	random := rand.New(rand.NewPCG(4, 4))
	for range 100 {
		c := randomGrid(t, random)
		c.FixedWidth = adc.Width(1 + random.IntN(int(adc.MaxWidth)))
		b := cost.New(c)
		streams := 1 + random.IntN(c.Streams)
		bits := streams * int(c.FixedWidth)
		price, pricedPackets := streamPrice(b, bits)
		sent, packets := sendGrid(c, slices.Repeat([]adc.Width{c.FixedWidth}, streams), pricedPackets)
		if sent != price || packets != pricedPackets {
			t.Fatalf("%+v: %d streams take %d bits in %d packets, not %d in %d",
				c, streams, sent, packets, price, pricedPackets)
		}
		needs := b.UplinkNeeds(bits)
		if b.StreamBits(needs) != bits || b.StreamBits(needs-1000) != bits-int(c.FixedWidth) {
			t.Fatalf("%+v: %d bit/s is not the least for %d whole streams", c, needs, streams)
		}
		if b.RequiredBits() != c.Streams*int(c.FixedWidth) {
			t.Fatalf("%+v: %d bits are required", c, b.RequiredBits())
		}
	}
}

func TestNoGridExceedsItsBound(t *testing.T) {
	random := rand.New(rand.NewPCG(5, 5))
	for range 100 {
		c := randomGrid(t, random)
		b := cost.New(c)
		bits := 1 + random.IntN(b.MostBits())
		price, pricedPackets := streamPrice(b, bits)
		if less, _ := streamPrice(b, bits-1); less >= price {
			t.Fatalf("%+v: %d bits cost no more than one fewer", c, bits)
		}
		for range 4 {
			widths := divide(random, c.Streams, bits, 1)
			if sent, packets := sendGrid(c, widths, pricedPackets); sent > price || packets > pricedPackets {
				t.Fatalf("%+v: widths %v take %d bits in %d packets, and the bound is %d in %d",
					c, widths, sent, packets, price, pricedPackets)
			}
		}
	}
}

func TestTheGridBoundIsTight(t *testing.T) {
	widths := []adc.Width{6, 5, 4, 3, 3, 2, 2, 2}
	for burst, slack := range map[int]float64{14: 0.015, 7: 0.015, 1: 0.025} {
		c := gridConfig(51, burst, len(widths), load(t, "").Fronthaul.Framing)
		price, packets := streamPrice(cost.New(c), 27)
		if sent, _ := sendGrid(c, widths, packets); float64(sent) < (1-slack)*float64(price) {
			t.Errorf("bursts of %d: a slot takes %d bits of %d", burst, sent, price)
		}
	}
}

func TestAGridsSamplesAndScales(t *testing.T) {
	// 51 PRBs are 612 subcarriers, and so 13 scaled blocks.
	want := map[cost.Use]fronthaul.Bits{cost.Samples: 2 * 13 * 612 * 72, cost.Exponents: 8 * 13 * 13 * 8}
	for _, width := range []adc.Width{0, 9} {
		c := gridConfig(51, 7, 8, load(t, "").Fronthaul.Framing)
		c.FixedWidth = width
		found := 0
		for use, bits := range cost.New(c).Uplink(72).Uses() {
			if want[use] == bits {
				found++
			}
		}
		if found != len(want) {
			t.Errorf("fixed width %d: %+v lacks some of %v", width, cost.New(c).Uplink(72), want)
		}
	}
}
