package effects

import (
	"context"
	"math"
	"slices"

	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/internal/base/vec"
	"github.com/plsfit/plsfit/internal/fit/loss"
	"github.com/plsfit/plsfit/internal/fit/smooth"
	selection "github.com/plsfit/plsfit/select"
)

// MostExamined is how many effects are tested for confounding that is left. Each costs a regression.
const MostExamined = 4

// Unexplained returns what the other terms of a working problem leave of an effect's column.
func Unexplained(ctx context.Context, work loss.Working, effect int) ([]float64, error) {
	others := slices.DeleteFunc(slices.Clone(work.Point.Index), func(j int) bool { return j == effect })
	return partialOut(ctx, work, Response(work.Profiled, effect), others)
}

// partialOut returns what some columns of a working problem leave of v.
func partialOut(ctx context.Context, work loss.Working, v []float64, cols []int) ([]float64, error) {
	fit, _, err := loss.LeastSquares(ctx, work.Profiled.X, v, cols)
	if err != nil {
		return nil, err
	}
	return loss.Residuals(work.Profiled.X, v, fit), nil
}

// A ScoreTest tests further columns against the residuals of a working problem, by robust errors.
type ScoreTest struct {
	Residuals []float64
	Sigma     float64
	noise     smooth.Noise
}

// NewScoreTest keeps nothing of work.
func NewScoreTest(work loss.Working) ScoreTest {
	residuals := loss.Residuals(work.Profiled.X, work.Profiled.Y, work.Point)
	df := max(1, work.Profiled.P.W.ResidualDF-float64(len(work.Point.Index)))
	return ScoreTest{residuals, blas.Nrm2(residuals) / math.Sqrt(df), work.Basis.NewNoise(residuals, 0)}
}

// PValue is two-sided. It is too large unless the terms have been partialled out of the column, which it overwrites.
func (t ScoreTest) PValue(column []float64) float64 {
	score, stdError := blas.Dot(column, t.Residuals), t.Sigma*blas.Nrm2(column)
	if stdError == 0 {
		return 1
	}
	stdError *= math.Sqrt(t.noise.DesignEffect(column, t.Residuals))
	return math.Erfc(math.Abs(score) / stdError / math.Sqrt2)
}

// testOmitted returns the p-value of the hypothesis that the controls which a point leaves out do not confound.
//
// It adds them up, each times its product with what is unexplained of an effect's column. That sum is one
// further control, which has not seen y, so an ordinary test tells whether it predicts y. The one with the
// largest product is tested alone too, if that is more than noise would give.
func (p Problem) testOmitted(ctx context.Context, point selection.Point) (float64, error) {
	const (
		rounding = 1e-6 // of a column, which is all that is left if the terms span it
		leastZ   = 3.5  // of a product; one of a thousand columns of noise reaches it about every other time
	)
	omitted := slices.DeleteFunc(p.controls(), func(j int) bool {
		_, isTerm := slices.BinarySearch(point.Index, j)
		return isTerm
	})
	if len(omitted) == 0 {
		return 1, nil
	}
	work, err := p.working(ctx, point)
	if err != nil {
		return 0, err
	}
	test, least := NewScoreTest(work), 1.0
	examined := p.Effects[:min(len(p.Effects), MostExamined)]
	products, sum := make([]float64, len(omitted)), make([]float64, len(test.Residuals))
	for _, j := range examined {
		unexplained, err := Unexplained(ctx, work, j)
		if err != nil {
			return 0, err
		}
		work.Profiled.X.MulTransCols(products, omitted, unexplained)
		work.Profiled.X.MulCols(sum, omitted, products)
		candidates := [][]float64{sum}
		chief := vec.ByDistance(products, 0)[0]
		if math.Abs(products[chief]) > leastZ*blas.Nrm2(unexplained) {
			candidates = append(candidates, Response(work.Profiled, omitted[chief]))
		}
		// Each row's share in its own products is no evidence, and under uneven weights would swamp the rest.
		vec.Multiply(unexplained, work.Data.Mass)
		blas.Axpy(sum, -float64(len(omitted)), unexplained)
		for _, column := range candidates {
			left, err := partialOut(ctx, work, column, work.Point.Index)
			if err != nil {
				return 0, err
			}
			if blas.Nrm2(left) > rounding*blas.Nrm2(column) {
				least = min(least, test.PValue(left))
			}
		}
	}
	return least * float64(len(examined)), nil
}
