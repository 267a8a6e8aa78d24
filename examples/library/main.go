// This program fits a partially linear model to rows held in memory.
package main

import (
	"context"
	"fmt"
	"log"
	"math"
	"math/rand/v2"

	"github.com/plsfit/plsfit/mat"
	"github.com/plsfit/plsfit/semipar"
)

func main() {
	rows, y, t := simulate()

	x, err := mat.FromRows(rows)
	if err != nil {
		log.Fatal(err)
	}
	data := semipar.Data{X: x, Y: y, T: [][]float64{t}}
	model, err := semipar.Fit(context.Background(), data, semipar.Options{})
	if err != nil {
		log.Fatal(err)
	}
	for _, term := range model.Terms {
		fmt.Printf("column %d: %.2f\n", term.Column, term.Coef)
	}
	fmt.Println(model.Converged, model.Warnings)
}

// simulate draws y = 3x₀ − 2x₇ + sin 6t + noise, with eight more columns that do not matter.
func simulate() (rows [][]float64, y, t []float64) {
	rng := rand.New(rand.NewPCG(1, 1))
	for i := range 400 {
		x := make([]float64, 10)
		for j := range x {
			x[j] = rng.NormFloat64()
		}
		rows = append(rows, x)
		t = append(t, rng.Float64())
		y = append(y, 3*x[0]-2*x[7]+math.Sin(6*t[i])+0.3*rng.NormFloat64())
	}
	return rows, y, t
}
