package selection

import (
	"context"
	"math"
	"slices"

	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/prox"
)

// A verdict is a point that has been checked on all columns.
type verdict struct {
	Point
	// exhausted tells that the fit has become least squares: the residual is
	// orthogonal to every column, or λ is too small to keep it otherwise.
	exhausted bool
}

// batchSize returns how many λs should share a sweep.
func (t *tracker) batchSize() int {
	const most, elements = 16, 1 << 22
	if t.set.onRows { // a solve that is done twice costs more than any sweep
		return 1
	}
	return max(1, min(most, elements/max(len(t.Y), len(t.all), 1)))
}

// certify empties the batch, and returns its points up to the first that must be
// solved again. It prepares the tracker for that one.
func (t *tracker) certify(ctx context.Context) ([]verdict, error) {
	if err := t.sweep(); err != nil {
		return nil, err
	}
	verdicts := make([]verdict, 0, len(t.batch))
	for k, point := range t.batch {
		point.Residual = t.inspect(point, t.grad(k))
		point.Converged = point.Residual <= t.solver.Tolerance()
		size := blas.Nrm2(point.Coef) + math.Sqrt(point.RSS)
		short := !point.Converged && !t.set.onRows && point.Residual*size > t.set.rounding()
		if len(t.entering) > 0 || short {
			t.set.onRows = t.set.onRows || len(t.entering) == 0
			if err := t.moveTo(ctx, point); err != nil {
				return nil, err
			}
			if err := t.admit(ctx); err != nil {
				return nil, err
			}
			break
		}
		verdicts = append(verdicts, verdict{t.publish(point), t.exhausted(point, t.grad(k))})
		t.set.restarts = 0
	}
	t.rewatch(len(verdicts))
	t.batch = t.batch[:0]
	return verdicts, nil
}

// inspect returns a point's KKT residual, as [prox.L1.Residual] defines it, and
// lists as entrants the columns outside the working set that add to it.
func (t *tracker) inspect(point Point, grad []float64) float64 {
	t.entering = t.entering[:0]
	var gap, ridgeRSS float64
	for k, j := range point.Index {
		b := point.Coef[k]
		slope, ridge := t.local(j, point.Lambda, b)
		e := prox.Violation(b, grad[j]+ridge*b, slope)
		gap, ridgeRSS, t.dense[j] = gap+e*e, ridgeRSS+ridge*b*b, b
	}
	scale, weights := t.entry*point.Lambda, t.Penalty.Weights[:len(grad)]
	for j, g := range grad {
		if e := math.Abs(g) - scale*weights[j]; e > 0 && t.dense[j] == 0 {
			gap += e * e
			t.consider(j, g, point.Lambda)
		}
	}
	for _, j := range point.Index {
		t.dense[j] = 0
	}
	if gap == 0 {
		return 0
	}
	return math.Sqrt(gap) / (blas.Nrm2(point.Coef) + math.Sqrt(point.RSS+ridgeRSS))
}

func (t *tracker) exhausted(point Point, grad []float64) bool {
	const cosine = 1e-9
	return !slices.ContainsFunc(t.all, func(j int) bool {
		size := min(math.Abs(grad[j]), point.Lambda*t.Penalty.Weights[j])
		return size > 0 && size > cosine*t.X.Norm(j)*math.Sqrt(point.RSS)
	})
}
