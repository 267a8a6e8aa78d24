package blas_test

import (
	"fmt"

	"github.com/plsfit/plsfit/blas"
)

// The Gram matrix of two columns of A, formed without extracting them.
func Example() {
	a := blas.Matrix{Rows: 2, Cols: 3, Stride: 2, Data: []float64{1, 2, 3, 4, 5, 6}}
	gram := blas.NewMatrix(2, 2)
	blas.SyrkCols(gram, 1, blas.Trans, a, []int{0, 2}, 0)
	fmt.Println(gram.Col(0), gram.Col(1)[1:])
	// Output: [5 17] [61]
}
