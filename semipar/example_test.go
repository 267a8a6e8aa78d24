package semipar_test

import (
	"context"
	"fmt"
	"log"
	"math"
	"math/rand/v2"

	"github.com/plsfit/plsfit/mat"
	"github.com/plsfit/plsfit/semipar"
)

func Example() {
	rng := rand.New(rand.NewPCG(1, 2))
	var rows [][]float64
	var y, t []float64
	for i := range 500 {
		rows = append(rows, []float64{rng.NormFloat64(), rng.NormFloat64(), rng.NormFloat64()})
		t = append(t, rng.Float64())
		y = append(y, 3*rows[i][0]-2*rows[i][2]+math.Sin(2*math.Pi*t[i])+0.1*rng.NormFloat64())
	}
	x, err := mat.FromRows(rows)
	if err != nil {
		log.Fatal(err)
	}

	model, err := semipar.Fit(context.Background(), semipar.Data{X: x, Y: y, T: [][]float64{t}}, semipar.Options{})
	if err != nil {
		log.Fatal(err)
	}
	peak, _ := model.Smooth([]float64{0.25})
	fmt.Printf("β = %.1f, g(0.25) = %.1f, converged: %v\n", model.Coef, peak, model.Converged)
	// Output: β = [3.0 0.0 -2.0], g(0.25) = 1.0, converged: true
}
