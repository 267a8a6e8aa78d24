package kernel

import (
	"math"
	"slices"

	"github.com/plsfit/plsfit/blas"
)

// A cyclic T lies in [0, period). Each row gets a twin one period away, on the side of the nearer end, so that
// a window of at most half a period finds every row once. Only the rows themselves are fitted and scored.

// Wrap returns t within [0, period), or as it is if the period is zero.
func Wrap(t, period float64) float64 {
	if period == 0 || 0 <= t && t < period {
		return t
	}
	t = math.Mod(t, period)
	if t < 0 {
		t += period
	}
	if t == period { // by rounding
		return 0
	}
	return t
}

// arrangeCycle is arrangePoints for one cyclic column.
func arrangeCycle(t []float64, group []int, opts Options) *Points {
	twins := make([]float64, len(t))
	for i, v := range t {
		twins[i] = v - opts.Period
		if v < opts.Period/2 {
			twins[i] = v + opts.Period
		}
	}
	p := arrangePoints([][]float64{slices.Concat(t, twins)}, twice(group), Options{
		Weights: twice(opts.Weights), LocalLinear: opts.LocalLinear, Counts: twice(opts.Counts), Repeats: twice(opts.Repeats),
	})
	sorted := slices.Clone(t)
	slices.Sort(sorted)
	p.axes[0] = newAxis(sorted)
	p.period = opts.Period
	return p
}

func twice[E int | float64](v []E) []E {
	if v == nil {
		return nil
	}
	return slices.Concat(v, v)
}

// withTwins returns a value for each row, and again for its twin if it has one.
func (p *Points) withTwins(v []float64) []float64 {
	if p.period == 0 {
		return v
	}
	return twice(v)
}

// isTwin reports whether point k only stands for another.
func (p *Points) isTwin(k int) bool {
	return p.period > 0 && (p.at[0][k] < 0 || p.at[0][k] >= p.period)
}

// Allowed returns the bandwidth, or for a cyclic T half its period if that is less.
func (p *Points) Allowed(bandwidth []float64) []float64 {
	bandwidth = slices.Clone(bandwidth)
	if p.period > 0 && len(bandwidth) == 1 {
		bandwidth[0] = min(bandwidth[0], p.period/2)
	}
	return bandwidth
}

// profileCycle applies I−W, or its transpose, to a few columns at a time.
func (s *Smoother) profileCycle(dst blas.Matrix, trans bool) {
	const width = 8
	n := dst.Rows
	s.points.checkRows(2 * n)
	both := blas.NewMatrix(2*n, min(width, dst.Cols))
	for first := 0; first < dst.Cols; first += width {
		both = both.Slice(0, 2*n, 0, min(width, dst.Cols-first))
		for j := range both.Cols {
			copy(both.Col(j), dst.Col(first+j))
			if trans {
				clear(both.Col(j)[n:])
			} else {
				copy(both.Col(j)[n:], dst.Col(first+j))
			}
		}
		s.method.profile(both, trans)
		for j := range both.Cols {
			copy(dst.Col(first+j), both.Col(j))
			if trans {
				blas.Axpy(dst.Col(first+j), 1, both.Col(j)[n:])
			}
		}
	}
}
