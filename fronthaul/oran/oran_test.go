package oran

import (
	"bytes"
	"encoding/hex"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"cranemu/adc"
	"cranemu/fronthaul/ecpri"
	"cranemu/timing"
)

func gaussian(seed uint64, n int, sigma float64) []complex64 {
	random := rand.New(rand.NewPCG(seed, 0))
	x := make([]complex64, n)
	for i := range x {
		x[i] = complex64(complex(sigma*random.NormFloat64(), sigma*random.NormFloat64()))
	}
	return x
}

func decode(t testing.TB, message []byte, n int, step float32) []complex64 {
	t.Helper()
	var u UPlane
	if err := u.Unmarshal(message[ecpri.HeaderSize:]); err != nil {
		t.Fatal(err)
	}
	x := make([]complex64, n)
	if got := u.decode(x, step); got != n {
		t.Fatalf("decoded %d samples of %d", got, n)
	}
	return x
}

func parts(x []complex64) []float64 {
	var v []float64
	for _, c := range x {
		v = append(v, float64(real(c)), float64(imag(c)))
	}
	return v
}

// quantized is the quantizer's definition, for a step of 1.
func quantized(x []complex64, w adc.Width) []float64 {
	v := parts(x)
	half := math.Exp2(float64(w - 1))
	for block := range slices.Chunk(v, 2*PRBSamples) {
		unit := 1.0
		for max(slices.Max(block), -slices.Min(block)) >= float64(reach(w))*half*unit && half*unit < 1<<15 {
			unit *= 2
		}
		for i := range block {
			block[i] = unit * min(max(math.RoundToEven(block[i]/unit), 1-half), half-1)
		}
	}
	return v
}

func TestSamplesFollowTheDefinition(t *testing.T) {
	for w := MinWidth; w <= adc.MaxWidth; w++ {
		for _, n := range []int{1, 12, 13, 100, 960, MaxPRBs * PRBSamples} {
			for _, sigma := range []float64{0, 1, 3000, 1e5, 1e20} {
				x := gaussian(uint64(n), n, sigma)
				room := bytes.Repeat([]byte{0xee}, UPlaneSize(n, w)+65)
				message := (&UPlane{Width: w}).Append(room[:1], x, 1)[1:]
				if len(message) != UPlaneSize(n, w) || room[0] != 0xee || bytes.Count(room[1+len(message):], []byte{0xee}) != 64 {
					t.Fatalf("width %d, %d samples: wrote outside %d bytes", w, n, UPlaneSize(n, w))
				}
				if !slices.Equal(parts(decode(t, message, n, 1)), quantized(x, w)) {
					t.Fatalf("width %d, %d samples, sigma %g: wrong values", w, n, sigma)
				}
			}
		}
	}
}

func TestEveryProcessorSendsTheSameBits(t *testing.T) {
	x := gaussian(1, 20*PRBSamples, 5)
	x[0] = complex(float32(math.NaN()), 1)
	x[20] = complex(1, float32(math.Inf(-1)))
	x[40] = 1e38 - 1e-42i
	for w := MinWidth; w <= adc.MaxWidth; w++ {
		q := newQuantizer(w, 0.003)
		size := 20 * prbSize(w)
		fast := make([]byte, size+prbRoom)
		portable := make([]byte, size+prbRoom)
		q.packAll(fast, x)
		q.packPortable(portable, x)
		if !bytes.Equal(fast[:size], portable[:size]) {
			t.Errorf("width %d:\n%x\n%x", w, fast, portable)
		}
	}
}

func TestQuantizerIsUnbiased(t *testing.T) {
	for w, leastSQNR := range map[adc.Width]float64{2: 5.4, 3: 12.3, 4: 18.3, 5: 23.9, 9: 48} {
		spread := 0.01
		if w == 2 {
			spread = 0.035
		}
		// Exponents are an octave apart, so the place of the step within one matters.
		for _, step := range []float32{0.001, 0.0012, 0.0014, 0.0017} {
			var xx, xy, yy, offset, n float64
			for seed := range uint64(20) {
				x := gaussian(seed, 3000, 1)
				y := parts(decode(t, (&UPlane{Width: w}).Append(nil, x, step), len(x), step/Gain(w)))
				for i, v := range parts(x) {
					xx += v * v
					xy += v * y[i]
					yy += y[i] * y[i]
					offset += y[i] - v
					n++
				}
			}
			gain := xy / xx
			sqnr := 10 * math.Log10(xy*xy/(xx*yy-xy*xy))
			t.Logf("width %d, step %g: gain %.3f, SQNR %.2f dB", w, step, gain, sqnr)
			if math.Abs(gain-1) > spread || math.Abs(offset/n) > 0.005 || sqnr < leastSQNR {
				t.Errorf("width %d, step %g: gain %.3f, offset %.4f, SQNR %.2f dB", w, step, gain, offset/n, sqnr)
			}
		}
	}
}

var testHeader = Header{EAxC: 0x0102, Sequence: 3, Label: Label{frame: 25, subframe: 7, slot: 5, symbol: 13}}

func TestWireLayout(t *testing.T) {
	section := Section{ID: 0xabc, StartPRB: 0x301, PRBs: 1}
	data := (&UPlane{Header: testHeader, Section: section, Width: 2}).Append(nil, []complex64{4 - 4i, 4i}, 1)
	if got, want := hex.EncodeToString(data), "10000015"+"010203801019714d"+"abc30101"+"2100"+"01710000000000"; got != want {
		t.Errorf("U-plane is %s, want %s", got, want)
	}
	sent := CPlane{Header: testHeader, Section: section, Width: 16, Beam: 0x1234}
	order := sent.Append(nil)
	if got, want := hex.EncodeToString(order), "10020014"+"010203801019714d"+"01010100"+"abc30101"+"fff11234"; got != want {
		t.Errorf("C-plane is %s, want %s", got, want)
	}
	var got CPlane
	if err := got.Unmarshal(order[ecpri.HeaderSize:]); err != nil || got != sent {
		t.Errorf("read %+v, %v", got, err)
	}
}

