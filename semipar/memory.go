package semipar

import (
	"cmp"

	"github.com/plsfit/plsfit/internal/design"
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
	need := x + work
	stored := rows > 0 && profile.Stores(data.X, len(data.T))
	if stored {
		need += x
	}
	if opts.Criterion == CV && rows > 0 {
		// Each fold that is held has its own fit.
		held := foldsAtOnce(data.X, stored, cmp.Or(opts.Folds, defaultFolds))
		need += float64(held) * (8*copiedByFold(data.X, stored) + work)
	}
	return int64(min(need, 1<<62))
}
