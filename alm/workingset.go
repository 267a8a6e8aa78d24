package alm

import (
	"cmp"
	"context"
	"math"
	"slices"
)

// solveWorkingSet solves on the cross-products of the columns that violate the KKT
// conditions, the worst first, at most doubling their number in a round. It stops
// short if rounding bars the way, or if the solution may have more non-zeros than there are rows.
func (s Solver) solveWorkingSet(ctx context.Context, prob Problem, start []float64) (res Result, err error) {
	n, p := prob.X.Dims()
	c := NewContinuation(s, prob)
	member := make([]bool, p)
	residual, excess := make([]float64, n), make([]float64, p)
	var cols []int
	var beta, threshold []float64
	res.Beta = make([]float64, p)
	copy(res.Beta, start)
	bounds := prob.Penalty.Bounds
	bounds.Clamp(res.Beta)
	for {
		res.RSS = prob.Misfit(residual, res.Beta)
		prob.X.MulTrans(excess, residual)
		res.Residual = prob.Penalty.Residual(res.Beta, excess, res.RSS)
		res.Converged = res.Residual == 0 || res.Iterations > 0 && res.Residual <= s.Tolerance()
		if res.Converged {
			return res, nil
		}
		var entering, violators []int
		for j, g := range excess {
			t := prob.Penalty.Threshold(j)
			excess[j] = math.Abs(bounds.Unblocked(j, 0, g)) - t
			switch {
			case member[j] || math.IsInf(t, 1):
			case t == 0 && !bounds.IsAt(j, 0) || res.Beta[j] != 0:
				entering = append(entering, j)
			case excess[j] > 0:
				violators = append(violators, j)
			}
		}
		if len(entering) > n {
			return res, nil
		}
		slices.SortStableFunc(violators, func(a, b int) int { return cmp.Compare(excess[b], excess[a]) })
		entering = append(entering, violators[:min(len(violators), max(16, len(cols)))]...)
		cols = append(cols, entering...)
		if len(entering) == 0 {
			return res, nil
		}
		for _, j := range entering {
			member[j] = true
			beta = append(beta, res.Beta[j])
			threshold = append(threshold, prob.Penalty.Threshold(j))
		}
		if err := c.Add(ctx, entering); err != nil {
			return Result{}, err
		}
		solved, err := c.solveGram(ctx, beta, threshold, make([]float64, len(cols)), &res)
		if !solved {
			return res, err
		}
		clear(res.Beta)
		for k, j := range cols {
			res.Beta[j] = beta[k]
		}
	}
}
