package mat

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/plsfit/plsfit/blas"
)

const (
	// gramRows is the number of rows added to XᵀX between looks at the context.
	gramRows = 1 << 13
	// A squared column norm in this range has lost nothing to overflow or underflow.
	minSquaredNorm, maxSquaredNorm = 1e-250, 1e250
	// Refinement ends after maxSolves, or at a relative correction of
	// refinedTol. The error then left is several digits smaller again.
	maxSolves  = 5
	refinedTol = 1e-11
)

// LeastSquares returns coefficients β that minimise ‖y − Xβ‖. It adds no intercept.
//
// Columns are taken in order. One whose distance from the span of the earlier
// ones is at most 1e-9 of its own norm is aliased: it is listed, in ascending
// order, and its coefficient is 0. So X may have any shape and rank, and the
// units of a column affect only that column's coefficient.
//
// A well-conditioned problem is solved by Cholesky on XᵀX with iterative
// refinement against X, in about np² operations. Any other is solved by
// Householder QR, which takes 2np² more and a copy of X.
func LeastSquares(ctx context.Context, x *Dense, y []float64) (coef []float64, aliased []int, err error) {
	n, p := x.Dims()
	if len(y) != n {
		return nil, nil, fmt.Errorf("mat: y has %d values, but X has %d rows", len(y), n)
	}
	if i := firstNonFinite(y); i >= 0 {
		return nil, nil, fmt.Errorf("mat: y[%d] is %v", i, y[i])
	}
	if 0 < p && p <= n {
		gram, err := gramMatrix(ctx, x.m)
		if err != nil {
			return nil, nil, err
		}
		coef, aliased = solveNormal(gram, x.m, y)
	}
	if coef == nil {
		if coef, aliased, err = solveQR(ctx, x.m, y); err != nil {
			return nil, nil, err
		}
	}
	if j := firstNonFinite(coef); j >= 0 {
		return nil, nil, fmt.Errorf("mat: the coefficient of column %d overflows", j)
	}
	return coef, aliased, nil
}

// gramMatrix returns the lower triangle of XᵀX.
func gramMatrix(ctx context.Context, x blas.Matrix) (blas.Matrix, error) {
	gram := blas.NewMatrix(x.Cols, x.Cols)
	for i := 0; i < x.Rows; i += gramRows {
		if err := ctx.Err(); err != nil {
			return blas.Matrix{}, err
		}
		blas.Syrk(gram, 1, blas.Trans, x.Slice(i, min(i+gramRows, x.Rows), 0, x.Cols), 1)
	}
	return gram, nil
}

// solveNormal solves the normal equations, overwriting dst, which holds XᵀX.
// It returns nil coefficients unless X, its zero columns aside, is finite and
// well conditioned.
func solveNormal(dst, x blas.Matrix, y []float64) (coef []float64, aliased []int) {
	for j := range x.Cols {
		if d := dst.Col(j)[j]; minSquaredNorm <= d && d <= maxSquaredNorm {
			continue
		}
		if slices.ContainsFunc(x.Col(j), func(v float64) bool { return v != 0 }) {
			return nil, nil
		}
		aliased = append(aliased, j)
	}
	scale := equilibrate(dst, dst)
	for _, j := range aliased {
		dst.Col(j)[j] = 1
	}
	if !factorIfWellConditioned(dst) {
		return nil, nil
	}

	residual := make([]float64, x.Rows)
	exp := normalize(residual, y)
	coef = make([]float64, x.Cols)
	step := make([]float64, x.Cols)
	size := 0.0
	for range maxSolves {
		blas.Gemv(step, 1, blas.Trans, x, residual, 0)
		multiply(step, scale)
		CholeskySolve(step, dst)
		correction := blas.Nrm2(step)
		multiply(step, scale)
		blas.Axpy(coef, 1, step)
		if size = max(size, correction); correction <= refinedTol*size {
			break
		}
		normalize(residual, y)
		blas.Gemv(residual, -1, blas.NoTrans, x, coef, 1)
	}
	for j, c := range coef {
		coef[j] = math.Ldexp(c, exp)
	}
	return coef, aliased
}
