package smooth

import (
	"context"
	"math"
	"slices"

	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/internal/base/parallel"
	"github.com/plsfit/plsfit/internal/base/vec"
	"github.com/plsfit/plsfit/internal/fit/spline"
)

// pilotDF is where the search for a curve's degrees of freedom starts.
const pilotDF = 4

// chooseDF returns the degrees of freedom of the curves that maximise the restricted likelihood
// of v, and each curve's gain over a straight line. w is the smoother so far, and terms counts the
// coefficients that have been taken from v.
//
// Each curve is chosen from its functions' evidence given all the others, and all move part of the
// way at once. Where none moves, the likelihood's gradient is zero.
func (b *Basis) chooseDF(ctx context.Context, w Smoother, v []float64, terms int) (df, gains []float64, err error) {
	const (
		maxSteps = 12   // the search goes on from here at its next step
		damping  = 0.7  // correlated curves overshoot if each moves the whole way
		settled  = 0.02 // a change in log df that tenths of a degree of freedom hardly show
	)
	a := *w.Additive
	df = slices.Clone(w.CurveDF)
	gains = make([]float64, len(b.Curves))
	total := float64(b.N)
	column := vec.Columns(slices.Clone(v), len(v))
	coef := a.Coefficients(column).Data
	a.Profile(column)
	weighted := slices.Clone(column.Data)
	vec.Multiply(weighted, b.Mass)
	squares := blas.Dot(weighted, column.Data)
	if len(coef) == 0 || !(squares > 1e-24*blas.Dot(v, v)) {
		return df, gains, nil
	}
	// Copies add no information.
	variance := max(squares/max(1, w.ResidualDF-float64(terms)), b.LeastVariance) * total / float64(b.Distinct)

	// The functions that w leaves out are judged by the present residual alone.
	evidence := make([]spline.Evidence, len(df))
	inflation := b.inflations(&a, column.Data)
	parallel.For(len(df), func(k int) {
		evidence[k] = spline.NewEvidence(b.splines[k].Products(b.Curves[k], weighted), inflation[k]*variance*total)
	})
	// ZᵀDv, from the normal equations.
	products := vec.Product(blas.NoTrans, a.gram, vec.Columns(coef, max(1, len(coef)))).Data
	for j, penalty := range a.Penalties {
		products[j] += penalty * coef[j]
	}
	a.Penalties = slices.Clone(a.Penalties)
	moved := true
	for step := 0; moved && step < maxSteps && ctx.Err() == nil; step++ {
		moved = false
		blas.Gemv(coef, 1, blas.NoTrans, a.Inverse, products, 0)
		for k, basis := range b.splines {
			first := a.Splines[:k].Len()
			e := evidence[k]
			for i := 1; i < a.Splines[k].Len(); i++ {
				// The estimate of one coefficient without its own penalty, and the information for it.
				j := first + i
				inverse := a.Inverse.Col(j)[j]
				information := max(1e-9*total, blas.Dot(a.Inverse.Col(j), a.gram.Col(j))/inverse)
				e.Z[i] = coef[j] / inverse / math.Sqrt(information*inflation[k]*variance)
				e.Information[i] = information / total
			}
			var best float64
			best, gains[k] = basis.Choose(e)
			if math.Abs(math.Log(best/df[k])) > settled {
				best = df[k] * math.Pow(best/df[k], damping)
				moved = true
			}
			df[k] = best
			if a.Splines[k].Len() > 1 {
				lambda := basis.Lambda(best)
				for i := 1; i < a.Splines[k].Len(); i++ {
					a.Penalties[first+i] = total * min(absent, lambda*basis.Roughness[i])
				}
			}
		}
		if err := a.invert(); err != nil {
			return nil, nil, err
		}
	}
	return inTenths(df), gains, ctx.Err()
}

// inTenths rounds degrees of freedom, so that what is printed can be given back.
func inTenths(df []float64) (rounded []float64) {
	for _, v := range df {
		rounded = append(rounded, math.Round(10*v)/10)
	}
	return rounded
}

// inflations returns, for each curve, the mean design effect of its smoothest few functions.
func (b *Basis) inflations(a *Additive, residuals []float64) []float64 {
	const few = 3
	inflation := vec.Fill(len(b.Curves), 1)
	if !b.IsDependent() {
		return inflation
	}
	residuals = b.timesRoots(residuals)
	noise := b.NewNoise(residuals, 0)
	for k, functions := range a.Splines {
		count := min(few, functions.Len())
		for i := range count {
			column := b.timesRoots(a.Z.Col(a.Splines[:k].Len() + i))
			inflation[k] += (noise.DesignEffect(column, residuals) - 1) / float64(count)
		}
	}
	return inflation
}

// timesRoots returns √D·v.
func (b *Basis) timesRoots(v []float64) []float64 {
	v = slices.Clone(v)
	for i := 0; i < len(v) && b.Weighted; i++ {
		v[i] *= math.Sqrt(b.Mass[i])
	}
	return v
}

// stepCurves is [Search.Step] for an additive g.
func (s *Search) stepCurves(ctx context.Context, terms int, variables []Variable) (moved bool, err error) {
	b := s.basis
	if b.Curves == nil {
		return false, nil
	}
	df := make([]float64, len(b.Curves))
	s.Gains = make([]float64, len(df))
	for _, v := range variables {
		own, gains, err := b.chooseDF(ctx, s.Smoother, v(), terms)
		if err != nil {
			return false, err
		}
		for j := range df {
			df[j] = max(df[j], own[j])
			s.Gains[j] = max(s.Gains[j], gains[j])
		}
	}
	// A change of 5% is not worth another estimate of β, unless it makes or ends a straight line.
	same := func(g, h float64) bool { return math.Abs(g-h) <= 0.05*h+0.05 && (g == 1) == (h == 1) }
	if slices.EqualFunc(df, s.CurveDF, same) {
		return false, nil
	}
	s.Smoother, err = b.At(df)
	return true, err
}
