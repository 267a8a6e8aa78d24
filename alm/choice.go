package alm

import (
	"context"

	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/internal/base/vec"
	"github.com/plsfit/plsfit/internal/solve/design"
	"github.com/plsfit/plsfit/mat"
	"github.com/plsfit/plsfit/newton"
)

const (
	// smallFactor is an order up to which a factor is always used: it is exact, and costs little.
	smallFactor = 256
	// usualSteps is the number of Newton steps in a subproblem along a path: see BenchmarkPath.
	usualSteps = 3
	// usualCG is a first guess at their iterations of conjugate gradients in all. The last count replaces it.
	usualCG = 30
)

// A choice decides between the updated factor and conjugate gradients. Costs are
// those of [design.Cost].
//
// The factor is dear to bring up to date, and then may be the cheaper for many
// subproblems. So conjugate gradients are used until what they have cost beyond it
// would have paid for that, which takes at most about twice as long as the better plan.
type choice struct {
	maxFactor  int
	order      int     // of the factor, when it was last used
	shift      float64 // [gramForm.shift], at that time
	iterations int     // of conjugate gradients, in the last subproblem that they solved
	excess     float64 // their cost beyond the factor's, since it was last used

	active []int
}

func newChoice(maxFactor int) choice { return choice{maxFactor: maxFactor, iterations: usualCG} }

// minimize solves the subproblem by the cheaper method. Conjugate gradients that take
// far longer than expected give way to the factor.
func (f *gramForm) minimize(ctx context.Context, sigma float64) (res newton.Result, err error) {
	c := &f.choice
	set := newton.Settings{Sigma: sigma, Tol: f.noise(f.beta), CGTol: f.cgTolerance(), MaxCG: 1000 + 20*len(f.beta)}
	c.active = c.active[:0]
	for j, b := range f.beta {
		if (b != 0 || f.terms.Threshold[j] == 0) && !f.terms.Bounds.IsAt(j, b) {
			c.active = append(c.active, j)
		}
	}
	if len(c.active) > c.maxFactor {
		return f.inner.Minimize(ctx, f.beta, f.grad, f.terms, set)
	}
	if len(c.active) > smallFactor {
		iteration, direct, update := f.costs(sigma)
		if affordable := (direct + update - c.excess) / iteration; affordable > float64(c.iterations) {
			trial := set
			trial.MaxCG = int(min(float64(set.MaxCG), 2*affordable))
			res, err = f.inner.Minimize(ctx, f.beta, f.grad, f.terms, trial)
			c.iterations, c.excess = max(res.CG, c.iterations/2), max(0, c.excess+float64(res.CG)*iteration-direct)
			if res.Solved || err != nil {
				return res, err
			}
		}
	}
	if err := f.x.Fill(ctx); err != nil {
		return res, err
	}
	c.order = len(c.active)
	c.shift = f.shift(sigma)
	c.excess = 0
	set.MaxFactor = c.maxFactor
	steps := res.Steps
	res, err = f.inner.Minimize(ctx, f.beta, f.grad, f.terms, set)
	res.Steps += steps
	return res, err
}

// freshLimit returns the largest order, up to limit, at which the rows get a fresh factor.
// Their systems are ill conditioned, so it is worth some hundreds of iterations.
func freshLimit(x mat.Design, limit int) int {
	const (
		always     = 2048 // an order whose factor takes a small part of a second
		iterations = 500
	)
	n, p := x.Dims()
	if min(n, p, limit) <= always {
		return limit
	}
	cost := design.CostOf(x, vec.Range(0, p))
	r := float64(min(n, p, limit))
	for r > always && design.MultiplyAddCost*r*r*r/6+r*cost.Cross/2 > iterations*cost.Product {
		r *= 0.9
	}
	return max(always, int(r))
}

// costs returns those of an iteration of conjugate gradients, of a subproblem with
// a factor that is up to date, and of making it so.
func (f *gramForm) costs(sigma float64) (iteration, direct, update float64) {
	c := &f.choice
	r, kept := float64(len(c.active)), float64(min(c.order, len(c.active)))
	if c.shift != f.shift(sigma) {
		kept = 0
	}
	iteration = design.CostOf(f.x, c.active).Product + 10*r
	// A step makes two solves, packs L for the columns that enter, and rewrites it for those that leave.
	direct = usualSteps * 6 * r * r
	update = design.MultiplyAddCost*(r*r*r-kept*kept*kept)/6 + f.x.FillCost(c.active, int(r-kept))
	return iteration, direct, update
}

// shift returns a number that changes when the factor's diagonal must.
func (f *gramForm) shift(sigma float64) float64 {
	first := f.terms.Ridge[:min(len(f.terms.Ridge), smallFactor)]
	return blas.Nrm2(first) + 1/sigma
}
