package irls

import (
	"context"
	"math"
	"slices"

	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/internal/base/vec"
)

// minimize returns the β that minimises the quadratic plus the penalty, given the true slopes of the loss.
// A concave penalty is made linear at each answer in turn, until its slopes move by less than tol times size.
func (f *Fit) minimize(ctx context.Context, pen Penalty, l *linearization, descent []float64, tol, size float64) ([]float64, error) {
	const maxReweightings = 50
	if len(f.cols) == 0 {
		return nil, nil
	}
	if f.model == nil {
		if err := f.renew(ctx, l); err != nil {
			return nil, err
		}
	}
	if f.model.steps > 0 {
		if err := f.model.Tilt(ctx, f.beta, descent); err != nil {
			return nil, err
		}
	}
	f.model.SetTolerance(tol)
	target, slopes, ridges := slices.Clone(f.beta), make([]float64, len(f.cols)), make([]float64, len(f.cols))
	for round := range maxReweightings {
		var moved float64
		for k, j := range f.cols {
			slope, ridge := pen.local(j, target[k])
			slope = min(slope/l.unit, 1e100)
			moved, slopes[k], ridges[k] = max(moved, math.Abs(slope-slopes[k])), slope, ridge/l.unit
		}
		if round > 0 && moved <= tol*size {
			break
		}
		if _, err := f.model.Solve(ctx, target, slopes, ridges); err != nil {
			return nil, err
		}
	}
	f.model.steps++
	return target, nil
}

// A stride tells how a step went.
type stride struct {
	moved     float64 // the greatest change in η
	share     float64 // of the plain step that was taken, or zero if there was none
	corrected bool    // by the history
}

// damping returns the share of a plain step to try, if it is rate times the last one. A smoother's weights
// can make full steps swing to and fro, and then it is Aitken's, which would land between them.
func (f *Fit) damping(last stride, rate float64) float64 {
	const swing, least = -0.5, 1.0 / 16
	switch {
	case last.share == 0 || len(f.W.Bandwidth)+len(f.W.CurveDF) == 0:
		return 1
	case rate < swing || last.share < 1 && rate < 0.5:
		return min(1, max(least, last.share/(1-rate)))
	}
	return min(1, 2*max(least, last.share))
}

// near is a change in η beyond which, under a link, earlier steps say little about the next.
const near = 2

// step moves towards a target for β, and the g that goes with it. It takes the history's correction if that gains.
// If not, and steps are creeping, as they do where few residuals are within Huber's bend, it tries longer ones.
func (f *Fit) step(l *linearization, pen Penalty, target []float64, last stride) stride {
	const creeping = 0.8
	m := &f.move
	m.beta = append(m.beta[:0], target...)
	blas.Axpy(m.beta, -1, f.beta)
	// η moves by (I−W)XΔβ, plus what g lacked.
	f.combine(m.linear, m.beta)
	copy(m.eta, m.linear)
	l.w.Profile(vec.Columns(m.eta, len(m.eta)))
	blas.Axpy(m.eta, 1, l.shift)
	rate := blas.Dot(m.eta, f.lastStep) / blas.Dot(f.lastStep, f.lastStep)
	copy(f.lastStep, m.eta)

	if f.isFar() {
		f.history.forget()
	}
	if f.history.correct(m, f.at.weight) {
		if f.leap(l, pen, target) {
			return stride{moved: largest(m.eta), corrected: true}
		}
		m.set(f.history.undo())
	}
	for stretch := 32.0; stretch > 1 && last.share == 1 && rate > creeping && !f.Family.HasLink(); stretch /= 4 {
		if m.scale(stretch); f.leap(l, pen, target) {
			return stride{moved: largest(m.eta), corrected: true}
		}
		m.set(f.history.undo())
	}
	return f.walk(target, f.damping(last, rate))
}

func (f *Fit) isFar() bool { return f.Family.HasLink() && largest(f.move.eta) > near }

