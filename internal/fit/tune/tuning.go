package tune

import (
	"math"
	"slices"

	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/internal/base/vec"
)

// A tuning is a point of a path and a relaxation, with what the folds make of them.
type tuning struct {
	candidate      int // of Auto
	point, terms   int
	relaxation     float64
	errors, shares []float64 // by fold; the shares of the weight add up to 1
}

// mean returns the weighted mean of the errors.
func (t tuning) mean() float64 { return blas.Dot(t.shares, t.errors) }

// stdError returns that of the mean.
func (t tuning) stdError() float64 {
	mean := t.mean()
	var variance float64
	for k, e := range t.errors {
		variance += t.shares[k] * (e - mean) * (e - mean)
	}
	return math.Sqrt(variance / float64(max(1, len(t.errors)-1)))
}

// minus returns the excess of t's errors over another's.
func (t tuning) minus(other tuning) tuning {
	excess := slices.Clone(t.errors)
	blas.Axpy(excess, -1, other.errors)
	return tuning{errors: excess, shares: t.shares}
}

// without returns t as the other folds see it.
func (t tuning) without(fold int) tuning {
	t.errors = slices.Concat(t.errors[:fold], t.errors[fold+1:])
	t.shares = slices.Concat(t.shares[:fold], t.shares[fold+1:])
	blas.Scal(t.shares, 1/vec.Sum(t.shares))
	return t
}

// bestTuning returns the index of the first of those with the least error.
func bestTuning(tunings []tuning) (best int) {
	least := math.Inf(1)
	for k, t := range tunings {
		if mean := t.mean(); mean < least {
			best, least = k, mean
		}
	}
	return best
}

// pool scores each point of c's path by the folds' errors at its best relaxation, and chooses one.
func pool(c *Choice, scores []foldScore, oneSE bool) {
	var shares []float64
	for _, s := range scores {
		shares = append(shares, s.mass)
		if !s.converged {
			c.FailedFolds++
		}
	}
	blas.Scal(shares, 1/vec.Sum(shares))
	c.Folds = len(scores)

	var atPoint []tuning // the best at each
	for step, point := range c.Points {
		var here []tuning
		for r, relaxation := range c.Plan.Relaxations() {
			t := tuning{point: step, relaxation: relaxation, terms: len(point.Index), shares: shares}
			for _, s := range scores {
				t.errors = append(t.errors, s.steps[step].relaxed[r])
			}
			here = append(here, t)
		}
		best := here[bestTuning(here)]
		c.Points[step].Score = best.mean()
		c.ScoreErrors = append(c.ScoreErrors, best.stdError())
		c.tunings = append(c.tunings, here...)
		atPoint = append(atPoint, best)
	}
	c.Best = bestTuning(atPoint)
	if oneSE {
		bound := c.Chosen().Score + c.ScoreErrors[c.Best]
		c.Best = slices.IndexFunc(atPoint, func(t tuning) bool { return !(t.mean() > bound) })
	}
	c.Relaxation = atPoint[c.Best].relaxation
}
