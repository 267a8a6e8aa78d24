package selection

import (
	"context"
	"math"
	"slices"
)

const (
	stepsPerDecade = 20
	// typicalLength stands for the length of an automatic path, before it is known.
	typicalLength = 128
	// perfectFit is the share of ‖y‖² below which an RSS is taken for rounding.
	// All such fits score alike, so that the smallest model among them wins.
	perfectFit = 1e-24
	// negligibleGain is a change in n·log RSS too small to pursue. It moves the
	// coefficients by about a thousandth of their standard errors.
	negligibleGain = 1e-6
)

// A walk is a path under construction.
type walk struct {
	Path
	track    *tracker
	shape    Shape
	steps    int // the length asked for, if any
	progress func(Point)
}

// noise returns the RSS of a perfect fit.
func (w *walk) noise() float64 { return max(perfectFit*w.track.total, 1e-290) }

func (w *walk) score(rss float64, df int) float64 {
	return w.Criterion.score(w.shape, max(rss, w.noise()), df)
}

func (w *walk) tooLarge(point Point) bool { return w.steps <= 0 && len(point.Index) > w.Cap }

// record appends a point, and makes it the choice if it is the best so far.
func (w *walk) record(point Point) {
	point.Score = w.score(point.RSS, len(point.Index))
	w.Points = append(w.Points, point)
	if best := w.Points[w.Best]; !w.tooLarge(point) && (point.Score < best.Score || w.tooLarge(best)) {
		w.Best = len(w.Points) - 1
	}
	if w.progress != nil {
		w.progress(point)
	}
}

// A route is a sequence of λs, and what to do at each.
type route struct {
	lambda func(step int) float64
	// looksFinal ends a batch at a point that has not been certified yet.
	looksFinal func(step int, point Point) bool
	// visit takes each certified point in turn, and reports whether to go on.
	visit func(step int, v verdict) bool
}

// follow takes a route until its visit ends it.
func (t *tracker) follow(ctx context.Context, r route) error {
	for step := 0; ; {
		for k := range t.batchSize() {
			if err := t.advance(ctx, r.lambda(step+k)); err != nil {
				return err
			}
			if r.looksFinal(step+k, t.batch[k]) || t.set.onRows {
				break
			}
		}
		verdicts, err := t.certify(ctx)
		if err != nil {
			return err
		}
		for _, v := range verdicts {
			if !r.visit(step, v) {
				return nil
			}
			step++
		}
	}
}

func (w *walk) automatic(top float64) route {
	return route{
		lambda:     func(step int) float64 { return top * math.Pow(10, -float64(step)/stepsPerDecade) },
		looksFinal: func(step int, point Point) bool { return step+1 == w.steps || w.tooLarge(point) || w.hopeless(point) },
		visit: func(step int, v verdict) bool {
			if w.Capped = step > 0 && w.tooLarge(v.Point); w.Capped {
				return false
			}
			w.record(v.Point)
			return step+1 != w.steps && !v.exhausted && !w.hopeless(v.Point)
		},
	}
}

// hopeless reports whether no λ below the point's could score better. No RSS is
// less than the floor; and though a few columns may yet leave the model, most stay.
func (w *walk) hopeless(point Point) bool {
	floor := max(w.track.floor, w.noise())
	if float64(w.shape.N)*math.Log(point.RSS/floor) < negligibleGain {
		return true
	}
	df := len(point.Index)
	return w.steps <= 0 && len(w.Points) > 0 && w.score(floor, df-max(2, df/10)) > w.Points[w.Best].Score
}

func (w *walk) listed(top float64, lambdas []float64) route {
	// A long way down is quicker in strides, each a warm start for the next.
	// Least squares needs none.
	const stride, maxStrides = 0.7, 60
	lambdas = slices.Clone(lambdas)
	slices.Sort(lambdas)
	slices.Reverse(lambdas)
	var stops []float64
	var wanted []bool
	for _, lambda := range slices.Compact(lambdas) {
		for k := 0; k < maxStrides && top*stride > lambda && lambda > 0; k++ {
			top *= stride
			stops, wanted = append(stops, top), append(wanted, false)
		}
		stops, wanted = append(stops, lambda), append(wanted, true)
		top = min(top, lambda)
	}
	return route{
		lambda:     func(step int) float64 { return stops[step] },
		looksFinal: func(step int, _ Point) bool { return step == len(stops)-1 },
		visit: func(step int, v verdict) bool {
			if wanted[step] {
				w.record(v.Point)
				w.Capped = w.Capped || w.tooLarge(v.Point)
			}
			return step < len(stops)-1
		},
	}
}
