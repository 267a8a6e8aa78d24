// Package irls fits the partially linear model under a [family.Family], by iteratively reweighted
// least squares. At the linear predictor η = offset + Xβ + g, with scores u and weights w, it seeks
//
//	g = W(g + u/w),    X̃ᵀ√D(I−W)(g + u/w) ∈ ∂ penalty(β),
//
// where the smoother W, D and X̃ = √D(I−W)X all have the weights w. That is the generalised Speckman
// estimator. If W is a mean or the means of groups, these are the KKT conditions of half the deviance
// plus the penalty. Every step finds both sides afresh from the rows, and so certifies its own point.
//
// A step is a proximal Newton step: it solves a weighted lasso by SSNAL. Its cross-products may have
// the weights of an earlier step. That slows convergence, which Anderson's acceleration partly
// restores, but it cannot change the answer. They are renewed when that is likely to pay.
package irls

import (
	"math"
	"slices"

	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/internal/base/vec"
	"github.com/plsfit/plsfit/internal/fit/family"
	"github.com/plsfit/plsfit/internal/fit/profile"
	"github.com/plsfit/plsfit/internal/fit/smooth"
	"github.com/plsfit/plsfit/prox"
	selection "github.com/plsfit/plsfit/select"
)

// A Problem is the data of a fit at one smoothness. A Fit never changes it.
type Problem struct {
	Data  *profile.Data
	Basis *smooth.Basis
	W     smooth.Smoother // under any weights
	// Excluded tells the columns that no penalty will admit. It may be nil.
	Excluded func(j int) bool
	Family   family.Family
	Bounds   prox.Bounds
	// Y and Mass are the rows' responses and weights. Offset may be nil.
	Y, Mass, Offset []float64
	// Near, which may be nil, is a linear predictor near the first solution that will be sought, less the offset.
	Near           []float64
	Evidence       float64          // the observations that a row of mass 1 stands for; less than 1 counts as 1
	Solver         selection.Solver // of each step; it must work on cross-products
	StepsPerDecade float64          // of λ, on a path; zero for the default
}

// A Fit is an estimate on its way to a solution. It belongs to one goroutine.
type Fit struct {
	Problem
	// NullDeviance is that of the best constant g with no predictors, which is NullLevel.
	NullDeviance, NullLevel float64
	// Separated tells that one more observation, whose response is the mean, has been spread over all
	// the rows. Then no response is at a bound, so that every solution is finite.
	Separated bool

	isWeighted bool
	given      []float64 // Y without that observation
	leastNoise float64   // that a residual is measured against, or an exact fit could never converge

	workingSet
	part       smoothPart
	at, trial  *position // the estimate, and where a step might lead
	model      quadratic
	rate       float64 // by which the last step multiplied the residual
	relaxation relaxation
	history    history
	space      stepSpace
}

// New starts at the best constant.
func New(p Problem) *Fit {
	f := &Fit{Problem: p, given: p.Y}
	if f.Excluded == nil {
		f.Excluded = func(int) bool { return false }
	}
	f.isWeighted = slices.ContainsFunc(p.Mass, func(m float64) bool { return m != 1 })
	f.workingSet = newWorkingSet(len(p.Data.XScale))
	if p.W.IsMean() {
		f.part = newIntercept(f)
	} else {
		f.part = newSmoothed(f)
	}
	f.at, f.trial = f.newPosition(), f.newPosition()
	lo, hi := slices.Min(p.Y), slices.Max(p.Y)
	if hi == p.Family.Lo || lo == p.Family.Hi { // as in a fold with no events
		f.given = f.shrunkResponse()
		f.Y = f.given
	}
	f.startAtConstant()
	f.NullDeviance, f.NullLevel = f.deviance(f.at), f.at.g[0]
	f.leastNoise = 1e-6 * f.at.noise()
	if lo == hi && f.Offset == nil { // the scores are rounding
		f.leastNoise = math.Sqrt(float64(len(p.Y)))
	}
	return f
}

// startAtConstant finds the root of the total score, which falls as the constant rises, by Newton's
// method within a bracket.
func (f *Fit) startAtConstant() {
	level := f.roughLevel()
	lo, hi := math.Inf(-1), math.Inf(1)
	for range 100 {
		for i := range f.at.g {
			f.at.g[i] = level
		}
		f.part.evaluate(f.at)
		score := f.at.sums.score
		step := score / f.at.sums.weight
		if score > 0 {
			lo = level
		} else {
			hi = level
		}
		isRoot := math.Abs(score) <= 1e-6*math.Sqrt(f.at.sums.squares) && !math.IsInf(f.at.sums.squares, 0)
		if isRoot || level+step == level {
			break
		}
		if f.Family.HasLink() && !(math.Abs(step) < longestStep) {
			step = math.Copysign(longestStep, score)
		}
		level += step
		if !(lo < level && level < hi) {
			level = lo/2 + hi/2
		}
	}
}

