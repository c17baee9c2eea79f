package main

import (
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/gonum"

	"cranemu/bench/peer"
	"cranemu/internal/dsp/kernel"
)

// The least speed-ups that we accept.
const (
	productTarget = 1.2
	noiseTarget   = 8
	packTarget    = 0.1
)

const chains, slotSamples = 16, 1000

// vectorBytes holds the paths whose peak can be measured.
var vectorBytes = map[string]int{"avx512": 64, "avx2": 32}

func compareKernels(w io.Writer) error {
	config, _ := peer.OpenBLAS()
	fmt.Fprintf(w, "%s\nTimes are medians of %d interleaved rounds on one thread. Speed-up is the peer's time over ours.\n", config, rounds)
	for _, path := range paths() {
		products, err := againstEachCoreType("products", path)
		if err != nil {
			return err
		}
		samples, err := inChild("samples", path, "")
		if err != nil {
			return err
		}
		if err := printTable(w, "Kernels, "+path, append(products, samples...)); err != nil {
			return err
		}
	}
	return nil
}

func noiseMatrix(rows, cols int) kernel.Matrix {
	m := kernel.NewMatrix(rows, cols)
	kernel.Noise(m.Data, kernel.NewKey(uint64(rows), uint64(cols)))
	return m
}

// dense returns a matrix with no gaps between its rows.
func dense(rows, cols int) kernel.Matrix {
	return kernel.Matrix{Rows: rows, Cols: cols, Stride: cols, Data: noiseMatrix(1, rows*cols).Data}
}

func products() (rows []row, err error) {
	_, core := peer.OpenBLAS()
	for _, shape := range [][2]int{{16, 8}, {16, 16}, {8, 16}, {8, 32}} {
		m, k := shape[0], shape[1]
		a, b := noiseMatrix(m, k), noiseMatrix(k, slotSamples)
		ours, theirs := kernel.NewMatrix(m, slotSamples), kernel.NewMatrix(m, slotSamples)
		// OpenBLAS may also keep each sample's chains together, if that suits it better.
		aT, bT, productT := dense(k, m), dense(slotSamples, k), dense(slotSamples, m)
		contenders := []contender{
			looped("", func() { kernel.Mul(ours, a, b) }),
			looped("cgemm, "+core, func() { peer.Cgemm(theirs, a, b) }),
			looped("cgemm, "+core+", transposed", func() { peer.Cgemm(productT, bT, aT) }),
		}
		operations, width := 8*m*k*slotSamples, vectorBytes[kernel.Path()]
		if width > 0 {
			contenders = append(contenders, contender{repeat: func(times int) { peer.MultiplyAdd(width, times*operations) }})
		}
		results := race(contenders...)

		job := fmt.Sprintf("product %dx%d by %d", m, k, slotSamples)
		if miss := kernel.ErrorEnergy(ours.Data, theirs.Data); !(miss < 1e-10*float32(m*k*slotSamples)) {
			return nil, fmt.Errorf("%s: we and OpenBLAS differ by an energy of %g", job, miss)
		}
		r := compare(job, productTarget, results[0], results[1:3]...)
		if width > 0 {
			peak := results[3].Micros
			r.Note = fmt.Sprintf("%.0f %% of the core's %.0f GFLOP/s", 100*peak/r.Micros, float64(operations)/peak/1e3)
		}
		rows = append(rows, r)
	}
	return rows, nil
}

func samples() ([]row, error) {
	return append([]row{againstGonum(), noise()}, packing()...), nil
}

func againstGonum() row {
	dst, a, b := kernel.NewMatrix(chains, slotSamples), noiseMatrix(chains, chains), noiseMatrix(chains, slotSamples)
	results := race(
		looped("", func() { kernel.Mul(dst, a, b) }),
		looped("gonum Cgemm", func() {
			gonum.Implementation{}.Cgemm(blas.NoTrans, blas.NoTrans, chains, slotSamples, chains, 1, a.Data, a.Stride, b.Data, b.Stride, 0, dst.Data, dst.Stride)
		}))
	return compare(fmt.Sprintf("product %dx%d by %d", chains, chains, slotSamples), 0, results[0], results[1])
}

func noise() row {
	dst, key := kernel.NewMatrix(chains, slotSamples), kernel.NewKey(1)
	library := func(name string, source rand.Source) contender {
		random := rand.New(source)
		return looped("math/rand/v2, "+name, func() {
			for chain := range chains {
				x := dst.Row(chain)
				for i := range x {
					x[i] = complex64(complex(random.NormFloat64()*math.Sqrt2/2, random.NormFloat64()*math.Sqrt2/2))
				}
			}
		})
	}
	results := race(
		looped("", func() {
			key = key.Sub(chains)
			for chain := range chains {
				kernel.Noise(dst.Row(chain), key.Sub(uint64(chain)))
			}
		}),
		library("PCG", rand.NewPCG(1, 2)), library("ChaCha8", rand.NewChaCha8([32]byte{})))
	return compare(fmt.Sprintf("noise %d by %d", chains, slotSamples), noiseTarget, results[0], results[1:]...)
}

// packing times every width, and reports the fastest and the slowest.
func packing() []row {
	const widths = 16
	x, converted := noiseMatrix(1, slotSamples).Row(0), kernel.NewMatrix(1, slotSamples).Row(0)
	packed := make([]byte, kernel.PackedSize(slotSamples, widths))
	var contenders []contender
	for width := 1; width <= widths; width++ {
		step := 5 / float32(int(1)<<width)
		name := fmt.Sprintf("width %d", width)
		contenders = append(contenders, looped(name, func() { kernel.Pack(packed, x, step, width) }))
	}
	for _, c := range peer.Converters() {
		contenders = append(contenders, contender{name: "VOLK to int16, " + c.Name, repeat: func(times int) { c.Repeat(converted, x, times) }})
	}
	results := race(contenders...)
	ours, volk := results[:widths], results[widths:]
	describe := func(which string, r result) row {
		described := compare(fmt.Sprintf("pack %d, %s width", slotSamples, which), packTarget, r, volk...)
		described.Note = fmt.Sprintf("%s: %.1f times VOLK's time", r.Name, 1/described.speedUp())
		return described
	}
	return []row{describe("fastest", slices.MinFunc(ours, byTime)), describe("slowest", slices.MaxFunc(ours, byTime))}
}
