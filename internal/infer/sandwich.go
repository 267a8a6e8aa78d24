package infer

import (
	"slices"

	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/internal/vec"
	"github.com/plsfit/plsfit/mat"
)

const (
	// maxInferred is the most terms that get standard errors, whose cost grows as
	// the cube of their number.
	maxInferred = 1000
	// maxInflation is the variance inflation factor from which columns count as
	// collinear. Below it the standard errors keep about four digits.
	maxInflation = 1e11
)

// crossProducts is all that the standard errors need of the rows. With
// P = √D(I−W), Z the selected columns of X̃ and Q = PᵀZ, least squares has the error
// A⁻¹Qᵀε. Only lower triangles count.
type crossProducts struct {
	gram   blas.Matrix // A = ZᵀZ
	meat   blas.Matrix // B = QᵀD⁻¹Q, the variance of Qᵀε over σ²
	robust blas.Matrix // QᵀUD⁻¹Q, where U holds each row's variance over σ²; B if they are equal
	score  []float64   // Zᵀ(ỹ − Zβ̂)
}

// A sandwich is the variance of least squares on the selected columns, for σ = 1.
type sandwich struct {
	bread      blas.Matrix // A⁻¹
	covariance blas.Matrix // A⁻¹BA⁻¹, of the robust B
	df         float64     // tr A⁻¹B, which the columns take from the residual
	shrinkage  []float64   // least squares less β̂
}

// solve returns false if the columns are collinear.
func (c crossProducts) solve() (s sandwich, ok bool) {
	k := c.gram.Cols
	factor := blas.NewMatrix(k, k)
	copy(factor.Data, c.gram.Data)
	if mat.Cholesky(factor) != nil {
		return s, false
	}
	root := blas.NewMatrix(k, k) // L⁻ᵀ, where A = LLᵀ
	for j := range k {
		root.Col(j)[j] = 1
	}
	blas.Trsm(root, factor)
	s.bread = product(root, blas.Trans, root)
	for j := range k {
		if !(s.bread.Col(j)[j]*c.gram.Col(j)[j] < maxInflation) {
			return s, false
		}
	}
	// L⁻¹BL⁻ᵀ is near the identity, so going through it loses the fewest digits.
	whiten := func(b blas.Matrix) blas.Matrix {
		vec.Mirror(b)
		white := blas.NewMatrix(k, k)
		blas.Gemm(white, 1, blas.Trans, root, blas.NoTrans, b, 0)
		blas.Trsm(white, factor)
		return white
	}
	white := whiten(c.meat)
	for j := range k {
		s.df += white.Col(j)[j]
	}
	if c.robust.Data != nil {
		white = whiten(c.robust)
	}
	s.covariance = product(product(root, blas.NoTrans, white), blas.Trans, root)
	vec.Mirror(s.covariance)
	s.shrinkage = slices.Clone(c.score)
	mat.CholeskySolve(s.shrinkage, factor)
	return s, true
}

// product returns a·op(b), for a square b.
func product(a blas.Matrix, op blas.Transpose, b blas.Matrix) blas.Matrix {
	out := blas.NewMatrix(a.Rows, b.Cols)
	blas.Gemm(out, 1, blas.NoTrans, a, op, b, 0)
	return out
}
