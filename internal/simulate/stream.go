package simulate

import (
	"context"
	"fmt"
	"math/rand/v2"

	"github.com/plsfit/plsfit/internal/base/parallel"
	"github.com/plsfit/plsfit/mat"
)

const (
	// sequentialValues is the size of the largest sample whose columns follow one
	// another in a single sequence of random numbers.
	sequentialValues = 1 << 29
	maxStreamColumns = 1 << 24
	batchValues      = 1 << 18
	taskValues       = 1 << 13
)

// A Stream draws a sample in batches of rows, in memory that does not grow with n.
type Stream struct {
	Beta []float64
	plan plan
}

// NewStream takes the arguments of [Generate], and gives the same rows, but has no limit on n.
func NewStream(design string, n int64, p int, seed uint64) (*Stream, error) {
	d, err := newPlan(design, n, p, seed)
	if err != nil {
		return nil, err
	}
	if d.p > maxStreamColumns {
		return nil, fmt.Errorf("p = %d is too large: a row holds at most %d predictors", d.p, maxStreamColumns)
	}
	beta := d.coefficients(rand.New(&d.source), d.rows, d.p)
	return &Stream{Beta: beta, plan: d}, nil
}

// Each calls use on every batch in order, from the calling goroutine. A batch is
// valid until use returns. Its columns are drawn on all cores, whose number does
// not change them.
func (s *Stream) Each(ctx context.Context, use func(*Sample) error) error {
	d := s.plan
	size := max(1, batchValues/(d.p+2))
	sources, err := d.columnSources(ctx, size)
	if err != nil {
		return err
	}
	y, t, values := make([]float64, size), make([]float64, size), make([]float64, size*d.p)
	for left := d.rows; left > 0; left -= int64(size) {
		if err := ctx.Err(); err != nil {
			return err
		}
		n := int(min(left, int64(size)))
		x, err := mat.NewDense(n, d.p, values[:n*d.p])
		if err != nil {
			return err
		}
		batch := &Sample{X: x, Y: y[:n], T: t[:n], Beta: s.Beta}
		parallel.Ranges(len(sources), taskValues/n, func(lo, hi int) {
			var source rand.PCG // a copy, since neighbours in sources share a cache line
			rng := rand.New(&source)
			for k := lo; k < hi; k++ {
				source = sources[k]
				if k == 0 {
					d.drawSmooth(batch, rng)
				} else {
					drawNormal(x.Col(k-1), rng)
				}
				sources[k] = source
			}
		})
		d.combine(batch)
		if err := use(batch); err != nil {
			return err
		}
	}
	return nil
}

// columnSources returns the random numbers of T and ε, and then of each column.
// A normal deviate takes a varying count of them, so to find where Generate
// starts each column it runs through the sample once, size values at a time.
// The columns of a sample too large for Generate are seeded apart, without that delay.
func (d plan) columnSources(ctx context.Context, size int) ([]rand.PCG, error) {
	sources, rng := make([]rand.PCG, d.p+1), rand.New(&d.source)
	if d.values() > sequentialValues {
		for k := range sources {
			sources[k].Seed(rng.Uint64(), rng.Uint64())
		}
		return sources, nil
	}
	spare := make([]float64, size)
	for k := range sources {
		sources[k] = d.source
		for left := int(d.rows); left > 0; left -= size {
			if err := ctx.Err(); err != nil {
				return nil, err
			}
			if v := spare[:min(left, size)]; k == 0 {
				d.drawSmooth(&Sample{Y: v, T: v}, rng)
			} else {
				drawNormal(v, rng)
			}
		}
	}
	return sources, nil
}
