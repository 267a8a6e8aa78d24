package main

import (
	"context"
	"fmt"
	"io"
	"math"
	"os"
	"path/filepath"
	"time"

	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/mat"
	"github.com/plsfit/plsfit/semipar"
	"github.com/plsfit/plsfit/semipar/table"
)

// A dataSet is a file, its model, and the size of a generous basis for mgcv.
type dataSet struct {
	file  string
	spec  table.Spec
	basis int
}

var (
	wage       = dataSet{"Wage.csv", table.Spec{Response: "wage", Smooth: []string{"age"}, Drop: []string{"logwage"}}, 40}
	california = dataSet{"california_housing.csv", table.Spec{Response: "median_house_value", Smooth: []string{"longitude", "latitude"}}, 1000}
)

func comparePrediction(ctx context.Context, w io.Writer, dir string) error {
	fmt.Fprint(w, "\nEvery fifth complete row is held out. A time is the best of five fits, or of those begun within five seconds.\n\n",
		"| Data | Method | Held-out RMSE | Seconds |\n|---|---|---|---|\n")
	for _, set := range []dataSet{wage, california} {
		train, test, err := set.load(ctx, dir)
		if err != nil {
			return err
		}
		label := set.file
		row := func(method string, rmse, seconds float64) {
			fmt.Fprintf(w, "| %s | %s | %.5g | %.3f |\n", label, method, rmse, seconds)
			label = ""
		}
		for _, smoother := range []semipar.Smoother{semipar.NadarayaWatson, semipar.LocalLinear} {
			model, seconds, err := timeFit(ctx, train, semipar.Options{Smoother: smoother})
			if err != nil {
				return err
			}
			rmse, err := heldOutRMSE(model, test)
			if err != nil {
				return err
			}
			row("plsfit, "+string(smoother), rmse, seconds)
		}
		input := appendData(appendData(appendNumbers(nil, float64(set.basis)), train), test)
		peer, err := runPeer(ctx, "mgcv", input, 2, 2)
		if err != nil {
			return err
		}
		row("mgcv, gam with its default basis", peer[0][0], peer[0][1])
		row(fmt.Sprintf("mgcv, bam with k = %d", set.basis), peer[1][0], peer[1][1])
	}
	return nil
}

func timeFit(ctx context.Context, data semipar.Data, opts semipar.Options) (model *semipar.Model, seconds float64, err error) {
	seconds = math.Inf(1)
	for k, first := 0, time.Now(); k < 5 && time.Since(first) < 5*time.Second && err == nil; k++ {
		start := time.Now()
		model, err = fit(ctx, data, opts)
		seconds = min(seconds, time.Since(start).Seconds())
	}
	return model, seconds, err
}

func heldOutRMSE(model *semipar.Model, test semipar.Data) (float64, error) {
	residual, t := make([]float64, len(test.Y)), make([]float64, len(test.T))
	for i, y := range test.Y {
		for k, column := range test.T {
			t[k] = column[i]
		}
		g, err := model.Smooth(t)
		if err != nil {
			return 0, err
		}
		residual[i] = y - g
	}
	blas.Gemv(residual, -1, blas.NoTrans, test.X.(*mat.Dense).Matrix(), model.Coef(), 1)
	return blas.Nrm2(residual) / math.Sqrt(float64(len(residual))), nil
}

func (s dataSet) load(ctx context.Context, dir string) (train, test semipar.Data, err error) {
	file, err := os.Open(filepath.Join(dir, s.file))
	if err != nil {
		return train, test, err
	}
	defer file.Close()
	read, err := table.Read(ctx, file, s.spec)
	if err != nil {
		return train, test, err
	}
	all, err := read.Data(semipar.Options{})
	if err == nil {
		train, err = split(all, false)
	}
	if err == nil {
		test, err = split(all, true)
	}
	return train, test, err
}

// split returns either the held-out rows or the others.
func split(all semipar.Data, heldOut bool) (data semipar.Data, err error) {
	pick := func(dst, column []float64) []float64 {
		for i, v := range column {
			if (i%5 == 4) == heldOut {
				dst = append(dst, v)
			}
		}
		return dst
	}
	n, p := all.X.Dims()
	var values []float64
	column := make([]float64, n)
	for j := range p {
		all.X.Column(column, j)
		values = pick(values, column)
	}
	for _, t := range all.T {
		data.T = append(data.T, pick(nil, t))
	}
	data.Y = pick(nil, all.Y)
	data.X, err = mat.NewDense(len(data.Y), p, values)
	return data, err
}
