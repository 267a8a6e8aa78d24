package semipar

import (
	"context"
	"math"
	"slices"

	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/mat"
	selection "github.com/plsfit/plsfit/select"
	"github.com/plsfit/plsfit/semipar/kernel"
)

// vanishing is the share of a column's norm below which what profiling leaves
// of it is taken for rounding.
const vanishing = 1e-9

// blockColumns is how many dense columns are handled at a time, so that each is
// still in cache for the next stage.
const blockColumns = 32

// profiled is the linear problem that is left when g is removed.
type profiled struct {
	x mat.Design // X̃ = (I−W)X, of the standardised X
	y []float64  // ỹ = (I−W)y
	// The columns that are constant, and those that are functions of T, are
	// zero in x, and are not counted in shape.
	constant, explained []int
	shape               selection.Shape
	gram                blas.Matrix // X̃ᵀX̃, once compress has needed it
}

// profile removes g. A nil smoother stands for no T: W is then the mean.
func (f *fitter) profile(ctx context.Context, smoother *kernel.Smoother) (*profiled, error) {
	n, p := f.X.Dims()
	out := &profiled{y: slices.Clone(f.Y)}
	unitNorm := math.Sqrt(float64(n - 1))
	f.yScale.center(out.y)
	if smoother != nil {
		smoother.Profile(asColumn(out.y))
	}
	if blas.Nrm2(out.y) <= 1e-14*unitNorm*f.yScale.sd {
		clear(out.y)
	}

	var erase func(j int)
	if sparse, ok := f.X.(*mat.Sparse); ok {
		x, err := newImplicit(sparse, f.xScale, smoother)
		if err != nil {
			return nil, err
		}
		out.x, erase = x, x.erase
	} else {
		if err := f.profileDense(ctx, smoother); err != nil {
			return nil, err
		}
		out.x, erase = f.work, func(j int) { clear(f.work.Col(j)) }
	}
	for j, s := range f.xScale {
		if s.sd == 0 {
			out.constant = append(out.constant, j)
		} else if out.x.Norm(j) <= vanishing*unitNorm {
			erase(j)
			out.explained = append(out.explained, j)
		}
	}
	out.shape = selection.Shape{N: n, P: p - len(out.constant) - len(out.explained)}
	return out, nil
}

// profileDense sets f.work to X̃.
func (f *fitter) profileDense(ctx context.Context, smoother *kernel.Smoother) (err error) {
	n, p := f.X.Dims()
	if f.work == nil {
		if f.work, err = mat.NewDense(n, p, nil); err != nil {
			return err
		}
	}
	for first := 0; first < p; first += blockColumns {
		if err := ctx.Err(); err != nil {
			return err
		}
		end := min(first+blockColumns, p)
		for j := first; j < end; j++ {
			f.X.Column(f.work.Col(j), j)
			f.xScale[j].standardize(f.work.Col(j))
		}
		if smoother != nil {
			smoother.Profile(f.work.Matrix().Slice(0, n, first, end))
		}
	}
	return nil
}

func asColumn(v []float64) blas.Matrix {
	return blas.Matrix{Rows: len(v), Cols: 1, Stride: len(v), Data: v}
}
