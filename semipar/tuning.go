package semipar

import (
	"math"
	"slices"

	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/internal/vec"
	selection "github.com/plsfit/plsfit/select"
)

// A tuning is a point of a path and a relaxation, with what the folds make of them.
type tuning struct {
	point      int
	relaxation float64
	terms      int
	errors     []float64 // by fold
	shares     []float64 // of the weight, by fold
}

// mean returns the weighted mean of the errors, without one fold unless that is −1.
func (t tuning) mean(without int) float64 {
	var sum, total float64
	for k, e := range t.errors {
		if k != without {
			sum, total = sum+t.shares[k]*e, total+t.shares[k]
		}
	}
	return sum / total
}

// stdError returns that of the mean.
func (t tuning) stdError() float64 {
	mean, variance := t.mean(-1), 0.0
	for k, e := range t.errors {
		variance += t.shares[k] * (e - mean) * (e - mean)
	}
	return math.Sqrt(variance / float64(len(t.errors)-1))
}

// bestTuning returns the index of the first of those with the least error, leaving out a fold unless that is −1.
func bestTuning(tunings []tuning, without int) (best int) {
	least := math.Inf(1)
	for k, t := range tunings {
		if mean := t.mean(without); mean < least {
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
		best := l.tunings[first+bestTuning(l.tunings[first:], -1)]
		l.Points[step].Score, l.scoreErrors[step], atPoint = best.mean(-1), best.stdError(), append(atPoint, best)
	}
	if l.Best = bestTuning(atPoint, -1); opts.OneSE {
		bound := l.chosen().Score + l.scoreErrors[l.Best]
		l.Best = slices.IndexFunc(l.Points[:l.Best+1], func(point selection.Point) bool { return !(point.Score > bound) })
	}
	l.relaxation = atPoint[l.Best].relaxation
}
