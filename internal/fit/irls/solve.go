package irls

import (
	"cmp"
	"context"
	"math"

	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/prox"
	selection "github.com/plsfit/plsfit/select"
)

const (
	maxSteps = 300
	// longestStep limits a step in η, for a link that is a logarithm. Beyond it a quadratic says little.
	longestStep = 8
	// A fit is running off to infinity if η still moves so far at each step, when the gradient is all but zero.
	runaway = 0.05
	// farOut is an η at which a probability or a mean is as good as zero.
	farOut = 20
	// forcing is the share of the residual that a step may leave in its own problem.
	forcing = 0.01
)

// A Penalty is λΣω_j|β_j|, or a variant of it.
type Penalty struct {
	Lambda  float64
	Weights []float64
	Variant prox.Variant
}

// local returns the penalty's terms for column j near the coefficient beta.
func (p Penalty) local(j int, beta float64) (slope, ridge float64) {
	switch t := p.Lambda * p.Weights[j]; {
	case p.Weights[j] == 0 || math.IsInf(p.Weights[j], 1):
		return p.Weights[j], 0
	case p.Variant == nil || t == 0 || math.IsInf(t, 1):
		return t, 0
	default:
		return p.Variant.Local(j, t, math.Abs(beta))
	}
}

// A solution is a point, unless there is no finite one because some rows can be fitted exactly.
type solution struct {
	selection.Point
	unbounded bool
}

// Solve moves to the solution under a penalty, whose RSS is the deviance. If the tolerance is beyond
// what rounding allows, it stops where it no longer gains. If the data are separated, so that there is no
// finite solution, it sets [Fit.Separated] and solves again.
func (f *Fit) Solve(ctx context.Context, pen Penalty, tol float64) (selection.Point, error) {
	s, err := f.solve(ctx, pen, tol, false)
	if err == nil && s.unbounded && !f.Separated {
		f.Y, f.Separated = f.shrunkResponse(), true
		f.MoveTo(selection.Point{})
		f.startAtConstant()
		s, err = f.solve(ctx, pen, tol, false)
	}
	return s.Point, err
}

// SolveG moves g to its solution for the present β.
func (f *Fit) SolveG(ctx context.Context, tol float64) (selection.Point, error) {
	s, err := f.solve(ctx, Penalty{}, tol, true)
	return s.Point, err
}

func (f *Fit) solve(ctx context.Context, pen Penalty, tol float64, onlyG bool) (s solution, err error) {
	const stalled, lost, wellWithin = 8, 40, 1e-6
	f.history.isOpen = false // the last step aimed at another solution
	if !onlyG {
		if err := f.prepare(ctx, pen); err != nil {
			return s, err
		}
	}
	least, last := math.Inf(1), math.Inf(1)
	var stride stride
	var steps, running, idle int
	for ; ; steps++ {
		l, err := f.linearize()
		if err = cmp.Or(ctx.Err(), err); err != nil {
			return s, err
		}
		var descent []float64
		var gap float64
		for i, v := range l.shift { // as for a standardised column in its direction
			gap += float64(len(f.Y)) * l.basis.Mass[i] * v * v
		}
		if !onlyG {
			descent = f.descent(l, f.cols)
			gap += f.violation(pen, l, f.cols, f.beta, descent)
		}
		size := max(blas.Nrm2(f.beta)+l.noise+f.leastNoise, math.SmallestNonzeroFloat64)
		s.Residual = math.Sqrt(gap) / size

		// Rows that are fitted ever more exactly stop adding to the gradient, but not moving.
		isRunning := f.Family.HasLink() && stride.moved > runaway
		if running++; !isRunning || s.Residual > wellWithin && f.deviance(&f.at) > wellWithin*f.NullDeviance {
			running = 0
		}
		if idle++; s.Residual < least*0.9 {
			least, idle = s.Residual, 0
		}
		isLost := steps >= maxSteps || idle >= lost
		s.unbounded = running >= 4 || isRunning && isLost && largest(f.at.g)+largest(f.at.linear) > farOut
		done := s.unbounded || isLost || !isRunning && (s.Residual <= tol || idle >= stalled && least < wellWithin)
		if done && !onlyG {
			outside, admitted, err := f.checkAll(ctx, pen, l, descent)
			if err != nil {
				return s, err
			}
			if s.Residual = math.Sqrt(gap+outside) / size; admitted && s.Residual > tol && !s.unbounded && steps < maxSteps {
				done, descent, least, last, idle = false, f.descent(l, f.cols), s.Residual, math.Inf(1), 0
				f.history.isOpen = false
			}
		}
		if done {
			break
		}
		if s.Residual >= last && stride.corrected || isRunning && running > 0 {
			f.history.forget()
		}
		if f.model != nil {
			f.review(l, steps > 2, s.Residual/last)
		}
		last = s.Residual
		target := f.beta
		if !onlyG {
			if target, err = f.minimize(ctx, pen, l, descent, max(tol/10, forcing*s.Residual), size); err != nil {
				return s, err
			}
		}
		stride = f.step(l, pen, target, stride)
	}
	residual := s.Residual
	s.Point = f.Point()
	s.Lambda, s.Residual, s.Iterations, s.Converged = pen.Lambda, residual, steps, residual <= max(tol, f.Solver.Tolerance()) && !s.unbounded
	return s, nil
}

// violation returns the squared distance from the KKT conditions on some columns, over the unit.
func (f *Fit) violation(pen Penalty, l *linearization, cols []int, beta, descent []float64) (gap float64) {
	for k, j := range cols {
		slope, ridge := pen.local(j, beta[k])
		e := prox.Violation(beta[k], ridge/l.unit*beta[k]-descent[k], slope/l.unit)
		gap += e * e
	}
	return gap
}
