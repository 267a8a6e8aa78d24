package main

import (
	"context"
	"slices"
	"strconv"

	"github.com/plsfit/plsfit/alm"
	"github.com/plsfit/plsfit/internal/base/vec"
	"github.com/plsfit/plsfit/internal/fit/profile"
	"github.com/plsfit/plsfit/internal/fit/smooth"
	"github.com/plsfit/plsfit/internal/simulate"
	"github.com/plsfit/plsfit/internal/solve/design"
	"github.com/plsfit/plsfit/mat"
	"github.com/plsfit/plsfit/prox"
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
	scales []profile.Scale // of X's columns
}

// newProblem rebuilds the problem that model solved, so that each solver can be
// timed on it. For the oracle it takes only the bandwidth, and chooses λ anew.
func newProblem(ctx context.Context, s *simulate.Sample, model *semipar.Model, pen penalty) (problem, error) {
	n, p := s.X.Dims()
	data, err := profile.Standardize(ctx, s.X, s.Y, nil, strconv.Itoa)
	if err != nil {
		return problem{}, err
	}
	basis, err := smooth.NewBasis(smooth.Rows{T: [][]float64{s.T}, Mass: data.Mass, N: n})
	if err != nil {
		return problem{}, err
	}
	w, err := basis.At(model.Bandwidth)
	if err != nil {
		return problem{}, err
	}
	profiled, err := data.Profile(ctx, w, func(int) bool { return false })
	if err != nil {
		return problem{}, err
	}
	prob := problem{alm.Problem{X: profiled.X, Y: profiled.Y, Penalty: prox.L1{Lambda: model.Lambda, Weights: vec.Fill(p, 1)}}, data.XScale}

	var first []float64
	switch {
	case pen == lasso:
		return prob, nil
	case pen == oracle:
		first, err = oracleEstimate(ctx, prob.X, prob.Y, s.Beta)
	case selection.Shape{N: n, P: p}.Wide():
		first, err = lastLasso(ctx, prob.Problem)
	default:
		var fit mat.Regression
		fit, err = mat.LeastSquares(ctx, prob.X, prob.Y)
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

// oracleEstimate returns least squares on the support of truth, and offSupport elsewhere.
func oracleEstimate(ctx context.Context, x mat.Design, y, truth []float64) ([]float64, error) {
	first, support := vec.Fill(len(truth), offSupport), prox.Active(nil, truth)
	onSupport, err := mat.LeastSquares(ctx, design.Columns(x, support), y)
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
		coef[j] /= p.scales[j].SD
	}
	return coef
}
