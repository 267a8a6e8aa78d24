package main

import (
	"context"
	"fmt"
	"os"
	"slices"
	"strconv"
	"strings"

	"github.com/plsfit/plsfit/internal/simulate"
	"github.com/plsfit/plsfit/mat"
	"github.com/plsfit/plsfit/semipar"
	"github.com/plsfit/plsfit/semipar/table"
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

// recoded lists the labels that Table 3 numbers differently from the Wage data.
var recoded = map[string]float64{"1. white": 4, "4. other": 1, "2. no": 0}

// wageCode returns Table 3's number for a cell, which is either that number
// already or one of the Wage data's labels, such as "2. Married".
func wageCode(cell string) (float64, error) {
	if code, ok := recoded[strings.ToLower(cell)]; ok {
		return code, nil
	}
	number, _, _ := strings.Cut(cell, ". ")
	return strconv.ParseFloat(number, 64)
}

// readWage returns wage, wagePredictors and, as T, education.
func readWage(ctx context.Context, path string) (*simulate.Sample, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	// Reading columns as groups hands over their labels.
	labelled := append(slices.Clone(wagePredictors[1:]), "education")
	read, err := table.Read(ctx, file, table.Spec{Response: "wage", Predictors: wagePredictors[:1], Smooth: labelled, Categorical: labelled})
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	data, err := read.Data(semipar.Options{})
	if err != nil {
		return nil, err
	}
	if len(data.Names) != 1 {
		return nil, fmt.Errorf("%s: age must be a number", path)
	}
	n, p := len(data.Y), len(wagePredictors)
	values := make([]float64, n)
	data.X.Column(values, 0)
	for _, cell := range slices.Concat(data.Groups...) {
		code, err := wageCode(cell)
		if err != nil {
			return nil, fmt.Errorf("%s: %q is not a label of the Wage data", path, cell)
		}
		values = append(values, code)
	}
	x, err := mat.NewDense(n, p, values[:n*p])
	return &simulate.Sample{X: x, Y: data.Y, T: values[n*p:]}, err
}

func runWage(ctx context.Context, path string) (*wageResult, error) {
	sample, err := readWage(ctx, path)
	if err != nil {
		return nil, err
	}
	r := &wageResult{rows: len(sample.Y), solves: solves{}}
	return r, r.solves.addSample(ctx, sample, wagePenalties, allMethods)
}
