package main

import (
	"context"
	"fmt"
	"time"

	"github.com/plsfit/plsfit/admm"
	"github.com/plsfit/plsfit/alm"
	selection "github.com/plsfit/plsfit/select"
)

// A method is a solver with its settings.
type method struct {
	name   string
	solver selection.Solver
}

var (
	ssnalTuned  = method{"SSNAL", asFit{alm.Solver{}}}
	ssnalPreset = method{"SSNAL, paper preset", alm.Solver{Paper: true}}
	admmTuned   = method{"ADMM", asFit{admm.Solver{}}}
	admmPreset  = method{"ADMM, paper preset", admm.Solver{Paper: true}}

	allMethods = []method{ssnalTuned, ssnalPreset, admmTuned, admmPreset}
)

// asFit runs a solver as semipar.Fit does at a given λ: down from λmax, on a
// growing working set. It takes no start.
type asFit struct{ selection.Solver }

func (a asFit) Solve(ctx context.Context, prob alm.Problem, _ []float64) (alm.Result, error) {
	path, err := selection.Trace(ctx, prob, selection.Settings{Lambda: []float64{prob.Penalty.Lambda}, Solver: a.Solver})
	if err != nil {
		return alm.Result{}, err
	}
	point, beta := path.Points[0], make([]float64, len(prob.Penalty.Weights))
	for k, j := range point.Index {
		beta[j] = point.Coef[k]
	}
	return alm.Result{Beta: beta, RSS: point.RSS, Residual: point.Residual, Converged: point.Converged, Iterations: point.Iterations}, nil
}

// A setting names one row of a table.
type setting struct {
	penalty penalty
	method  method
}

// A solve is the outcome of one cold start.
type solve struct {
	alm.Result           // on the standardised scale
	coef       []float64 // in the data's units
	seconds    float64
}

// solves holds each setting's outcomes, by sample.
type solves map[setting][]solve

// add solves prob from zero with each method.
func (s solves) add(ctx context.Context, prob problem, pen penalty, methods []method) error {
	for _, m := range methods {
		start := time.Now()
		res, err := m.solver.Solve(ctx, prob.Problem, nil)
		seconds := time.Since(start).Seconds()
		if err != nil {
			return fmt.Errorf("%s, %s: %w", m.name, pen, err)
		}
		key := setting{pen, m}
		s[key] = append(s[key], solve{res, prob.inDataUnits(res.Beta), seconds})
	}
	return nil
}

// disagreement returns the largest relative difference between the coefficients
// of rival and of SSNAL, over the samples that rival solved.
func (s solves) disagreement(pen penalty, rival method) (worst float64) {
	for i, other := range s[setting{pen, rival}] {
		worst = max(worst, relativeError(other.coef, s[setting{pen, ssnalTuned}][i].coef))
	}
	return worst
}

func unconverged(runs []solve) (count int) {
	for _, r := range runs {
		if !r.Converged {
			count++
		}
	}
	return count
}
