package semipar

import (
	"context"
	"fmt"
	"slices"

	"github.com/plsfit/plsfit/internal/base/memory"
	"github.com/plsfit/plsfit/internal/fit/profile"
	"github.com/plsfit/plsfit/internal/solve/design"
)

// ErrMemory is wrapped by the error that a fit would pass [Options.MaxMemory].
var ErrMemory = memory.ErrBudget

// MemoryNeeded estimates the least [Options.MaxMemory] for valid data and their fit.
func MemoryNeeded(data Data, opts Options) int64 {
	if design.IsNil(data.X) {
		return 0
	}
	return int64(min(footprint(data, opts).Bytes(), 1<<62))
}

func footprint(data Data, opts Options) memory.Fit {
	n, p := data.X.Dims()
	f := memory.Fit{
		Rows: float64(n), Columns: float64(p), T: len(data.T), Groups: len(data.Groups), X: 8 * design.Stored(data.X),
		Sparse: design.IsSparse(data.X), CV: opts.crossValidates(),
		Reweighted: opts.isReweighted(), Splines: opts.Smoother == Spline || opts.Auto,
	}
	if opts.Auto { // which cannot be known beforehand
		const likelyCurves = 4
		f.T += min(p, likelyCurves)
	}
	f.Stored = n > 0 && profile.Stores(data.X, f.T)
	if f.Sparse {
		f.X = 1.5*f.X + 8*f.Columns // with the rows' indices and the columns' starts
	}
	f.Gram = (2*p <= n || opts.Penalty == None && p < n) && (!f.Sparse || p <= maxSparseGram)
	if slices.Contains(data.Weights, 0) { // the other rows are copied
		f.X *= 2
	}
	return f
}

// A memoryPlan shares out what a budget leaves beyond the least that a fit needs.
type memoryPlan struct {
	spare, fold float64 // bytes in all, and for each further fold
	errors      float64 // for the standard errors, which come when the solver is done
	folds       int     // that are held at once, each with a path
}

// planMemory sets o.memory, or refuses a fit that cannot keep within o.MaxMemory.
// It returns the context for the fit.
func (o *Options) planMemory(ctx context.Context, f memory.Fit) (context.Context, error) {
	budget, need := float64(memory.Budget(o.MaxMemory)), f.Bytes()
	if o.MaxMemory > 0 && need > budget {
		return nil, fmt.Errorf("the data and their fit take %s, %w of %s", memory.Format(need), ErrMemory, memory.Format(budget))
	}
	o.memory = memoryPlan{spare: max(0, budget-need), fold: f.Fold()}
	if unforeseen := o.memory.spare; o.MaxMemory > 0 {
		if f.CV {
			unforeseen /= 2
		}
		ctx = memory.Allow(ctx, max(unforeseen, budget/8))
	}
	f.CV, f.Gram = false, false
	o.memory.errors = max(budget-f.Bytes(), budget/8, 8<<20)
	return ctx, nil
}

// holdFolds returns how many folds, up to most, can be held at once, and makes room for them.
// Further folds take up to half of what is spare, and the paths share the rest.
func (p *memoryPlan) holdFolds(most int) int {
	further := int(min(float64(most-1), p.spare/2/p.fold))
	p.spare, p.folds = p.spare-float64(further)*p.fold, 1+further
	return p.folds
}

// factorBytes returns the budget for a path's Cholesky factor. The cached cross-products
// are half as large again, and both are copied as they grow.
func (p memoryPlan) factorBytes() int {
	const least = 1 << 20
	return int(max(least, min(p.spare/5/float64(1+p.folds), float64(memory.Machine()/16))))
}
