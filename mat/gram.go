package mat

import (
	"math"
	"math/rand/v2"

	"github.com/plsfit/plsfit/blas"
)

// minEigenvalue is the smallest eigenvalue at which a Gram matrix of unit
// columns counts as well conditioned: solving with its Cholesky factor then
// keeps about half the digits, and no column is close to being aliased.
const minEigenvalue = 1e-8

// equilibrate sets the lower triangle of dst, which may be gram, to S·gram·S
// and returns the diagonal of S: the reciprocals of the column norms, and 0 for
// a zero column.
func equilibrate(dst, gram blas.Matrix) (scale []float64) {
	scale = make([]float64, gram.Cols)
	for j := range scale {
		if d := gram.Col(j)[j]; d > 0 {
			scale[j] = 1 / math.Sqrt(d)
		}
	}
	for j := range scale {
		to, from := dst.Col(j), gram.Col(j)
		for i := j; i < len(scale); i++ {
			to[i] = from[i] * scale[i] * scale[j]
		}
	}
	return scale
}

// factorIfWellConditioned runs Cholesky on the equilibrated Gram matrix in dst,
// and reports whether its eigenvalues appear to be at least minEigenvalue.
func factorIfWellConditioned(dst blas.Matrix) bool {
	if Cholesky(dst) != nil {
		return false
	}
	// A nearly singular matrix need not have a small pivot, so the smallest
	// eigenvalue is estimated by inverse iteration. The start is irregular, to
	// favour no direction, and fixed, to make results repeat.
	rng := rand.New(rand.NewPCG(1, 1))
	v := make([]float64, dst.Rows)
	for i := range v {
		v[i] = rng.NormFloat64()
	}
	for range 3 {
		blas.Scal(v, 1/blas.Nrm2(v))
		CholeskySolve(v, dst)
	}
	return blas.Nrm2(v) <= 1/minEigenvalue
}

// equilibrateWithout is equilibrate, with a scale of 0 for the given columns. They
// become those of the identity, and so play no part in a solve.
func equilibrateWithout(dst, gram blas.Matrix, cols []int) (scale []float64) {
	scale = equilibrate(dst, gram)
	for _, j := range cols {
		for k := range j {
			dst.Col(k)[j] = 0
		}
		clear(dst.Col(j)[j:])
		dst.Col(j)[j], scale[j] = 1, 0
	}
	return scale
}

// smallPivots returns the columns of the equilibrated Gram matrix in dst that seem to
// depend on earlier ones, and overwrites dst. A slight ridge lets Cholesky pass over them.
// If column j is Σ c_k·(column k), its squared pivot is then about ridge·(1 + ‖c‖²).
func smallPivots(dst blas.Matrix) (cols []int) {
	const (
		ridge = 1e-12 // well above the rounding of a unit diagonal
		small = 1e-6  // which allows ‖c‖ up to a thousand
	)
	for j := range dst.Cols {
		dst.Col(j)[j] += ridge
	}
	if Cholesky(dst) != nil {
		return nil
	}
	for j := range dst.Cols {
		if pivot := dst.Col(j)[j]; pivot*pivot < small {
			cols = append(cols, j)
		}
	}
	return cols
}
