package mat

import (
	"errors"
	"math"

	"github.com/plsfit/plsfit/blas"
)

// ErrNotPositiveDefinite reports a matrix that has no Cholesky factor.
var ErrNotPositiveDefinite = errors.New("mat: matrix is not positive definite")

const (
	// choleskyBlock is the largest order that is factored column by column.
	choleskyBlock = 24
	// choleskyPanel is the most columns that are eliminated at once. More would
	// move work from Syrk to the slower Trsm.
	choleskyPanel = 6 * choleskyBlock
)

// Cholesky replaces the lower triangle of the symmetric matrix A in dst with
// the L for which A = LLᵀ. It does not touch the strict upper triangle. Up to
// an order of about 300 it neither allocates nor uses threads: see package blas.
//
// If A is not positive definite to working precision, or holds a NaN or an
// infinity, it returns [ErrNotPositiveDefinite] and leaves dst partly factored.
func Cholesky(dst blas.Matrix) error {
	n := dst.Rows
	if dst.Cols != n {
		panic("mat: Cholesky of a matrix that is not square")
	}
	if n <= choleskyBlock {
		return choleskyColumns(dst)
	}
	// Small matrices are halved, at a whole number of blocks.
	k := min((n/choleskyBlock+1)/2*choleskyBlock, choleskyPanel)
	head, below, tail := dst.Slice(0, k, 0, k), dst.Slice(k, n, 0, k), dst.Slice(k, n, k, n)
	if err := Cholesky(head); err != nil {
		return err
	}
	blas.Trsm(below, head)
	blas.Syrk(tail, -1, blas.NoTrans, below, 1)
	return Cholesky(tail)
}

// choleskyColumns is Cholesky for a matrix of order at most choleskyBlock.
func choleskyColumns(dst blas.Matrix) error {
	n := dst.Rows
	for j := range n {
		col := dst.Col(j)[j:]
		for k := range j {
			earlier := dst.Data[j+k*dst.Stride:][:len(col)]
			factor := earlier[0]
			for i, v := range earlier {
				col[i] -= factor * v
			}
		}
		if col[0] <= 0 || !isFinite(col[0]) {
			return ErrNotPositiveDefinite
		}
		col[0] = math.Sqrt(col[0])
		blas.Scal(col[1:], 1/col[0])
	}
	return nil
}

// CholeskySolve replaces dst with A⁻¹dst, given the factor l that [Cholesky] made of A.
func CholeskySolve(dst []float64, l blas.Matrix) {
	blas.Trsv(dst, blas.NoTrans, l)
	blas.Trsv(dst, blas.Trans, l)
}