func TestUPlaneRefusesWhatItCannotRead(t *testing.T) {
	for name, c := range map[string]struct {
		at    int
		value byte
		want  error
	}{
		"first fragment": {3, 0x00, ErrUnsupported},
		"later fragment": {3, 0x81, errHeader},
		"version 2":      {4, 0x20, errHeader},
		"subframe 10":    {6, 0xa0, errHeader},
		"every other RB": {9, 0x08, ErrUnsupported},
		"more PRBs":      {11, 3, errSize},
		"mu-law":         {12, 0x93, ErrUnsupported},
	} {
		payload := (&UPlane{Width: 9}).Append(nil, make([]complex64, 24), 1)[ecpri.HeaderSize:]
		payload[c.at] = c.value
		if err := new(UPlane).Unmarshal(payload); !errors.Is(err, c.want) {
			t.Errorf("%s: got %v", name, err)
		}
	}
}

func TestLabelsComeBackAcrossTheWrap(t *testing.T) {
	for _, slot := range []timing.Slot{-1, 0, 9, 2559, 2560, 1 << 40} {
		for _, off := range []timing.Slot{-1279, -1, 0, 1, 1280} {
			if got := LabelOf(slot).Near(slot + off); got != slot {
				t.Errorf("slot %d seen from %+d is %d", slot, off, got)
			}
		}
	}
}

func TestUPlaneSamplesIsTheMostThatFits(t *testing.T) {
	for w := MinWidth; w <= adc.MaxWidth; w++ {
		for _, size := range []int{100, 1472, 9000} {
			n := UPlaneSamples(size, w)
			if UPlaneSize(n, w) > size || PRBs(n) < MaxPRBs && UPlaneSize(n+1, w) <= size {
				t.Errorf("width %d: %d samples in %d bytes", w, n, size)
			}
		}
	}
}

func TestSlotPathDoesNotAllocate(t *testing.T) {
	x := gaussian(1, 100, 100)
	b := make([]byte, 0, 1500)
	u := UPlane{Width: 5}
	c := CPlane{Width: 5}
	if n := testing.AllocsPerRun(10, func() {
		if u.Unmarshal(u.Append(b, x, 1)[ecpri.HeaderSize:]) != nil || c.Unmarshal(c.Append(b[1000:1000])[ecpri.HeaderSize:]) != nil {
			t.Fatal("refused its own message")
		}
		u.decode(x, 1)
	}); n != 0 {
		t.Errorf("%v allocations", n)
	}
}

func FuzzPayload(f *testing.F) {
	f.Add((&UPlane{Header: testHeader, Width: 3}).Append(nil, gaussian(1, 30, 100), 1)[ecpri.HeaderSize:])
	f.Add((&UPlane{Width: 16}).Append(nil, gaussian(1, 12, 100), 1)[ecpri.HeaderSize:])
	f.Add((&CPlane{Header: testHeader, Width: 9}).Append(nil)[ecpri.HeaderSize:])
	f.Fuzz(func(t *testing.T, payload []byte) {
		for layout := range Layouts {
			if content, ok := layout.Fit(payload, len(payload)); ok && content.SampleBits > 8*len(payload) {
				t.Fatalf("layout %d finds %d bits in %d bytes", layout, content.SampleBits, len(payload))
			}
		}
		var c, cAgain CPlane
		if c.Unmarshal(payload) == nil && (cAgain.Unmarshal(c.Append(nil)[ecpri.HeaderSize:]) != nil || c != cAgain) {
			t.Fatalf("%+v came back as %+v", c, cAgain)
		}
		var u, uAgain UPlane
		if u.Unmarshal(payload) != nil {
			return
		}
		x := make([]complex64, MaxPRBs*PRBSamples)
		x = x[:u.decode(x, 1)]
		if err := uAgain.Unmarshal(u.Append(nil, x, 1)[ecpri.HeaderSize:]); err != nil ||
			uAgain.Header != u.Header || uAgain.Section != u.Section || uAgain.Width != u.Width {
			t.Fatalf("%+v came back as %+v, error %v", u, uAgain, err)
		}
	})
}

// BenchmarkSlot codes one RRH's slot: 8 streams of 960 samples.
func BenchmarkSlot(b *testing.B) {
	const streams, samples = 8, 960
	x := gaussian(1, streams*samples, 3000)
	for _, w := range []adc.Width{4, 9} {
		u := UPlane{Width: w}
		message := u.Append(nil, x[:samples], 1)
		b.Run(fmt.Sprint("encode/", w), func(b *testing.B) {
			for b.Loop() {
				for s := range streams {
					u.Append(message[:0], x[s*samples:][:samples], 1)
				}
			}
		})
		b.Run(fmt.Sprint("decode/", w), func(b *testing.B) {
			y := make([]complex64, samples)
			for b.Loop() {
				for range streams {
					if err := u.Unmarshal(message[ecpri.HeaderSize:]); err != nil {
						b.Fatal(err)
					}
					u.decode(y, 1)
				}
			}
		})
	}
}

// decode decompresses as many samples as x has room for, and returns their number.
func (u *UPlane) decode(x []complex64, step float32) int {
	n := min(len(x), len(u.blocks)/prbSize(u.Width)*PRBSamples)
	Decompress(x[:n], u.Compressed(), u.Width, step)
	return n
}
