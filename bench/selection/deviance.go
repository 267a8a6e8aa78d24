package main

import (
	"context"
	"fmt"
	"io"
	"math"
	"os"

	"github.com/plsfit/plsfit/bench/internal/measure"
	"github.com/plsfit/plsfit/internal/base/vec"
	"github.com/plsfit/plsfit/internal/fit/family"
	"github.com/plsfit/plsfit/semipar"
	"github.com/plsfit/plsfit/semipar/table"
)

// responses lists the data sets that the script exports, each with columns y and t.
var responses = []struct {
	name   string
	family semipar.Family
}{
	{"insurance", semipar.Binomial}, {"pima", semipar.Binomial}, {"flchain", semipar.Binomial},
	{"chicago", semipar.Poisson}, {"bikeshare", semipar.Poisson}, {"quakes", semipar.Poisson},
}

func compareDeviance(ctx context.Context, w io.Writer, dir string) error {
	exported, err := os.MkdirTemp("", "plsfit-responses")
	if err != nil {
		return err
	}
	defer os.RemoveAll(exported)
	if _, err := runPeer(ctx, "export", nil, 0, 0, dir, exported); err != nil {
		return err
	}
	methods := []semipar.Options{{}, {Smoother: semipar.Spline}, {Penalty: semipar.None}, {Penalty: semipar.None, Smoother: semipar.Spline}}
	fmt.Fprint(w, "Each fifth of the rows is held out in turn. mgcv has the better of its default basis and one of up to 40\n",
		"functions. plsfit's deviance is given as a multiple of mgcv's.\n")
	measure.PrintHeader(w, "Held-out deviance", "Data", "Family", "mgcv, per row", "Default", "Spline", "No penalty", "No penalty, spline")
	logs := make([]float64, len(methods))
	for _, r := range responses {
		all, err := dataSet{file: r.name + ".csv", spec: table.Spec{Response: "y", Smooth: []string{"t"}}}.read(ctx, exported)
		if err != nil {
			return err
		}
		var input []byte
		deviances := make([]float64, len(methods))
		for fold := range folds {
			train, test, err := split(ctx, all, fold)
			if err != nil {
				return err
			}
			input = appendData(appendData(input, train), test)
			for k, opts := range methods {
				opts.Family = r.family
				deviance, err := heldOutDeviance(ctx, train, test, opts)
				if err != nil {
					return fmt.Errorf("%s: %w", r.name, err)
				}
				deviances[k] += deviance
			}
		}
		peer, err := runPeer(ctx, "deviance", input, 1, 2, string(r.family))
		if err != nil {
			return err
		}
		best := min(peer[0][0], peer[0][1])
		cells := []string{r.name, string(r.family), fmt.Sprintf("%.4g", best/float64(len(all.Y)))}
		for k, deviance := range deviances {
			cells, logs[k] = append(cells, fmt.Sprintf("%.3f", deviance/best)), logs[k]+math.Log(deviance/best)
		}
		measure.PrintRow(w, cells...)
	}
	cells := []string{"Geometric mean", "", ""}
	for _, sum := range logs {
		cells = append(cells, fmt.Sprintf("%.3f", math.Exp(sum/float64(len(responses)))))
	}
	measure.PrintRow(w, cells...)
	return nil
}

func heldOutDeviance(ctx context.Context, train, test semipar.Data, opts semipar.Options) (sum float64, err error) {
	model, err := measure.Fit(ctx, train, opts)
	if err != nil {
		return 0, err
	}
	predictions, err := model.Predict(ctx, test, semipar.PredictOptions{})
	if err != nil {
		return 0, err
	}
	eta := make([]float64, len(predictions))
	for i, p := range predictions {
		if p.Err != nil {
			return 0, p.Err
		}
		eta[i] = p.Linear + p.Smooth
	}
	family.Of(opts.Family).Deviance(eta, test.Y, eta, vec.Fill(len(eta), 1))
	return vec.Sum(eta), nil
}
