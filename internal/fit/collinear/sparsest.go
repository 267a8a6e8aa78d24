package collinear

import (
	"context"
	"slices"

	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/mat"
)

// Sparsest is [Tableau.LeastL1] for the regression that t came from. Where the norm leaves a choice, as
// the median of an even number of equally common levels does, the columns that are more correlated
// with y stay. So the choice rests on the data, and never on the columns' order.
func (t *Tableau) Sparsest(ctx context.Context, fit mat.Regression, coef, weights []float64) error {
	const nudge = 1e-4 // far above rounding, and too small to decide anything but a tie
	if t.Len() == 0 {
		return nil
	}
	rank, p := fit.Factor.Dims()
	fitted, xty := make([]float64, rank), make([]float64, p)
	blas.Gemv(fitted, 1, blas.NoTrans, fit.Factor.Matrix(), fit.Coef, 0)
	fit.Factor.MulTrans(xty, fitted)
	weights = slices.Clone(weights)
	for j, product := range xty {
		if product != 0 {
			correlation := product / fit.Factor.Norm(j) / blas.Nrm2(fitted)
			weights[j] *= 1 - nudge*correlation*correlation
		}
	}
	return t.LeastL1(ctx, coef, weights)
}
