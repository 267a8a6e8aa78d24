package main

import (
	"cmp"
	"context"

	"github.com/plsfit/plsfit/bench/internal/measure"
	"github.com/plsfit/plsfit/internal/simulate"
	"github.com/plsfit/plsfit/internal/simulate/workload"
	"github.com/plsfit/plsfit/semipar"
)

// A fitResult sets a whole fit beside glmnet at its factory settings, on the same X and y.
type fitResult struct {
	name   string
	n, p   int
	own    ownTimes
	glmnet float64
}

// compareFit times the default semiparametric fit of a design.
func compareFit(design string, limit float64) (fitResult, error) {
	r := fitResult{name: design}
	sample, err := simulate.Generate(design, 0, 0, 1)
	if err != nil {
		return r, err
	}
	r.n, r.p = sample.X.Dims()
	r.own, err = timeOwn(func() error {
		_, err := measure.Fit(context.Background(), sample.Data(), semipar.Options{})
		return err
	})
	if err != nil {
		return r, err
	}
	w := &workload.Workload{N: r.n, P: r.p, Y: sample.Y, Values: sample.X.Matrix().Data}
	r.glmnet, err = timeFactory(w, "factory", limit)
	return r, err
}

// compareFolds sets the command's ten-fold cross-validation of the lasso beside cv.glmnet.
// Each lays its own path, and keeps its defaults.
func (c config) compareFolds(name string, w *workload.Workload) (fitResult, error) {
	r := fitResult{name: name, n: w.N, p: w.P}
	file, err := measure.WriteData(w)
	if err != nil {
		return r, err
	}
	defer file.Remove()
	family := string(cmp.Or(w.Family, semipar.Gaussian))
	r.own, err = timeCommand(c.command, file, "--family", family, "--penalty", "lasso", "--criterion", "cv")
	if err != nil {
		return r, err
	}
	r.glmnet, err = timeFactory(w, "cv", c.limit)
	return r, err
}

// timeFactory times glmnet at its factory settings.
func timeFactory(w *workload.Workload, mode string, limit float64) (float64, error) {
	s, err := glmnet.serve(w)
	if err != nil {
		return 0, err
	}
	defer s.close()
	return measure.BestOf(func() (float64, error) { return s.call(setting{mode: mode}, limit) })
}
