package irls

import (
	"context"
	"math"

	"github.com/plsfit/plsfit/blas"
	selection "github.com/plsfit/plsfit/select"
)

// TestRandomFamiliesAreCertified in semipar counts the fits that these leave unconverged.
const (
	// maxSteps limits one solve. Most take under ten, and Huber's loss on few rows up to a hundred.
	maxSteps = 300
	// maxIdle is how many steps may fail to take a tenth off the residual before a solve gives up.
	maxIdle = 40
	// maxIdleNearSolution is the same where rounding is the likely cause.
	maxIdleNearSolution = 8
	// nearSolution is the residual, or the share of the null deviance, that is all but zero.
	nearSolution = 1e-6
	// driftingStep is a change in η that no step near a finite solution makes.
	driftingStep = 0.05
	// maxDrifting is how many such steps in a row show that the fit is running off to infinity.
	maxDrifting = 4
	// farOut is an η at which a probability or a mean is as good as zero.
	farOut = 20
	// margin is the share of the tolerance that is sought, since a check
	// that first makes g exact finds a slightly different residual.
	margin = 0.85
)

// Solve moves to the solution under a penalty, whose RSS is the deviance. If the tolerance is beyond
// what rounding allows, it stops where it no longer gains. If the data are separated, so that there is no
// finite solution, it sets [Fit.Separated] and solves again.
func (f *Fit) Solve(ctx context.Context, pen Penalty, tol float64) (selection.Point, error) {
	candidates, err := f.prepare(ctx, pen)
	if err != nil {
		return selection.Point{}, err
	}
	if err := f.admitLikely(ctx, pen, candidates); err != nil {
		return selection.Point{}, err
	}
	return f.solveAmong(ctx, pen, tol, candidates)
}

// SolveG moves g to its solution for the present β.
func (f *Fit) SolveG(ctx context.Context, tol float64) (selection.Point, error) {
	f.history.forget() // its secants would move β
	s := solver{Fit: f, tol: tol, onlyG: true}
	return s.run(ctx)
}

// solveAmong is Solve on the working set and some candidates for it, whose slice it reuses.
func (f *Fit) solveAmong(ctx context.Context, pen Penalty, tol float64, candidates []int) (selection.Point, error) {
	s := solver{Fit: f, pen: pen, tol: tol, candidates: f.outside(candidates)}
	point, err := s.run(ctx)
	if err != nil || !s.unbounded || f.Separated {
		return point, err
	}
	f.Y = f.shrunkResponse()
	f.Separated = true
	f.model.isValid = false
	f.history.forget()
	clear(f.at.beta)
	f.Bounds.Pick(f.cols).Clamp(f.at.beta)
	f.startAtConstant()
	return f.solveAmong(ctx, pen, tol, s.candidates)
}

// A solver is the state of one solve.
type solver struct {
	*Fit
	pen        Penalty
	tol        float64
	onlyG      bool
	candidates []int

	steps    int
	last     stepTaken
	residual float64 // on the working set, until the candidates have been checked
	least    float64 // of the residuals since the working set last grew
	idle     int     // steps since that fell
	drifting int     // steps in a row that moved η, though the gradient was all but zero
	// unbounded tells that there is no finite solution, because some rows can be fitted exactly.
	unbounded bool
}

func (s *solver) run(ctx context.Context) (selection.Point, error) {
	s.history.isOpen = false // the last step aimed at another solution
	s.least = math.Inf(1)
	for previous := math.Inf(1); ; s.steps++ {
		if err := ctx.Err(); err != nil {
			return selection.Point{}, err
		}
		if err := s.linearize(); err != nil {
			return selection.Point{}, err
		}
		s.residual = math.Sqrt(s.gap()) / s.size()
		if s.isSettled() {
			grown, err := s.grow(ctx)
			if err != nil {
				return selection.Point{}, err
			}
			if !grown {
				break
			}
			previous = math.Inf(1)
		}
		if s.residual >= previous && s.last.accelerated || s.drifting > 0 {
			s.history.forget()
		}
		if s.drifting > 0 { // an old quadratic would hide that
			s.model.isValid = false
		}
		if previous < math.Inf(1) {
			s.rate = s.residual / previous
		}
		s.review(s.steps, s.residual/previous)
		previous = s.residual
		if err := s.step(ctx); err != nil {
			return selection.Point{}, err
		}
	}
	s.unbounded = s.unbounded || s.hasRunOff()
	s.model.solved(s.steps)
	point := s.Point()
	point.Lambda, point.Residual, point.Iterations = s.pen.Lambda, s.residual, s.steps
	point.Converged = s.residual <= max(s.tol, s.Solver.Tolerance()) && !s.unbounded
	return point, nil
}

