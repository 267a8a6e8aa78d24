package design

import (
	"github.com/plsfit/plsfit/internal/base/vec"
	"github.com/plsfit/plsfit/mat"
)

// The costs of single operations, in reads of one element of a large dense matrix.
// The benchmarks of package blas measure them.
const (
	MultiplyAddCost = 1.0 / 8 // within a product of two dense matrices
	entryCost       = 3       // a stored value of a sparse matrix
	columnCost      = 20      // starting on a sparse column
)

// A Cost estimates the time of work with some columns X_A of a design, in reads of one
// element of a large dense matrix. It goes by sizes alone, so what is chosen by it repeats.
type Cost struct {
	Product float64 // X_Aᵀ(X_A v)
	Cross   float64 // X_Aᵀx_j, as one of several such columns
}

// CostOf returns the cost of work with the given columns of x.
func CostOf(x mat.Design, cols []int) Cost {
	rows, _ := x.Dims()
	n, r := float64(rows), float64(len(cols))
	switch x := x.(type) {
	case subset:
		return CostOf(x.x, vec.Pick(x.cols, cols))
	case *Cache:
		return x.cost(cols)
	case Implicit:
		source, mapCost := x.Source()
		cost := CostOf(source, cols)
		if IsSparse(source) {
			if Compress(x, nil) != nil {
				return cost
			}
			cost.Cross = cost.Product / 4
		}
		return Cost{cost.Product + 2*mapCost, cost.Cross + 2*mapCost}
	case *mat.Sparse:
		entries := float64(CountEntries(x, cols))
		pairs := entries * entries / max(1, n*r) // that one column makes with the others
		return Cost{2*(entryCost*entries+columnCost*r) + n, entryCost * (r + 2*pairs)}
	}
	return Cost{2 * n * r, MultiplyAddCost * n * r}
}

// CountEntries returns the number of values that a sparse x stores for the given columns.
func CountEntries(x mat.Design, cols []int) (count int) {
	for _, j := range cols {
		rows, _ := x.(*mat.Sparse).Col(j)
		count += len(rows)
	}
	return count
}
