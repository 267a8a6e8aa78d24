// Package profile turns the partially linear model into a linear one. It
// standardises the columns of X once, and then for each smoother W gives
//
//	X̃ = √D(I−W)X,    ỹ = √D(I−W)y,
//
// where D holds the rows' weights. X̃ is stored if that pays, and otherwise only applied.
package profile

import (
	"context"
	"math"
	"slices"

	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/internal/base/vec"
	"github.com/plsfit/plsfit/internal/fit/smooth"
	"github.com/plsfit/plsfit/internal/solve/design"
	"github.com/plsfit/plsfit/mat"
)

// Vanishing is the share of a column's norm below which what profiling leaves
// of it is taken for rounding.
const Vanishing = 1e-9

// A Problem is the linear regression that is left when g is removed.
type Problem struct {
	X mat.Design // X̃, of the standardised X
	Y []float64  // ỹ
	P Operator
	// Columns that are constant, that are functions of T, or that the caller excludes
	// are zero in X. Predictors counts the others.
	Constant, Explained []int
	Predictors          int
	Norms               []float64 // of X's columns, estimated if it is not stored
}

// Profile removes g by the smoother w. The result shares storage with d, and is good
// until the next call.
func (d *Data) Profile(ctx context.Context, w smooth.Smoother, excluded func(j int) bool) (*Problem, error) {
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	n, p := d.X.Dims()
	out := &Problem{Y: slices.Clone(d.Y), P: Operator{d.Weights, w}, Norms: make([]float64, p)}
	unitNorm := math.Sqrt(d.Divisor)
	d.YScale.Center(out.Y)
	out.P.Apply(vec.Columns(out.Y, n))
	if blas.Nrm2(out.Y) <= 1e-14*unitNorm*d.YScale.SD {
		clear(out.Y)
	}

	var erase func(j int)
	var measure func(j int) float64
	if d.nearZero == nil || Stores(d.X, len(w.Bandwidth)+len(w.CurveDF)) {
		places, err := d.store(ctx, out.P, excluded)
		if err != nil {
			return nil, err
		}
		out.X = d.stored
		if !slices.Equal(places, vec.Range(0, p)) {
			out.X = design.Columns(d.stored, places)
		}
		measure = out.X.Norm
		erase = func(j int) {
			if out.X.Norm(j) != 0 { // memory that is never written is never resident
				clear(d.stored.Col(places[j]))
			}
		}
	} else {
		x := newImplicit(ctx, d, out.P)
		out.X = x
		measure = func(j int) float64 { return x.norms[j] }
		erase = x.erase
	}
	for j := range p {
		norm := measure(j)
		switch {
		case excluded(j):
			erase(j)
		case d.XScale[j].SD == 0:
			out.Constant = append(out.Constant, j)
		case norm <= Vanishing*unitNorm:
			erase(j)
			out.Explained = append(out.Explained, j)
		default:
			out.Norms[j] = norm
			out.Predictors++
		}
	}
	return out, nil
}

// Stores tells whether X̃ is worth writing out, which costs a dense copy of X. It is
// if all columns will be needed, and the copy is small or smoothing is dear.
func Stores(x mat.Design, columnsOfT int) bool {
	const small = 1 << 20
	n, p := x.Dims()
	return !design.IsSparse(x) && 2*p <= n && (p <= small/n || columnsOfT > 1)
}

// store sets d.stored to X̃, and returns the place of each column in it. The excluded ones share the last.
func (d *Data) store(ctx context.Context, op Operator, excluded func(j int) bool) (places []int, err error) {
	const block = 32 // columns, which are still in cache for the next stage
	n, p := d.X.Dims()
	wanted := slices.DeleteFunc(vec.Range(0, p), excluded)
	width := min(p, len(wanted)+1)
	if d.stored == nil || d.stored.Matrix().Cols != width {
		if d.stored, err = mat.NewDense(n, width, nil); err != nil {
			return nil, err
		}
	}
	places = make([]int, p)
	for j := range places {
		places[j] = len(wanted)
	}
	for first := 0; first < len(wanted); first += block {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		end := min(first+block, len(wanted))
		for k := first; k < end; k++ {
			places[wanted[k]] = k
			d.Column(d.stored.Col(k), wanted[k])
		}
		op.Apply(d.stored.Matrix().Slice(0, n, first, end))
	}
	return places, nil
}

// PullBack sets dst to the given rows of X̃ᵀu, and replaces u with Pᵀu. For an
// implicit X̃ the second is a step to the first.
func (p *Problem) PullBack(dst, u blas.Matrix, cols []int) {
	products := make([]float64, len(cols)*u.Cols)
	if x, ok := p.X.(*implicit); ok {
		p.P.ApplyTrans(u)
		x.crossRaw(products, cols, u)
	} else {
		p.X.MulTransCols(products, cols, u.Data)
		p.P.ApplyTrans(u)
	}
	for j := range dst.Cols {
		copy(dst.Col(j), products[j*len(cols):])
	}
}

// HasGram tells whether the cross-products of X̃ are kept, so that they cost no pass over the rows.
func (p *Problem) HasGram() bool {
	x, ok := p.X.(*implicit)
	return ok && x.gram.Data != nil
}

// Fingerprints returns a number for each column that is the same for columns
// that are equal up to sign, and seldom otherwise. Norms that were estimated
// from random probes are such numbers already.
func (p *Problem) Fingerprints() []float64 {
	if x, ok := p.X.(*implicit); ok && x.estimated {
		return p.Norms
	}
	noise, prints := make([]float64, len(p.Y)), make([]float64, len(p.Norms))
	WhiteNoise(noise)
	p.X.MulTrans(prints, noise)
	for j, v := range prints {
		prints[j] = math.Abs(v)
	}
	return prints
}
