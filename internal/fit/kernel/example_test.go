package kernel_test

import (
	"fmt"
	"log"

	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/internal/fit/kernel"
)

func Example() {
	points, err := kernel.NewPoints([][]float64{{0, 1, 2, 3}}, nil, kernel.Options{})
	if err != nil {
		log.Fatal(err)
	}
	// At bandwidth 2 a row has weight 1, and its neighbours have ¾.
	smoother, err := points.Smoother([]float64{2})
	if err != nil {
		log.Fatal(err)
	}
	v := []float64{0, 7, 0, 7}
	fmt.Printf("%.1f\n", smoother.Curve(v).At([]float64{1.5}, 0))
	smoother.Profile(blas.Matrix{Rows: 4, Cols: 1, Stride: 4, Data: v})
	fmt.Printf("%.1f\n", v)
	// Output:
	// 3.5
	// [-3.0 4.2 -4.2 3.0]
}
