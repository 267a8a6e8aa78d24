package design

import (
	"cmp"

	"github.com/plsfit/plsfit/internal/base/vec"
	"github.com/plsfit/plsfit/mat"
)

// A Jacobi is the inverse of the diagonal blocks of G_AA + diag(shift), as a preconditioner.
//
// A block is one column, or the compressed columns of a factor, which share no row. It is then
// D − ccᵀ for a diagonal D, whose inverse is D⁻¹ + uuᵀ/(1 − cᵀu) with u = D⁻¹c (Sherman and
// Morrison). Centred levels are nearly collinear, so the diagonal alone would leave a small
// eigenvalue for each factor.
type Jacobi struct {
	inverse []float64 // D⁻¹, or the inverse of the diagonal
	blocks  []block

	// factorOf is one more than the block of each column of source, or 0, and ofCached the same for
	// the columns of the cache.
	source             *mat.Sparse
	factorOf, ofCached []int32
}

// A block holds the places in A of a factor's columns, u, and cᵀu.
type block struct {
	places []int
	u      []float64
	share  float64
}

// Forget prepares p for another cache. It will not seek the factors again if the source is the same.
func (p *Jacobi) Forget() { p.ofCached = p.ofCached[:0] }

// Reset makes p the preconditioner for the given columns of x. shift has an element for every column.
func (p *Jacobi) Reset(x *Cache, cols []int, shift []float64) {
	p.inverse = vec.Resize(p.inverse, len(cols))
	z := x.compressed
	if z == nil {
		for k, j := range cols {
			p.inverse[k] = 1 / (cmp.Or(x.norms[j]*x.norms[j], 1) + shift[j])
		}
		return
	}
	if known := len(p.ofCached); known < len(x.cols) {
		source, places := sourceOf(x.x, x.cols[known:])
		if source != p.source {
			p.findFactors(source)
		}
		for _, j := range places {
			p.ofCached = append(p.ofCached, p.factorOf[j])
		}
	}
	for f, b := range p.blocks {
		p.blocks[f] = block{places: b.places[:0], u: b.u[:0]}
	}
	for k, j := range cols {
		f := p.ofCached[j]
		diagonal := z.squares[j]
		if f == 0 {
			diagonal = max(0, diagonal-z.C[j]*z.C[j])
		}
		p.inverse[k] = 1 / (cmp.Or(diagonal, 1) + shift[j])
		if f > 0 {
			b := &p.blocks[f-1]
			u := z.C[j] * p.inverse[k]
			b.places = append(b.places, k)
			b.u = append(b.u, u)
			b.share += z.C[j] * u
		}
	}
}

// Apply sets dst to the preconditioner times v.
func (p *Jacobi) Apply(dst, v []float64) {
	const leastGap = 1e-10 // for all the levels of a factor, 1 − cᵀu can be lost in rounding
	vec.Times(dst, p.inverse, v)
	for _, b := range p.blocks {
		var sum float64
		for e, k := range b.places {
			sum += b.u[e] * v[k]
		}
		sum /= max(1-b.share, leastGap)
		for e, k := range b.places {
			dst[k] += sum * b.u[e]
		}
	}
}

// findFactors takes for a factor any run of adjacent columns that share no row, and cover most rows.
func (p *Jacobi) findFactors(x *mat.Sparse) {
	p.source = x
	p.blocks = nil
	n, count := x.Dims()
	p.factorOf = make([]int32, count)
	last := make([]int32, n) // one more than the last column that has each row
	first, covered := 0, 0
	endRun := func(end int) {
		if 2*covered > n && end-first > 1 {
			p.blocks = append(p.blocks, block{})
			for j := first; j < end; j++ {
				p.factorOf[j] = int32(len(p.blocks))
			}
		}
		first, covered = end, 0
	}
	for j := range count {
		rows, _ := x.Col(j)
		for _, i := range rows {
			if int(last[i]) > first {
				endRun(j)
			}
			last[i] = int32(j + 1)
		}
		covered += len(rows)
	}
	endRun(count)
}

// sourceOf returns the matrix behind a design that can be compressed, and the places of some columns in it.
func sourceOf(x mat.Design, cols []int) (*mat.Sparse, []int) {
	switch x := x.(type) {
	case subset:
		return sourceOf(x.x, vec.Pick(x.cols, cols))
	case Implicit:
		source, _ := x.Source()
		return sourceOf(source, cols)
	}
	return x.(*mat.Sparse), cols
}
