package main

import (
	"context"

	"github.com/plsfit/plsfit/bench/internal/measure"
	"github.com/plsfit/plsfit/internal/simulate"
	"github.com/plsfit/plsfit/internal/simulate/workload"
	"github.com/plsfit/plsfit/semipar"
)

// A fitResult sets the whole default semiparametric fit of a design beside
// glmnet(x, y), with factory settings, on the same X and y.
type fitResult struct {
	name   string
	n, p   int
	own    ownTimes
	glmnet float64
}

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

	s, err := glmnet.serve(&workload.Workload{N: r.n, P: r.p, Y: sample.Y, Values: sample.X.Matrix().Data})
	if err != nil {
		return r, err
	}
	defer s.close()
	r.glmnet, err = measure.BestOf(func() (float64, error) { return s.call(setting{mode: "factory"}, limit) })
	return r, err
}
