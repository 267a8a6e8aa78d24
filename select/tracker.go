package selection

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/plsfit/plsfit/alm"
	"github.com/plsfit/plsfit/prox"
)

// A tracker follows the solution from one λ to the next. It solves on a working
// set, and then checks the KKT conditions on every column.
type tracker struct {
	prob   alm.Problem
	solver Solver
	set    workingSet

	eligible []int // the columns with a finite weight

	// The current solution, with its misfit Xβ − y and gradient Xᵀ(Xβ − y).
	beta, misfit, grad []float64
	rss                float64
	packed             []float64 // the gradient on the eligible columns
}

// newTracker returns a tracker that stands at β = 0.
func newTracker(prob alm.Problem, solver Solver) (*tracker, error) {
	if _, err := prob.Check(nil); err != nil {
		return nil, err
	}
	if solver == nil {
		solver = alm.Solver{}
	}
	_, p := prob.X.Dims()
	t := &tracker{
		prob: prob, solver: solver, set: workingSet{x: prob.X, member: make([]bool, p)},
		beta: make([]float64, p), grad: make([]float64, p), misfit: make([]float64, len(prob.Y)),
	}
	for j, w := range prob.Penalty.Weights {
		if !math.IsInf(w, 1) {
			t.eligible = append(t.eligible, j)
		}
	}
	t.packed = make([]float64, len(t.eligible))
	t.sweep()
	return t, nil
}

// sweep brings the misfit and the gradient up to date with β.
func (t *tracker) sweep() {
	t.rss = t.prob.Misfit(t.misfit, t.beta)
	t.prob.X.MulTransCols(t.packed, t.eligible, t.misfit)
	for k, j := range t.eligible {
		t.grad[j] = t.packed[k]
	}
}

// fitUnpenalized moves from β = 0 to the fit of the unpenalised columns alone,
// and returns λmax.
func (t *tracker) fitUnpenalized(ctx context.Context) (float64, error) {
	free := slices.DeleteFunc(slices.Clone(t.eligible), func(j int) bool { return t.prob.Penalty.Weights[j] > 0 })
	if len(free) > 0 {
		t.set.add(free)
		if _, err := t.solveWorkingSet(ctx); err != nil {
			return 0, err
		}
	}
	// The margin keeps rounding from letting a column in at λmax itself.
	return t.prob.Penalty.LambdaMax(t.grad) * (1 + 0x1p-50), nil
}

// solve moves to the solution at lambda.
func (t *tracker) solve(ctx context.Context, lambda float64) (Point, error) {
	if err := ctx.Err(); err != nil {
		return Point{}, err
	}
	t.prob.Penalty.Lambda = lambda
	point := Point{Lambda: lambda}
	for solved := false; ; solved = true {
		entering := t.violators()
		if len(entering) == 0 && (solved || len(t.set.index) == 0) {
			break
		}
		t.set.add(entering)
		iterations, err := t.solveWorkingSet(ctx)
		if err != nil {
			return Point{}, err
		}
		point.Iterations = iterations
	}
	point.RSS = t.rss
	point.Residual = t.prob.Penalty.Residual(t.beta, t.grad, t.rss)
	point.Converged = point.Residual <= t.solver.Tolerance()
	point.Index = prox.Active(nil, t.beta)
	point.Coef = gather(t.beta, point.Index)
	return point, nil
}

// violators returns the columns outside the working set that break the KKT
// conditions: the worst first, and no more than would double the set.
func (t *tracker) violators() []int {
	excess := func(j int) float64 { return math.Abs(t.grad[j]) - t.prob.Penalty.Threshold(j) }
	var cols []int
	for _, j := range t.eligible {
		if !t.set.member[j] && excess(j) > 0 {
			cols = append(cols, j)
		}
	}
	slices.SortStableFunc(cols, func(i, j int) int { return cmp.Compare(excess(j), excess(i)) })
	return cols[:min(len(cols), max(16, len(t.set.index)))]
}

// solveWorkingSet solves with β held at zero outside the working set.
func (t *tracker) solveWorkingSet(ctx context.Context) (iterations int, err error) {
	sub := t.prob
	sub.X = &t.set
	sub.Penalty.Weights = gather(t.prob.Penalty.Weights, t.set.index)
	res, err := t.solver.Solve(ctx, sub, gather(t.beta, t.set.index))
	if err != nil {
		return 0, err
	}
	for k, j := range t.set.index {
		t.beta[j] = res.Beta[k]
	}
	t.sweep()
	return res.Iterations, nil
}

// exhausted reports whether the fit has become least squares: the residual is
// orthogonal to every eligible column, or λ is too small to keep it otherwise.
func (t *tracker) exhausted() bool {
	return t.negligible(func(j int) float64 { return min(math.Abs(t.grad[j]), t.prob.Penalty.Threshold(j)) })
}

// negligible reports whether, for every eligible column, an inner product with
// the residual of the given size would be as good as zero.
func (t *tracker) negligible(size func(j int) float64) bool {
	const cosine = 1e-9
	length := math.Sqrt(t.rss)
	return !slices.ContainsFunc(t.eligible, func(j int) bool { return size(j) > cosine*t.prob.X.Norm(j)*length })
}

// leastRSS returns the RSS of least squares on the eligible columns of prob, or
// 0 if a few iterations do not pin it down.
func leastRSS(ctx context.Context, prob alm.Problem) (float64, error) {
	prob.Penalty.Lambda = 0
	t, err := newTracker(prob, alm.Solver{Tol: 1e-10, MaxIter: 8})
	if err != nil {
		return 0, err
	}
	t.set.add(t.eligible)
	if _, err := t.solveWorkingSet(ctx); err != nil {
		return 0, err
	}
	if !t.negligible(func(j int) float64 { return math.Abs(t.grad[j]) }) {
		return 0, nil
	}
	return t.rss, nil
}

func gather(v []float64, index []int) []float64 {
	out := make([]float64, len(index))
	for k, j := range index {
		out[k] = v[j]
	}
	return out
}
