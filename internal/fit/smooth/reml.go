package smooth

import (
	"context"
	"math"
	"slices"

	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/internal/base/parallel"
	"github.com/plsfit/plsfit/internal/base/vec"
	"github.com/plsfit/plsfit/internal/fit/spline"
	"github.com/plsfit/plsfit/mat"
)

// pilotDF is where the search for a curve's degrees of freedom starts.
const pilotDF = 4

// A Tuning says how [Basis.Tune] is to choose.
type Tuning struct {
	// Variance is that of the noise in a row of unit mass. Zero means estimated, once so many further
	// coefficients have been taken from the degrees of freedom.
	Variance float64
	Further  int
	MaxSteps int
}

// Tuned is an additive g whose terms have moved towards the greatest restricted likelihood.
type Tuned struct {
	// Additive has the new penalties, on the functions that the old ones kept.
	*Additive
	DF, Coef []float64
	// Variance is that of the noise, raised so that copies add no information. It is zero if the fit is exact.
	Variance float64
	// before is where the last step started, whose inverse is at hand.
	before struct {
		inverse         blas.Matrix
		coef, penalties []float64
	}
}

// Tune moves the degrees of freedom of w's terms towards the maximum of the restricted likelihood of v.
// A line keeps its own.
//
// Each term is chosen from its functions' evidence given all the others, and all move part of the
// way at once. Where none moves, the likelihood's gradient is zero.
func (b *Basis) Tune(ctx context.Context, w Smoother, v []float64, set Tuning) (Tuned, error) {
	const (
		damping  = 0.7  // correlated terms overshoot if each moves the whole way
		settled  = 0.02 // a change in log df that tenths of a degree of freedom hardly show
		exactFit = 1e-24
	)
	old, total := w.Additive, float64(b.N)
	a := &Additive{
		groups: old.groups, mass: old.mass, bases: old.bases, Design: old.Design, Penalties: slices.Clone(old.Penalties),
		GroupMeans: old.GroupMeans, gram: old.gram, factor: old.factor, Inverse: old.Inverse,
	}
	centred := vec.Columns(slices.Clone(v), len(v))
	a.groups.Profile(centred)
	products := a.Design.MulTrans(centred, b.Mass)
	t := Tuned{Additive: a, DF: slices.Clone(w.CurveDF), Coef: a.solve(vec.Clone(products)).Data}
	residuals := t.Residuals(v)
	weighted := slices.Clone(residuals)
	vec.Multiply(weighted, b.Mass)
	squares := blas.Dot(weighted, residuals)
	if !(squares > exactFit*blas.Dot(v, v)) {
		return t, nil
	}
	t.Variance = set.Variance
	if t.Variance == 0 {
		t.Variance = max(squares/max(1, w.ResidualDF-float64(set.Further)), b.LeastVariance)
	}
	t.Variance *= total / float64(b.Distinct)
	inflation := b.inflations(a, residuals)
	evidence := b.evidenceBeyond(a, weighted, inflation, t.Variance)

	for step, moved := 0, true; moved && step < set.MaxSteps && ctx.Err() == nil; step++ {
		moved = false
		t.before.inverse, t.before.coef, t.before.penalties = a.Inverse(), t.Coef, slices.Clone(a.Penalties)
		for k, basis := range a.bases {
			if b.Terms[k].Kind == spline.Line {
				continue
			}
			a.setEvidence(evidence[k], k, t.Coef, inflation[k]*t.Variance)
			best, _ := basis.Choose(evidence[k])
			if math.Abs(math.Log(best/t.DF[k])) > settled {
				best = t.DF[k] * math.Pow(best/t.DF[k], damping)
				moved = true
			}
			t.DF[k] = best
			first, end := a.Design.Span(k)
			if end-first > basis.Free() {
				lambda := basis.Lambda(best)
				for i := basis.Free(); i < end-first; i++ {
					a.Penalties[first+i] = total * min(absent, lambda*basis.Roughness[i])
				}
			}
		}
		if err := a.factorize(); err != nil {
			return t, err
		}
		t.Coef = a.solve(vec.Clone(products)).Data
	}
	for k, basis := range a.bases {
		if b.Terms[k].Kind != spline.Line {
			t.DF[k] = basis.Round(t.DF[k])
		}
	}
	return t, ctx.Err()
}

