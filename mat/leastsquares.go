package mat

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/internal/base/fault"
	"github.com/plsfit/plsfit/internal/base/vec"
)

const (
	// gramWork is the number of multiplications spent on XᵀX between looks at the context.
	gramWork = 1 << 31
	// A squared column norm in this range has lost nothing to overflow or underflow.
	minSquaredNorm = 1e-250
	maxSquaredNorm = 1e250
	// Refinement ends after maxSolves, or at a relative correction of
	// refinedTol. The error then left is several digits smaller again.
	maxSolves  = 5
	refinedTol = 1e-11
	// maxCopy is the most elements (256 MB) of a design that is not a Dense
	// that are written out for a QR factorisation.
	maxCopy = 1 << 25
)

// A Regression is a least-squares fit.
type Regression struct {
	Coef []float64
	// Aliased lists, in ascending order, the columns that depend on earlier
	// ones. Their coefficients are 0.
	Aliased []int
	RSS     float64
	// Factor is an upper triangular R with RᵀR = XᵀX, and a row for each column
	// that is not aliased. So ‖y − Xβ‖² = RSS + ‖R(β − Coef)‖² for any β, at a
	// cost that is free of n. It is nil if XᵀX was too coarse to give one.
	Factor *Dense
}

// LeastSquares minimises ‖y − Xβ‖. It adds no intercept.
//
// Columns are taken in order. One whose distance from the span of the earlier
// ones is at most 1e-9 of its own norm is aliased. So X may have any shape and
// rank, and the units of a column affect only that column's coefficient.
//
// If the columns that are not aliased are well conditioned, the problem is solved by
// Cholesky on XᵀX with iterative refinement against X, in about np² operations. Any other is solved by
// Householder QR, which takes 2np² more and a dense copy of X. Where X is not a
// [Dense] and that copy would pass 256 MB, XᵀX must do: columns are then aliased
// from about 1e-6 of their norm, and there is no Factor.
func LeastSquares(ctx context.Context, x Design, y []float64) (Regression, error) {
	if n, _ := x.Dims(); len(y) != n {
		return Regression{}, fault.Data(fmt.Errorf("mat: y has %d values, but X has %d rows", len(y), n))
	}
	if i := firstNonFinite(y); i >= 0 {
		return Regression{}, fault.Data(fmt.Errorf("mat: y[%d] is %v", i, y[i]))
	}
	fit, err := solveLeastSquares(ctx, x, y)
	if err != nil {
		return Regression{}, err
	}
	if j := firstNonFinite(fit.Coef); j >= 0 {
		return Regression{}, fault.Data(fmt.Errorf("mat: the coefficient of column %d overflows", j))
	}
	return fit, nil
}

func solveLeastSquares(ctx context.Context, x Design, y []float64) (Regression, error) {
	n, p := x.Dims()
	if p == 0 || p > n {
		return solveQR(ctx, x, y)
	}
	gram, err := gramMatrix(ctx, x)
	if err != nil {
		return Regression{}, err
	}
	if fit, ok := solveNormal(gram, x, y); ok {
		return fit, nil
	}
	if _, dense := x.(*Dense); dense || p <= maxCopy/n {
		return solveQR(ctx, x, y)
	}
	return solvePivoted(ctx, gram, x, y)
}

// gramMatrix returns the lower triangle of XᵀX.
func gramMatrix(ctx context.Context, x Design) (blas.Matrix, error) {
	n, p := x.Dims()
	gram := blas.NewMatrix(p, p)
	dense, ok := x.(*Dense)
	if !ok {
		x.Gram(gram, vec.Range(0, p))
		return gram, ctx.Err()
	}
	rows := int(min(float64(n), max(256, gramWork/float64(p)/float64(p)*2)))
	for i := 0; i < n; i += rows {
		if err := ctx.Err(); err != nil {
			return blas.Matrix{}, err
		}
		blas.Syrk(gram, 1, blas.Trans, dense.m.Slice(i, min(i+rows, n), 0, p), 1)
	}
	return gram, nil
}

