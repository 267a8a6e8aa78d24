package loss

import (
	"context"

	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/internal/fit/family"
	"github.com/plsfit/plsfit/internal/fit/profile"
	"github.com/plsfit/plsfit/mat"
	selection "github.com/plsfit/plsfit/select"
)

// HeldOut says where a problem's rows lie among more, and which of those are to be predicted.
type HeldOut struct {
	// These are for all the rows. T includes any predictors that became curves.
	X         mat.Design
	Y, Offset []float64
	T         [][]float64
	Groups    [][]string

	Kept, Rows []int     // the problem's own, and the held-out ones; a counted row can be both
	Mass       []float64 // of the held-out rows
	// Loss is that of the whole fit, so that all the folds score at one scale.
	Loss family.Family
}

// A Scorer judges a path on held-out rows. Their outcomes are linear in η, so that outcomes can be blended.
type Scorer interface {
	// Outcome is for the point that the path has just reached.
	Outcome(point selection.Point) ([]float64, error)
	// RefitOutcome is for the unpenalised fit on that point's columns.
	RefitOutcome(ctx context.Context, point selection.Point) ([]float64, error)
	// Losses sets dst to the rows' deviances.
	Losses(dst, outcome []float64)
}

// linear returns Xβ on all the rows, with the columns standardised by the kept ones.
func (h HeldOut) linear(scales []profile.Scale, point selection.Point) []float64 {
	far, column := make([]float64, len(h.Y)), make([]float64, len(h.Y))
	coef := make([]float64, len(point.Index))
	var level float64
	for k, j := range point.Index {
		if s := scales[j]; s.FarFromZero() {
			h.column(column, scales, j)
			blas.Axpy(far, point.Coef[k], column)
		} else {
			coef[k] = point.Coef[k] / s.SD
			level += coef[k] * (s.Mean + s.MeanLow)
		}
	}
	h.X.MulCols(column, point.Index, coef)
	for i, v := range far {
		column[i] += v - level
	}
	return column
}

// column sets dst to column j on all the rows, standardised by the kept ones.
func (h HeldOut) column(dst []float64, scales []profile.Scale, j int) {
	h.X.Column(dst, j)
	scales[j].Standardize(dst)
}
