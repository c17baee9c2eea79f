package thcf

import (
	"math"
	"math/cmplx"

	"cranemu/internal/dsp/cmat"
)

// reducedChannel is one RRH's channel, reduced to at most K rows with white noise: Q' W G = T.
// A filter X for T gives the rates of V = W' Q X for G.
type reducedChannel struct {
	channel cmat.Matrix // T
	basis   cmat.Matrix // Q' W
	filter  cmat.Matrix // X', a row for each stream

	// Set by subband.updateLocalMMSE.
	scaled    cmat.Matrix // T B
	whitener  cmat.Matrix // of D = T P T' + I
	localMMSE cmat.Matrix // B T' D^-1: row k estimates user k from this RRH alone
}

func newReducedChannel(c Config) reducedChannel {
	rank := c.rank()
	return reducedChannel{
		channel:   cmat.New(rank, c.Users),
		basis:     cmat.New(rank, c.Inputs()),
		filter:    cmat.New(c.Streams(), rank),
		scaled:    cmat.New(rank, c.Users),
		whitener:  cmat.New(rank, rank),
		localMMSE: cmat.New(c.Users, rank),
	}
}

const (
	// maxSNR is the highest total SNR at an RRH that the solver plans for, 120 dB. A stronger
	// channel is planned as if there were more noise; no stream resolves the difference.
	maxSNR = 1e12
	// repeatedUser is the share of a user's channel that must be its own to add a dimension.
	repeatedUser = 1e-12
)

// reduce sets RRH n's reduced channel, and reports whether the RRH hears anything.
func (b *subband) reduce(n int) bool {
	r := &b.reduced[n]
	analog := analogOf(b.analog, n)
	white := b.g[n]
	if analog != nil {
		white = cmat.Mul(b.work[0], analog.whitener, white)
	}
	if finiteOrZero(cmat.Energy(white.Data)) < 1/huge {
		clear(r.channel.Data)
		clear(r.basis.Data)
		return false
	}
	var basis cmat.Matrix
	if white.Rows <= white.Cols {
		basis = cmat.Identity(b.work[1], white.Rows)
	} else {
		root := cmat.Whitener(b.work[2], cmat.MulH(b.work[1], white, white), repeatedUser)
		basis = cmat.Mul(b.work[1], root, cmat.Adjoint(b.work[3], white))
	}
	cmat.Mul(r.channel, basis, white)
	if analog != nil {
		cmat.Mul(r.basis, basis, analog.whitener)
	} else {
		cmat.Copy(r.basis, basis)
	}
	snr := cmat.Energy(cmat.ScaleColumns(r.scaled, r.channel, b.maxAmplitude).Data)
	if snr > maxSNR {
		cmat.Scale(r.channel.Data, math.Sqrt(maxSNR/snr))
	}
	return true
}

// updateLocalMMSE sets the parts of RRH n's reduced channel that depend on the powers.
func (b *subband) updateLocalMMSE(n int) {
	r := &b.reduced[n]
	cmat.ScaleColumns(r.scaled, r.channel, b.amplitude)
	adjoint := cmat.Adjoint(b.work[0], r.scaled)
	d := cmat.Identity(b.work[1], r.scaled.Rows)
	cmat.AddMul(d, 1, r.scaled, adjoint)
	cmat.Whitener(r.whitener, d, 0)
	cmat.Mul(r.localMMSE, adjoint, cmat.MulH(b.work[1], r.whitener, r.whitener))
}

// expandFilters writes the filters of the reduced channels into the plan, with columns of length 1.
func (b *subband) expandFilters() {
	for n, v := range b.v {
		clear(v.Data)
		columns := b.streams[n].column
		if len(columns) == 0 {
			continue
		}
		rows := cmat.Mul(b.work[0], b.reduced[n].filter, b.reduced[n].basis)
		for i, column := range columns {
			setColumn(v, column, rows.Row(i))
		}
	}
}

// setColumn makes a column of v the adjoint of row, scaled to length 1.
func setColumn(v cmat.Matrix, column int, row []complex128) {
	var scale float64
	if energy := cmat.Energy(row); energy > 1/huge/huge {
		scale = 1 / math.Sqrt(energy)
	}
	for i, x := range row {
		v.Data[i*v.Cols+column] = complex(scale*real(x), -scale*imag(x))
	}
}

// alignPhases turns the given columns of v to lie as near as they can to those of the sub-band
// below. That changes no rate, and keeps the steps in the filtered channel small.
func alignPhases(v, below cmat.Matrix, columns []int) {
	for _, column := range columns {
		var overlap complex128
		for i := column; i < len(v.Data); i += v.Cols {
			overlap += cmplx.Conj(v.Data[i]) * below.Data[i]
		}
		power := cmat.Power(overlap)
		if power < 1/huge {
			continue
		}
		turn := cmat.Times(1/math.Sqrt(power), overlap)
		for i := column; i < len(v.Data); i += v.Cols {
			v.Data[i] *= turn
		}
	}
}
