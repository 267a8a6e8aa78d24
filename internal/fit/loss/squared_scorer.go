package loss

import (
	"context"
	"slices"

	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/internal/base/vec"
	"github.com/plsfit/plsfit/internal/fit/smooth"
	"github.com/plsfit/plsfit/internal/solve/design"
	"github.com/plsfit/plsfit/prox"
	selection "github.com/plsfit/plsfit/select"
)

// A squaredScorer's outcomes are the held-out rows' errors. The smoother is linear, so y and each
// column of X are smoothed just once.
type squaredScorer struct {
	problem *squared
	held    HeldOut
	y       []float64 // on all the rows, centred on the kept ones
	// unexplained takes variables on all the rows to their held-out values less their
	// smooth from the kept rows. It overwrites its argument.
	unexplained func(v blas.Matrix) blas.Matrix
	// What unexplained leaves of y, and of the standardised columns that have been needed.
	leftOfY []float64
	leftOfX map[int][]float64
}

func (s *squared) Scorer(held HeldOut) (Scorer, error) {
	y, scale := slices.Clone(held.Y), s.rows.Data.YScale
	scale.Center(y)
	if scale.SD == 0 { // the held-out rows need not be constant too
		for _, i := range held.Rows {
			y[i] = held.Y[i] - scale.Mean
		}
	}
	basis, w := s.rows.Basis, s.profiled.P.W
	unexplained, err := basis.HeldOut(w, held.T, held.Groups, held.Kept, held.Rows)
	if err != nil {
		return nil, err
	}
	if basis.ClusterOf != nil {
		t, groups := smooth.PickRows(held.T, held.Rows), smooth.PickRows(held.Groups, held.Rows)
		unexplained, err = basis.WithinNewGroups(unexplained, w.Bandwidth, t, groups, held.Mass)
	}
	return &squaredScorer{problem: s, held: held, y: y, unexplained: unexplained, leftOfX: map[int][]float64{}}, err
}

func (s *squaredScorer) Outcome(point selection.Point) ([]float64, error) {
	scales, n := s.problem.rows.Data.XScale, len(s.y)
	if design.IsSparse(s.held.X) { // Xβ costs less than its columns
		residual := slices.Clone(s.y)
		blas.Axpy(residual, -1, s.held.linear(scales, point))
		return s.unexplained(vec.Columns(residual, n)).Col(0), nil
	}
	const fewColumns = 256 // which cost less together than as they enter
	if s.leftOfY == nil {
		s.leftOfY = s.unexplained(vec.Columns(slices.Clone(s.y), n)).Col(0)
		if len(scales) <= fewColumns {
			s.smoothColumns(prox.Active(nil, s.problem.profiled.Norms))
		}
	}
	s.smoothColumns(slices.DeleteFunc(slices.Clone(point.Index), func(j int) bool { return s.leftOfX[j] != nil }))
	misfits := slices.Clone(s.leftOfY)
	for k, j := range point.Index {
		blas.Axpy(misfits, -point.Coef[k], s.leftOfX[j])
	}
	return misfits, nil
}

func (s *squaredScorer) smoothColumns(cols []int) {
	const batch = 8 // columns that a smoother takes in one pass
	panel := blas.NewMatrix(len(s.y), min(batch, len(cols)))
	for ; len(cols) > 0; cols = cols[panel.Cols:] {
		panel = panel.Slice(0, panel.Rows, 0, min(batch, len(cols)))
		for k, j := range cols[:panel.Cols] {
			s.held.column(panel.Col(k), s.problem.rows.Data.XScale, j)
		}
		left := s.unexplained(panel)
		for k, j := range cols[:panel.Cols] {
			s.leftOfX[j] = left.Col(k)
		}
	}
}

func (s *squaredScorer) RefitOutcome(ctx context.Context, point selection.Point) ([]float64, error) {
	refit, _, err := boundedLeastSquares(ctx, s.problem.reduced.X, s.problem.reduced.Y, point.Index, s.problem.bounds)
	if err != nil {
		return nil, err
	}
	return s.Outcome(refit)
}

func (s *squaredScorer) Losses(dst, outcome []float64) {
	copy(dst, outcome)
	vec.Multiply(dst, outcome)
}