// evidenceBeyond makes room for each term's evidence. A cubic spline can be just a line, and must be able
// to leave that, so its further functions are judged too, by the weighted residuals alone.
func (b *Basis) evidenceBeyond(a *Additive, weighted, inflation []float64, variance float64) []spline.Evidence {
	evidence := make([]spline.Evidence, len(a.bases))
	parallel.For(len(a.bases), func(k int) {
		means := make([]float64, a.Design.Set[k].Len())
		if b.Terms[k].Kind == spline.Cubic {
			means = a.Design.ProductsOf(k, a.bases[k].Functions, weighted)
		}
		evidence[k] = spline.NewEvidence(means, inflation[k]*variance*float64(b.N))
	})
	return evidence
}

// setEvidence gives e, for each function of term k that is in the design, its estimate without its own
// penalty, and the information for that.
func (a *Additive) setEvidence(e spline.Evidence, k int, coef []float64, variance float64) {
	total, inverse := float64(len(a.mass)), a.Inverse()
	first, end := a.Design.Span(k)
	for j := first + a.bases[k].Free(); j < end; j++ {
		own := inverse.Col(j)[j]
		information := max(1e-9*total, blas.Dot(inverse.Col(j), a.gram.Col(j))/own)
		e.Z[j-first] = coef[j] / own / math.Sqrt(information*variance)
		e.Information[j-first] = information / total
	}
}

// Residuals returns what the tuned g leaves of the variable that it was tuned on.
func (t Tuned) Residuals(v []float64) []float64 {
	left := vec.Columns(slices.Clone(v), len(v))
	t.Design.AddMul(left, -1, vec.Columns(t.Coef, max(1, len(t.Coef))))
	t.groups.Profile(left)
	return left.Data
}

// Gain returns twice the log of the restricted likelihood, over what it would be without the penalised
// functions of term k, if the noise has so many times its variance. It is as of the start of the last step.
// By the Savage-Dickey ratio that is
// θᵀV⁻¹θ/σ² + log|VΛ|, where θ holds their coefficients, and V is their block of H⁻¹.
func (t Tuned) Gain(k int, inflation float64) (gain float64) {
	first, end := t.Design.Span(k)
	first += t.bases[k].Free()
	if t.before.coef == nil {
		return 0
	}
	factor, coef := vec.Clone(t.before.inverse.Slice(first, end, first, end)), t.before.coef[first:end]
	if mat.Cholesky(factor) != nil {
		return 0
	}
	solved := slices.Clone(coef)
	mat.CholeskySolve(solved, factor)
	for j := range factor.Cols {
		gain += math.Log(factor.Col(j)[j] * factor.Col(j)[j] * t.before.penalties[first+j])
	}
	return gain + blas.Dot(solved, coef)/(inflation*t.Variance)
}

// inflations returns, for each term, the mean design effect of its first few functions.
func (b *Basis) inflations(a *Additive, residuals []float64) []float64 {
	const few = 3 // the smoothest, which dependence affects most
	inflation := vec.Fill(len(b.Terms), 1)
	if !b.IsDependent() {
		return inflation
	}
	residuals = b.TimesRoots(residuals)
	noise := b.NewNoise(residuals, 0)
	for k := range b.Terms {
		first, end := a.Design.Span(k)
		columns := blas.NewMatrix(b.N, min(few, end-first))
		a.Columns(columns, first)
		for j := range columns.Cols {
			inflation[k] += (noise.DesignEffect(b.TimesRoots(columns.Col(j)), residuals) - 1) / float64(columns.Cols)
		}
	}
	return inflation
}

// TimesRoots returns √D·v.
func (b *Basis) TimesRoots(v []float64) []float64 {
	v = slices.Clone(v)
	for i := 0; i < len(v) && b.Weighted; i++ {
		v[i] *= math.Sqrt(b.Mass[i])
	}
	return v
}

// stepCurves is [Search.Step] for an additive g.
func (s *Search) stepCurves(ctx context.Context, terms int, variables []Variable) (moved bool, err error) {
	const maxSteps = 12 // the search goes on from here at its next step
	b := s.basis
	if b.Curves == nil {
		return false, nil
	}
	df := make([]float64, len(b.Terms))
	for _, v := range variables {
		own, err := b.Tune(ctx, s.Smoother, v(), Tuning{Further: terms, MaxSteps: maxSteps})
		if err != nil {
			return false, err
		}
		for j := range df {
			df[j] = max(df[j], own.DF[j])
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
