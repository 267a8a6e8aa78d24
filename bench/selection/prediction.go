package main

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"math"
	"os"
	"path/filepath"
	"slices"
	"time"

	"github.com/plsfit/plsfit/bench/internal/measure"
	"github.com/plsfit/plsfit/internal/base/vec"
	"github.com/plsfit/plsfit/internal/solve/design"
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
	fmt.Fprint(w, "\nEvery fifth complete row is held out. A time is the best of several fits.\n\n",
		"| Data | Method | Held-out RMSE | Seconds |\n|---|---|---|---|\n")
	for _, set := range []dataSet{wage, california} {
		all, err := set.read(ctx, dir)
		if err != nil {
			return err
		}
		train, test, err := split(ctx, all, folds-1)
		if err != nil {
			return err
		}
		label := set.file
		row := func(method string, rmse, seconds float64) {
			fmt.Fprintf(w, "| %s | %s | %.5g | %.3f |\n", label, method, rmse, seconds)
			label = ""
		}
		for _, smoother := range []semipar.Smoother{semipar.NadarayaWatson, semipar.LocalLinear} {
			var model *semipar.Model
			seconds, err := measure.BestOf(func() (_ float64, err error) {
				start := time.Now()
				model, err = measure.Fit(ctx, train, semipar.Options{Smoother: smoother})
				return time.Since(start).Seconds(), err
			})
			if err != nil {
				return err
			}
			rmse, err := heldOutRMSE(ctx, model, test)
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

func heldOutRMSE(ctx context.Context, model *semipar.Model, test semipar.Data) (float64, error) {
	predictions, err := model.Predict(ctx, test, semipar.PredictOptions{})
	var squares float64
	for i, p := range predictions {
		squares, err = squares+(test.Y[i]-p.Value)*(test.Y[i]-p.Value), cmp.Or(err, p.Err)
	}
	return math.Sqrt(squares / float64(len(test.Y))), err
}

func (s dataSet) read(ctx context.Context, dir string) (semipar.Data, error) {
	file, err := os.Open(filepath.Join(dir, s.file))
	if err != nil {
		return semipar.Data{}, err
	}
	defer file.Close()
	read, err := table.Read(ctx, file, s.spec)
	if err != nil {
		return semipar.Data{}, err
	}
	return read.Data(semipar.Options{})
}

const folds = 5

// split holds out every fifth row, from the given one on.
func split(ctx context.Context, all semipar.Data, first int) (train, test semipar.Data, err error) {
	take := func(heldOut bool) (data semipar.Data, err error) {
		rows := slices.DeleteFunc(vec.Range(0, len(all.Y)), func(i int) bool { return (i%folds == first) != heldOut })
		for _, t := range all.T {
			data.T = append(data.T, vec.Pick(t, rows))
		}
		data.Y = vec.Pick(all.Y, rows)
		data.X, err = design.Rows(ctx, all.X, rows)
		return data, err
	}
	if train, err = take(false); err == nil {
		test, err = take(true)
	}
	return train, test, err
}
