package mat_test

import (
	"context"
	"fmt"
	"log"

	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/mat"
)

func ExampleLeastSquares() {
	// The last column is the sum of the first two.
	x, err := mat.FromRows([][]float64{{1, 0, 1}, {1, 1, 2}, {1, 2, 3}, {1, 3, 4}})
	if err != nil {
		log.Fatal(err)
	}
	fit, err := mat.LeastSquares(context.Background(), x, []float64{1, 3, 5, 7})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("coefficients %.2f, aliased %v\n", fit.Coef, fit.Aliased)
	// Output: coefficients [1.00 2.00 0.00], aliased [2]
}

func ExampleCompress() {
	// The cross-products of y = 1 + 2t with the columns 1 and t, for t = 0, 1, 2, 3.
	gram := blas.Matrix{Rows: 2, Cols: 2, Stride: 2, Data: []float64{4, 6, 6, 14}}
	ctx := context.Background()
	x, y, err := mat.Compress(ctx, gram, []float64{16, 34})
	if err != nil {
		log.Fatal(err)
	}
	fit, err := mat.LeastSquares(ctx, x, y)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%d rows, coefficients %.2f\n", len(y), fit.Coef)
	// Output: 2 rows, coefficients [1.00 2.00]
}
