package semipar

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/plsfit/plsfit/internal/base/memory"
	"github.com/plsfit/plsfit/internal/fit/family"
	"github.com/plsfit/plsfit/internal/fit/loss"
	"github.com/plsfit/plsfit/internal/fit/profile"
	"github.com/plsfit/plsfit/internal/fit/tune"
	"github.com/plsfit/plsfit/internal/solve/design"
)

// ErrMemory is wrapped by the error that a fit would pass [Options.MaxMemory].
var ErrMemory = memory.ErrBudget

// MemoryNeeded estimates the least [Options.MaxMemory] for valid data and their fit.
func MemoryNeeded(data Data, opts Options) int64 {
	if _, known := family.Named(opts.Family); design.IsNil(data.X) || !known {
		return 0
	}
	return int64(min(footprint(data, opts).Bytes(), 1<<62))
}

func footprint(data Data, opts Options) memory.Fit {
	n, p := data.X.Dims()
	f := memory.Fit{
		Rows: float64(n), Columns: float64(p), T: len(data.T), Groups: len(data.Groups), X: 8 * design.Stored(data.X),
		Sparse: design.IsSparse(data.X), CV: opts.crossValidates(),
		Reweighted: !opts.Family.record().Quadratic, Splines: opts.smootherKind() == Spline || opts.Auto,
	}
	if opts.Auto { // which cannot be known beforehand
		const likelyCurves = 30
		f.T += min(p, likelyCurves)
	}
	f.Stored = n > 0 && profile.Stores(data.X, f.T)
	if f.Sparse {
		f.X = 1.5*f.X + 8*f.Columns // with the rows' indices and the columns' starts
	}
	f.Gram = (2*p <= n || opts.Penalty == None && p < n) && (!f.Sparse || p <= loss.MaxSparseGram)
	if slices.Contains(data.Weights, 0) { // the other rows are copied
		f.X *= 2
	}
	return f
}

// memoryShares divide what a budget leaves beyond the least that a fit needs.
type memoryShares struct {
	foldsAtOnce int
	factorBytes int     // for the Cholesky factor of each path
	errorBytes  float64 // for the standard errors, which come when the solver is done
}

// shareMemory refuses a fit that cannot keep within its budget. It returns the context for any other,
// which lends the memory that only the values in the data call for.
func shareMemory(ctx context.Context, opts Options, f memory.Fit) (context.Context, memoryShares, error) {
	const (
		leastFactor = 1 << 20
		leastErrors = 8 << 20
		perFactor   = 5 // the cached cross-products are half as large again, and both are copied as they grow
	)
	var shares memoryShares
	budget, need := float64(memory.Budget(opts.MaxMemory)), f.Bytes()
	if opts.MaxMemory > 0 && need > budget {
		return nil, shares, fmt.Errorf("the data and their fit take %s, %w of %s",
			memory.Format(need), ErrMemory, memory.Format(budget))
	}
	spare := max(0, budget-need)
	if f.CV { // Further folds take up to half of what is spare.
		most := min(cmp.Or(opts.Folds, tune.MostFoldsAtOnce), tune.MostFoldsAtOnce)
		further := int(min(float64(most-1), spare/2/f.Fold()))
		shares.foldsAtOnce = 1 + further
		spare -= float64(further) * f.Fold()
	}
	if opts.MaxMemory > 0 {
		ctx = memory.Allow(ctx, max(spare, budget/8))
	}
	paths := float64(1 + shares.foldsAtOnce)
	shares.factorBytes = int(max(leastFactor, min(spare/perFactor/paths, float64(memory.Machine()/16))))

	f.CV, f.Gram = false, false
	shares.errorBytes = max(budget-f.Bytes(), budget/8, leastErrors)
	return ctx, shares, nil
}
