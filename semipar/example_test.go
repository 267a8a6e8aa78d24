package semipar_test

import (
	"bytes"
	"context"
	"fmt"
	"log"
	"math"
	"math/rand/v2"

	"github.com/plsfit/plsfit/mat"
	"github.com/plsfit/plsfit/semipar"
)

// simulated draws y = 3x₀ − 2x₂ + sin 2πt + ε.
func simulated() semipar.Data {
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
	return semipar.Data{X: x, Y: y, T: [][]float64{t}, Names: []string{"dose", "age", "mass"}}
}

func Example() {
	model, err := semipar.Fit(context.Background(), simulated(), semipar.Options{})
	if err != nil {
		log.Fatal(err)
	}
	peak, _ := model.Smooth([]float64{0.25})
	fmt.Printf("β = %.1f, g(0.25) = %.1f, converged: %v\n", model.Coef(), peak, model.Converged)
	// Output: β = [3.0 0.0 -2.0], g(0.25) = 1.0, converged: true
}

func ExampleModel_Estimates() {
	model, err := semipar.Fit(context.Background(), simulated(), semipar.Options{})
	if err != nil {
		log.Fatal(err)
	}
	estimates, err := model.Estimates(0.95)
	if err != nil {
		log.Fatal(err)
	}
	for j, e := range estimates {
		fmt.Printf("%s: %.2f to %.2f\n", model.Terms[j].Name, e.Lower, e.Upper)
	}
	fmt.Println(model.Note)
	// Output:
	// dose: 2.99 to 3.01
	// mass: -2.01 to -1.99
	// Intervals are conditional on the selection: they take the chosen predictors as given.
}

func ExampleLoad() {
	ctx := context.Background()
	model, err := semipar.Fit(ctx, simulated(), semipar.Options{})
	if err != nil {
		log.Fatal(err)
	}
	var file bytes.Buffer
	if err := model.Save(&file); err != nil {
		log.Fatal(err)
	}

	loaded, err := semipar.Load(&file)
	if err != nil {
		log.Fatal(err)
	}
	x, err := mat.FromRows([][]float64{{1, 5, 0}})
	if err != nil {
		log.Fatal(err)
	}
	rows, err := loaded.Predict(ctx, semipar.Data{X: x, T: [][]float64{{0.25}}}, semipar.PredictOptions{Level: 0.95})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.1f, from %.1f to %.1f\n", rows[0].Value, rows[0].Lower, rows[0].Upper)
	// Output: 4.0, from 3.8 to 4.2
}
