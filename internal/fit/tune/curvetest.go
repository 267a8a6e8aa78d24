package tune

import (
	"context"
	"math"
	"slices"

	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/internal/base/parallel"
	"github.com/plsfit/plsfit/internal/base/vec"
	"github.com/plsfit/plsfit/internal/fit/penalized"
	"github.com/plsfit/plsfit/internal/fit/profile"
	"github.com/plsfit/plsfit/internal/fit/smooth"
	"github.com/plsfit/plsfit/internal/solve/design"
	"github.com/plsfit/plsfit/prox"
)

// leastGain returns what a curve must gain over a straight line, in twice the log of the restricted
// likelihood, if it is the rank-th among so many candidates. It is the χ² quantile at the level
// 0.3·rank^1.5/candidates. So the first curve has Bonferroni's level. Where some columns are curves
// others are likely to be, and the level rises.
func leastGain(rank, candidates int) float64 {
	// A line gains that much far less often than χ² says: bench's study of Auto finds a false curve in 4% of samples.
	const level = 0.3
	share := min(1, math.Pow(float64(rank), 1.5)/float64(candidates))
	return 2 * math.Pow(math.Erfcinv(2*level*share), 2)
}

// stillCurved returns the places, from first on, of the curves whose gains still pass leastGain.
func stillCurved(gains []float64, first, candidates int) (places []int) {
	const hysteresis = 0.75 // so that a curve near the threshold does not come and go
	if len(gains) <= first {
		return nil
	}
	order := vec.ByDistance(gains[first:], 0)
	for len(order) > 0 && gains[first+order[len(order)-1]] < hysteresis*leastGain(len(order), candidates) {
		order = order[:len(order)-1]
	}
	for _, k := range order {
		places = append(places, first+k)
	}
	slices.Sort(places)
	return places
}

// curveCandidates are the columns that are tested for curvature.
type curveCandidates struct {
	of map[int]*smooth.CurveCandidate
	// count includes those that were screened out by a look at the same residuals, which the test must allow for.
	count int
}

// newCurveCandidates prepares the columns that could be curves: those that are penalised, have many values,
// and are not mostly zeros.
func newCurveCandidates(
	ctx context.Context, fit *penalized.Fit, basis *smooth.Basis, residuals []float64,
) curveCandidates {
	const (
		most      = 200 // that are worth a spline basis each
		leastRows = 40  // four to a knot
	)
	data := fit.Rows.Data
	if basis.Distinct < leastRows {
		return curveCandidates{}
	}
	var cols []int
	nonZero := make([]int, 0, data.N)
	for j, norm := range fit.Profiled.Norms {
		mustBeLine := fit.Plan.Weight(j) == 0 || slices.Contains(fit.Plan.Effects, j)
		if norm == 0 || mustBeLine || data.HasTwoValues(data.XScale[j], 0, 1) || ctx.Err() != nil {
			continue
		}
		if _, values := design.Entries(data.X, j); len(prox.Active(nonZero, values)) >= data.N/4 {
			cols = append(cols, j)
		}
	}
	screenedOut := max(0, len(cols)-most)
	if screenedOut > 0 {
		cols = byCurvature(ctx, data, basis.Mass, cols, fit.Chosen().Index, residuals)[:most]
	}

	columns, made := make([][]float64, len(cols)), make([]*smooth.CurveCandidate, len(cols))
	for k, j := range cols {
		columns[k] = design.Dense(data.X, j)
	}
	parallel.For(len(cols), func(k int) {
		if ctx.Err() == nil {
			made[k] = basis.NewCurveCandidate(columns[k])
		}
	})
	of := map[int]*smooth.CurveCandidate{}
	for k, candidate := range made {
		if candidate != nil {
			of[cols[k]] = candidate
		}
	}
	return curveCandidates{of, len(of) + screenedOut}
}

// byCurvature orders columns: the selected ones first, and then those whose squares follow the residuals best.
func byCurvature(ctx context.Context, data *profile.Data, mass []float64, cols, selected []int, residuals []float64) []int {
	strengths, column := make([]float64, len(cols)), make([]float64, data.N)
	for k := 0; k < len(cols) && ctx.Err() == nil; k++ {
		if slices.Contains(selected, cols[k]) {
			strengths[k] = math.MaxFloat64
			continue
		}
		data.Column(column, cols[k])
		vec.Multiply(column, column)
		spread := blas.Nrm2(column)
		vec.Multiply(column, mass)
		strengths[k] = blas.Dot(column, residuals) / spread
	}
	return vec.Pick(cols, vec.ByDistance(strengths, 0))
}

// A curveTest looks for curvature in the residuals of one fit.
type curveTest struct {
	basis      *smooth.Basis
	candidates curveCandidates
	taken      []int // the columns that are curves already
	kept       int   // how many of them stay so
	df         float64
	// leastVariance is that of rounding errors, which have curvature of their own.
	leastVariance float64
}

// add appends to added the columns that pass the test. It takes them strongest first, and removes each
// from the residuals, so that one curve is not credited to several correlated columns.
func (t curveTest) add(ctx context.Context, added []int, residuals []float64) []int {
	const leastDF = 10 // that must be left to estimate the variance
	var cols []int
	for j := range t.candidates.of {
		if !slices.Contains(t.taken, j) && !slices.Contains(added, j) {
			cols = append(cols, j)
		}
	}
	slices.Sort(cols)
	df := t.df
	variance := func() (sum float64) {
		for i, e := range residuals {
			sum += t.basis.Mass[i] * e * e
		}
		return sum / df
	}
	first := variance()
	if df < leastDF || first <= t.leastVariance {
		return added
	}
	gains := make([]float64, len(cols))
	parallel.For(len(cols), func(k int) {
		if candidate := t.candidates.of[cols[k]]; ctx.Err() == nil {
			t.basis.TestCurve(candidate, residuals, first)
			gains[k] = candidate.Gain
		}
	})
	for _, j := range vec.Pick(cols, vec.ByDistance(gains, 0)) {
		candidate := t.candidates.of[j]
		least := leastGain(1+t.kept+len(added), t.candidates.count)
		if candidate.Gain < least/2 || df-candidate.DF < leastDF || ctx.Err() != nil {
			break
		}
		if len(added) > 0 {
			t.basis.TestCurve(candidate, residuals, variance())
		}
		if candidate.Gain >= least {
			t.basis.RemoveCurve(candidate, residuals)
			added = append(added, j)
			df -= candidate.DF
		}
	}
	return added
}
