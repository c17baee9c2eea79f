package channel

import (
	"io"
	"math"
	"math/rand/v2"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"cranemu/internal/dsp/kernel"
	"cranemu/internal/format/npy"
	"cranemu/internal/sys/outfile"
)

func TestAFrequencyAxisSpansTheSubcarriersInAnyLayout(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for i, points := range []int64{1, 2, 3, 4, 7, 25, 60, 2, 5, 9} {
		// The points lie on a polynomial that the interpolation can follow exactly.
		value := func(slot, rrh, antenna, user int64, share float64) complex128 {
			return complex(float64(slot*27+rrh*9+antenna*3+user), math.Pow(share, float64(min(points-1, 3))))
		}
		lengths, axes := [axisCount]int64{3, 2, 3, 2, points}, random.Perm(axisCount)
		header := npy.Header{Fortran: i%2 == 0}
		var names []string
		for _, axis := range axes {
			header.Shape = append(header.Shape, lengths[axis])
			names = append(names, axisNames[axis])
		}
		file := save(t, header, func(index []int64) complex128 {
			var at [axisCount]int64
			for i, axis := range axes {
				at[axis] = index[i]
			}
			return value(at[0], at[1], at[2], at[3], float64(at[frequencyAxis])/float64(max(points-1, 1)))
		})
		c := replaying(t, paperCell(), file, strings.Join(names, ","))
		requireNear(t, "the flat channel", open(t, c, 1).column(2, 1)[2], value(2, 1, 2, 1, 0.5), 1e-4)

		c.Subcarriers = 25
		v := open(t, c, 1)
		gains, across := kernel.NewMatrix(3, 2*v.Taps()), kernel.NewMatrix(3*2, 25)
		if err := v.TapGains(at(0.002), gains); err != nil {
			t.Fatal(err)
		}
		v.ConjugateResponse(across, gains)
		for k := range c.Subcarriers {
			want := value(2, 1, 2, 1, float64(k)/24)
			requireNear(t, "one subcarrier", v.on(k, 2*time.Millisecond, 1)[2], want, 1e-4)
			requireNear(t, "the whole band", complex128(conjugate(across.Row(2*2 + 1)[k])), want, 1e-4)
		}
	}
}

func TestAWideExportReplays(t *testing.T) {
	for frequencies, tolerance := range map[int]float64{612: 0, 100: 0.02} {
		c, path := wideCell(CDLC, 2), filepath.Join(t.TempDir(), "cell.npy")
		export := func(w io.Writer) error { return Export(t.Context(), w, c, 3, frequencies) }
		if err := outfile.Write(path, export); err != nil {
			t.Fatal(err)
		}
		model, replay := open(t, c, 0), open(t, replaying(t, wideCell(Geometric, 2), path, ""), 0)
		for k := range c.Subcarriers {
			const when = 2 * time.Millisecond
			requireNear(t, "the replay", replay.on(k, when, 0)[1], model.on(k, when, 0)[1], tolerance)
		}
	}
}
