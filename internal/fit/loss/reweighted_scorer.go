package loss

import (
	"context"

	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/internal/base/vec"
	"github.com/plsfit/plsfit/internal/fit/irls"
	"github.com/plsfit/plsfit/internal/solve/design"
	selection "github.com/plsfit/plsfit/select"
)

// A reweightedScorer's outcomes are the held-out rows' linear predictors.
type reweightedScorer struct {
	problem *reweighted
	held    HeldOut
	y       []float64         // of the held-out rows
	columns map[int][]float64 // their values in the standardised columns that have been needed
	refit   *irls.Fit         // follows the refits, as the problem's own state follows the path; nil until the first
}

func (r *reweighted) Scorer(held HeldOut) (Scorer, error) {
	return &reweightedScorer{problem: r, held: held, y: vec.Pick(held.Y, held.Rows), columns: map[int][]float64{}}, nil
}

func (s *reweightedScorer) Outcome(selection.Point) ([]float64, error) { return s.eta(s.problem.state) }

func (s *reweightedScorer) RefitOutcome(ctx context.Context, point selection.Point) ([]float64, error) {
	if s.refit == nil {
		s.refit = irls.New(s.problem.state.Given())
	}
	if _, err := s.refit.Solve(ctx, s.problem.onlyOn(point.Index), coarseTol); err != nil {
		return nil, err
	}
	return s.eta(s.refit)
}

func (s *reweightedScorer) Losses(dst, eta []float64) {
	s.held.Loss.Deviance(dst, s.y, eta, s.held.Mass)
}

// eta returns the held-out rows' linear predictor, at the estimate that a state has.
func (s *reweightedScorer) eta(state *irls.Fit) ([]float64, error) {
	eta, err := s.smooth(state)
	if err != nil {
		return nil, err
	}
	s.addLinear(eta, state.Point())
	if s.held.Offset != nil {
		blas.Axpy(eta, 1, vec.Pick(s.held.Offset, s.held.Rows))
	}
	return eta, nil
}

// smooth returns g at the held-out rows.
func (s *reweightedScorer) smooth(state *irls.Fit) ([]float64, error) {
	held := s.held
	if state.W.IsMean() {
		return vec.Fill(len(held.Rows), state.Intercept()), nil
	}
	basis, w, partial, err := state.Partial()
	if err != nil {
		return nil, err
	}
	unexplained, err := basis.HeldOut(w, held.T, held.Groups, held.Kept, held.Rows)
	if err != nil {
		return nil, err
	}
	// g is smoothed about its mean, which is what a group with no kept rows gets.
	level := blas.Dot(partial, basis.Mass) / float64(basis.N)
	centred := make([]float64, len(held.Y))
	for k, i := range held.Kept {
		centred[i] = partial[k] - level
	}
	g := vec.Fill(len(held.Rows), level)
	blas.Axpy(g, 1, vec.Pick(centred, held.Rows))
	blas.Axpy(g, -1, unexplained(vec.Columns(centred, len(centred))).Col(0))
	return g, nil
}

// addLinear adds Xβ at the held-out rows.
func (s *reweightedScorer) addLinear(dst []float64, point selection.Point) {
	held, scales := s.held, s.problem.rows.Data.XScale
	if design.IsSparse(held.X) { // Xβ costs less than its columns
		blas.Axpy(dst, 1, vec.Pick(held.linear(scales, point), held.Rows))
		return
	}
	for k, j := range point.Index {
		if s.columns[j] == nil {
			s.columns[j] = vec.Pick(design.Dense(held.X, j), held.Rows)
			scales[j].Standardize(s.columns[j])
		}
		blas.Axpy(dst, point.Coef[k], s.columns[j])
	}
}
