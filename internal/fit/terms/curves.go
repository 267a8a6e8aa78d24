package terms

import (
	"context"
	"slices"

	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/internal/base/parallel"
	"github.com/plsfit/plsfit/internal/base/vec"
	"github.com/plsfit/plsfit/internal/fit/spline"
)

const (
	// leastRows is the fewest on which anything is tested: four to a knot.
	leastRows = 40
	// leastResidualDF must be left to estimate the variance.
	leastResidualDF = 10
)

// A trial is a curve that a variable might have, with the evidence for it in some residuals.
type trial struct {
	kind     spline.Kind
	basis    spline.Basis
	design   *spline.Design
	df, gain float64
	fit      []float64 // on the rows; nil if it gains next to nothing
}

func newTrial(v *variable, kind spline.Kind, mass []float64) *trial {
	basis := v.Trial(kind, mass)
	return &trial{kind: kind, basis: basis, design: spline.NewDesign(spline.Set{basis.Functions}, [][]float64{v.Values})}
}

// test finds the curve of greatest restricted likelihood in the round's residuals.
func (t *trial) test(r round) {
	n := len(r.residuals)
	products := t.design.MulTrans(vec.Columns(r.residuals, n), r.basis.Mass).Data
	variance := r.Variance * float64(n)
	t.df, t.gain = t.basis.Choose(spline.NewEvidence(products, variance))
	t.fit = nil
	if t.gain <= oneParameter {
		return
	}
	coef := make([]float64, len(products))
	_, penalties := t.basis.Truncate(t.df)
	for i := t.basis.Free(); i < len(penalties); i++ {
		coef[i] = products[i] / (1 + penalties[i]) / float64(n)
	}
	t.fit = make([]float64, n)
	t.design.AddMul(vec.Columns(t.fit, n), 1, vec.Columns(coef, len(coef)))
	t.df, t.gain = t.basis.Choose(spline.NewEvidence(products, variance*r.designEffect(t.fit)))
}

// bestTrial tests a variable for a cubic spline if that suits it, and for a ranked curve. A ranked curve has no
// line of its own, and so is tested only on top of one.
func bestTrial(v *variable, r round) *trial {
	const handicap = 4 // a smooth curve is estimated better by a spline, so the other must gain clearly more
	best := &trial{}
	if v.shape.isRegular() {
		best = newTrial(v, spline.Cubic, r.basis.Mass)
		best.test(r)
	}
	if v.kind != spline.Line {
		return best
	}
	ranked := newTrial(v, spline.Ranked, r.basis.Mass)
	ranked.test(r)
	if best.kind == "" || ranked.gain > best.gain+handicap {
		return ranked
	}
	return best
}

// addCurves makes curves of the numbers that pass the test, and reports whether there are any. It takes them
// strongest first, and removes each from the residuals, so that one curve is not credited to several
// correlated columns.
func (s *search) addCurves(ctx context.Context, r round) (added bool) {
	var candidates []*variable
	curves := 0
	for _, v := range s.variables {
		switch {
		case v.named || v.staysLinear || v.isDropped || v.isCopy || v.input.IsFactor:
		case v.passed:
			curves++
		case v.shape.distinct > 2:
			candidates = append(candidates, v)
		}
	}
	s.curveTests = tests{curveLevel, (curves + len(candidates) + s.passedOver) * s.responses}
	gains := make([]float64, len(candidates))
	parallel.For(len(candidates), func(k int) {
		if ctx.Err() == nil {
			gains[k] = bestTrial(candidates[k], r).gain
		}
	})
	r.residuals = slices.Clone(r.residuals)
	df := s.residualDF
	for _, k := range vec.ByDistance(gains, 0) {
		v, least := candidates[k], s.curveTests.leastGain(1+curves)
		if gains[k] < least/2 || ctx.Err() != nil {
			break
		}
		t := bestTrial(v, r)
		if t.gain < least || t.fit == nil || df-t.df < leastResidualDF {
			continue
		}
		blas.Axpy(r.residuals, -1, t.fit)
		v.kind, v.df = t.kind, t.df
		v.passed, v.isNew = true, true
		if t.kind == spline.Ranked { // which must take over the line too
			v.df += startDF
		}
		df -= t.df
		curves++
		added = true
	}
	return added
}
