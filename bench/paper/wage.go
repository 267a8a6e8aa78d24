package main

import (
	"context"
	"fmt"
	"os"
	"slices"

	"github.com/plsfit/plsfit/internal/simulate"
	"github.com/plsfit/plsfit/internal/table"
	"github.com/plsfit/plsfit/mat"
)

var (
	wagePredictors = []string{"age", "maritl", "race", "jobclass", "health", "health_ins"}
	wagePenalties  = []penalty{adaptive, lasso}
)

// A wageResult is what was measured on the data of Table 3.
type wageResult struct {
	rows   int
	solves solves
}

// runWage regresses wage on wagePredictors, with education as T.
func runWage(ctx context.Context, path string) (*wageResult, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	data, err := table.Read(ctx, file, table.Spec{Response: "wage", Smooth: []string{"education"}, Predictors: wagePredictors})
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	if len(data.T) != 1 || !slices.Equal(data.Names, wagePredictors) {
		return nil, fmt.Errorf("%s: education and the predictors must be coded as numbers, the latter in the order %v", path, wagePredictors)
	}
	x, err := mat.NewDense(len(data.Y), len(data.Names), nil)
	if err != nil {
		return nil, err
	}
	for j := range data.Names {
		data.X.Column(x.Col(j), j)
	}
	r := &wageResult{rows: len(data.Y), solves: solves{}}
	return r, r.solves.addSample(ctx, &simulate.Sample{X: x, Y: data.Y, T: data.T[0]}, wagePenalties, allMethods)
}
