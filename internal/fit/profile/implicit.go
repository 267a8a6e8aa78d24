package profile

import (
	"context"
	"math"
	"math/rand/v2"

	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/internal/base/vec"
	"github.com/plsfit/plsfit/internal/solve/design"
	"github.com/plsfit/plsfit/mat"
)

// probes is the number of random vectors behind the estimates of the norms.
const probes = 8

// implicit is the design X̃ = PXF, where P is an Operator and the diagonal F
// scales the columns. It is applied and never stored, so X is not copied, a sparse
// X stays sparse, and a column that never enters the model is never profiled:
// X̃v = P(X(Fv)), and X̃ᵀu = F(Xᵀ(Pᵀu)). X needs no centring, because P removes constants.
//
// It serves one fit, on one goroutine at a time.
type implicit struct {
	x         mat.Design
	op        Operator
	factors   []float64 // F; zero for a column that is left out
	shifts    []float64 // the means of XF, if P only centres
	norms     []float64
	estimated bool // the norms are, from random probes
	data      *Data
	scaled    []float64   // scratch
	gram      blas.Matrix // the lower triangle for all the columns, if Gram has been asked for it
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
	n, _ := d.Dims()
	onlyCentres := op.W.IsMean() && n == data.N
	switch {
	case onlyCentres && !op.Weighted():
		d.setShifts()
	case onlyCentres && design.IsSparse(d.x):
		d.measureNorms()
	default:
		d.estimateNorms()
	}
	return d
}

// setShifts serves a P that only centres, and so leaves a standardised column as it is.
func (d *implicit) setShifts() {
	d.shifts = make([]float64, len(d.factors))
	for j, factor := range d.factors {
		if factor != 0 {
			_, d.shifts[j] = d.data.affine(j)
			d.norms[j] = math.Sqrt(d.data.Divisor)
		}
	}
}

// measureNorms finds those of sparse columns about their weighted means.
func (d *implicit) measureNorms() {
	mass, total := d.op.Mass, float64(d.data.N)
	for j, factor := range d.factors {
		rows, values := design.Entries(d.x, j)
		var mean, filled float64
		for e, i := range rows {
			mean += mass[i] * factor * values[e]
			filled += mass[i]
		}
		mean /= total
		squares := max(0, total-filled) * mean * mean
		for e, i := range rows {
			deviation := factor*values[e] - mean
			squares += mass[i] * deviation * deviation
		}
		d.norms[j] = math.Sqrt(squares)
	}
}

// estimateNorms uses E(x̃_jᵀu)² = ‖x̃_j‖² for white noise u. Exact norms would
// profile every column, and these are good to a small factor.
func (d *implicit) estimateNorms() {
	_, p := d.Dims()
	d.estimated = p > probes
	if !d.estimated {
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
func (d *implicit) erase(j int) {
	d.factors[j], d.norms[j] = 0, 0
	if d.shifts != nil {
		d.shifts[j] = 0
	}
}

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
	const (
		mean   = 4  // the cost for a row of removing the mean
		kernel = 40 // and of smoothing in one column of T
	)
	n, _ := d.Dims()
	return d.x, float64(n) * (mean + kernel*math.Pow(float64(len(d.op.W.Bandwidth)), 3))
}

// Compress implements [design.Implicit]. If W is the mean, X̃ᵀX̃ is ZᵀZ − ccᵀ, where
// Z = √D·XF and c is √N times the means of XF.
func (d *implicit) Compress(dst *design.Compressed, cols []int) bool {
	if !design.IsSparse(d.x) || !d.op.W.IsMean() {
		return false
	}
	dst.Reserve(d.x, cols)
	for _, j := range cols {
		scale := d.data.XScale[j]
		rows, values := design.Entries(d.x, j)
		if math.Abs(scale.Mean) > 2*scale.SD { // c would cancel digits, and the column is mostly full
			values = d.data.Panel(1).Data
			d.data.X.Column(values, j)
			scale.Center(values)
			rows = make([]int32, len(values))
			for i := range rows {
				rows[i] = int32(i)
			}
		}
		d.scaled = append(d.scaled[:0], values...)
		blas.Scal(d.scaled, d.factors[j])
		var sum float64
		for e, i := range rows {
			sum += d.op.Mass[i] * d.scaled[e]
			if d.op.Weighted() {
				d.scaled[e] *= d.op.roots[i]
			}
		}
		dst.Append(rows, d.scaled, sum/math.Sqrt(float64(d.data.N)))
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

func (d *implicit) MulTrans(dst, u []float64) { d.MulTransCols(dst, vec.Range(0, len(d.factors)), u) }

func (d *implicit) MulTransCols(dst []float64, cols []int, u []float64) {
	n, _ := d.Dims()
	vectors := vec.Columns(u, n)
	if d.shifts == nil {
		panel := d.data.Panel(vectors.Cols)
		copy(panel.Data, u)
		d.op.ApplyTrans(panel)
		d.crossRaw(dst, cols, panel)
		return
	}
	d.crossRaw(dst, cols, vectors)
	for v := range vectors.Cols {
		out, sum := dst[v*len(cols):], vec.Sum(vectors.Col(v))
		for k, j := range cols {
			out[k] -= d.shifts[j] * sum
		}
	}
}
