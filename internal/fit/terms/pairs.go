package terms

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/plsfit/plsfit/internal/base/parallel"
	"github.com/plsfit/plsfit/internal/base/vec"
	"github.com/plsfit/plsfit/internal/fit/spline"
)

// addPairs screens the pairs of the most important variables, adds the best of those that pass, and reports
// whether there are any.
func (s *search) addPairs(ctx context.Context, r round) (added bool) {
	const (
		screenedRows = 100_000 // which show any pair that matters
		mostPairs    = 12      // more could not be read
		perRound     = 6       // the rest may say the same as these, which the next screen will show
	)
	var rows []int
	for i := 0; i < len(s.y); i += 1 + len(s.y)/screenedRows {
		rows = append(rows, i)
	}
	scores, variances := r.scores(rows)
	members := s.pairMembers(r)
	bins := make([]spline.Bins, len(members))
	parallel.For(len(members), func(k int) { bins[k] = s.variables[members[k]].Bins(rows) })

	var tried []pair
	var sides [][2]int
	for b := range members {
		for a := range b {
			of := [2]int{min(members[a], members[b]), max(members[a], members[b])}
			if !s.hasPair(of) && !slices.Contains(s.rejected, of) {
				tried, sides = append(tried, pair{of: of, isNew: true}), append(sides, [2]int{a, b})
			}
		}
	}
	s.pairTests = tests{pairLevel, len(members) * (len(members) - 1) / 2}
	gains := make([]float64, len(tried))
	parallel.For(len(tried), func(k int) {
		if ctx.Err() == nil {
			tried[k].df, gains[k] = spline.ScreenPair(bins[sides[k][0]], bins[sides[k][1]], scores, variances)
		}
	})
	room, df := min(perRound, mostPairs-len(s.pairs)), s.residualDF
	for _, k := range vec.ByDistance(gains, 0) {
		p := tried[k]
		if room <= 0 || gains[k] < s.pairTests.leastGain(1+len(s.pairs)) || df-p.df < leastResidualDF {
			break
		}
		for _, place := range p.of {
			if v := s.variables[place]; v.kind == spline.Line {
				v.kind, v.df = v.curveKind(), startDF
			}
		}
		s.pairs = append(s.pairs, p)
		df -= p.df
		room--
		added = true
	}
	return added
}

// scores returns some rows' weighted residuals, and an estimate of their variances. That is halfway between the
// model's and each one's own square, so that neither unequal noise nor a cell of few rows makes a pair.
func (r round) scores(rows []int) (scores, variances []float64) {
	scores, variances = vec.Pick(r.residuals, rows), vec.Pick(r.basis.Mass, rows)
	vec.Multiply(scores, variances)
	copies := float64(r.basis.N) / float64(r.basis.Distinct)
	for i, score := range scores {
		variances[i] *= r.Variance
		if r.basis.Repeats == nil {
			variances[i] = (variances[i] + copies*score*score) / 2
		}
	}
	return scores, variances
}

// pairMembers returns the places of the variables that may be in a pair: all of them, or else those whose
// own terms are largest.
func (s *search) pairMembers(r round) []int {
	const (
		most       = 40  // which make 780 pairs
		mostLevels = 100 // a curve for each of more could not be read
	)
	var places []int
	var sizes []float64
	for k, place := range r.places {
		v := s.variables[place]
		if v.kind == "" || v.staysLinear || v.Direction != 0 || v.isCopy || v.Levels > mostLevels {
			continue
		}
		first, end := r.Design.Span(k)
		var squares float64
		for _, coef := range r.Coef[first:end] {
			squares += coef * coef
		}
		places, sizes = append(places, place), append(sizes, squares)
	}
	return vec.Pick(places, vec.ByDistance(sizes, 0)[:min(most, len(places))])
}

// prunePairs drops the pairs that gain too little beside the other terms, and reports whether any are gone or
// unjudged. Two that say the same both gain little, so of those that share a variable only the weakest goes.
func (s *search) prunePairs(r round) (changed bool) {
	gains := make([]float64, len(s.pairs))
	parallel.For(len(gains), func(k int) {
		if p := s.pairs[k]; p.named || p.isNew {
			gains[k] = math.Inf(1)
		} else {
			gains[k] = r.gain(len(r.places) + k)
		}
	})
	order := vec.Range(0, len(gains))
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(gains[b], gains[a]) })
	var unpaired []int // the variables that have lost a pair
	for rank := len(order); rank > 0; rank-- {
		p := s.pairs[order[rank-1]]
		if gains[order[rank-1]] >= hysteresis*s.pairTests.leastGain(rank) {
			continue
		}
		if !slices.Contains(unpaired, p.of[0]) && !slices.Contains(unpaired, p.of[1]) {
			unpaired, s.rejected = append(unpaired, p.of[:]...), append(s.rejected, p.of)
		}
	}
	for k := range s.pairs {
		changed = changed || s.pairs[k].isNew
		s.pairs[k].isNew = false
	}
	s.pairs = slices.DeleteFunc(s.pairs, func(p pair) bool { return slices.Contains(s.rejected, p.of) })
	return changed || unpaired != nil
}
