package kernel

import (
	"cmp"
	"context"
	"math"
	"slices"
	"sync"
)

// manyPoints is the number from which exact scores and fits are worth sparing.
const manyPoints = 2 * fewPoints

// A coordinateSearch chooses the bandwidths of several columns by cyclic coordinate descent
// on log h.
type coordinateSearch struct {
	ctx               context.Context
	points            *Points
	v                 []float64
	narrowest, widest []float64
	best              []float64
	least             float64 // the loss at best
	candidates        []Candidate

	// The scorer in use is the exact one, or one on binned rows that were made for the
	// bandwidths binnedFor. Its losses are multiplied by calibration.
	scorer      *treeScorer
	exact       func() *treeScorer // made on first use
	binnedFor   []float64
	calibration float64
}

func newCoordinateSearch(ctx context.Context, p *Points, v []float64) *coordinateSearch {
	s := &coordinateSearch{ctx: ctx, points: p, v: v, least: math.Inf(1), calibration: 1}
	for _, x := range p.axes {
		narrowest, widest := 1.0, 1.0
		if x.width > 0 {
			narrowest, widest = representable(0.999*x.leastGap), 4*x.width
		}
		s.narrowest = append(s.narrowest, narrowest)
		s.widest = append(s.widest, widest)
	}
	return s
}

func (s *coordinateSearch) run(start []float64) Choice {
	const (
		coarse    = 0.4  // the first step in log h, from the pilot
		fine      = 0.15 // later steps; the parabola through them gives the last few percent
		maxSweeps = 8    // a safeguard: leastGain ends the search
	)
	// A smaller relative gain than this is worth neither a sweep nor a new estimate of β. It
	// is what Akaike's criterion charges for as many parameters as there are bandwidths.
	leastGain := min(1e-3, 2*float64(s.points.dims)/float64(len(s.v)))
	step := fine
	shape := start
	if start == nil {
		shape = s.points.Pilot()
	}
	s.exact = sync.OnceValue(func() *treeScorer { return s.newScorer(s.points, shape) })
	s.scorer = s.binnedScorer(start, 2)
	if s.scorer == nil {
		s.scorer = s.exact()
	}
	if start == nil {
		s.scalePilot()
		step = coarse
	} else {
		s.try(slices.Clone(start))
	}
	ratio := 1.0 // of the loss now to that at first, whatever the changes of scorer
	for range maxSweeps {
		before := ratio
		for j := range s.best {
			s.rebin(s.best, s.least)
			from := s.least
			s.lineSearch(j, step)
			if s.least < from {
				ratio *= s.least / from
			}
		}
		if step == fine && ratio >= (1-leastGain)*before {
			break
		}
		step = fine
	}
	if start != nil && len(s.points.mass) >= manyPoints && ratio >= 1-leastGain && len(s.candidates) > 0 {
		s.best = s.candidates[0].Bandwidth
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
	loss := s.calibration * s.scorer.loss(h)
	s.candidates = append(s.candidates, s.scorer.candidate(h, loss))
	if better(loss, s.least) {
		s.best, s.least = h, loss
	}
	return loss
}

func (s *coordinateSearch) newScorer(p *Points, h []float64) *treeScorer {
	return newTreeScorer(newLeaveOneOut(p, s.v), h, s.ctx.Done())
}

// binnedScorer returns a scorer for bandwidths near h, or nil if bins would save little. At
// a fineness of 1 a window holds about two hundred bins, however many the rows, or more if
// the bins are then too few to cost much.
func (s *coordinateSearch) binnedScorer(h []float64, fineness float64) *treeScorer {
	const perWindow = 200 // bins; rebin refines them where they add to the loss
	const cheap = 1 << 13 // bins, whose scores cost little beside a fit of manyPoints
	if h == nil || len(s.points.mass) < manyPoints {
		return nil
	}
	root := 1 / float64(len(h))
	bin := func(perSide float64) *Points {
		sides := make([]float64, len(h))
		for j, x := range s.points.axes {
			sides[j] = representable(min(2*h[j], x.width) / perSide)
		}
		return s.points.binned(sides)
	}
	perSide := fineness * max(4, math.Pow(perWindow, root))
	bins := bin(perSide)
	if bins == nil {
		return nil
	}
	if room := float64(min(cheap, len(s.points.mass)/4)) / float64(len(bins.mass)); room > 2 {
		bins = cmp.Or(bin(perSide*math.Pow(room, root)), bins)
	}
	return s.newScorer(bins, h)
}

// rebin chooses the scorer for bandwidths near h, whose loss is known. The variation of v
// within a bin acts as noise, so the bins are halved while they add much to the loss. Losses
// are then scaled to agree with the known one.
func (s *coordinateSearch) rebin(h []float64, loss float64) {
	const (
		drift     = 1.5  // the change in a bandwidth that calls for new bins
		mostAdded = 1.25 // as a ratio of losses
		finest    = 64
	)
	near := func(a, b float64) bool { return a < drift*b && b < drift*a }
	if s.ctx.Err() != nil || slices.EqualFunc(h, s.binnedFor, near) {
		return
	}
	s.binnedFor = h
	for fineness := 1.0; fineness <= finest; fineness *= 2 {
		scorer := s.binnedScorer(h, fineness)
		if scorer == nil {
			break
		}
		if binned := scorer.loss(h); binned > 0 && binned <= mostAdded*loss {
			s.scorer = scorer
			s.calibration = loss / binned
			return
		}
	}
	if exact := s.exact(); s.scorer != exact {
		s.scorer = exact
		s.calibration = 1
		s.least = exact.loss(s.best)
	}
}

// scalePilot tries growing multiples of the pilot, from windows that hold about one
// point until the loss is clearly past its minimum: wide windows cost the most.
func (s *coordinateSearch) scalePilot() {
	const (
		maxSteps = 40
		patience = 3 // rises in a row
		margin   = 1.02
	)
	p := s.points
	pilot := p.Pilot()
	var top float64 // a window this wide spans the bulk of the data
	for j, x := range p.axes {
		top = max(top, math.Log(4*2.34*(x.sd/pilot[j])))
	}
	position := min(max(math.Log(s.scorer.tree.spacing(pilot)), -30), -1)
	step := max(0.5, (top-position)/maxSteps)
	position = step * math.Floor(position/step) // so that the candidates do not depend on the tree's shape
	previous := math.Inf(1)
	for rises := 0; position < top && (rises < patience || previous < margin*s.least); position += step {
		h := make([]float64, len(pilot))
		for j := range h {
			h[j] = pilot[j] * math.Exp(position)
		}
		loss := s.try(h)
		rises++
		if !better(previous, loss) {
			rises = 0
		}
		previous = loss
		s.rebin(h, loss)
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
