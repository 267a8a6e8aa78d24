package semipar

import (
	"context"
	"math"
	"slices"

	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/internal/kernel"
	"github.com/plsfit/plsfit/mat"
	selection "github.com/plsfit/plsfit/select"
)

// vanishing is the share of a column's norm below which what profiling leaves
// of it is taken for rounding.
const vanishing = 1e-9

// profiled is the linear problem that is left when g is removed.
type profiled struct {
	x        mat.Design // X̃ = √D(I−W)X, of the standardised X
	y        []float64  // ỹ = √D(I−W)y
	profiler profiler
	// The columns that are constant, those that are functions of T, and those
	// that the options exclude are zero in x, and are not counted in shape.
	constant, explained []int
	shape               selection.Shape
	norms               []float64 // of x's columns, as [mat.Design.Norm] gives them
}

// profile removes g. A nil smoother stands for no T: W is then the mean.
func (f *fitter) profile(ctx context.Context, smoother *kernel.Smoother) (*profiled, error) {
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	n, p := f.X.Dims()
	out := &profiled{y: slices.Clone(f.Y), profiler: profiler{f.rowWeights, smoother}, shape: selection.Shape{N: f.n}}
	unitNorm := math.Sqrt(f.divisor)
	f.yScale.center(out.y)
	out.profiler.apply(asColumns(out.y, n))
	if blas.Nrm2(out.y) <= 1e-14*unitNorm*f.yScale.sd {
		clear(out.y)
	}

	var erase func(j int)
	if f.storesProfile() {
		if err := f.profileDense(ctx, out.profiler); err != nil {
			return nil, err
		}
		out.x, erase = f.stored, func(j int) { clear(f.stored.Col(j)) }
	} else {
		x := newImplicit(ctx, f.nearZero, f.xScale, out.profiler, &f.panel)
		out.x, erase = x, x.erase
	}
	out.norms = make([]float64, p)
	for j := range p {
		switch norm := out.x.Norm(j); {
		case math.IsInf(f.opts.penaltyWeight(j), 1):
			erase(j)
		case f.xScale[j].sd == 0:
			out.constant = append(out.constant, j)
		case norm <= vanishing*unitNorm:
			erase(j)
			out.explained = append(out.explained, j)
		default:
			out.norms[j] = norm
			out.shape.P++
		}
	}
	return out, nil
}

// storesProfile tells whether X̃ is written out, which costs a dense copy of X.
// That is worth it where the copy is small and all columns will be needed, or
// where smoothing is dear. It is needed where X must be centred to keep its digits.
func (f *fitter) storesProfile() bool {
	const small = 1 << 20
	n, p := f.X.Dims()
	_, sparse := f.X.(*mat.Sparse)
	tall := !selection.Shape{N: n, P: p}.Wide()
	return !sparse && (f.nearZero == nil || tall && (p <= small/n || len(f.T) > 1))
}

// profileDense sets f.stored to X̃.
func (f *fitter) profileDense(ctx context.Context, profiler profiler) (err error) {
	const block = 32 // columns, which are still in cache for the next stage
	n, p := f.X.Dims()
	if f.stored == nil {
		if f.stored, err = mat.NewDense(n, p, nil); err != nil {
			return err
		}
	}
	for first := 0; first < p; first += block {
		if err := ctx.Err(); err != nil {
			return err
		}
		end := min(first+block, p)
		for j := first; j < end; j++ {
			f.column(f.stored.Col(j), j)
		}
		profiler.apply(f.stored.Matrix().Slice(0, n, first, end))
	}
	return nil
}
