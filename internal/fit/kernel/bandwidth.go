package kernel

import (
	"context"
	"math"
)

// Pilot returns a starting bandwidth for each of the d columns of T: 2.34·sd·n^(−1/(4+d)),
// or 1 for a constant column. With several columns and thousands of rows, where wide windows
// are dear, it is at most √3·sd·(256/n)^(1/d), which puts 256 evenly spread rows in a window.
//
// It ignores the weights. The standard deviation leaves out far outliers: rows that lie more
// than ten times its length from the shortest interval holding nine rows in ten. The results
// are always positive and finite.
func (p *Points) Pilot() []float64 {
	h := make([]float64, p.dims)
	n := float64(len(p.point))
	d := float64(p.dims)
	constant, rate := 2.34, math.Pow(n, -1/(4+d))
	if capped := math.Pow(256/n, 1/d); p.dims > 1 && n >= manyPoints && math.Sqrt(3)*capped < constant*rate {
		constant, rate = math.Sqrt(3), capped
	}
	for j, x := range p.axes {
		h[j] = 1
		if x.width > 0 {
			h[j] = representable(constant * x.sd * rate)
		}
	}
	return p.Allowed(h)
}

// A Choice is the outcome of cross-validation.
type Choice struct {
	Bandwidth []float64 // for each column of T
	Ends      []End     // for each column of T
	// Candidates holds what was scored: by ascending bandwidth for one column, and
	// in the order tried for several. It is empty if no bandwidth changes the fit.
	Candidates []Candidate
}

// A Candidate is a bandwidth for each column of T, with its weighted mean squared
// leave-one-out error.
type Candidate struct {
	Bandwidth []float64
	Loss      float64
}

// An End says where a bandwidth lies in the range that was open to the search.
type End int

// The places of a bandwidth. That of a constant column counts as Inside.
const (
	Inside    End = iota
	Narrowest     // windows hold one value of T, or little more
	Widest        // windows span the data: g is flat or, with slopes, linear
)

// CrossValidate chooses a bandwidth for each column of T, to minimise the weighted
// mean squared error of predicting each row of v from the others. A row is left
// out with its whole weight. A row alone in its group is not scored, and a
// constant column gets 1.
//
// For one column the candidates lie 6% apart, from the median gap between values
// of T to four times their range. If most rows share their T with another, they
// include half the smallest gap, which gives the mean at each T. The search scores
// a coarse subset and refines the best. Of equally good bandwidths the widest
// wins. With thousands of distinct points it looks only near start, if that is
// not nil; start is typically the answer for a similar v.
//
// For several columns it finds a local minimum, by moving one bandwidth at a time
// from start. A nil start stands for the best multiple of the pilot. With thousands of
// points, wide windows are scored on binned rows, and their losses are approximate.
//
// The error is the context's, or reports an invalid start or a NaN or an infinity
// in v. CrossValidate panics unless v has one value for each row of T.
func (p *Points) CrossValidate(ctx context.Context, v, start []float64) (Choice, error) {
	v = p.withTwins(v)
	p.checkRows(len(v))
	if err := checkFinite("the smoothed variable", v); err != nil {
		return Choice{}, err
	}
	if start != nil {
		if err := p.checkBandwidth(start); err != nil {
			return Choice{}, err
		}
	}
	var choice Choice
	switch {
	case len(p.mass) == len(p.groups):
		choice = Choice{Bandwidth: p.Pilot(), Ends: make([]End, p.dims)}
	case p.dims > 1:
		choice = newCoordinateSearch(ctx, p, v).run(start)
	default:
		choice = newGridSearch(ctx, newLeaveOneOut(p, v)).run(start)
	}
	if err := ctx.Err(); err != nil {
		return Choice{}, err
	}
	return choice, nil
}
