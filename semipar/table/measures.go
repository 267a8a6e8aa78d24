package table

import (
	"cmp"
	"math"
	"slices"

	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/internal/base/vec"
	"github.com/plsfit/plsfit/internal/fit/family"
)

// Measures say how good some predictions are. Each is weighted, and is NaN if it does not apply.
type Measures struct {
	Deviance float64 // the mean for a row, which under squared error is the mean squared error
	// These three are on the response's scale, for any family but the binomial. RSquared is against the rows' own mean.
	RMSE, MAE, RSquared float64
	// Coverage is the share of the responses that lie within their prediction intervals, if there is no link.
	Coverage float64
	// These two are for the binomial. AUC counts a tie as half.
	AUC, Brier float64
}

// outcomes are some rows that can be scored. For a binomial response, y is the share of the trials that succeeded.
type outcomes struct{ y, weights, trials []float64 }

// lossSums add up the losses of one predictor.
type lossSums struct {
	deviance, squares, absolute float64
	// For the AUC, each row's linear predictor with the weight of its events, and likewise of its failures.
	events, failures []ranked
	work, ones       []float64
}

type ranked struct{ eta, weight float64 }

// add takes the linear predictors of some rows, and their means.
func (s *lossSums) add(loss family.Family, rows outcomes, eta, means []float64) {
	s.work = vec.Resize(s.work, len(eta))
	for len(s.ones) < len(eta) {
		s.ones = append(s.ones, 1)
	}
	loss.Deviance(s.work, rows.y, eta, s.ones[:len(eta)])
	var deviance, squares, absolute float64
	for i, y := range rows.y {
		weight, miss := rows.weights[i]*rows.trials[i], y-means[i]
		deviance += weight * s.work[i]
		squares += weight * miss * miss
		absolute += weight * math.Abs(miss)
		if !loss.Trials {
			continue
		}
		squares += weight * y * (1 - y) // so that each trial counts as a row of 0 or 1
		s.events = withRank(s.events, eta[i], weight*y)
		s.failures = withRank(s.failures, eta[i], weight*(1-y))
	}
	s.deviance, s.squares, s.absolute = s.deviance+deviance, s.squares+squares, s.absolute+absolute
}

// withRank adds to a list. A run of equal values, as a constant gives, takes no further room.
func withRank(list []ranked, eta, weight float64) []ranked {
	if last := len(list) - 1; last >= 0 && list[last].eta == eta {
		list[last].weight += weight
	} else if weight > 0 {
		list = append(list, ranked{eta, weight})
	}
	return list
}

// measures takes the total weight of the rows, and the moments of the response over their trials.
func (s *lossSums) measures(loss family.Family, weight float64, response runningMoments) Measures {
	none := math.NaN()
	m := Measures{s.deviance / weight, none, none, none, none, none, none}
	if loss.Trials {
		m.AUC, m.Brier = s.auc(), s.squares/response.weight
		return m
	}
	m.RMSE, m.MAE = math.Sqrt(s.squares/weight), s.absolute/weight
	if response.squares > 0 {
		m.RSquared = 1 - s.squares/response.squares
	}
	return m
}

// auc returns the chance that an event has a higher prediction than a failure. It is NaN unless there are both.
func (s *lossSums) auc() float64 {
	for _, list := range [][]ranked{s.events, s.failures} {
		slices.SortFunc(list, func(a, b ranked) int { return cmp.Compare(a.eta, b.eta) })
	}
	var area, events, under, upTo float64 // the last two weigh the failures below an event, without and with its ties
	lower, upper := s.failures, s.failures
	for _, event := range s.events {
		for ; len(lower) > 0 && lower[0].eta < event.eta; lower = lower[1:] {
			under += lower[0].weight
		}
		for ; len(upper) > 0 && upper[0].eta <= event.eta; upper = upper[1:] {
			upTo += upper[0].weight
		}
		area += event.weight * (under + upTo) / 2
		events += event.weight
	}
	for _, failure := range upper {
		upTo += failure.weight
	}
	return area / (events * upTo)
}

// runningMoments are those of a variable that comes in blocks.
type runningMoments struct {
	weight, mean, squares float64 // the last is about the mean
}

// add takes a block's weight, its mean, and its squares about that.
func (m *runningMoments) add(weight, mean, squares float64) {
	if !(weight > 0) {
		return
	}
	shift := mean - m.mean
	m.squares += squares + shift*shift*m.weight*weight/(m.weight+weight)
	m.weight += weight
	m.mean += shift * weight / m.weight
}

// addValues takes a block. Rows that it does not list have the value zero, and the rest of the total weight.
func (m *runningMoments) addValues(values, weights []float64, total float64) {
	mean := blas.Dot(values, weights) / total
	squares := max(0, total-vec.Sum(weights)) * mean * mean
	for i, v := range values {
		squares += weights[i] * (v - mean) * (v - mean)
	}
	m.add(total, mean, squares)
}
