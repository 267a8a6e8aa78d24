package irls

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/internal/vec"
	"github.com/plsfit/plsfit/prox"
	selection "github.com/plsfit/plsfit/select"
)

const (
	maxSteps = 300
	// longestStep limits a step in η, for a link that is a logarithm. Beyond it a quadratic says little.
	longestStep = 8
	// A fit is running off to infinity if η still moves so far at each step, when the gradient is all but zero.
	runaway = 0.05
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
		f.shrinkResponse()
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
	const slow, stalled, wellWithin = 0.5, 8, 1e-6
	if !onlyG {
		if err := f.prepare(ctx, pen); err != nil {
			return s, err
		}
	}
	least, last, damping := math.Inf(1), math.Inf(1), 1.0
	var moved float64 // by the last step, in η
	var steps, running, idle int
	var wasNewton bool // the last step had a fresh quadratic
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
		size := max(blas.Nrm2(f.beta)+l.noise, math.SmallestNonzeroFloat64)
		s.Residual = math.Sqrt(gap) / size

		// Rows that are fitted ever more exactly stop adding to the gradient, but not moving.
		isRunning := f.Family.IsBounded() && moved > runaway
		if running++; !isRunning || s.Residual > wellWithin && f.at.deviance > wellWithin*f.NullDeviance {
			running = 0
		}
		if idle++; s.Residual < least*0.9 {
			least, idle = s.Residual, 0
		}
		s.unbounded = running >= 4 || isRunning && steps >= maxSteps
		done := s.unbounded || steps >= maxSteps || s.Residual <= tol && !isRunning || idle >= stalled && least < wellWithin && !isRunning
		if done && !onlyG {
			outside, admitted, err := f.checkAll(ctx, pen, l)
			if err != nil {
				return s, err
			}
			if s.Residual = math.Sqrt(gap+outside) / size; admitted && s.Residual > tol && !s.unbounded && steps < maxSteps {
				done, descent, least, last = false, vec.Pick(f.gradient, f.cols), s.Residual, math.Inf(1)
				blas.Scal(descent, 1/l.unit)
			}
		}
		if done {
			break
		}
		if s.Residual >= last && wasNewton && len(f.Smoothness) > 0 && !isRunning && s.Residual > wellWithin {
			damping = max(damping/2, 1.0/8) // A kernel's weights can make full steps swing to and fro.
		}
		if f.model != nil && steps > 2 {
			f.model.waste++
		}
		if f.model != nil && (f.model.OnRows || f.model.waste > 2*f.model.cost || s.Residual > slow*last && s.Residual > 1e-3*wellWithin && pen.Variant == nil || s.Residual >= last) {
			f.model = nil
		}
		last = s.Residual
		target := f.beta
		wasNewton = f.model == nil
		if !onlyG {
			if target, err = f.minimize(ctx, pen, l, descent, tol*size); err != nil {
				return s, err
			}
		}
		moved = f.step(l, target, damping)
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

// prepare admits the unpenalised columns, and those that the last gradient would bring in under this penalty.
func (f *Fit) prepare(ctx context.Context, pen Penalty) error {
	if excluded := func(j int) bool { return math.IsInf(pen.Weights[j], 1) }; slices.ContainsFunc(f.cols, excluded) {
		point := f.Point()
		kept := slices.DeleteFunc(vec.Range(0, len(point.Index)), func(k int) bool { return excluded(point.Index[k]) })
		f.MoveTo(selection.Point{Index: vec.Pick(point.Index, kept), Coef: vec.Pick(point.Coef, kept)})
	}
	var free []int
	for j, w := range pen.Weights {
		if w == 0 && !f.member[j] {
			free = append(free, j)
		}
	}
	if err := f.admit(ctx, free); err != nil || f.gradient == nil {
		return err
	}
	_, _, err := f.admitViolators(ctx, pen)
	return err
}

// checkAll finds the gradient on every column. It returns the squared violations outside the working
// set, over the unit, and admits the worst of those columns.
func (f *Fit) checkAll(ctx context.Context, pen Penalty, l *linearization) (gap float64, admitted bool, err error) {
	f.gradient = f.descent(l, vec.Range(0, len(f.member)))
	blas.Scal(f.gradient, l.unit)
	gap, admitted, err = f.admitViolators(ctx, pen)
	return gap / l.unit / l.unit, admitted, err
}

// admitViolators admits the worst first, and no more than would double the working set.
func (f *Fit) admitViolators(ctx context.Context, pen Penalty) (gap float64, admitted bool, err error) {
	var violators []int
	excess := func(j int) float64 {
		slope, _ := pen.local(j, 0)
		return math.Abs(f.gradient[j]) - slope
	}
	for j, in := range f.member {
		if e := excess(j); !in && e > 0 {
			gap, violators = gap+e*e, append(violators, j)
		}
	}
	if most := max(16, len(f.cols)); len(violators) > most && pen.Lambda > 0 {
		slices.SortStableFunc(violators, func(a, b int) int { return cmp.Compare(excess(b), excess(a)) })
		violators = violators[:most]
	}
	return gap, len(violators) > 0, f.admit(ctx, violators)
}

func (f *Fit) admit(ctx context.Context, cols []int) error {
	for _, j := range cols {
		f.cols, f.beta, f.member[j] = append(f.cols, j), append(f.beta, 0), true
	}
	if f.model == nil || len(cols) == 0 {
		return nil
	}
	return f.model.Add(ctx, cols)
}

// minimize returns the β that minimises the quadratic plus the penalty, given the true slopes of the loss.
// A concave penalty is made linear at each answer in turn, until its slopes move by less than precision.
func (f *Fit) minimize(ctx context.Context, pen Penalty, l *linearization, descent []float64, precision float64) ([]float64, error) {
	const maxReweightings = 50
	if len(f.cols) == 0 {
		return nil, nil
	}
	if f.model == nil {
		if err := f.renew(ctx, l); err != nil {
			return nil, err
		}
	}
	if !f.model.fresh {
		f.model.Tilt(f.beta, descent)
	}
	target, slopes, ridges := slices.Clone(f.beta), make([]float64, len(f.cols)), make([]float64, len(f.cols))
	for round := range maxReweightings {
		var moved float64
		for k, j := range f.cols {
			slope, ridge := pen.local(j, target[k])
			slope = min(slope/l.unit, 1e100)
			moved, slopes[k], ridges[k] = max(moved, math.Abs(slope-slopes[k])), slope, ridge/l.unit
		}
		if round > 0 && moved <= max(precision, 0)/10 {
			break
		}
		if _, err := f.model.Solve(ctx, target, slopes, ridges); err != nil {
			return nil, err
		}
	}
	f.model.fresh = false
	return target, nil
}

// step moves a share of the way to a target for β, and to the g that goes with it. It halves the share
// until the loss bends little more than its quadratic does, which makes the objective fall if there
// is one. It returns the greatest change in η.
func (f *Fit) step(l *linearization, target []float64, share float64) (moved float64) {
	const moreBend, rounding = 1.5, 1e-9
	n, from, to := len(f.Y), &f.at, &f.spare
	change := slices.Clone(target)
	blas.Axpy(change, -1, f.beta)
	// η moves by (I−W)XΔβ, plus what g lacked.
	linear, eta := make([]float64, n), make([]float64, n)
	f.combine(linear, change)
	copy(eta, linear)
	l.w.Profile(vec.Columns(eta, n))
	var slope, bend float64
	for i, v := range l.shift {
		v += eta[i]
		eta[i], slope, bend = v, slope+from.score[i]*v, bend+from.weight[i]*v*v
		if math.Abs(v) > moved {
			moved = math.Abs(v)
		}
	}
	if f.Family.IsBounded() {
		share = min(share, longestStep/moved)
	}
	for range 60 {
		for i, v := range linear {
			to.linear[i], to.g[i] = from.linear[i]+share*v, from.g[i]+share*(eta[i]-v)
		}
		f.evaluate(to)
		if to.deviance-from.deviance+2*share*slope <= moreBend*share*share*bend+rounding*from.deviance {
			blas.Axpy(f.beta, share, change)
			for k, b := range target {
				if share == 1 || b == 0 && math.Abs(f.beta[k]) < 1e-14 {
					f.beta[k] = b
				}
			}
			f.at, f.spare, f.local = f.spare, f.at, nil
			return share * moved
		}
		share /= 2
	}
	return 0
}