// solveNormal solves the normal equations. It declines unless X is finite, and is well
// conditioned but for columns that are zero or depend exactly on earlier ones.
func solveNormal(gram blas.Matrix, x Design, y []float64) (fit Regression, ok bool) {
	p := gram.Cols
	for j := range p {
		if d := gram.Col(j)[j]; minSquaredNorm <= d && d <= maxSquaredNorm {
			continue
		}
		if x.Norm(j) != 0 {
			return fit, false
		}
		fit.Aliased = append(fit.Aliased, j)
	}
	l := blas.NewMatrix(p, p)
	scale := equilibrateWithout(l, gram, fit.Aliased)
	var dependent []int
	if !factorIfWellConditioned(l) {
		equilibrateWithout(l, gram, fit.Aliased)
		dependent = smallPivots(l)
		fit.Aliased = append(fit.Aliased, dependent...)
		slices.Sort(fit.Aliased)
		scale = equilibrateWithout(l, gram, fit.Aliased)
		if len(dependent) == 0 || !factorIfWellConditioned(l) {
			return fit, false
		}
	}

	kept := slices.DeleteFunc(vec.Range(0, p), func(j int) bool { return scale[j] == 0 })
	fit.Factor = &Dense{blas.NewMatrix(len(kept), p)}
	for place, j := range kept {
		norm := math.Sqrt(gram.Col(j)[j])
		col := fit.Factor.Col(j)
		for row, k := range kept[:place+1] {
			col[row] = norm * l.Data[j+k*l.Stride]
		}
	}
	for _, j := range dependent {
		// Regress the column on the earlier ones, and see on the rows that nothing is left.
		coef := make([]float64, j+1)
		earlier := l.Slice(0, j, 0, j)
		for k := range j {
			coef[k] = gram.Col(k)[j] * scale[k]
		}
		blas.Trsv(coef[:j], blas.NoTrans, earlier)
		for row := 0; row < len(kept) && kept[row] < j; row++ {
			fit.Factor.Col(j)[row] = coef[kept[row]]
		}
		blas.Trsv(coef[:j], blas.Trans, earlier)
		vec.Multiply(coef[:j], scale[:j])
		coef[j] = -1
		left := make([]float64, len(y))
		x.MulCols(left, vec.Range(0, j+1), coef)
		if !(blas.Nrm2(left) <= aliasTol*math.Sqrt(gram.Col(j)[j])) {
			return fit, false
		}
	}
	fit.Coef, fit.RSS = refine(x, y, func(step []float64) float64 {
		vec.Multiply(step, scale)
		CholeskySolve(step, l)
		size := blas.Nrm2(step)
		vec.Multiply(step, scale)
		return size
	})
	return fit, true
}

// solvePivoted solves normal equations that may be singular.
func solvePivoted(ctx context.Context, gram blas.Matrix, x Design, y []float64) (fit Regression, err error) {
	fit.Coef, fit.RSS = refine(x, y, func(step []float64) float64 {
		var small *Dense
		var rhs []float64
		var part Regression
		if small, rhs, err = Compress(ctx, gram, step); err == nil {
			part, err = solveQR(ctx, small, rhs)
		}
		clear(step)
		copy(step, part.Coef)
		fit.Aliased = part.Aliased
		return blas.Nrm2(rhs)
	})
	return fit, err
}

// refine solves for y, and then again for what that leaves, which wins back the
// digits that squaring X has lost. solve replaces Xᵀr with a correction to the
// coefficients, and returns a size for it that ignores the columns' units.
func refine(x Design, y []float64, solve func(dst []float64) (size float64)) (coef []float64, rss float64) {
	_, p := x.Dims()
	all := vec.Range(0, p)
	step := make([]float64, p)
	scaled, residual := make([]float64, len(y)), make([]float64, len(y))
	exp := normalize(scaled, y)
	copy(residual, scaled)
	coef = make([]float64, p)
	largest := 0.0
	for range maxSolves {
		x.MulTrans(step, residual)
		size := solve(step)
		blas.Axpy(coef, 1, step)
		// So small a step is worth taking, but is lost in the RSS.
		largest = max(largest, size)
		if size <= refinedTol*largest && size <= 1e-8*blas.Nrm2(residual) {
			break
		}
		x.MulCols(residual, all, coef)
		blas.Scal(residual, -1)
		blas.Axpy(residual, 1, scaled)
	}
	for j, c := range coef {
		coef[j] = math.Ldexp(c, exp)
	}
	return coef, math.Ldexp(blas.Dot(residual, residual), 2*exp)
}
