package profile

import (
	"math"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/internal/base/parallel"
	"github.com/plsfit/plsfit/internal/base/vec"
	"github.com/plsfit/plsfit/internal/solve/design"
	"github.com/plsfit/plsfit/prox"
)

// mostKept is the largest order at which the cross-products of all columns are kept (32 MB).
const mostKept = 2048

// mostWritten is the most values of X̃ (64 MB) that a fold writes out to form cross-products,
// which halves their cost. The space passes from one fold to the next.
const mostWritten = 1 << 23

var spaces sync.Pool

// Columns implements [design.Implicit].
func (d *implicit) Columns(dst blas.Matrix, cols []int) {
	for k, j := range cols {
		d.x.Column(dst.Col(k), j)
		blas.Scal(dst.Col(k), d.factors[j])
	}
	d.op.Apply(dst)
}

// Gram uses compressed columns, or cross-products that it has kept, before it smooths any.
func (d *implicit) Gram(dst blas.Matrix, cols []int) {
	if len(cols) == 0 {
		return
	}
	if c := design.Compress(d, cols); c != nil {
		c.Gram(dst, vec.Range(0, len(cols)))
		return
	}
	if d.gram.Data != nil {
		for b, j := range cols {
			for a := b; a < len(cols); a++ {
				dst.Col(b)[a] = d.gram.Col(min(j, cols[a]))[max(j, cols[a])]
			}
		}
		return
	}
	if n, _ := d.Dims(); design.IsView(d.x) && len(cols) <= mostWritten/n {
		d.gramOfColumns(dst, cols)
		return
	}
	if !d.gramAboutMean(dst, cols) {
		d.gramOfNonZero(dst, cols)
	}
	// Least squares asks for all the columns, and the last solve for many of them again.
	if p := len(d.factors); len(cols) == p && p <= mostKept && slices.Equal(cols, vec.Range(0, p)) {
		d.gram = blas.NewMatrix(p, p)
		for j := range p {
			copy(d.gram.Col(j)[j:], dst.Col(j)[j:])
		}
	}
}

// gramAboutMean forms FXᵀXF − ccᵀ, as in [implicit.Compress], if W is the plain mean and that
// keeps its digits. It cannot be cut short, so it declines a long product.
func (d *implicit) gramAboutMean(dst blas.Matrix, cols []int) bool {
	const mostWork = 1 << 34
	n, _ := d.Dims()
	if r := float64(len(cols)); d.shifts == nil || float64(n)*r*r > mostWork {
		return false
	}
	factors := vec.Pick(d.factors, cols)
	centers := make([]float64, len(cols))
	for k, j := range cols {
		s := d.data.XScale[j]
		if s.Removed || math.Abs(s.Mean) > 2*s.SD || s.SD > 1e100 || factors[k] > 1e100 {
			return false
		}
		centers[k] = d.shifts[j] * math.Sqrt(float64(n))
	}
	d.x.Gram(dst, cols)
	for b := range cols {
		for a, col := b, dst.Col(b); a < len(cols); a++ {
			col[a] = col[a]*factors[a]*factors[b] - centers[a]*centers[b]
		}
	}
	return true
}

// gramOfColumns writes the columns out, so that each is smoothed once.
func (d *implicit) gramOfColumns(dst blas.Matrix, cols []int) {
	n, _ := d.Dims()
	space, ok := spaces.Get().(*[]float64)
	if !ok {
		space = new([]float64)
	}
	defer spaces.Put(space)
	*space = vec.Resize((*space)[:0], (n+1)*len(cols)) // the next fold may have a row more
	columns := vec.Columns((*space)[:n*len(cols)], n)
	for first := 0; first < len(cols); first += 8 {
		end := min(first+8, len(cols))
		d.Columns(columns.Slice(0, n, first, end), cols[first:end])
	}
	blas.Syrk(dst, 1, blas.Trans, columns, 0)
}

// gramOfNonZero smooths only the columns that have not been left out.
func (d *implicit) gramOfNonZero(dst blas.Matrix, cols []int) {
	places := prox.Active(nil, vec.Pick(d.factors, cols))
	if len(places) == len(cols) {
		d.gramByPanels(dst, cols)
		return
	}
	part := blas.NewMatrix(len(places), len(places))
	if len(places) > 0 {
		d.gramByPanels(part, vec.Pick(cols, places))
	}
	for j := range cols {
		clear(dst.Col(j)[j:])
	}
	for b, j := range places {
		for a := b; a < len(places); a++ {
			dst.Col(j)[places[a]] = part.Col(b)[a]
		}
	}
}

// gramByPanels forms FXᵀ(PᵀPXF) a panel at a time. For a dense X, a panel of an eighth
// of the columns keeps the product efficient and the memory small.
func (d *implicit) gramByPanels(dst blas.Matrix, cols []int) {
	n, _ := d.Dims()
	width := min(len(cols), max(8, min(len(cols)/64*8, 96)))
	lanes := 1
	switch {
	case design.IsSparse(d.x) && len(d.op.W.Bandwidth) > 1: // the smoother shares out its own work
		width = min(width, 8)
	case design.IsSparse(d.x): // smoothing is nearly all the work, and each thread takes whole panels
		width = min(width, 4)
		lanes = parallel.Workers(min((len(cols)+3)/4, max(2, 1<<20/n)))
	}
	var taken atomic.Int64
	parallel.For(lanes, func(lane int) {
		var panel blas.Matrix
		if lane == 0 { // the data's room for panels must not depend on the number of threads
			panel = d.data.Panel(width)
		} else {
			panel = blas.NewMatrix(n, width)
		}
		products := make([]float64, len(cols)*width)
		for {
			first := int(taken.Add(1)-1) * width
			if first >= len(cols) || d.err() != nil {
				return
			}
			rest := cols[first:]
			panel = vec.Columns(panel.Data[:n*min(width, len(rest))], n)
			d.Columns(panel, rest[:panel.Cols])
			d.op.ApplyTrans(panel)
			d.crossRaw(products[:len(rest)*panel.Cols], rest, panel)
			for k := range panel.Cols {
				copy(dst.Col(first + k)[first+k:], products[k*len(rest):][k:len(rest)])
			}
		}
	})
}
