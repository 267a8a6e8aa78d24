package main

import (
	"context"
	"fmt"
	"io"
	"math"
	"slices"
	"time"

	"github.com/plsfit/plsfit/bench/internal/measure"
	"github.com/plsfit/plsfit/internal/base/vec"
	"github.com/plsfit/plsfit/internal/simulate/workload"
	"github.com/plsfit/plsfit/mat"
	"github.com/plsfit/plsfit/semipar"
)

// logisticRecipes have the depths that glmnet gives their shapes by default.
var logisticRecipes = []workload.Recipe{
	{Name: "tall", N: 10000, P: 200, Rho: 0.5, Signals: 20, SNR: 3, Depth: 1e-4},
	{Name: "wide", N: 300, P: 10000, Rho: 0.7, Signals: 10, SNR: 3, Depth: 1e-2},
	{Name: "sparse", N: 2000, P: 20000, Words: 120, Signals: 100, SNR: 3, Depth: 1e-2},
}

// drawLogistic returns a recipe's workload with the sign of its response, as 0 or 1.
func drawLogistic(recipe workload.Recipe) *workload.Workload {
	w := recipe.Generate()
	for i, y := range w.Y {
		w.Y[i] = (1 + math.Copysign(1, y)) / 2
	}
	return w
}

func designOf(w *workload.Workload) (mat.Design, error) {
	if w.Sparse() {
		return mat.NewSparse(w.N, w.Starts, w.Rows, w.Values)
	}
	return mat.NewDense(w.N, w.P, w.Values)
}

// logisticPath is the call that is timed: a whole fit, from the numbers in memory.
func logisticPath(ctx context.Context, w *workload.Workload, lambda []float64) (*semipar.Model, error) {
	x, err := designOf(w)
	if err != nil {
		return nil, err
	}
	return measure.Fit(ctx, semipar.Data{X: x, Y: w.Y}, semipar.Options{Family: semipar.Binomial, Penalty: semipar.Lasso, Lambda: lambda})
}

// logisticLambdas returns the workload's path, from the λmax of the logistic lasso.
func logisticLambdas(w *workload.Workload) []float64 {
	n, top := float64(w.N), 0.0
	mean, ones := vec.Sum(w.Y)/n, vec.Fill(w.N, 1)
	for j := range w.P {
		total := w.Dot(j, ones)
		top = max(top, math.Abs(w.Dot(j, w.Y)-mean*total)/math.Sqrt(1-total*total/n/(n-1)))
	}
	lambda := slices.Clone(w.Lambda)
	for k := range lambda {
		lambda[k] *= top / w.Lambda[0]
	}
	return lambda
}

// appendPath encodes a workload and plsfit's solutions as the script reads them.
func appendPath(dst []byte, w *workload.Workload, path []semipar.PathPoint) []byte {
	dst = appendNumbers(dst, float64(w.N), float64(w.P), float64(len(w.Rows)), float64(len(path)))
	dst = appendNumbers(appendNumbers(dst, w.Y...), w.Values...)
	dst = appendIntegers(appendIntegers(dst, w.Rows), w.Starts)
	for _, point := range path {
		dst = appendNumbers(dst, point.Lambda, float64(len(point.Index)))
		dst = appendNumbers(appendIntegers(dst, point.Index), point.Coef...)
	}
	return dst
}

func appendIntegers[T int | int32](dst []byte, values []T) []byte {
	for _, v := range values {
		dst = appendNumbers(dst, float64(v))
	}
	return dst
}

func compareLogistic(ctx context.Context, out io.Writer, names []string) error {
	fmt.Fprint(out, "A residual is the worst KKT residual on the path. glmnet has the loosest power of ten for a threshold\n",
		"that brings it within 1e-6, and then its default. A ratio is glmnet's time over plsfit's.\n")
	measure.PrintHeader(out, "A logistic lasso path of 100 points", "Workload", "Largest model", "plsfit, seconds", "Residual",
		"glmnet, seconds (ratio)", "Residual", "Threshold", "At its default (ratio)", "Residual")
	mean := 1.0
	for _, name := range names {
		k := slices.IndexFunc(logisticRecipes, func(r workload.Recipe) bool { return r.Name == name })
		if k < 0 {
			return fmt.Errorf("unknown shape %q", name)
		}
		w := drawLogistic(logisticRecipes[k])
		lambda := logisticLambdas(w)
		var model *semipar.Model
		seconds, err := measure.BestOf(func() (_ float64, err error) {
			start := time.Now()
			model, err = logisticPath(ctx, w, lambda)
			return time.Since(start).Seconds(), err
		})
		if err != nil {
			return fmt.Errorf("%s: %w", name, err)
		}
		peer, err := runPeer(ctx, "logistic", appendPath(nil, w, model.Path), 3, 3)
		if err != nil {
			return err
		}
		own, tight, loose := peer[0], peer[1], peer[2]
		fmt.Fprintf(out, "| %s, %d × %d | %d | %.2f | %.1e | %.2f (%.1f) | %.1e | %.0e | %.2f (%.1f) | %.1e |\n", name, w.N, w.P, len(model.Path[len(lambda)-1].Index),
			seconds, own[1], tight[0], tight[0]/seconds, tight[1], tight[2], loose[0], loose[0]/seconds, loose[1])
		mean *= math.Pow(tight[0]/seconds, 1/float64(len(names)))
	}
	fmt.Fprintf(out, "\nThe geometric mean of the ratios at equal accuracy is %.1f.\n", mean)
	return nil
}
