package irls

import (
	"context"
	"math"

	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/internal/base/vec"
)

const (
	// mostNodes is the number of solutions through which the path is extrapolated. More gain
	// nothing on BenchmarkFamilies, as the path has a kink wherever a column enters.
	mostNodes = 4
	// predictorForcing is the share of the residual at the last solution that the predictor may leave
	// in its own problem. Its extrapolation is no better than that.
	predictorForcing = 0.003
)

// predict is the predictor of a predictor–corrector method. It extrapolates both the estimate and its gradient
// to the new λ, and steps from there as if it had evaluated that gradient. The quadratic then places the
// columns that enter and leave, so that only its own error is extrapolated, which is small and smooth.
func (t *follower) predict(ctx context.Context) error {
	nodes := t.nodes()
	if len(nodes) < 2 || len(t.cols) == 0 {
		return nil
	}
	if err := t.linearize(); err != nil {
		return err
	}
	s := solver{Fit: t.Fit, pen: t.pen}
	residual := math.Sqrt(s.gap()) / t.size()
	if residual <= margin*t.Solver.Tolerance() { // the last solution serves for this λ too
		return nil
	}
	if err := t.renew(ctx); err != nil {
		return err
	}
	t.extrapolate(nodes)
	to := t.trial
	to.beta = append(to.beta[:0], t.guess.beta...)
	copy(to.g, t.guess.g)
	tol := max(t.Solver.Tolerance()/10, predictorForcing*residual)
	if err := t.minimize(ctx, t.pen, to.beta, t.descent, tol); err != nil {
		return err
	}
	change := t.guess.beta
	blas.Scal(change, -1)
	blas.Axpy(change, 1, to.beta)
	t.part.absorb(to.g, change)
	t.part.evaluate(to)
	if t.gains(t.pen) {
		t.at, t.trial = t.trial, t.at
	}
	return nil
}

// nodes returns the last solutions, for as far back as they are spaced about as the next will be.
func (t *follower) nodes() []*solution {
	next, first := t.pen.Lambda, len(t.solutions)
	var step float64
	for ; first > 0 && len(t.solutions)-first < mostNodes; first-- {
		s := t.solutions[first-1]
		gap := math.Log(s.Lambda / next)
		if step == 0 {
			step = gap
		}
		if !(gap > step/2) || s.Lambda > t.top || !s.Converged || s.separated != t.Separated {
			break
		}
		next = s.Lambda
	}
	return t.solutions[first:]
}

// extrapolate sets the guess and its descent, by Lagrange's polynomial in log λ.
func (t *follower) extrapolate(nodes []*solution) {
	guess := &t.guess
	guess.beta = vec.Extend(guess.beta[:0], len(t.cols))
	guess.g = vec.Extend(guess.g[:0], len(t.at.g))
	t.descent = vec.Extend(t.descent[:0], len(t.cols))
	for _, s := range nodes {
		share := 1.0
		for _, other := range nodes {
			if other != s {
				share *= math.Log(t.pen.Lambda/other.Lambda) / math.Log(s.Lambda/other.Lambda)
			}
		}
		blas.Axpy(guess.beta[:len(s.beta)], share, s.beta)
		blas.Axpy(guess.g, share, s.g)
		for k, j := range t.cols {
			t.descent[k] += share * s.gradient[j]
		}
	}
}
