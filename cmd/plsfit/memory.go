package main

import (
	"cmp"
	"fmt"
	"runtime/debug"

	"github.com/plsfit/plsfit/internal/parallel"
	"github.com/plsfit/plsfit/internal/memory"
	"github.com/plsfit/plsfit/internal/table"
	"github.com/plsfit/plsfit/mat"
	"github.com/plsfit/plsfit/semipar"
)

// reserveMemory refuses a fit that would pass the budget, which is 0 for the
// machine's. Otherwise it has the garbage collector keep to that, until release.
func reserveMemory(budget int64, data *semipar.Data, options semipar.Options) (release func(), err error) {
	budget = cmp.Or(budget, memory.Machine())
	if need := fitBytes(data, options); need > float64(budget) {
		return nil, fmt.Errorf("with the working space of the fit, %w", &table.MemoryError{Need: int64(min(need, 1<<62)), Budget: budget})
	}
	const runtimeBytes = 32 << 20 // Under a lower limit the collector would never rest.
	before := debug.SetMemoryLimit(-1)
	debug.SetMemoryLimit(min(before, max(budget, runtimeBytes)))
	return func() { debug.SetMemoryLimit(before) }, nil
}

// fitBytes estimates the memory of the data and their fit, on the low side: what
// depends on the number of predictors selected cannot be told beforehand.
func fitBytes(data *semipar.Data, options semipar.Options) float64 {
	rows, columns := data.X.Dims()
	n, p := float64(rows), float64(columns)
	x, work := 8*n*p, 0.0
	if sparse, ok := data.X.(*mat.Sparse); ok {
		x = 0
		for j := range columns {
			_, values := sparse.Col(j)
			x += 12 * float64(len(values))
		}
	} else if 2*p <= n {
		work = 16 * p * p // the cross-products and their factor
		if len(data.T) > 1 {
			work += x // the profiled copy
		}
	}
	work += 8*n*float64(8+24*len(data.T)+2*len(data.Groups)) + 64*p // vectors, and the smoother

	if options.Criterion != semipar.CV {
		return x + work
	}
	// Each running fold has a copy of its rows, and its held-out errors at each λ.
	// Past a gigabyte of copies, fewer run at once.
	folds, steps := cmp.Or(options.Folds, 10), cmp.Or(len(options.Lambda), 100)
	running := min(parallel.Workers(folds), max(1, int((1<<30)/max(1, x))))
	return x + work + float64(running)*(x+work+8*n*float64(steps)/float64(folds))
}
