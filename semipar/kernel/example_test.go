package kernel_test

import (
	"fmt"
	"log"

	"github.com/plsfit/plsfit/semipar/kernel"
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
	fit := make([]float64, len(v))
	smoother.Apply(fit, v)
	fmt.Printf("%.1f\n", fit)
	fmt.Printf("%.1f\n", smoother.Curve(v).At([]float64{1.5}, 0))
	// Output:
	// [3.0 2.8 4.2 4.0]
	// 3.5
}
