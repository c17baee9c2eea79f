package cmat

// product describes dst = keep*dst + op(a) b, where element (i, p) of op(a) is
// a[i*rowStep + p*innerStep] with its parts multiplied by reSign and imSign.
// The assembly reads its fields by name.
type product struct {
	dst, a, b          []complex128
	rows, cols, inner  int
	rowStep, innerStep int
	reSign, imSign     float64
	keep               bool
}

// Mul returns a b in the storage of dst.
func Mul(dst, a, b Matrix) Matrix {
	dst = dst.Shaped(a.Rows, b.Cols)
	multiply(&dst, &a, &b, false, 1, false)
	return dst
}

// MulH returns a' b in the storage of dst.
func MulH(dst, a, b Matrix) Matrix {
	dst = dst.Shaped(a.Cols, b.Cols)
	multiply(&dst, &a, &b, true, 1, false)
	return dst
}

// AddMul adds scale a b to dst.
func AddMul(dst Matrix, scale float64, a, b Matrix) { multiply(&dst, &a, &b, false, scale, true) }

// AddMulH adds scale a' b to dst.
func AddMulH(dst Matrix, scale float64, a, b Matrix) { multiply(&dst, &a, &b, true, scale, true) }

func multiply(dst, a, b *Matrix, adjoint bool, scale float64, keep bool) {
	var p product
	p.rows, p.inner, p.rowStep, p.innerStep, p.imSign = a.Rows, a.Cols, a.Cols, 1, scale
	if adjoint {
		p.rows, p.inner, p.rowStep, p.innerStep, p.imSign = a.Cols, a.Rows, 1, a.Cols, -scale
	}
	p.cols, p.reSign, p.keep = b.Cols, scale, keep
	if p.inner != b.Rows || dst.Rows != p.rows || dst.Cols != p.cols {
		panic("cmat: the shapes of a product do not match")
	}
	p.dst, p.a, p.b = dst.Data[:p.rows*p.cols], a.Data[:p.rows*p.inner], b.Data[:p.inner*p.cols]
	p.run()
}

func (p *product) portable() {
	if !p.keep {
		clear(p.dst)
	}
	for i := range p.rows {
		to := p.dst[i*p.cols : (i+1)*p.cols]
		for k := range p.inner {
			x := p.a[i*p.rowStep+k*p.innerStep]
			AddScaled(to, complex(p.reSign*real(x), p.imSign*imag(x)), p.b[k*p.cols:])
		}
	}
}

// AddScaled adds s v to dst.
func AddScaled(dst []complex128, s complex128, v []complex128) {
	v = v[:len(dst)]
	for j := range dst {
		dst[j] += s * v[j]
	}
}
