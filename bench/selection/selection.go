package main

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"math"
	"math/rand/v2"

	"github.com/plsfit/plsfit/bench/internal/measure"
	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/internal/simulate"
	"github.com/plsfit/plsfit/mat"
	"github.com/plsfit/plsfit/semipar"
)

var designs = []struct {
	name    string
	repeats int
}{{"table1", 5}, {"table2", 5}, {"figure1", 2}, {"figure2", 5}, {"weak", 20}}

var methods = []struct {
	name string
	opts semipar.Options
}{
	{"plsfit", semipar.Options{}},
	{"plsfit, cv", semipar.Options{Criterion: semipar.CV}},
	{"plsfit, SCAD", semipar.Options{Penalty: semipar.SCAD}},
	{"plsfit, MCP", semipar.Options{Penalty: semipar.MCP}},
}

// draw returns a sample of one of the paper's designs, or of weak signals: 200 rows
// of 2,000 independent predictors, with ten coefficients of ±0.5 and g(t) = sin 2πt.
func draw(design string, seed uint64) (semipar.Data, []float64, error) {
	if design != "weak" {
		s, err := simulate.Generate(design, 0, 0, seed)
		if err != nil {
			return semipar.Data{}, nil, err
		}
		return s.Data(), s.Beta, nil
	}
	const n, p = 200, 2000
	rng := rand.New(rand.NewPCG(seed, 0))
	values, y, t, beta := make([]float64, n*p), make([]float64, n), make([]float64, n), make([]float64, p)
	for i := range values {
		values[i] = rng.NormFloat64()
	}
	for i := range y {
		t[i] = rng.Float64()
		y[i] = math.Sin(2*math.Pi*t[i]) + rng.NormFloat64()
	}
	for k, j := range rng.Perm(p)[:10] {
		beta[j] = 0.5 - float64(k%2)
		blas.Axpy(y, beta[j], values[j*n:][:n])
	}
	x, err := mat.NewDense(n, p, values)
	return semipar.Data{X: x, Y: y, T: [][]float64{t}}, beta, err
}

// A tally sums a method's true and false positives, and its relative errors.
type tally struct{ found, spurious, reErr, fits float64 }

func (t *tally) add(coef, truth []float64) {
	var square float64
	for j, b := range coef {
		square += (b - truth[j]) * (b - truth[j])
		switch {
		case b != 0 && truth[j] != 0:
			t.found++
		case b != 0:
			t.spurious++
		}
	}
	t.reErr += math.Sqrt(square) / blas.Nrm2(truth)
	t.fits++
}

func compareSelection(ctx context.Context, w io.Writer, repeats int) error {
	fmt.Fprint(w, "Means over the samples. cv.glmnet has an unpenalised cubic spline of 8 columns for T,\n",
		"and a longer path wherever its default one ends at the best error.\n\n",
		"| Design | Method | True positives | False positives | ReErr |\n|---|---|---|---|---|\n")
	for _, design := range designs {
		if err := compareOn(ctx, w, design.name, cmp.Or(repeats, design.repeats)); err != nil {
			return fmt.Errorf("%s: %w", design.name, err)
		}
	}
	return nil
}

func compareOn(ctx context.Context, w io.Writer, design string, repeats int) error {
	ours := make([]tally, len(methods))
	var truths [][]float64
	var input []byte
	for seed := range uint64(repeats) {
		data, truth, err := draw(design, seed+1)
		if err != nil {
			return err
		}
		truths, input = append(truths, truth), appendData(input, data)
		for k, method := range methods {
			model, err := measure.Fit(ctx, data, method.opts)
			if err != nil {
				return fmt.Errorf("%s, seed %d: %w", method.name, seed+1, err)
			}
			ours[k].add(model.Coef(), truth)
		}
	}
	coefs, err := runPeer(ctx, "glmnet", input, 2*repeats, len(truths[0]))
	if err != nil {
		return err
	}
	var theirs [2]tally
	for k, coef := range coefs {
		theirs[k%2].add(coef, truths[k/2])
	}
	var oracle tally
	oracle.add(truths[0], truths[0])
	label := fmt.Sprintf("%s: %.0f true, %d samples", design, oracle.found, repeats)
	row := func(method string, t tally) {
		fmt.Fprintf(w, "| %s | %s | %.1f | %.1f | %.2e |\n", label, method, t.found/t.fits, t.spurious/t.fits, t.reErr/t.fits)
		label = ""
	}
	for k, method := range methods {
		row(method.name, ours[k])
	}
	row("cv.glmnet, lambda.min", theirs[0])
	row("cv.glmnet, lambda.1se", theirs[1])
	return nil
}
