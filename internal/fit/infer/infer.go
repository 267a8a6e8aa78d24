// Package infer finds the standard errors of a partially linear fit, and the variance
// of its predictions, given the selected columns. They come from Speckman's sandwich
// for least squares on those columns. With P = √D(I−W), Z = PX and Q = PᵀZ, that is
//
//	V = A⁻¹QᵀΣQA⁻¹,    A = ZᵀZ,
//
// where Σ is the covariance of the noise.
package infer

import (
	"cmp"
	"context"
	"fmt"

	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/internal/base/memory"
	"github.com/plsfit/plsfit/internal/fit/profile"
	"github.com/plsfit/plsfit/internal/fit/smooth"
	"github.com/plsfit/plsfit/internal/solve/design"
)

// maxSparseWork limits rows times terms where the selected columns of a sparse X must be
// profiled, which makes them dense.
const maxSparseWork = 1 << 27

// rowsPerTerm is the least for which errors are approximated: the error of β̂ is then a
// small part of a prediction's.
const rowsPerTerm = 20

// A Fit is an estimate of β, with the rows that it came from.
type Fit struct {
	Data     *profile.Data
	Profiled *profile.Problem
	Basis    *smooth.Basis
	Columns  []int // those with a non-zero estimate
	// Null spans the null space of those columns, if they are exactly collinear. The errors
	// are then those of the least-squares solution of least norm.
	Null    blas.Matrix
	Partial []float64 // y − Xβ̂, less its mean
	Robust  bool      // the noise may have unequal variance, and the dependence that Basis describes
	// Leverage enlarges each residual for what its own row or cluster has taken from it, as in
	// HC2 and CR2. With or without it, noise that high leverage hides is given the pooled variance.
	Leverage bool
	Selected bool // the columns were chosen from the data
	// Exact forbids the approximations that save time and space for many terms.
	Exact bool
	// MaxBytes, unless it is zero, is the memory for the errors and for their part of a file.
	// Too little declines the errors, and never changes them.
	MaxBytes float64

	subtracted bool // the clusters are the intersection of two clusterings
}

// A Result is what the rows say of an estimate's error.
type Result struct {
	Uncertainty
	// DF is the residual degrees of freedom, or 0 if less than one is left.
	DF float64
	// Collinear tells that the columns' collinearity is why there are no errors.
	Collinear bool
	// Shrinkage is least squares less the estimate, for each column.
	Shrinkage []float64
	root      blas.Matrix // L⁻ᵀ, as in a sandwich; empty if there are no errors
}

// Errors returns the standard errors, or the reason why there are none. Its only
// expected error is the context's.
func (f Fit) Errors(ctx context.Context) (Result, error) {
	k := len(f.Columns)
	tooMany := fmt.Sprintf("%d selected predictors are too many to work them out for", k)
	approximate := !f.Exact && f.Data.N/rowsPerTerm >= k
	if k > maxInferred && !(approximate && k <= maxApproximated) {
		return f.decline(tooMany), nil
	}
	terms := k
	splines := f.newSplineProducts()
	if splines != nil {
		terms += splines.Design.Cols()
		approximate = false
	}
	cells := f.newCells(terms, approximate)
	if lack := cells.bytes(terms) - f.MaxBytes; f.MaxBytes > 0 && lack > 0 {
		const reason = "for %d selected predictors they need a memory budget that is %s larger"
		return f.decline(fmt.Sprintf(reason, k, memory.Format(lack))), nil
	}
	cells.makeRoom(terms)

	s, pooled, err := f.solvePooled(ctx, cells, approximate)
	if err != nil {
		return Result{}, err
	}
	ok := pooled
	if !pooled {
		if design.IsSparse(f.Data.X) && k > max(panelColumns, maxSparseWork/f.Data.N) {
			return f.decline(tooMany), nil
		}
		s, ok = f.solve(ctx, f.crossProducts(ctx, noise{}, cells, splines))
	}
	if !ok {
		r := f.decline("the selected predictors are collinear, or nearly so")
		r.Collinear = true
		return r, ctx.Err()
	}
	r := Result{Uncertainty: Uncertainty{MeanWeight: f.Data.Unit}}
	r.setDF(f.Profiled.P.W.ResidualDF - s.df)
	if r.Absent != "" {
		return r, nil
	}

	var noise noise
	if f.Robust {
		noise = f.robustNoise(ctx, s)
	}
	switch {
	case noise.IsWhite():
	case pooled:
		meat, err := f.pooledMeat(noise.variances, cells)
		if err != nil {
			return r, err
		}
		s.setMeat(meat)
	default:
		s.setMeat(f.crossProducts(ctx, noise, cells, splines).meat)
	}
	if noise.crossed != nil {
		f.floorTwoWay(ctx, s, noise)
	}
	if err := ctx.Err(); err != nil {
		return r, err
	}

	for _, j := range f.Columns {
		r.Scales = append(r.Scales, f.Data.XScale[j])
	}
	r.Covariance = s.covariance
	r.Shrinkage = s.shrinkage
	r.root = s.root
	r.Noise = f.Profiled.P.W.Variance(noise.variances)
	if splines != nil {
		f.addRandomLevels(splines, s, r.DF)
		f.addSplines(&r.Uncertainty, splines, s, noise, cells)
	}
	if cells != nil {
		err = r.setBetaEffect(cells, s, approximate && f.isLarge(len(cells.mass)))
	}
	return r, cmp.Or(ctx.Err(), err)
}

// decline returns a result that has no errors, for the given reason.
func (f Fit) decline(reason string) Result {
	r := Result{Uncertainty: Uncertainty{Absent: reason, MeanWeight: f.Data.Unit}}
	r.setDF(f.Profiled.P.W.ResidualDF - float64(len(f.Columns)))
	return r
}

// setBetaEffect makes the band's curves. A large model gets coarser cells and fewer digits.
func (u *Uncertainty) setBetaEffect(cells *cells, s sandwich, large bool) (err error) {
	if large {
		cells = cells.coarsened()
	}
	u.BetaEffect, err = cells.curves(s.bread)
	if err != nil {
		return err
	}
	if large {
		u.round(s.partial)
	}
	return nil
}

// setDF declines the standard errors if there are too few degrees of freedom.
func (r *Result) setDF(df float64) {
	if df >= 1-1e-6 {
		r.DF = df
	} else {
		r.Absent = "the terms and the smoother leave no residual degrees of freedom"
	}
}
