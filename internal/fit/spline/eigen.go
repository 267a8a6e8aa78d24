package spline

import (
	"cmp"
	"math"
	"slices"

	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/internal/base/vec"
)

// eigen returns the eigenvalues of a positive definite matrix that are above rounding, largest
// first, and their vectors. It rotates the columns of a Cholesky factor until they are
// orthogonal, which is the one-sided Jacobi method. It overwrites a.
func eigen(a blas.Matrix) (values []float64, vectors [][]float64) {
	const (
		rounding  = 1e-13 // of the matrix's entries, relative to its diagonal
		tolerance = 1e-9  // the cosine at which two columns count as orthogonal
		maxSweeps = 30    // a safeguard: convergence is quadratic
	)
	vectors = pivotedCholesky(a, rounding)
	squares := make([]float64, len(vectors))
	rotated := true
	for sweep := 0; sweep < maxSweeps && rotated; sweep++ {
		for j, u := range vectors {
			squares[j] = blas.Dot(u, u)
		}
		rotated = false
		for j, u := range vectors {
			for k := j + 1; k < len(vectors); k++ {
				v := vectors[k][:len(u)]
				product := blas.Dot(u, v)
				if product*product <= tolerance*tolerance*squares[j]*squares[k] {
					continue
				}
				half := (squares[k] - squares[j]) / 2
				tangent := product / (half + math.Copysign(math.Sqrt(half*half+product*product), half))
				cosine := 1 / math.Sqrt(1+tangent*tangent)
				blas.Rot(u, v, cosine, -cosine*tangent)
				squares[j] -= tangent * product
				squares[k] += tangent * product
				rotated = true
			}
		}
	}
	slices.SortFunc(vectors, func(u, v []float64) int { return cmp.Compare(blas.Dot(v, v), blas.Dot(u, u)) })
	for _, u := range vectors {
		value := blas.Dot(u, u)
		if len(values) > 0 && value < 100*rounding*values[0] {
			break
		}
		values = append(values, value)
		blas.Scal(u, 1/math.Sqrt(value))
	}
	return values, vectors[:len(values)]
}

// pivotedCholesky returns the columns of an L with LLᵀ = a + ridge·diag(a), and overwrites a. Taking
// the largest pivot each time leaves them nearly orthogonal, which saves Jacobi some sweeps.
func pivotedCholesky(a blas.Matrix, ridge float64) (columns [][]float64) {
	left := vec.Range(0, a.Cols)
	for j := range left {
		a.Col(j)[j] *= 1 + ridge
	}
	for len(left) > 0 {
		pivot := slices.MaxFunc(left, func(i, j int) int { return cmp.Compare(a.Col(i)[i], a.Col(j)[j]) })
		column := a.Col(pivot)
		if !(column[pivot] > 0) {
			break
		}
		blas.Scal(column, 1/math.Sqrt(column[pivot]))
		left = slices.DeleteFunc(left, func(j int) bool { return j == pivot })
		for _, j := range left {
			blas.Axpy(a.Col(j), -column[j], column)
			a.Col(j)[pivot] = 0
		}
		columns = append(columns, column)
	}
	return columns
}
