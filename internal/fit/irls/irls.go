// Package irls fits the partially linear model under a [family.Family], by iteratively reweighted
// least squares. At the linear predictor η = offset + Xβ + g, with scores u and weights w, it seeks
//
//	g = W(g + u/w),    X̃ᵀ√D(I−W)(g + u/w) ∈ ∂ penalty(β),
//
// where the smoother W, D and X̃ = √D(I−W)X all have the weights w. That is the generalised Speckman
// estimator. If W is a mean or the means of groups, these are the KKT conditions of half the deviance
// plus the penalty. Every step finds both sides afresh from the rows, and so certifies its own point.
//
// A step solves a weighted lasso by SSNAL. Its cross-products may have the weights of an earlier step:
// that slows convergence, and so they are renewed when it does, but it cannot change the answer.
package irls

import (
	"math"
	"slices"

	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/internal/base/parallel"
	"github.com/plsfit/plsfit/internal/base/vec"
	"github.com/plsfit/plsfit/internal/fit/family"
	"github.com/plsfit/plsfit/internal/fit/profile"
	"github.com/plsfit/plsfit/internal/fit/smooth"
	"github.com/plsfit/plsfit/prox"
	selection "github.com/plsfit/plsfit/select"
)

// A Problem is the data of a fit at one smoothness. A Fit never changes it.
type Problem struct {
	Data   *profile.Data
	Basis  *smooth.Basis
	W      smooth.Smoother // under any weights
	Family family.Family
	// Y and Mass are the rows' responses and weights. Offset may be nil.
	Y, Mass, Offset []float64
	Solver          selection.Solver // of each step; it must work on cross-products
	StepsPerDecade  float64          // of λ, on a path
}

// A Fit is an estimate on its way to a solution. It belongs to one goroutine.
type Fit struct {
	Problem
	// The working set holds every column with a coefficient, and those that have come near to having one.
	cols    []int
	member  []bool
	beta    []float64
	at      position
	local   *linearization // at that position; nil if it has moved
	model   *quadratic     // nil until one is needed
	history history

	// NullDeviance is that of a constant g with no predictors.
	NullDeviance float64
	leastNoise   float64 // that a residual is measured against, or an exact fit could never converge
	// Separated tells that one more row, whose response is the mean, has been spread over all the rows.
	// Then no response is at a bound, so that every solution is finite.
	Separated bool
	given     []float64 // Y without that
	// gradient is for every column, as of the last time that they were all checked, which was at lambda.
	gradient []float64
	lambda   float64

	// Space that each step overwrites.
	spare              position
	outside            []int // the working set
	move               move
	lastStep           []float64 // in η, before any correction or damping
	eta, shift, pulled []float64
	space              *profile.Data
}

// A position is a linear predictor, with the loss there. The rows' own weights are included.
type position struct {
	linear, g     []float64 // Xβ, on the standardised scale, and the rest
	score, weight []float64
	deviance      float64 // NaN until it is needed
}

func newPosition(n int) position {
	return position{make([]float64, n), make([]float64, n), make([]float64, n), make([]float64, n), 0}
}

// New starts at the best constant.
func New(p Problem) *Fit {
	n := len(p.Y)
	f := &Fit{Problem: p, given: p.Y, member: make([]bool, len(p.Data.XScale)), at: newPosition(n), spare: newPosition(n), space: p.Data.Fork()}
	for _, v := range []*[]float64{&f.lastStep, &f.eta, &f.shift, &f.pulled, &f.move.linear, &f.move.eta} {
		*v = make([]float64, n)
	}
	if slices.Max(p.Y) == p.Family.Lo || slices.Min(p.Y) == p.Family.Hi { // as in a fold with no events
		f.given = f.shrunkResponse()
		f.Y = f.given
	}
	f.startAtConstant()
	f.NullDeviance, f.leastNoise = f.deviance(&f.at), 1e-6*blas.Nrm2(f.at.score)*float64(n)/vec.Sum(f.at.weight)
	if slices.Min(f.Y) == slices.Max(f.Y) && f.Offset == nil { // the scores are rounding
		f.leastNoise = math.Sqrt(float64(n))
	}
	return f
}

// startAtConstant finds the root of the total score, which falls as the constant rises, by Newton's
// method within a bracket.
func (f *Fit) startAtConstant() {
	var level float64
	if total := vec.Sum(f.Mass); f.Family.HasLink() {
		least := 1e-3 / float64(len(f.Y))
		level = f.Family.Link.Eta(min(max(blas.Dot(f.Y, f.Mass)/total, least), f.Family.Hi-least))
		if f.Offset != nil {
			level -= blas.Dot(f.Offset, f.Mass) / total
		}
	} else {
		level = family.Median(f.lessOffset(f.Y), f.Mass)
	}
	lo, hi := math.Inf(-1), math.Inf(1)
	for range 100 {
		for i := range f.at.g {
			f.at.g[i] = level
		}
		f.evaluate(&f.at)
		score := vec.Sum(f.at.score)
		step := score / vec.Sum(f.at.weight)
		if score > 0 {
			lo = level
		} else {
			hi = level
		}
		if math.Abs(score) <= 1e-6*blas.Nrm2(f.at.score) && !math.IsInf(score, 0) || level+step == level {
			break
		}
		if f.Family.HasLink() && !(math.Abs(step) < longestStep) {
			step = math.Copysign(longestStep, score)
		}
		if level += step; !(lo < level && level < hi) {
			level = lo/2 + hi/2
		}
	}
}

