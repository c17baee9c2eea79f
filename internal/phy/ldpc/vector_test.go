package ldpc

import (
	"testing"

	"cranemu/internal/dsp/kernel"
)

// The kernels get random memory and must leave all of it as their twins do, so a stray write shows too.
func TestDecoderKernelsEqualTheirTwins(t *testing.T) {
	t.Log("kernels:", kernel.Path())
	random := seeded(1)
	got, want := new(workspace), new(workspace)
	fillRandomly(random, got.replies[:])
	var s schedule
	for _, code := range everyCode() {
		fillRandomly(random, got.beliefs[:])
		// Small beliefs bring ties and zeros, and large ones saturation.
		shrink := random.IntN(6)
		for i := range got.beliefs {
			got.beliefs[i] >>= shrink
		}
		*want = *got
		s.plan(code, rowSet(random.Uint64()&random.Uint64())|(1<<coreRows-1))
		for _, first := range []bool{true, false} {
			start := 0
			for i := range s.layers {
				l := &s.layers[i]
				repeatCyclically(&got.beliefs, l, code.Z)
				repeatCyclically(&want.beliefs, l, code.Z)
				size := len(l.reads) * lanes
				unsatisfied := got.updateLayer(got.replies[start:][:size], l, code.Z, first)
				if unsatisfied != want.updateLayerPortable(want.replies[start:][:size], l, code.Z, first) {
					t.Fatalf("%+v: layer %d counts other unsatisfied checks", code, i)
				}
				start += size
			}
			if got.beliefs != want.beliefs || got.replies != want.replies || got.checks != want.checks {
				t.Fatalf("%+v: the layers leave other memory", code)
			}
		}
		for _, column := range s.messageColumns[:code.Graph.MessageColumns()] {
			var bits, wantBits bitSum
			certain := got.beliefs.decide(&bits, column.reads)
			if certain != got.beliefs.decidePortable(&wantBits, column.reads) || bits != wantBits {
				t.Fatalf("%+v: the decisions differ", code)
			}
		}
	}
}

func repeatCyclically(b *beliefs, l *layer, z int) {
	for _, column := range l.columns {
		for i := range lanes {
			b[int(column)+z+i] = b[int(column)+i]
		}
	}
}

func TestOneWrongBitFailsItsRow(t *testing.T) {
	random := seeded(2)
	var s schedule
	var b beliefs
	for _, code := range everyCode() {
		s.plan(code, 1<<coreRows-1)
		for row := range s.coreChecks {
			l := &s.coreChecks[row]
			if !b.satisfy(l) || !b.satisfyPortable(l) {
				t.Fatalf("%+v: zeros fail row %d", code, row)
			}
			wrong := int(l.reads[random.IntN(len(l.reads))]) + random.IntN(lanes)
			b[wrong] = -1
			if b.satisfy(l) || b.satisfyPortable(l) {
				t.Fatalf("%+v: row %d misses a wrong bit", code, row)
			}
			b[wrong] = 0
		}
	}
}

func TestAddRotatedEqualsItsTwin(t *testing.T) {
	random := seeded(3)
	var columns doubledColumns
	for i := range columns {
		fillRandomly(random, columns[i][:])
	}
	for shift := range uint16(MaxZ + 1) {
		edges := []edge{{shift % maxSharedColumns, shift}, {maxSharedColumns - 1, MaxZ - shift}}[:1+shift%2]
		var got bitSum
		fillRandomly(random, got[:])
		want := got
		addRotated(&got, &columns, edges)
		addRotatedPortable(&want, &columns, edges)
		if got != want {
			t.Fatalf("%v: %x, want %x", edges, got, want)
		}
	}
}
