package semipar

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/internal/base/vec"
	"github.com/plsfit/plsfit/prox"
	selection "github.com/plsfit/plsfit/select"
)

// The relaxed lasso (Meinshausen 2007; Hastie, Tibshirani and Tibshirani 2020) moves the lasso's
// estimate some share of the way to least squares on the columns that it selected. So λ need only
// select, and can leave out the noise that the plain lasso takes in as the price of less shrinkage.

// checkRelax checks the options of the relaxed lasso.
func (o Options) checkRelax() error {
	switch {
	case o.Penalty != Relaxed && o.Relax != nil:
		return errors.New(`relax belongs to the penalty "relaxed"`)
	case o.Penalty != Relaxed:
		return nil
	case slices.ContainsFunc(o.Relax, func(share float64) bool { return !(0 <= share && share <= 1) }):
		return fmt.Errorf("relax is %v: each must lie from 0 to 1", o.Relax)
	case o.Criterion != "" && o.Criterion != CV:
		return fmt.Errorf("the relaxed lasso is tuned by cv, not by %s", o.Criterion)
	case o.Refit:
		return errors.New("the relaxed lasso takes no refit: that is what it gives at a relax of 1")
	}
	return nil
}

// canRefit reports whether a point's columns are few enough for least squares.
func (f *fitter) canRefit(point selection.Point) bool {
	return len(point.Index) < f.N && (f.hasGram() || len(point.Index) <= maxSparseGram)
}

// relax returns the chosen point, moved by its relaxation.
func (f *fitter) relax(ctx context.Context, fit linearFit) (selection.Point, error) {
	if !f.canRefit(fit.chosen()) {
		return fit.chosen(), nil
	}
	refit, _, err := leastSquaresOn(ctx, fit.problem.X, fit.problem.Y, fit.chosen().Index)
	point := blend(fit.chosen(), refit, fit.relaxation)
	residuals := residualsOf(fit.problem.X, fit.problem.Y, point)
	point.RSS = blas.Dot(residuals, residuals)
	return point, err
}

// blend moves a point's coefficients a share of the way to those of its refit.
func blend(point, refit selection.Point, share float64) selection.Point {
	coef := slices.Clone(point.Coef)
	blas.Scal(coef, 1-share)
	for k, j := range refit.Index {
		at, _ := slices.BinarySearch(point.Index, j)
		coef[at] += share * refit.Coef[k]
	}
	kept := prox.Active(nil, coef)
	point.Index, point.Coef = vec.Pick(point.Index, kept), vec.Pick(coef, kept)
	return point
}
