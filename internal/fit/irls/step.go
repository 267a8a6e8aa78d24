package irls

import (
	"context"
	"math"

	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/internal/base/vec"
)

const (
	// longestStep limits a step in η, for a link that is a logarithm. Beyond it a quadratic says little.
	longestStep = 8
	// near is a change in η beyond which, under a link, earlier steps say little about the next.
	near = 2
)

// stepSpace holds the vectors that each step overwrites.
type stepSpace struct {
	move               []float64 // a change in g, followed by one in β
	scaled, lastScaled []float64 // this plain step and the last, as the smooth part scales them
	reach              float64   // about the largest change in η that the plain step makes
	shift              []float64 // the part of that step that makes up what g lacks
	target             []float64 // the β that it leads to
	descent            []float64 // with g profiled out
	back               []float64 // the part of an accelerated change in β that is taken back
	products           []float64 // of some columns with the residual
	deviances          []float64
}

// A stepTaken tells how a step went.
type stepTaken struct {
	moved       float64 // the greatest change in η
	share       float64 // of the plain step that was taken, or zero if there was none
	accelerated bool
}

// step takes a proximal Newton step, with Anderson's acceleration if that gains. If not, and the steps are
// all alike, as they are where few residuals lie within Huber's corner, it tries longer ones.
func (s *solver) step(ctx context.Context) error {
	const alike = 0.8 // a rate at which the steps to come add up to several of this one
	if err := s.findStep(ctx); err != nil {
		return err
	}
	space := &s.space
	rate := blas.Dot(space.scaled, space.lastScaled) / blas.Dot(space.lastScaled, space.lastScaled)
	if s.Family.HasLink() && space.reach > near {
		s.history.forget()
	}
	if s.history.accelerate(space.move, space.scaled) && s.takeIfGains() {
		return nil
	}
	if s.last.share == 1 && rate > alike && !s.Family.HasLink() {
		for stretch := 32.0; stretch > 1; stretch /= 4 {
			blas.Scal(space.move, stretch)
			if s.takeIfGains() {
				return nil
			}
		}
	}
	s.backtrack(s.damping(rate))
	return nil
}

// findStep sets the move to the plain step, which minimises the quadratic and gives g what it lacks.
func (s *solver) findStep(ctx context.Context) error {
	at, space := s.at, &s.space
	space.target = append(space.target[:0], at.beta...)
	if !s.onlyG && len(s.cols) > 0 {
		if err := s.renew(ctx); err != nil {
			return err
		}
		space.descent = append(space.descent[:0], at.descent...)
		s.part.profile(space.descent)
		tol := max(s.tol/10, s.forcing()*s.residual)
		if err := s.minimize(ctx, s.pen, space.target, space.descent, tol); err != nil {
			return err
		}
	}
	space.move = append(append(space.move[:0], at.shift...), space.target...)
	shift, change := space.move[:len(at.g)], space.move[len(at.g):]
	blas.Axpy(change, -1, at.beta)
	if s.Family.HasLink() && len(s.W.Bandwidth) > 0 {
		s.relaxation.update(at, s.steps)
		vec.Multiply(shift, s.relaxation.shares)
	}
	space.shift = append(space.shift[:0], shift...)
	s.part.absorb(shift, change)
	space.scaled, space.lastScaled = space.lastScaled, space.scaled
	space.scaled, space.reach = s.part.scale(space.scaled, space.shift, change)
	space.lastScaled = vec.Extend(space.lastScaled, len(space.scaled))
	return nil
}

// forcing returns the share of the residual that a step may leave in its own problem. It follows
// the rate of the last step, in the manner of Eisenstat and Walker.
func (f *Fit) forcing() float64 {
	const (
		least = 3e-4 // about what the loss's own change in curvature leaves
		most  = 0.01
	)
	return min(max(least, f.rate/20), most)
}

// takeIfGains makes a move that is no longer the plain step, if it gains. If not, it puts the plain step back.
func (s *solver) takeIfGains() bool {
	at, move := s.at, s.space.move
	change := move[len(at.g):]
	back := vec.Extend(s.space.back[:0], len(change))
	for k, b := range s.space.target { // the plain step has the last word on a sign, and on a bound
		j, to := s.cols[k], at.beta[k]+change[k]
		crosses := b*to <= 0 && s.pen.hasKink(j) || s.Bounds.IsAt(j, b) || s.Bounds.Nearest(j, to) != to
		if crosses && !s.onlyG {
			back[k] = b - at.beta[k] - change[k]
			change[k] = b - at.beta[k]
		}
	}
	s.space.back = back
	if blas.Nrm2(back) > 0 {
		s.part.absorb(move[:len(at.g)], back)
	}
	s.try(1)
	if !s.gains(s.pen) {
		s.history.undo(move)
		return false
	}
	s.accept(stepTaken{accelerated: true}, 1)
	return true
}

