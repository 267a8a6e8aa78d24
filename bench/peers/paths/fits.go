package main

import (
	"context"
	"fmt"

	"github.com/plsfit/plsfit/internal/simulate"
	"github.com/plsfit/plsfit/internal/workload"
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
		data := semipar.Data{X: sample.X, Y: sample.Y, T: [][]float64{sample.T}}
		model, err := semipar.Fit(context.Background(), data, semipar.Options{})
		if err == nil && !model.Converged {
			return fmt.Errorf("the fit did not converge: %v", model.Warnings)
		}
		return err
	})
	if err != nil {
		return r, err
	}

	w := &workload.Workload{N: r.n, P: r.p, Y: sample.Y}
	for j := range r.p {
		w.Values = append(w.Values, sample.X.Col(j)...)
	}
	s, err := glmnet.serve(w)
	if err != nil {
		return r, err
	}
	defer s.close()
	r.glmnet, err = bestOf(func() (float64, error) { return s.call(setting{mode: "factory"}, limit) })
	return r, err
}
