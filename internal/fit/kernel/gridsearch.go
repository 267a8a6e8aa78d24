package kernel

import (
	"context"
	"math"
	"slices"
	"sort"
)

// fewPoints is the number of points below which a search is too cheap to shorten or to
// share.
const fewPoints = 2048

// A gridSearch chooses the bandwidth of one column from a fixed logarithmic grid. It scores
// a coarse subset, then bisects the gaps on either side of the best. Since it only compares
// losses, rounding in them does not move the answer.
type gridSearch struct {
	ctx    context.Context
	loo    *leaveOneOut
	grid   []float64 // ascending
	coarse []int     // the indices in grid that a full search starts with
	scored []int     // ascending
	loss   []float64 // at each scored index
}

func newGridSearch(ctx context.Context, c *leaveOneOut) *gridSearch {
	const perE = 16 // candidates to a factor of e
	s := &gridSearch{ctx: ctx, loo: c}
	x := c.axes[0]
	add := func(h float64, coarse bool) {
		if coarse {
			s.coarse = append(s.coarse, len(s.grid))
		}
		s.grid = append(s.grid, c.Allowed([]float64{representable(h)})...)
	}
	if x.discrete || c.repeats != nil {
		// Large groups gain from their neighbours only at a very small weight,
		// that is, at a bandwidth barely above the gap.
		add(x.leastGap/2, true)
		for e := -13; e <= -4; e++ {
			add(x.gap*(1+math.Ldexp(1, e)), e%3 == -1)
		}
	}

	// Step 0 of the grid is four times the range without outliers, which rounding in T
	// disturbs far less than it does a gap. Only far outliers call for steps above it.
	logOrigin := math.Log(4 * x.bulk)
	top := int(math.Ceil(perE * (math.Log(x.width) - math.Log(x.bulk))))
	if c.period > 0 {
		logOrigin, top = math.Log(c.period/2), 0
	}
	// Far below the width that holds the least weight, every window would be widened to the same.
	gaps := 1.0
	if all := (span{0, len(c.mass)}); c.leastWeightIn(all) > 0 {
		gaps = max(1, c.leastWeightIn(all)/c.countOf(all)*float64(all.hi)/2)
	}
	bottom := min(0, int(math.Ceil(perE*(math.Log(x.gap)+math.Log(gaps)+0.1-logOrigin))))
	// The fewer the points, the rougher the loss and the cheaper a closer look.
	below := max(1, min(perE, len(c.mass)/64), -bottom/256)
	above := max(below, top/6)
	for i := bottom; i <= top; i++ {
		coarse := i == bottom || i == top || i <= 0 && i%below == 0 || i > 0 && i%above == 0
		add(math.Exp(logOrigin+float64(i)/perE), coarse)
	}
	s.loss = make([]float64, len(s.grid))
	return s
}

func (s *gridSearch) run(start []float64) Choice {
	if start == nil || len(s.loo.mass) < fewPoints {
		s.score(s.coarse...)
	} else {
		s.bracket(sort.SearchFloat64s(s.grid, start[0]*(1-1e-9)))
	}
	for before := 0; before < len(s.scored); {
		before = len(s.scored)
		i := s.best()
		at := s.scored[i]
		below := s.scored[max(i-1, 0)]
		above := s.scored[min(i+1, before-1)]
		s.score((below+at)/2, (at+above+1)/2)
	}

	best := s.scored[s.best()]
	choice := Choice{Bandwidth: []float64{s.grid[best]}, Ends: []End{Inside}}
	if best == len(s.grid)-1 {
		choice.Ends[0] = Widest
	} else if !better(s.loss[best], s.loss[0]) && s.scored[0] == 0 {
		choice.Ends[0] = Narrowest
	}
	for _, i := range s.scored {
		choice.Candidates = append(choice.Candidates, s.loo.candidate([]float64{s.grid[i]}, s.loss[i]))
	}
	return choice
}

// bracket walks downhill from an index of the grid, in growing steps, until the loss rises.
func (s *gridSearch) bracket(from int) {
	s.score(from-2, from, from+2)
	var before int
	for step := 4; before < len(s.scored); step *= 2 {
		before = len(s.scored)
		switch i := s.best(); i {
		case 0:
			s.score(s.scored[i] - step)
		case before - 1:
			s.score(s.scored[i] + step)
		}
	}
}

// score finds the loss at those of the given indices of the grid that lack one. An index
// beyond an end stands for that end. Once the context has ended the losses are left at zero.
func (s *gridSearch) score(candidates ...int) {
	var fresh []int
	for _, i := range candidates {
		i = min(max(i, 0), len(s.grid)-1)
		if at, found := slices.BinarySearch(s.scored, i); !found {
			s.scored = slices.Insert(s.scored, at, i)
			fresh = append(fresh, i)
		}
	}
	c := s.loo
	workers := 1
	if len(c.mass)+len(c.rows) >= fewPoints {
		workers = c.workers1D()
	}
	c.pool.forEach(len(fresh), workers, func(task int, work *scratch) {
		if i := fresh[task]; s.ctx.Err() == nil {
			s.loss[i] = c.loss1D(s.grid[i], work)
		}
	})
}

// best returns the position in scored of the widest bandwidth with the least loss.
func (s *gridSearch) best() int {
	best := len(s.scored) - 1
	for i := best - 1; i >= 0; i-- {
		if better(s.loss[s.scored[i]], s.loss[s.scored[best]]) {
			best = i
		}
	}
	return best
}