// shrunkResponse returns the response with one more row, of its mean, spread over all the rows.
func (f *Fit) shrunkResponse() []float64 {
	n, shrunk := float64(f.Data.N), make([]float64, len(f.given))
	mean := min(max(blas.Dot(f.given, f.Mass)/vec.Sum(f.Mass), 0.5/n), f.Family.Hi-0.5/n)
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
	f.Y, f.Separated = f.given, false
	f.MoveTo(point)
}

func (f *Fit) lessOffset(v []float64) []float64 {
	if v = slices.Clone(v); f.Offset != nil {
		blas.Axpy(v, -1, f.Offset)
	}
	return v
}

// G returns ĝ at the rows.
func (f *Fit) G() []float64 { return slices.Clone(f.at.g) }

// Eta returns the linear predictor.
func (f *Fit) Eta() []float64 {
	eta := f.G()
	if blas.Axpy(eta, 1, f.at.linear); f.Offset != nil {
		blas.Axpy(eta, 1, f.Offset)
	}
	return eta
}

// block is the number of rows that one thread takes at a time.
const block = 4096

// eachBlock calls do on the blocks of rows, with their linear predictor at a position.
func (f *Fit) eachBlock(p *position, do func(first int, eta []float64)) {
	parallel.For((len(f.Y)+block-1)/block, func(task int) {
		first, end := task*block, min(len(f.Y), (task+1)*block)
		eta := f.eta[first:end]
		copy(eta, p.g[first:end])
		if blas.Axpy(eta, 1, p.linear[first:end]); f.Offset != nil {
			blas.Axpy(eta, 1, f.Offset[first:end])
		}
		do(first, eta)
	})
}

// evaluate sets the scores and weights at a position. A floor keeps each weight positive, and u/w within reach of rounding.
func (f *Fit) evaluate(p *position) {
	const leastWeight, longestResidual = 1e-14, 1e6
	bounded := f.Family.HasLink()
	p.deviance = math.NaN()
	f.eachBlock(p, func(first int, eta []float64) {
		y, mass, scores, weights := f.Y[first:], f.Mass[first:], p.score[first:], p.weight[first:]
		f.Family.Score(scores[:len(eta)], weights[:len(eta)], y[:len(eta)], eta, mass[:len(eta)])
		for i := range eta {
			score, weight := scores[i], weights[i]
			if least := leastWeight + math.Abs(score)*(1/longestResidual); bounded && weight < least {
				weight = least
			}
			scores[i], weights[i] = mass[i]*score, mass[i]*weight
		}
	})
}

// deviance returns that of a position. It costs more than the scores, and most steps do without it.
func (f *Fit) deviance(p *position) float64 {
	if math.IsNaN(p.deviance) {
		sums := make([]float64, (len(f.Y)+block-1)/block)
		f.eachBlock(p, func(first int, eta []float64) {
			y, mass := f.Y[first:][:len(eta)], f.Mass[first:][:len(eta)]
			f.Family.Deviance(eta, y, eta, mass)
			sums[first/block] = blas.Dot(eta, mass)
		})
		p.deviance = max(0, vec.Sum(sums))
	}
	return p.deviance
}

// Point returns the present estimate. Its RSS is the deviance.
func (f *Fit) Point() selection.Point {
	order := prox.Active(nil, f.beta)
	slices.SortFunc(order, func(a, b int) int { return f.cols[a] - f.cols[b] })
	return selection.Point{Index: vec.Pick(f.cols, order), Coef: vec.Pick(f.beta, order), RSS: f.deviance(&f.at)}
}

// MoveTo makes a point the estimate of β, and leaves g as it is. If that is no better than a constant,
// g starts again from one.
func (f *Fit) MoveTo(point selection.Point) {
	clear(f.member)
	f.history.forget()
	f.cols, f.beta, f.model, f.local, f.gradient = slices.Clone(point.Index), slices.Clone(point.Coef), nil, nil, nil
	for _, j := range f.cols {
		f.member[j] = true
	}
	f.combine(f.at.linear, f.beta)
	if f.evaluate(&f.at); !(f.deviance(&f.at) <= f.NullDeviance) {
		f.startAtConstant()
	}
}

// combine sets dst to the working set's columns times coef.
func (f *Fit) combine(dst, coef []float64) {
	active := prox.Active(nil, coef)
	values := vec.Pick(coef, active)
	blas.Scal(values, -1)
	clear(dst)
	f.Data.Subtract(dst, vec.Pick(f.cols, active), values)
}
