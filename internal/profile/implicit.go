package profile

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/internal/design"
	"github.com/plsfit/plsfit/internal/parallel"
	"github.com/plsfit/plsfit/internal/vec"
	"github.com/plsfit/plsfit/mat"
)

// probes is the number of random vectors behind the estimates of the norms.
const probes = 8

// mostKept is the largest order at which the cross-products of all columns are kept (32 MB).
const mostKept = 2048

// mostWritten is the most values of X̃ (64 MB) that a fold writes out to form cross-products,
// which halves their cost. The folds take turns with spaces to do it in.
const mostWritten = 1 << 23

var spaces = sync.Pool{New: func() any { return new([]float64) }}

// implicit is the design X̃ = PXF, where P is an Operator and the diagonal F
// scales the columns. It is applied and never stored, so X is not copied, a sparse
// X stays sparse, and a column that never enters the model is never profiled:
// X̃v = P(X(Fv)), and X̃ᵀu = F(Xᵀ(Pᵀu)). X needs no centring, because P removes constants.
//
// It serves one fit, on one goroutine at a time.
type implicit struct {
	x       mat.Design
	op      Operator
	factors []float64 // F; zero for a column that is left out
	norms   []float64 // estimates
	data    *Data
	scaled  []float64   // scratch
	gram    blas.Matrix // the lower triangle for all the columns, if Gram has been asked for it
	// err is the context's. It cuts Gram short, and Gram's caller then finds it too.
	err func() error
}

func newImplicit(ctx context.Context, data *Data, op Operator) *implicit {
	d := &implicit{
		x: data.nearZero, op: op, err: ctx.Err, data: data,
		factors: make([]float64, len(data.XScale)), norms: make([]float64, len(data.XScale)),
	}
	for j, s := range data.XScale {
		if s.SD != 0 {
			d.factors[j] = 1 / s.SD
		}
	}
	d.estimateNorms()
	return d
}

// estimateNorms uses E(x̃_jᵀu)² = ‖x̃_j‖² for white noise u. Exact norms would
// profile every column, and these are good to a small factor.
func (d *implicit) estimateNorms() {
	_, p := d.Dims()
	if p <= probes {
		column := d.data.Panel(1).Data
		for j := range p {
			d.Column(column, j)
			d.norms[j] = blas.Nrm2(column)
		}
		return
	}
	noise := d.data.Panel(probes)
	WhiteNoise(noise.Data)
	d.op.ApplyTrans(noise)
	const chunk = 1 << 16
	images := make([]float64, probes*min(p, chunk))
	for first := 0; first < p; first += chunk {
		cols := vec.Range(first, min(p, first+chunk))
		d.crossRaw(images[:probes*len(cols)], cols, noise)
		for probe := range probes {
			for k, v := range images[probe*len(cols):][:len(cols)] {
				d.norms[first+k] += v * v
			}
		}
	}
	for j, square := range d.norms {
		d.norms[j] = math.Sqrt(square / probes)
	}
}

// WhiteNoise fills dst with a fixed sequence that is uniform, of mean 0 and variance 1.
func WhiteNoise(dst []float64) {
	rng := rand.NewPCG(1, 1)
	for i := range dst {
		dst[i] = float64(int64(rng.Uint64())) * (0x1p-63 * 1.7320508075688772)
	}
}

// erase makes column j zero.
func (d *implicit) erase(j int) { d.factors[j], d.norms[j] = 0, 0 }

func (d *implicit) Dims() (n, p int)            { return d.x.Dims() }
func (d *implicit) Column(dst []float64, j int) { d.MulCols(dst, []int{j}, []float64{1}) }

// Norm is that of a standardised column, unless the estimate shows that P has removed
// much of it. The estimate's own error would spoil a diagonal preconditioner.
func (d *implicit) Norm(j int) float64 {
	if unit := math.Sqrt(d.data.Divisor); d.norms[j] > unit/3 {
		return unit
	}
	return d.norms[j]
}

// Source implements [design.Implicit].
func (d *implicit) Source() (x mat.Design, cost float64) {
	const mean, kernel = 4, 40 // for a row; the second is for one column of T
	n, _ := d.Dims()
	return d.x, float64(n) * (mean + kernel*math.Pow(float64(len(d.op.W.Bandwidth)), 3))
}

