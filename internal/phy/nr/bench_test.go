package nr

import (
	"testing"

	"cranemu/internal/dsp/kernel"
	"cranemu/internal/phy/ulsch"
)

// benchCell has users at walking pace, 30 to 40 dB above the noise, who send 256-QAM.
func benchCell(prbs, users int, streams ...int) cell {
	return cell{
		Config: testConfig(prbs, users), taps: tdlb100, doppler: 10, snr: spreadSNR(users, 30, 40),
		streams: streams, filtered: true, quantization: 1e-4, mcs: topMCS,
	}
}

func BenchmarkReceiver(b *testing.B) {
	small, paper := benchCell(24, 4, 4, 4), benchCell(51, 8, 16, 16, 16, 16)
	unfiltered := func(c *cell) { c.filtered = false }
	for _, bench := range []struct {
		name string
		cell cell
	}{
		{"24PRBs-4users-6streams", benchCell(24, 4, 3, 3)},
		{"24PRBs-4users-8streams", small},
		{"24PRBs-4users-8streams-still", small.with(func(c *cell) { c.doppler = 0 })},
		{"24PRBs-4users-8streams-400Hz", small.with(func(c *cell) { c.doppler = 400 })},
		{"51PRBs-8users-16streams", benchCell(51, 8, 4, 4, 4, 4)},
		{"51PRBs-8users-64streams", paper},
		{"51PRBs-8users-64chains", paper.with(unfiltered)},
		{"273PRBs-1user-4chains", benchCell(273, 1, 4).with(unfiltered)},
	} {
		b.Run(bench.name, func(b *testing.B) {
			c := bench.cell.start()
			c.next()
			c.receive(b)
			b.Run("Estimate", func(b *testing.B) {
				for b.Loop() {
					_ = c.receiver.Estimate(c.in)
				}
			})
			b.Run("Equalize", func(b *testing.B) {
				for b.Loop() {
					c.receiver.Equalize()
				}
			})
			b.Run("Tracking", func(b *testing.B) {
				c.tracking()
				for b.Loop() {
					c.receive(b)
				}
			})
		})
	}
}

// BenchmarkLostPacket times a whole slot in which one RRH has lost three symbols, one of them DM-RS.
func BenchmarkLostPacket(b *testing.B) {
	c := benchCell(24, 4, 4, 4).start()
	c.next()
	for stream := range 4 {
		c.erase(stream, 2, 3, 0, c.PRBs)
	}
	for b.Loop() {
		c.receive(b)
	}
}

// BenchmarkTransmitter times a slot of 4 users on 24 PRBs, with and without the coding.
func BenchmarkTransmitter(b *testing.B) {
	c := benchCell(24, 4, 1).start()
	c.newPayloads()
	coded := make([]byte, c.DataElements())
	ulsch.NewEncoder().Encode(coded, c.payloads[0], must(c.Coding(c.mcs)), 0)
	b.Run("Whole", func(b *testing.B) {
		for ; b.Loop(); c.in.Slot++ {
			for user, payload := range c.payloads {
				_ = c.transmitter.Transmit(c.sent.Row(user), user, c.in.Slot, c.mcs, 0, payload)
			}
		}
	})
	b.Run("AfterCoding", func(b *testing.B) {
		for ; b.Loop(); c.in.Slot++ {
			for user := range c.Users {
				c.transmitter.Map(c.sent.Row(user), user, c.in.Slot, c.transmitter.Modulate(user, c.mcs.Qm, coded))
			}
		}
	})
}

// BenchmarkSounding times one sub-band of 16 chains and 8 users.
func BenchmarkSounding(b *testing.B) {
	c := testConfig(51, 8)
	estimator := must(NewSoundingEstimator(c))
	channel, symbol := kernel.NewMatrix(16, c.Users), kernel.NewMatrix(16, c.Subcarriers())
	kernel.Noise(symbol.Data, 1)
	for b.Loop() {
		estimator.Estimate(channel, symbol, 5)
	}
}