// gains reports whether the objective is lower at the trial position, by its slope at the start and its
// curvature on the way. With a kernel or splines there is no objective, but the same test serves.
func (f *Fit) gains(pen Penalty) bool {
	if f.Family.HasLink() && !(f.trial.sums.moved <= near) || !f.trial.isFinite() {
		return false
	}
	curvature, slope := f.part.compare(f.trial)
	for k, from := range f.at.beta {
		if to := f.trial.beta[k]; to != from {
			slope += f.at.descent[k]*(to-from) - pen.change(f.cols[k], from, to)
		}
	}
	return curvature < 2*slope
}

// damping returns the share of a plain step to try, if it is rate times the last one. A smoother's weights
// can make full steps swing to and fro, and then it is Aitken's, which would land between them.
func (s *solver) damping(rate float64) float64 {
	const (
		swinging = -0.5     // a rate that full steps would be slow to overcome
		least    = 1.0 / 16 // or the other rows would hardly move
	)
	share := s.last.share
	switch {
	case share == 0 || len(s.W.Bandwidth)+len(s.W.CurveDF) == 0:
		return 1
	case rate < swinging || share < 1 && rate < 0.5:
		return min(1, max(least, share/(1-rate)))
	}
	return min(1, 2*max(least, share))
}

// backtrack makes a share of the plain step, which it shortens until the quadratic describes the loss there.
func (s *solver) backtrack(share float64) {
	for range 60 {
		s.try(share)
		switch excess := s.overreach(); {
		case excess > 1:
			share *= 0.99 / excess
		case !s.trial.isFinite() || !s.isNearlyQuadratic(share):
			share /= 2
		default:
			s.accept(stepTaken{share: share}, share)
			return
		}
	}
	s.last = stepTaken{}
}

// overreach returns how many times too long the step to the trial position is. A row may move by
// longestStep, or by as much as its η: one with an outlying predictor can have thousands to go.
func (f *Fit) overreach() (excess float64) {
	if !f.Family.HasLink() || f.trial.sums.moved <= longestStep {
		return 0
	}
	for i, eta := range f.at.eta {
		excess = max(excess, math.Abs(f.trial.eta[i]-eta)/max(longestStep, math.Abs(eta)))
	}
	return excess
}

// isNearlyQuadratic reports whether the loss curves little more on the way to the trial position than it does
// at the start, so that a Newton step lowers the objective. Huber's loss never curves more, and
// under a link no weight grows by more than the factor exp|Δη|, unless it is only an expectation. The loss may
// then curve more however short the step, and a share of the step has that much more room.
func (f *Fit) isNearlyQuadratic(share float64) bool {
	const rounding = 1e-9 // in a deviance
	mostCurvature := 1.5  // above 2(e − 2), which is the most that a change of 1 in η can give
	if f.Family.Expected {
		mostCurvature /= share
	}
	isShort := f.trial.sums.moved <= 1
	if !f.Family.HasLink() || isShort && !f.Family.Expected {
		return true
	}
	f.floorWeights(f.at)
	var slope, curvature, met float64
	for i, eta := range f.at.eta {
		change := f.trial.eta[i] - eta
		slope += f.at.score[i] * change
		curvature += f.at.weight[i] * change * change
		met += (f.at.score[i] - f.trial.score[i]) * change
	}
	if isShort { // where a difference of deviances could be all rounding
		return met <= mostCurvature*curvature || f.trial.sums.moved < rounding
	}
	return f.deviance(f.trial)+2*slope <= mostCurvature*curvature+(1+rounding)*f.deviance(f.at)
}

// try sets the trial position to where a share of the move leads.
func (f *Fit) try(share float64) {
	at, to, move := f.at, f.trial, f.space.move
	copy(to.g, at.g)
	blas.Axpy(to.g, share, move[:len(at.g)])
	to.beta = append(to.beta[:0], at.beta...)
	blas.Axpy(to.beta, share, move[len(at.g):])
	for k, b := range f.space.target {
		isEdge := b == 0 || f.Bounds.IsAt(f.cols[k], b)
		if isEdge && math.Abs(to.beta[k]-b) < 1e-14*max(1, math.Abs(b)) { // short steps would never reach it
			to.beta[k] = b
		}
		to.beta[k] = f.Bounds.Nearest(f.cols[k], to.beta[k])
	}
	f.part.evaluate(to)
}

// accept moves to the trial position, which a share of the move has led to.
func (s *solver) accept(step stepTaken, share float64) {
	s.history.taken(s.space.move, share)
	s.at, s.trial = s.trial, s.at
	s.last = step
	s.last.moved = s.at.sums.moved
}
