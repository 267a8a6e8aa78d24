package semipar

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/mat"
	"github.com/plsfit/plsfit/semipar/kernel"
)

// implicit is the design X̃ = (I−W)S for a sparse S. X̃ is dense, so it is never
// stored: X̃v = (I−W)(Sv), and X̃ᵀu = Sᵀ(u − Wᵀu). S needs no centring, because
// I−W removes constants.
type implicit struct {
	scaled   *mat.Sparse      // S
	smoother *kernel.Smoother // nil when W is the mean
	norms    []float64
}

// mostlyStored tells whether a sparse column is treated as a dense one. Only such
// a column can have a mean that dwarfs its spread, and must be centred outright.
func mostlyStored(stored, n int) bool { return 2*stored > n }

// newImplicit scales a copy of x, and estimates the profiled columns' norms.
func newImplicit(x *mat.Sparse, scales []scale, smoother *kernel.Smoother) (*implicit, error) {
	n, p := x.Dims()
	starts := make([]int, p+1)
	for j := range p {
		rows, _ := x.Col(j)
		starts[j+1] = starts[j] + len(rows)
		if mostlyStored(len(rows), n) {
			starts[j+1] = starts[j] + n
		}
	}
	rows, values := make([]int32, starts[p]), make([]float64, starts[p])
	for j, s := range scales {
		at, column := rows[starts[j]:starts[j+1]], values[starts[j]:starts[j+1]]
		if len(at) == n {
			for i := range at {
				at[i] = int32(i)
			}
			x.Column(column, j)
			s.standardize(column)
			continue
		}
		storedAt, stored := x.Col(j)
		copy(at, storedAt)
		if s.sd != 0 {
			blas.Axpy(column, 1/s.sd, stored)
		}
	}
	scaled, err := mat.NewSparse(n, starts, rows, values)
	if err != nil {
		return nil, err
	}
	d := &implicit{scaled: scaled, smoother: smoother, norms: make([]float64, p)}
	d.estimateNorms()
	return d, nil
}

// estimateNorms uses E(x̃_jᵀu)² = ‖x̃_j‖² for a standard normal u. Exact norms
// would cost O(np), and these are good to a small factor.
func (d *implicit) estimateNorms() {
	const probes = 16
	n, p := d.Dims()
	rng := rand.New(rand.NewPCG(1, 1))
	probe, image := make([]float64, n), make([]float64, p)
	for range probes {
		for i := range probe {
			probe[i] = rng.NormFloat64()
		}
		d.MulTrans(image, probe)
		for j, v := range image {
			d.norms[j] += v * v / probes
		}
	}
	for j, square := range d.norms {
		d.norms[j] = math.Sqrt(square)
	}
}

// erase makes column j zero.
func (d *implicit) erase(j int) {
	_, values := d.scaled.Col(j)
	clear(values)
	d.norms[j] = 0
}

// profile sets dst to (I−W)dst.
func (d *implicit) profile(dst []float64) {
	if d.smoother != nil {
		d.smoother.Profile(asColumn(dst))
		return
	}
	var sum float64
	for _, v := range dst {
		sum += v
	}
	for i := range dst {
		dst[i] -= sum / float64(len(dst))
	}
}

// profileTrans returns (I−W)ᵀu.
func (d *implicit) profileTrans(u []float64) []float64 {
	out := slices.Clone(u)
	if d.smoother == nil {
		d.profile(out)
		return out
	}
	d.smoother.ApplyTrans(out, out)
	for i, v := range u {
		out[i] = v - out[i]
	}
	return out
}

func (d *implicit) Dims() (n, p int)            { return d.scaled.Dims() }
func (d *implicit) Norm(j int) float64          { return d.norms[j] }
func (d *implicit) Column(dst []float64, j int) { d.MulCols(dst, []int{j}, []float64{1}) }
func (d *implicit) MulTrans(dst, u []float64)   { d.scaled.MulTrans(dst, d.profileTrans(u)) }

func (d *implicit) MulCols(dst []float64, cols []int, v []float64) {
	d.scaled.MulCols(dst, cols, v)
	d.profile(dst)
}

func (d *implicit) MulTransCols(dst []float64, cols []int, u []float64) {
	d.scaled.MulTransCols(dst, cols, d.profileTrans(u))
}

func (d *implicit) Gram(dst blas.Matrix, cols []int) {
	n, _ := d.Dims()
	column := make([]float64, n)
	for k, j := range cols {
		d.Column(column, j)
		d.MulTransCols(dst.Col(k)[k:], cols[k:], column)
	}
}

func (d *implicit) Outer(dst blas.Matrix, cols []int) {
	n, _ := d.Dims()
	panel := blas.NewMatrix(n, min(len(cols), blockColumns))
	for first, keep := 0, 0.0; first < len(cols) || keep == 0; first, keep = first+blockColumns, 1 {
		part := cols[first:min(first+blockColumns, len(cols))]
		for k, j := range part {
			d.Column(panel.Col(k), j)
		}
		blas.Syrk(dst, 1, blas.NoTrans, panel.Slice(0, n, 0, len(part)), keep)
	}
}
