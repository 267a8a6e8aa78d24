package main

import (
	"context"
	"slices"

	"github.com/plsfit/plsfit/alm"
	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/internal/kernel"
	"github.com/plsfit/plsfit/internal/simulate"
	"github.com/plsfit/plsfit/mat"
	selection "github.com/plsfit/plsfit/select"
	"github.com/plsfit/plsfit/semipar"
)

// A penalty is a choice of the weights ω.
type penalty string

const (
	adaptive penalty = "adaptive"         // from the data, as semipar has them
	oracle   penalty = "adaptive, oracle" // from the true support, as the paper has them when p > n
	lasso    penalty = "lasso"
)

// offSupport is the first estimate that the oracle gives to a true zero.
const offSupport = 1e-3

// A problem is the profiled, standardised problem at the chosen λ.
type problem struct {
	alm.Problem
	sd []float64 // of X's columns
}

// fit runs the default fit, which chooses the bandwidth and λ.
func fit(ctx context.Context, s *simulate.Sample, pen semipar.Penalty) (*semipar.Model, error) {
	return semipar.Fit(ctx, semipar.Data{X: s.X, Y: s.Y, T: [][]float64{s.T}}, semipar.Options{Penalty: pen})
}

// newProblem rebuilds the problem that model solved, so that each solver can be
// timed on it. For the oracle it takes only the bandwidth, and chooses λ anew.
func newProblem(ctx context.Context, s *simulate.Sample, model *semipar.Model, pen penalty) (problem, error) {
	smoother, err := newSmoother(s.T, model.Bandwidth[0])
	if err != nil {
		return problem{}, err
	}
	n, p := s.X.Dims()
	x, err := mat.NewDense(n, p, slices.Clone(s.X.Matrix().Data))
	if err != nil {
		return problem{}, err
	}
	prob := problem{Problem: alm.Problem{X: x, Y: slices.Clone(s.Y)}, sd: make([]float64, p)}
	prob.Penalty.Lambda, prob.Penalty.Weights = model.Lambda, make([]float64, p)
	for j := range p {
		prob.sd[j] = standardize(x.Col(j))
		prob.Penalty.Weights[j] = 1
	}
	smoother.Profile(x.Matrix())
	smoother.Profile(blas.Matrix{Rows: n, Cols: 1, Stride: n, Data: prob.Y})

	var first []float64
	switch {
	case pen == lasso:
		return prob, nil
	case pen == oracle:
		first, err = oracleEstimate(ctx, x, prob.Y, s.Beta)
	case selection.Shape{N: n, P: p}.Wide():
		first, err = lastLasso(ctx, prob.Problem)
	default:
		var fit mat.Regression
		fit, err = mat.LeastSquares(ctx, x, prob.Y)
		first = fit.Coef
	}
	if err != nil {
		return problem{}, err
	}
	for j, b := range first {
		prob.Penalty.Weights[j] = 1 / (b * b)
	}
	if pen == oracle {
		path, err := selection.Trace(ctx, prob.Problem, selection.Settings{})
		if err != nil {
			return problem{}, err
		}
		prob.Penalty.Lambda = path.Points[path.Best].Lambda
	}
	return prob, nil
}

func newSmoother(t []float64, h float64) (*kernel.Smoother, error) {
	points, err := kernel.NewPoints([][]float64{t}, nil, kernel.Options{})
	if err != nil {
		return nil, err
	}
	return points.Smoother([]float64{h})
}

// standardize gives dst mean 0 and variance 1, and returns its former SD.
func standardize(dst []float64) float64 {
	mean, sd := meanSD(dst)
	for i, v := range dst {
		dst[i] = (v - mean) / sd
	}
	return sd
}

// oracleEstimate returns least squares on the support of truth, and offSupport elsewhere.
func oracleEstimate(ctx context.Context, x *mat.Dense, y, truth []float64) ([]float64, error) {
	first := make([]float64, len(truth))
	var support []int
	var columns []float64
	for j, b := range truth {
		first[j] = offSupport
		if b != 0 {
			support, columns = append(support, j), append(columns, x.Col(j)...)
		}
	}
	sub, err := mat.NewDense(len(y), len(support), columns)
	if err != nil {
		return nil, err
	}
	onSupport, err := mat.LeastSquares(ctx, sub, y)
	for k, b := range onSupport.Coef {
		first[support[k]] = b
	}
	return first, err
}

// lastLasso returns the last solution on the path of prob, to nearly full precision.
func lastLasso(ctx context.Context, prob alm.Problem) ([]float64, error) {
	path, err := selection.Trace(ctx, prob, selection.Settings{})
	if err != nil {
		return nil, err
	}
	last, err := selection.Refine(ctx, prob, selection.Settings{Solver: alm.Solver{Tol: 1e-12}}, path.Points[len(path.Points)-1])
	beta := make([]float64, len(prob.Penalty.Weights))
	for k, j := range last.Index {
		beta[j] = last.Coef[k]
	}
	return beta, err
}

// inDataUnits undoes the standardisation of beta.
func (p problem) inDataUnits(beta []float64) []float64 {
	coef := slices.Clone(beta)
	for j := range coef {
		coef[j] /= p.sd[j]
	}
	return coef
}
