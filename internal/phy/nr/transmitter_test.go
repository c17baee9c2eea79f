package nr

import (
	"hash/crc32"
	"math"
	"math/cmplx"
	"slices"
	"testing"

	"cranemu/internal/dsp/kernel"
	"cranemu/internal/phy/ulsch"
)

// slowGold is the recursion of TS 38.211 clause 5.2.1, a bit at a time.
func slowGold(init uint32, n int) []int {
	x1, x2 := make([]int, 1600+n+31), make([]int, 1600+n+31)
	x1[0] = 1
	for i := range 31 {
		x2[i] = int(init >> i & 1)
	}
	for i := range 1600 + n {
		x1[i+31] = x1[i+3] ^ x1[i]
		x2[i+31] = x2[i+3] ^ x2[i+2] ^ x2[i+1] ^ x2[i]
		x1[i] ^= x2[i]
	}
	return x1[1600:][:n]
}

func bitAt(bits []byte, i int) int { return int(bits[i/8] >> (7 - i%8) & 1) }

func TestGold(t *testing.T) {
	for size := range 8 {
		for _, init := range []uint32{0, 1, 0x5a5a5a5a, 1<<31 - 1} {
			got := make([]byte, size*size)
			Gold(got, init)
			for i, want := range slowGold(init, 8*len(got)) {
				if bitAt(got, i) != want {
					t.Fatalf("bit %d of %d bytes from %#x is wrong", i, len(got), init)
				}
			}
		}
	}
}

func qpsk(bits []int, m int) complex128 {
	return complex(float64(1-2*bits[2*m]), float64(1-2*bits[2*m+1])) / math.Sqrt2
}

// Port 9 of type 2 has Δ = 2 and both covers (+1, -1). Coded bits of zero leave the scrambling as the data.
func TestSlotOfPort9(t *testing.T) {
	c := testConfig(3, 10)
	c.CellID, c.RNTI, c.FirstPRB, c.Symbols = 1000, 70, 1, SlotSymbols
	tx, got := must(NewTransmitter(c)), slices.Repeat([]complex64{99}, c.SlotElements())
	tx.Map(got, 9, 2*20+17, tx.Modulate(9, 2, make([]byte, c.DataElements())))

	scrambling, next := slowGold(79<<15+1000, 2*c.DataElements()), 0
	for i, v := range got {
		l, k := i/c.Subcarriers(), i%c.Subcarriers()+PRBSubcarriers
		var want complex128
		switch {
		case l != 2 && l != 3 && l != 10 && l != 11:
			want = qpsk(scrambling, next)
			next++
		case k%6/2 == 1:
			init := (int64(14*17+l+1)*2001<<17 + 2000) % (1 << 31)
			sign := float64((1 - k%2*2) * (1 - l%2*2))
			want = complex(sign*math.Sqrt(3), 0) * qpsk(slowGold(uint32(init), 64), k/6*2+k%2)
		}
		if cmplx.Abs(complex128(v)-want) > 1e-6 {
			t.Fatalf("symbol %d, subcarrier %d is %v, want %v", l, k, v, want)
		}
	}
}

// The checksums are from a separate model of TS 38.212 and TS 38.211 that works a bit at a time, from the
// payload to the grid. They cover both graphs, all three CRCs, and every modulation and redundancy version.
func TestKnownSlots(t *testing.T) {
	for _, known := range []struct {
		prbs     int
		mcs      ulsch.MCS
		rv       ulsch.RV
		checksum uint32
	}{
		{25, ulsch.QAM64.MCS(2), 0, 0xbbeafe88},
		{106, ulsch.QAM64.MCS(2), 3, 0x6660768c},
		{25, ulsch.QAM64.MCS(16), 2, 0xafb09877},
		{24, ulsch.QAM64.MCS(20), 1, 0x234fab40},
		{51, ulsch.QAM256.MCS(27), 0, 0xd6ffde7f},
	} {
		c := testConfig(known.prbs, 1)
		c.Symbols = SlotSymbols
		payload := make([]byte, c.PayloadBits(known.mcs)/8)
		for i := range payload {
			payload[i] = byte(i * i / 3)
		}
		grid := make([]complex64, c.SlotElements())
		if err := must(NewTransmitter(c)).Transmit(grid, 0, 7, known.mcs, known.rv, payload); err != nil {
			t.Fatal(err)
		}
		if got := checksumInFiftieths(grid); got != known.checksum {
			t.Errorf("%+v has the checksum %#x", known, got)
		}
	}
}

func checksumInFiftieths(grid []complex64) uint32 {
	var levels []byte
	for _, element := range grid {
		for _, part := range []float32{real(element), imag(element)} {
			levels = append(levels, byte(int8(math.Round(50*float64(part)))))
		}
	}
	return crc32.ChecksumIEEE(levels)
}

func TestEverySymbolHasUnitPower(t *testing.T) {
	for _, users := range []int{2, 5, 8, 12} {
		c := filteredCell(51, users, 0, 0, 1).start()
		c.next()
		for symbol := range SlotSymbols {
			energy, _ := kernel.Level(c.transmitter.dataMap.symbolOf(c.sent.Row(users-1), symbol))
			if power := float64(energy) / float64(c.Subcarriers()); math.Abs(power-1) > 0.1 {
				t.Errorf("with %d users, symbol %d has a power of %.2f", users, symbol, power)
			}
		}
	}
}

func TestTransmitRefusesAShortPayload(t *testing.T) {
	c := filteredCell(4, 1, 0, 0, 1).start()
	if err := c.transmitter.Transmit(c.sent.Row(0), 0, 0, c.mcs, 0, c.payloads[0][1:]); err == nil {
		t.Error("no error")
	}
}