// leap makes the move, which is no longer the plain step to the target, if it gains.
func (f *Fit) leap(l *linearization, pen Penalty, target []float64) bool {
	beta := f.keepSigns(l, pen, target)
	if f.isFar() {
		return false
	}
	if f.try(1); !f.gains() {
		return false
	}
	f.accept(beta, 1)
	return true
}

// walk makes a share of the plain step. It halves that until the loss bends little more than its
// quadratic does, which makes the objective fall if there is one.
func (f *Fit) walk(target []float64, share float64) stride {
	moved := largest(f.move.eta)
	if f.Family.HasLink() {
		share = min(share, longestStep/moved)
	}
	for range 60 {
		if f.try(share); !f.bendsLittle(share, moved) {
			share /= 2
			continue
		}
		blas.Axpy(f.beta, share, f.move.beta)
		for k, b := range target {
			if share == 1 || b == 0 && math.Abs(f.beta[k]) < 1e-14 {
				f.beta[k] = b
			}
		}
		f.accept(f.beta, share)
		return stride{moved: share * moved, share: share}
	}
	return stride{}
}

// try sets the spare position to where a share of the move leads.
func (f *Fit) try(share float64) {
	to, m := &f.spare, &f.move
	copy(to.linear, f.at.linear)
	copy(to.g, f.at.g)
	blas.Axpy(to.linear, share, m.linear)
	blas.Axpy(to.g, share, m.eta)
	blas.Axpy(to.g, -share, m.linear)
	f.evaluate(to)
}

// accept moves to the spare position, which has the given β.
func (f *Fit) accept(beta []float64, share float64) {
	f.history.taken(f.move, share)
	f.beta, f.at, f.spare, f.local = beta, f.spare, f.at, nil
}

func largest(v []float64) (size float64) {
	for _, e := range v {
		if math.Abs(e) > size {
			size = math.Abs(e)
		}
	}
	return size
}

// keepSigns returns the β that a corrected move leads to. Where the penalty has a kink, and the correction
// has changed the sign of the target, it takes that part of the correction back.
func (f *Fit) keepSigns(l *linearization, pen Penalty, target []float64) []float64 {
	m, beta, back := &f.move, slices.Clone(f.beta), make([]float64, len(target))
	blas.Axpy(beta, 1, m.beta)
	for k, b := range target {
		if b*beta[k] <= 0 && pen.Lambda > 0 && pen.Weights[f.cols[k]] > 0 {
			back[k], beta[k] = b-beta[k], b
		}
	}
	if largest(back) > 0 {
		blas.Axpy(m.beta, 1, back)
		f.combine(f.eta, back)
		blas.Axpy(m.linear, 1, f.eta)
		l.w.Profile(vec.Columns(f.eta, len(f.eta)))
		blas.Axpy(m.eta, 1, f.eta)
	}
	return beta
}

// gains judges a corrected move, which has led to the spare position. The plain step in η shows how the
// objective slopes, and the change in the scores how it bends.
func (f *Fit) gains() bool {
	var slope, bend float64
	for i, v := range f.move.eta {
		slope, bend = slope+f.at.weight[i]*f.lastStep[i]*v, bend+(f.at.score[i]-f.spare.score[i])*v
	}
	return bend < 2*slope
}

// bendsLittle compares the loss with its quadratic, at the spare position, which a share of the move has led to.
// Huber's loss is always below it. Under a link no weight changes by more than the factor exp|Δη|.
func (f *Fit) bendsLittle(share, moved float64) bool {
	const moreBend, rounding = 1.5, 1e-9
	if !f.Family.HasLink() || share*moved <= 1 { // 2(e − 2) < moreBend
		return true
	}
	var slope, bend float64
	for i, v := range f.move.eta {
		slope, bend = slope+f.at.score[i]*v, bend+f.at.weight[i]*v*v
	}
	return f.deviance(&f.spare)+2*share*slope <= moreBend*share*share*bend+(1+rounding)*f.deviance(&f.at)
}
