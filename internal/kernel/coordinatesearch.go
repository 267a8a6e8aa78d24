package kernel

import (
	"context"
	"math"
	"slices"
)

// A coordinateSearch chooses the bandwidths of several columns by cyclic coordinate descent
// on log h.
type coordinateSearch struct {
	ctx               context.Context
	loo               *leaveOneOut
	narrowest, widest []float64
	best              []float64
	least             float64 // the loss at best
	candidates        []Candidate
}

func newCoordinateSearch(ctx context.Context, c *leaveOneOut) *coordinateSearch {
	s := &coordinateSearch{ctx: ctx, loo: c, least: math.Inf(1)}
	for _, x := range c.axes {
		narrowest, widest := 1.0, 1.0
		if x.width > 0 {
			narrowest, widest = representable(0.999*x.leastGap), 4*x.width
		}
		s.narrowest, s.widest = append(s.narrowest, narrowest), append(s.widest, widest)
	}
	return s
}

func (s *coordinateSearch) run(start []float64) Choice {
	const (
		coarse, fine = 0.4, 0.15
		maxSweeps    = 8
		leastGain    = 1e-3 // the relative gain that earns another sweep
	)
	step := fine
	if start == nil {
		s.scalePilot()
		step = coarse
	} else {
		s.try(slices.Clone(start))
	}
	for range maxSweeps {
		before := s.least
		for j := range s.best {
			s.lineSearch(j, step)
		}
		if step == fine && s.least >= (1-leastGain)*before {
			break
		}
		step = fine
	}
	ends := make([]End, len(s.best))
	for j, h := range s.best {
		switch {
		case s.narrowest[j] == s.widest[j]:
		case h < 1.002*s.narrowest[j]:
			ends[j] = Narrowest
		case h == s.widest[j]:
			ends[j] = Widest
		}
	}
	return Choice{slices.Clone(s.best), ends, s.candidates}
}

// try moves h within the limits, keeps it if it is the best so far, and returns
// its loss. Once the context has ended every loss is infinite.
func (s *coordinateSearch) try(h []float64) float64 {
	for j := range h {
		h[j] = min(max(h[j], s.narrowest[j]), s.widest[j])
	}
	if s.ctx.Err() != nil {
		return math.Inf(1)
	}
	if slices.Equal(h, s.best) {
		return s.least
	}
	loss := s.loo.treeLoss(h)
	s.candidates = append(s.candidates, s.loo.candidate(h, loss))
	if better(loss, s.least) {
		s.best, s.least = h, loss
	}
	return loss
}

// scalePilot tries growing multiples of the pilot, from windows that hold about one
// point until the loss is clearly past its minimum: wide windows cost the most.
func (s *coordinateSearch) scalePilot() {
	const (
		maxSteps = 40
		patience = 3 // rises in a row
		margin   = 1.02
	)
	p := s.loo.Points
	pilot := p.Pilot()
	top := math.Log(4) // a window this wide spans the bulk of the data
	top += math.Log(float64(len(p.point))) / float64(4+len(pilot))
	position := min(max(math.Log(p.tree.spacing(pilot)), -30), -1)
	step := max(0.5, (top-position)/maxSteps)
	previous := math.Inf(1)
	for rises := 0; position < top && (rises < patience || previous < margin*s.least); position += step {
		h := make([]float64, len(pilot))
		for j := range h {
			h[j] = pilot[j] * math.Exp(position)
		}
		loss := s.try(h)
		if rises++; !better(previous, loss) {
			rises = 0
		}
		previous = loss
	}
}

// spacing estimates the median distance between neighbours, in units of scale.
func (t *tree) spacing(scale []float64) float64 {
	var gaps []float64
	for _, l := range t.leaves {
		n := &t.nodes[l.node]
		var side float64
		for j, b := range n.box {
			side = max(side, b.width()/scale[j])
		}
		if side > 0 {
			gaps = append(gaps, side/math.Pow(float64(n.hi-n.lo), 1/float64(len(scale))))
		}
	}
	if len(gaps) == 0 {
		return 0
	}
	slices.Sort(gaps)
	return gaps[len(gaps)/2]
}

// lineSearch improves bandwidth j alone. It walks downhill in growing steps until the
// loss rises, then tries the vertex of the parabola through the last three.
func (s *coordinateSearch) lineSearch(j int, step float64) {
	type sample struct{ shift, loss float64 }
	origin := s.best
	probe := func(shift float64) sample {
		h := slices.Clone(origin)
		h[j] *= math.Exp(shift)
		return sample{shift, s.try(h)}
	}
	b := sample{0, s.least}
	a := probe(-step)
	var c sample
	if better(a.loss, b.loss) {
		a, b = b, a
		c = probe(-2.5 * step)
	} else {
		c = probe(step)
	}
	for better(c.loss, b.loss) {
		a, b, c = b, c, probe(c.shift+1.5*(c.shift-b.shift))
	}
	u, v := (b.shift-a.shift)*(b.loss-c.loss), (b.shift-c.shift)*(b.loss-a.loss)
	move := ((b.shift-c.shift)*v - (b.shift-a.shift)*u) / (2 * (u - v))
	if math.Abs(move) > step/8 && better(b.loss, max(a.loss, c.loss)) { // a flat loss has no vertex
		probe(b.shift + move)
	}
}
