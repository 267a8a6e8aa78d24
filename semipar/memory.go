package semipar

import (
	"cmp"

	"github.com/plsfit/plsfit/internal/design"
	"github.com/plsfit/plsfit/internal/parallel"
	"github.com/plsfit/plsfit/internal/profile"
)

// MemoryNeeded estimates the bytes that valid data and their fit take, on the low side:
// what depends on the number of predictors selected cannot be told beforehand.
func MemoryNeeded(data Data, opts Options) int64 {
	if design.IsNil(data.X) {
		return 0
	}
	rows, columns := data.X.Dims()
	n, p := float64(rows), float64(columns)
	x := 8 * design.Stored(data.X)
	work := 8*n*float64(8+24*len(data.T)+2*len(data.Groups)) + 64*p // vectors, and the smoother
	if design.IsSparse(data.X) {
		x *= 1.5 // the rows' indices
	} else if 2*p <= n {
		work += 16 * p * p // the cross-products and their factor
	}
	if rows > 0 && profile.Stores(data.X, len(data.T)) {
		work += x
	}
	need := x + work
	if opts.Criterion == CV {
		// Each running fold has a copy of its rows, and its held-out errors at each λ.
		folds, steps := cmp.Or(opts.Folds, defaultFolds), cmp.Or(len(opts.Lambda), 100)
		running := parallel.Workers(foldsAtOnce(data.X, folds))
		need += float64(running) * (x + work + 8*n*float64(steps)/float64(folds))
	}
	return int64(min(need, 1<<62))
}