// roughLevel returns a first guess at the best constant.
func (f *Fit) roughLevel() float64 {
	if !f.Family.HasLink() {
		y := slices.Clone(f.Y)
		if f.Offset != nil {
			blas.Axpy(y, -1, f.Offset)
		}
		return family.Median(y, f.Mass)
	}
	level := f.Family.Link.Eta(f.meanWithin(f.Y, 1e-3/float64(len(f.Y))))
	if f.Offset != nil {
		level -= blas.Dot(f.Offset, f.Mass) / vec.Sum(f.Mass)
	}
	return level
}

// meanWithin returns the mean of y, or if that is on a bound of the family, a margin within it.
func (f *Fit) meanWithin(y []float64, margin float64) float64 {
	mean := blas.Dot(y, f.Mass) / vec.Sum(f.Mass)
	switch {
	case mean <= f.Family.Lo:
		return f.Family.Lo + margin
	case mean >= f.Family.Hi*(1-1e-12): // the two sums round apart
		return f.Family.Hi - margin
	}
	return mean
}

// shrunkResponse returns the response with one more observation, of its mean, spread over all the rows.
func (f *Fit) shrunkResponse() []float64 {
	const mostCounted = 1e6 // or the response would hardly leave its bounds
	rows := float64(f.Data.N)
	n := max(rows, min(rows*f.Evidence, mostCounted))
	mean := f.meanWithin(f.given, 0.5/n)
	shrunk := make([]float64, len(f.given))
	for i, y := range f.given {
		shrunk[i] = y + (mean-y)/(n+1)
	}
	return shrunk
}

// Given returns the problem as it was given.
func (f *Fit) Given() Problem {
	p := f.Problem
	p.Y = f.given
	return p
}

// Restart is [Fit.MoveTo] for the response as it was given.
func (f *Fit) Restart(point selection.Point) {
	f.Y = f.given
	f.Separated = false
	f.MoveTo(point)
}

// MoveTo makes a point the estimate of β, and leaves g as it is, or the first time takes it from Near.
func (f *Fit) MoveTo(point selection.Point) {
	f.workingSet.reset(point.Index)
	f.model.isValid = false
	f.history.forget()
	f.at.beta = append(f.at.beta[:0], point.Coef...)
	if len(f.Near) == len(f.at.g) {
		copy(f.at.g, f.Near)
		f.Data.Subtract(f.at.g, point.Index, point.Coef)
		f.Near = nil
	}
	f.Bounds.Pick(f.cols).Clamp(f.at.beta)
	f.evaluateOrRestart()
}

// evaluateOrRestart finds the loss at a new β. If that is no better than a constant's, g starts again from one.
func (f *Fit) evaluateOrRestart() {
	f.part.evaluate(f.at)
	if !(f.deviance(f.at) <= f.NullDeviance) {
		f.startAtConstant()
	}
}

// MoveG changes g so that Xβ + g is as given.
func (f *Fit) MoveG(fitted []float64) {
	blas.Axpy(f.at.g, 1, fitted)
	blas.Axpy(f.at.g, -1, f.at.eta)
	if f.Offset != nil {
		blas.Axpy(f.at.g, 1, f.Offset)
	}
	f.part.evaluate(f.at)
}

// Point returns the present estimate. Its RSS is the deviance.
func (f *Fit) Point() selection.Point {
	point := selection.Point{RSS: f.deviance(f.at), Index: make([]int, 0, len(f.cols))}
	for j, isMember := range f.member {
		if isMember && f.at.beta[f.place[j]] != 0 {
			point.Index = append(point.Index, j)
		}
	}
	point.Coef = vec.Pick(f.at.beta, vec.Pick(f.place, point.Index))
	return point
}

// G returns ĝ at the rows.
func (f *Fit) G() []float64 {
	if len(f.at.g) < len(f.Y) {
		return vec.Fill(len(f.Y), f.at.g[0])
	}
	return slices.Clone(f.at.g)
}

// Intercept returns ĝ for a model with no T.
func (f *Fit) Intercept() float64 { return f.at.g[0] }

// Eta returns the linear predictor.
func (f *Fit) Eta() []float64 { return slices.Clone(f.at.eta) }
