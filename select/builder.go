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
	// pastBest is how many columns a path goes beyond its best model before an estimate may end it.
	pastBest = 100
)

// A pathBuilder is a path under construction.
type pathBuilder struct {
	Path
	follower *follower
	shape    Shape
	steps    int // the length asked for, if any
	progress func(Point)
	stop     func(Point) bool
}

// noise returns the RSS of a perfect fit.
func (b *pathBuilder) noise() float64 { return max(perfectFit*b.follower.total, 1e-290) }

func (b *pathBuilder) score(rss float64, df int) float64 {
	return b.Criterion.score(b.shape, max(rss, b.noise()), df)
}

func (b *pathBuilder) tooLarge(point Point) bool { return b.steps <= 0 && len(point.Index) > b.Cap }

// record appends a point, and makes it the choice if it is the best so far.
// It reports whether the caller wants more.
func (b *pathBuilder) record(point Point) (more bool) {
	point.Score = b.score(point.RSS, len(point.Index))
	b.Points = append(b.Points, point)
	if best := b.Points[b.Best]; !b.tooLarge(point) && (point.Score < best.Score || b.tooLarge(best)) {
		b.Best = len(b.Points) - 1
	}
	if b.progress != nil {
		b.progress(point)
	}
	return b.stop == nil || !b.stop(point)
}

// A grid is a sequence of λs, and what to do at each.
type grid struct {
	lambda func(step int) float64
	// mayBeLast ends a batch at a point that has not been certified yet.
	mayBeLast func(step int, point Point) bool
	// visit takes each certified point in turn, and reports whether to go on.
	visit func(step int, v checkedPoint) bool
}

// follow solves along a grid until its visit ends the path.
func (f *follower) follow(ctx context.Context, g grid) error {
	for step := 0; ; {
		for k := range f.batchSize() {
			if err := f.advance(ctx, g.lambda(step+k)); err != nil {
				return err
			}
			if g.mayBeLast(step+k, f.batch[k]) || f.batchSize() == 1 {
				break
			}
		}
		checked, err := f.certify(ctx)
		if err != nil {
			return err
		}
		for _, v := range checked {
			if !g.visit(step, v) {
				return nil
			}
			step++
		}
	}
}

func (b *pathBuilder) automatic(top float64) grid {
	return grid{
		lambda: func(step int) float64 { return top * math.Pow(10, -float64(step)/stepsPerDecade) },
		mayBeLast: func(step int, point Point) bool {
			return step+1 == b.steps || b.mayStopBefore(point) || b.tooLarge(point) || b.cannotImprove(point)
		},
		visit: func(step int, v checkedPoint) bool {
			if b.Capped = step > 0 && b.tooLarge(v.Point); b.Capped {
				return false
			}
			return b.record(v.Point) && step+1 != b.steps && !v.leastSquares && !b.cannotImprove(v.Point)
		},
	}
}

// mayStopBefore reports whether the model has grown so much since the caller's Stop last
// saw it, that solving further ahead would risk more than a pass over X costs.
func (b *pathBuilder) mayStopBefore(point Point) bool {
	seen := 0
	if len(b.Points) > 0 {
		seen = len(b.Points[len(b.Points)-1].Index)
	}
	return b.stop != nil && len(point.Index) > 32+seen*5/4
}

// cannotImprove reports whether the least RSS within reach would lose to the best
// score so far, allowing for a few columns that may yet leave the model.
func (b *pathBuilder) cannotImprove(point Point) bool {
	leastRSS := max(b.follower.leastRSS, b.noise())
	if float64(b.shape.N)*math.Log(point.RSS/leastRSS) < negligibleGain {
		return true
	}
	if b.steps > 0 || len(b.Points) == 0 {
		return false
	}
	df, best := len(point.Index), b.Points[b.Best]
	if df > len(best.Index)+pastBest {
		leastRSS = max(leastRSS, b.noiseLevel(point))
	}
	return b.score(leastRSS, df-max(2, df/10)) > best.Score
}

// noiseLevel returns a low estimate of the RSS that would be left if the point's model
// took all the signal. Least squares gets below that only by fitting noise, which gains
// a column far less than its price. The estimate is scaled from the least-squares RSS,
// less four standard errors, and is 0 where that is unknown.
func (b *pathBuilder) noiseLevel(point Point) float64 {
	n, p := float64(b.shape.N), float64(len(b.follower.origin))
	if p >= n {
		return 0
	}
	level := min(point.RSS, b.follower.leastRSS*(n-float64(len(point.Index)))/(n-p))
	return level * (1 - 4*math.Sqrt(2*p/(n*(n-p))))
}

func (b *pathBuilder) listed(top float64, lambdas []float64) grid {
	// A small λ is reached sooner through values in between, each a warm start for the next.
	// Least squares needs none.
	const ratio, maxExtra = 0.7, 60
	lambdas = slices.Clone(lambdas)
	slices.Sort(lambdas)
	slices.Reverse(lambdas)
	var values []float64
	var wanted []bool
	for _, lambda := range slices.Compact(lambdas) {
		for k := 0; k < maxExtra && top*ratio > lambda && lambda > 0; k++ {
			top *= ratio
			values, wanted = append(values, top), append(wanted, false)
		}
		values, wanted = append(values, lambda), append(wanted, true)
		top = min(top, lambda)
	}
	return grid{
		lambda:    func(step int) float64 { return values[step] },
		mayBeLast: func(step int, _ Point) bool { return step == len(values)-1 },
		visit: func(step int, v checkedPoint) bool {
			b.Capped = b.Capped || wanted[step] && b.tooLarge(v.Point)
			return (!wanted[step] || b.record(v.Point)) && step < len(values)-1
		},
	}
}
