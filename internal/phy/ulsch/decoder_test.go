package ulsch

import (
	"bytes"
	"slices"
	"testing"

	"cranemu/internal/phy/ldpc"
)

func TestEveryMCSAndVersionComesBack(t *testing.T) {
	l := newLink(1)
	for _, mcs := range everyMCS() {
		for _, prbs := range []int{1, 2, 7, 24, 51} {
			c := slotCoding(t, mcs, prbs)
			for rv := range RV(4) {
				payload := l.newBlock(c)
				first := l.clean(payload, c, 0)
				if rv != 0 {
					// The later versions need not be enough alone, so they only make up for lost symbols.
					for lost := 0; lost < len(first); lost += 8 * mcs.Qm {
						clear(first[lost:][:mcs.Qm])
					}
					l.decoder.MaxIterations = 0
					l.receive(t, payload, first, c, 0)
				}
				l.decoder.MaxIterations = 40
				if !l.receive(t, payload, l.clean(payload, c, rv), c, rv).OK {
					t.Errorf("%+v on %d PRBs fails in version %d", mcs, prbs, rv)
				}
			}
		}
	}
}

func TestCombiningSavesWhatOneTransmissionLoses(t *testing.T) {
	l := newLink(2)
	for _, index := range []int{1, 9, 21, 27} {
		mcs := QAM256.MCS(index)
		first := slotCoding(t, mcs, 24)
		// A slot with a sounding symbol has fewer elements.
		second := mustCode(t, first.payloadBits, mcs, 1, 24*(dataElements-12)*mcs.Qm)
		snrDB := float64(mcs.RequiredSINR()) - 1.5
		for rv := range RV(4) {
			payload := l.newBlock(first)
			if l.receive(t, payload, l.noisy(payload, first, 0, snrDB), first, 0).OK {
				t.Errorf("%+v passes at once", mcs)
			}
			again := l.noisy(payload, second, rv, snrDB)
			if !l.receive(t, payload, again, second, rv).OK {
				t.Errorf("%+v fails after versions 0 and %d", mcs, rv)
			}
			l.buffer.Reset()
			if l.receive(t, payload, again, second, rv).OK {
				t.Errorf("%+v passes in version %d alone", mcs, rv)
			}
		}
	}
}

func TestCodeBlocksAreSkippedOrStored(t *testing.T) {
	l := newLink(3)
	c := slotCoding(t, QAM256.MCS(21), 51)
	payload := l.newBlock(c)
	whole := l.clean(payload, c, 0)
	start, count := c.codedRange(1)
	holed := slices.Clone(whole)
	clear(holed[start:][:count])
	if result := l.receive(t, payload, holed, c, 0); result.OK || result.Tried != 2 {
		t.Errorf("with the second code block erased: %+v", result)
	}

	// The first has passed, and the later ones must come from the buffer.
	clear(whole[:start])
	clear(whole[start+count:])
	if result := l.receive(t, payload, whole, c, 0); !result.OK || result.Tried != c.CodeBlocks()-1 {
		t.Errorf("with only the second code block: %+v", result)
	}
}

func TestHopelessBlocksCostLittle(t *testing.T) {
	l := newLink(4)
	for _, mcs := range everyMCS() {
		c := slotCoding(t, mcs, 51)
		payload := l.newBlock(c)
		result := l.receive(t, payload, l.noisy(payload, c, 0, float64(mcs.RequiredSINR())-4), c, 0)
		if result.OK || result.Tried != 1 || result.Iterations > 7 {
			t.Errorf("%+v: %+v", mcs, result)
		}
	}
}

func TestSilenceNeverPasses(t *testing.T) {
	l := newLink(5)
	for _, mcs := range everyMCS() {
		for _, prbs := range []int{1, 5, 30} {
			c := slotCoding(t, mcs, prbs)
			zeros := make([]byte, c.payloadBits/8)
			l.buffer.Reset()
			for n := range 4 {
				if l.receive(t, zeros, make([]int8, c.codedBits), c, RVOfTransmission(n)).OK {
					t.Errorf("%+v on %d PRBs passes from erasures", mcs, prbs)
				}
			}
			if !l.receive(t, zeros, l.clean(zeros, c, 0), c, 0).OK {
				t.Errorf("%+v on %d PRBs refuses a payload of zeros", mcs, prbs)
			}
		}
	}
}

func TestTheTransportCRCCatchesAForeignCodeBlock(t *testing.T) {
	l := newLink(6)
	c := slotCoding(t, QAM256.MCS(21), 51)
	payload, other := l.newBlock(c), l.newBlock(c)
	mixed := l.clean(payload, c, 0)
	_, count := c.codedRange(0)
	copy(mixed[:count], l.clean(other, c, 0))
	if l.receive(t, payload, mixed, c, 0).OK {
		t.Error("the mixture passes")
	}
	if !l.receive(t, payload, l.clean(payload, c, 0), c, 0).OK {
		t.Error("the foreign code block stays in the buffer")
	}
}

func TestTheSlotPathDoesNotAllocate(t *testing.T) {
	const prbs = 51
	l := newLink(7)
	mcs := QAM256.MCS(20)
	c := slotCoding(t, mcs, prbs)
	payload := l.newBlock(c)
	coded := l.encode(payload, c, 0)
	weak, strong := l.noisy(payload, c, 0, 15), l.clean(payload, c, 2)
	got := make([]byte, len(payload))
	// AllocsPerRun has a first run that does not count, so each run gets a new buffer.
	buffers := []*SoftBuffer{NewSoftBuffer(prbs), NewSoftBuffer(prbs)}
	allocations := testing.AllocsPerRun(1, func() {
		c, _ := NewCoding(mcs.TransportBlockSize(prbs, dataElements, 1), mcs, 1, len(weak))
		l.encoder.Encode(coded, payload, c, 0)
		l.decoder.Decode(got, weak, c, 0, buffers[0])
		l.decoder.Decode(got, strong, c, 2, buffers[0])
		buffers = buffers[1:]
	})
	if allocations != 0 || !bytes.Equal(got, payload) {
		t.Errorf("%v allocations; the payload came back: %v", allocations, bytes.Equal(got, payload))
	}
}

func TestSoftBuffersHoldEveryBlockOfTheirWidth(t *testing.T) {
	schemes := everyMCS()
	for prbs := 1; prbs <= 273; prbs++ {
		b := NewSoftBuffer(prbs)
		size := func() int { return cap(b.soft) + cap(b.bits) + cap(b.blocks) }
		before := size()
		for _, mcs := range schemes {
			b.hold(mustCode(t, mcs.TransportBlockSize(prbs, MaxElementsPerPRB, 1), mcs, 1, mcs.Qm).segmentation)
		}
		if size() != before || before > 3700*prbs+2*(ldpc.MaxBufferBits+ldpc.MaxMessageBits) {
			t.Fatalf("the buffer for %d PRBs had %d bytes, and has %d", prbs, before, size())
		}
	}
}
