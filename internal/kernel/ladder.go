package kernel

import (
	"context"
	"math"
	"slices"
	"sort"
)

// few is the number of points below which a search costs next to nothing.
const few = 2048

// A ladder looks for the bandwidth of one column, among fixed rungs. Since it only
// compares losses, rounding in them does not move the answer.
type ladder struct {
	ctx       context.Context
	validator *validator
	rungs     []float64 // ascending
	coarse    []int     // the rungs that a full search starts with
	scored    []int     // ascending
	loss      []float64 // of each scored rung
}

func newLadder(ctx context.Context, c *validator) *ladder {
	const perE = 16 // rungs to a factor of e
	l, x := &ladder{ctx: ctx, validator: c}, c.axes[0]
	add := func(h float64, coarse bool) {
		if coarse {
			l.coarse = append(l.coarse, len(l.rungs))
		}
		l.rungs = append(l.rungs, representable(h))
	}
	if x.discrete {
		// Large groups gain from their neighbours only at a very small weight,
		// that is, at a bandwidth barely above the gap.
		add(x.leastGap/2, true)
		for e := -13; e <= -4; e++ {
			add(x.gap*(1+math.Ldexp(1, e)), e%3 == -1)
		}
	}

	// Rung 0 is four times the bulk's range, which rounding in T disturbs far less
	// than it does a gap. Only far outliers leave anything above it.
	anchor := math.Log(4 * x.bulk)
	bottom := min(0, int(math.Ceil(perE*(math.Log(x.gap)+0.1-anchor))))
	top := int(math.Ceil(perE * (math.Log(x.width) - math.Log(x.bulk))))
	// The fewer the points, the rougher the loss and the cheaper a closer look.
	below := max(1, min(perE, len(c.mass)/64), -bottom/256)
	above := max(below, top/6)
	for i := bottom; i <= top; i++ {
		add(math.Exp(anchor+float64(i)/perE), i == bottom || i == top || i <= 0 && i%below == 0 || i > 0 && i%above == 0)
	}
	l.loss = make([]float64, len(l.rungs))
	return l
}

func (l *ladder) run(start []float64) Choice {
	if start == nil || len(l.validator.mass) < few {
		l.score(l.coarse...)
	} else {
		l.bracket(sort.SearchFloat64s(l.rungs, start[0]*(1-1e-9)))
	}
	for before := 0; before < len(l.scored); {
		before = len(l.scored)
		i := l.best()
		at, below, above := l.scored[i], l.scored[max(i-1, 0)], l.scored[min(i+1, before-1)]
		l.score((below+at)/2, (at+above+1)/2)
	}

	best := l.scored[l.best()]
	choice := Choice{Bandwidth: []float64{l.rungs[best]}, Ends: []End{Inside}}
	if best == len(l.rungs)-1 {
		choice.Ends[0] = Widest
	} else if !better(l.loss[best], l.loss[0]) && l.scored[0] == 0 {
		choice.Ends[0] = Narrowest
	}
	for _, i := range l.scored {
		choice.Candidates = append(choice.Candidates, l.validator.candidate([]float64{l.rungs[i]}, l.loss[i]))
	}
	return choice
}

// bracket walks downhill from a rung, in growing steps, until the loss rises.
func (l *ladder) bracket(from int) {
	l.score(from-2, from, from+2)
	for step, before := 4, 0; before < len(l.scored); step *= 2 {
		before = len(l.scored)
		switch i := l.best(); i {
		case 0:
			l.score(l.scored[i] - step)
		case before - 1:
			l.score(l.scored[i] + step)
		}
	}
}

// score finds the loss of any of the rungs that lack one. A rung beyond an end
// stands for that end. Once the context has ended the losses are left at zero.
func (l *ladder) score(rungs ...int) {
	var fresh []int
	for _, i := range rungs {
		i = min(max(i, 0), len(l.rungs)-1)
		if at, found := slices.BinarySearch(l.scored, i); !found {
			l.scored, fresh = slices.Insert(l.scored, at, i), append(fresh, i)
		}
	}
	c, workers := l.validator, 1
	if len(c.mass)+len(c.rows) >= few {
		workers = c.lineWorkers()
	}
	c.pool.share(len(fresh), workers, func(task int, work *scratch) {
		if i := fresh[task]; l.ctx.Err() == nil {
			l.loss[i] = c.lineLoss(l.rungs[i], work)
		}
	})
}

// best returns the position in scored of the widest rung with the least loss.
func (l *ladder) best() int {
	best := len(l.scored) - 1
	for i := best - 1; i >= 0; i-- {
		if better(l.loss[l.scored[i]], l.loss[l.scored[best]]) {
			best = i
		}
	}
	return best
}