// size returns the denominator of the KKT residual.
func (f *Fit) size() float64 {
	return max(blas.Nrm2(f.at.beta)+f.at.noise()+f.leastNoise, math.SmallestNonzeroFloat64)
}

// gap returns the squared distance from the KKT conditions on g and the working set, over the unit.
func (s *solver) gap() (gap float64) {
	at := s.at
	for i, v := range at.shift { // as for a standardised column in its direction
		gap += at.shiftMass[i] * v * v
	}
	gap *= float64(len(s.Y))
	if s.onlyG {
		return gap
	}
	inverse := 1 / at.unit()
	for k, b := range at.beta {
		slope, ridge := s.pen.local(s.cols[k], b)
		e := s.Bounds.Violation(s.cols[k], b, (ridge*b-at.descent[k])*inverse, slope*inverse)
		gap += e * e
	}
	return gap
}

// isSettled takes note of a new residual, and reports whether further steps on the working set are of no use.
func (s *solver) isSettled() bool {
	// Rows that are fitted ever more exactly stop adding to the gradient, but not moving.
	moving := s.Family.HasLink() && s.last.moved > driftingStep
	s.drifting++
	if !moving || s.residual > nearSolution && s.deviance(s.at) > nearSolution*s.NullDeviance {
		s.drifting = 0
	}
	s.idle++
	if s.residual < 0.9*s.least {
		s.least, s.idle = s.residual, 0
	}
	lost := s.steps >= maxSteps || s.idle >= maxIdle
	s.unbounded = s.drifting >= maxDrifting || moving && lost && s.isFarOut()
	stalled := s.idle >= maxIdleNearSolution && s.least < nearSolution
	return s.unbounded || lost || !moving && (s.residual <= margin*s.tol || stalled)
}

// hasRunOff reports whether a long step has taken a free coefficient so far that its rows have lost all their
// weight. They then stop moving, and so do not show as drifting.
func (s *solver) hasRunOff() bool {
	const (
		leastSize = 2    // of a standardised coefficient: below it no pass over the rows is worth making
		lost      = 1e-8 // of the column's variance, under the present weights
	)
	if !s.Family.HasLink() || s.onlyG || s.Separated {
		return false
	}
	for k, b := range s.at.beta {
		if math.Abs(b) < leastSize || s.pen.Weights[s.cols[k]] != 0 || !s.isFarOut() {
			continue
		}
		column, mass := make([]float64, len(s.Y)), s.mass(nil)
		s.Data.Column(column, s.cols[k])
		mean := blas.Dot(column, mass) / float64(len(mass))
		var squares float64
		for i, x := range column {
			squares += mass[i] * (x - mean) * (x - mean)
		}
		if squares < lost*float64(len(mass)) {
			return true
		}
	}
	return false
}

func (f *Fit) isFarOut() bool {
	for i, eta := range f.at.eta {
		if f.Offset != nil {
			eta -= f.Offset[i]
		}
		if math.Abs(eta) > farOut {
			return true
		}
	}
	return false
}

// grow checks the candidates. If they keep the estimate from being a solution it admits the worst, and reports true.
func (s *solver) grow(ctx context.Context) (bool, error) {
	if s.onlyG {
		return false, nil
	}
	s.residual = math.Hypot(s.residual, math.Sqrt(s.check(s.pen, s.candidates))/s.size())
	if len(s.violators) == 0 || s.residual <= margin*s.tol || s.unbounded || s.steps >= maxSteps {
		return false, nil
	}
	if err := s.admitViolators(ctx, s.pen); err != nil {
		return false, err
	}
	s.candidates = s.outside(s.candidates)
	s.least, s.idle = s.residual, 0
	s.history.isOpen = false
	return true, s.linearize()
}
