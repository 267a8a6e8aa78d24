package semipar

import (
	"math"
	"slices"

	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/internal/base/vec"
	selection "github.com/plsfit/plsfit/select"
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

// less returns the excess of t's errors over another's.
func (t tuning) less(other tuning) tuning {
	t.errors = slices.Clone(t.errors)
	blas.Axpy(t.errors, -1, other.errors)
	return t
}

// without returns t as the other folds see it.
func (t tuning) without(fold int) tuning {
	t.errors, t.shares = slices.Concat(t.errors[:fold], t.errors[fold+1:]), slices.Concat(t.shares[:fold], t.shares[fold+1:])
	blas.Scal(t.shares, 1/vec.Sum(t.shares))
	return t
}

// stdError returns that of the mean.
func (t tuning) stdError() float64 {
	mean, variance := t.mean(), 0.0
	for k, e := range t.errors {
		variance += t.shares[k] * (e - mean) * (e - mean)
	}
	return math.Sqrt(variance / float64(max(1, len(t.errors)-1)))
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

// pool scores each point by the folds' errors at its best relaxation, and chooses one.
func (l *linearFit) pool(scores []foldScore, opts Options) {
	var shares []float64
	for _, s := range scores {
		if shares = append(shares, s.mass); !s.converged {
			l.failedFolds++
		}
	}
	blas.Scal(shares, 1/vec.Sum(shares))
	l.scoreErrors, l.tunings, l.folds = make([]float64, len(l.Points)), nil, len(scores)
	var atPoint []tuning // the best at each
	for step, point := range l.Points {
		first := len(l.tunings)
		for r, relaxation := range opts.relaxations() {
			t := tuning{point: step, relaxation: relaxation, terms: len(point.Index), shares: shares}
			for _, s := range scores {
				t.errors = append(t.errors, s.relaxed[step][r])
			}
			l.tunings = append(l.tunings, t)
		}
		best := l.tunings[first+bestTuning(l.tunings[first:])]
		l.Points[step].Score, l.scoreErrors[step], atPoint = best.mean(), best.stdError(), append(atPoint, best)
	}
	if l.Best = bestTuning(atPoint); opts.OneSE {
		bound := l.chosen().Score + l.scoreErrors[l.Best]
		l.Best = slices.IndexFunc(l.Points[:l.Best+1], func(point selection.Point) bool { return !(point.Score > bound) })
	}
	l.relaxation = atPoint[l.Best].relaxation
}