// Compress implements [design.Implicit]. If W is the mean, X̃ᵀX̃ is ZᵀZ − ccᵀ, where
// Z = √D·XF and c is √N times the means of XF.
func (d *implicit) Compress(dst *design.Compressed, cols []int) bool {
	if !design.IsSparse(d.x) || !d.op.W.IsMean() {
		return false
	}
	for _, j := range cols {
		scale := d.data.XScale[j]
		rows, values := design.Entries(d.x, j)
		center := (scale.Mean + scale.MeanLow) * d.factors[j] * math.Sqrt(float64(d.data.N))
		if math.Abs(scale.Mean) > 2*scale.SD { // c would cancel digits, and the column is mostly full
			values, center = d.data.Panel(1).Data, 0
			d.data.X.Column(values, j)
			scale.Center(values)
			rows = make([]int32, len(values))
			for i := range rows {
				rows[i] = int32(i)
			}
		}
		d.scaled = append(d.scaled[:0], values...)
		blas.Scal(d.scaled, d.factors[j])
		for e := 0; e < len(rows) && d.op.Weighted(); e++ {
			d.scaled[e] *= d.op.roots[rows[e]]
		}
		dst.Append(rows, d.scaled, center)
	}
	return true
}

func (d *implicit) MulCols(dst []float64, cols []int, v []float64) {
	d.scaled = vec.Resize(d.scaled, len(cols))
	for k, j := range cols {
		d.scaled[k] = v[k] * d.factors[j]
	}
	d.x.MulCols(dst, cols, d.scaled)
	d.op.Apply(vec.Columns(dst, len(dst)))
}

// pulledBack returns Pᵀu, for each of the vectors in u.
func (d *implicit) pulledBack(u []float64) blas.Matrix {
	n, _ := d.Dims()
	out := d.data.Panel(len(u) / n)
	copy(out.Data, u)
	d.op.ApplyTrans(out)
	return out
}

// crossRaw sets dst to the given rows of FXᵀZ.
func (d *implicit) crossRaw(dst []float64, cols []int, z blas.Matrix) {
	d.x.MulTransCols(dst, cols, z.Data)
	for v := range z.Cols {
		out := dst[v*len(cols):][:len(cols)]
		for k, j := range cols {
			out[k] *= d.factors[j]
		}
	}
}

func (d *implicit) MulTrans(dst, u []float64) {
	d.x.MulTrans(dst, d.pulledBack(u).Data)
	vec.Multiply(dst, d.factors)
}

func (d *implicit) MulTransCols(dst []float64, cols []int, u []float64) {
	d.crossRaw(dst, cols, d.pulledBack(u))
}

// columns sets dst to the given columns of X̃.
func (d *implicit) columns(dst blas.Matrix, cols []int) {
	for k, j := range cols {
		d.x.Column(dst.Col(k), j)
		blas.Scal(dst.Col(k), d.factors[j])
	}
	d.op.Apply(dst)
}

// Gram forms FXᵀ(PᵀPXF) a panel at a time, unless the columns can be compressed. A panel
// of an eighth of the columns keeps the product efficient and the memory small.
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
	n, _ := d.Dims()
	if design.IsView(d.x) && len(cols) <= mostWritten/n {
		space := spaces.Get().(*[]float64)
		defer spaces.Put(space)
		*space = vec.Resize((*space)[:0], (n+1)*len(cols)) // the next fold may have a row more
		columns := vec.Columns((*space)[:n*len(cols)], n)
		for first := 0; first < len(cols); first += 8 {
			end := min(first+8, len(cols))
			d.columns(columns.Slice(0, n, first, end), cols[first:end])
		}
		blas.Syrk(dst, 1, blas.Trans, columns, 0)
		return
	}
	width, lanes := min(len(cols), max(8, min(len(cols)/64*8, 96))), 1
	if design.IsSparse(d.x) { // smoothing is nearly all the work, and narrow panels share it best
		width, lanes = min(width, 4), parallel.Workers(max(2, 1<<20/n))
	}
	panels := d.data.Panel(lanes * width)
	var taken atomic.Int64
	parallel.For(lanes, func(lane int) {
		products := make([]float64, len(cols)*width)
		for {
			first := int(taken.Add(1)-1) * width
			if first >= len(cols) || d.err() != nil {
				return
			}
			rest := cols[first:]
			panel := panels.Slice(0, n, lane*width, lane*width+min(width, len(rest)))
			d.columns(panel, rest[:panel.Cols])
			d.op.ApplyTrans(panel)
			d.crossRaw(products[:len(rest)*panel.Cols], rest, vec.Columns(panel.Data[:n*panel.Cols], n))
			for k := range panel.Cols {
				copy(dst.Col(first + k)[first+k:], products[k*len(rest):][k:len(rest)])
			}
		}
	})
	// Least squares asks for all the columns, and the last solve for many of them again.
	if p := len(d.factors); len(cols) == p && p <= mostKept && slices.Equal(cols, vec.Range(0, p)) {
		d.gram = blas.NewMatrix(p, p)
		for j := range p {
			copy(d.gram.Col(j)[j:], dst.Col(j)[j:])
		}
	}
}
