// Package stagetest makes the inputs of a fit's stages, for their tests.
package stagetest

import (
	"cmp"
	"context"
	"math"
	"testing"

	"github.com/plsfit/plsfit/internal/fit/family"
	"github.com/plsfit/plsfit/internal/fit/loss"
	"github.com/plsfit/plsfit/internal/fit/plan"
	"github.com/plsfit/plsfit/internal/fit/sample"
	"github.com/plsfit/plsfit/internal/fit/smooth"
	"github.com/plsfit/plsfit/internal/testing/naive"
	"github.com/plsfit/plsfit/mat"
)

// Data draws n rows of p normal columns, and a response of the family at η = Xβ, plus sin 2πt if withT.
func Data(seed uint64, f family.Family, n, p int, withT bool, beta ...float64) (*mat.Dense, sample.Data) {
	rng := naive.Rand(seed)
	x, _ := naive.Regression(rng, n, p, 0)
	data := sample.Data{X: x}
	var t []float64
	for i := range n {
		var eta float64
		for j, b := range beta {
			eta += b * x.Col(j)[i]
		}
		if withT {
			t = append(t, rng.Float64())
			eta += math.Sin(2 * math.Pi * t[i])
		}
		data.Y = append(data.Y, naive.Response(rng, f.Name, eta))
	}
	if withT {
		data.T = [][]float64{t}
	}
	return x, data
}

// Sample prepares data, as a fit without robust errors would.
func Sample(t testing.TB, data sample.Data, f family.Family) *sample.Sample {
	t.Helper()
	s, err := sample.New(context.Background(), sample.Rows{Data: data}, sample.Noise{Counting: data.Count(f, false)})
	if err != nil {
		t.Fatal(err)
	}
	return s
}

// Rows returns what a loss is fitted to, and the local mean of the given bandwidths. A robust loss has a scale of 1,
// and any other parameter its starting value.
func Rows(t testing.TB, data sample.Data, f family.Family, bandwidth ...float64) (loss.Rows, smooth.Smoother) {
	t.Helper()
	s := Sample(t, data, f)
	basis, err := s.Basis(plan.LocalMean)
	if err != nil {
		t.Fatal(err)
	}
	w, err := basis.At(bandwidth)
	if err != nil {
		t.Fatal(err)
	}
	rows := loss.Rows{Sample: s, Data: s.Scaled, Basis: basis, Family: f}
	if f.Parameter != nil {
		rows.Parameter = loss.Parameter{Value: cmp.Or(f.Parameter.Start, 1), Given: true}
	}
	return rows, w
}
