package infer

import (
	"context"
	"slices"

	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/internal/base/vec"
	"github.com/plsfit/plsfit/mat"
)

const (
	// maxInferred is the most terms that get standard errors, whose cost grows as
	// the cube of their number.
	maxInferred = 1000
	// maxApproximated replaces it where errors may be approximated. It leaves room for
	// other predictors beside a factor of a thousand levels.
	maxApproximated = 1250
	// maxInflation is the variance inflation factor from which columns count as
	// collinear. Below it the standard errors keep about four digits.
	maxInflation = 1e11
)

// crossProducts is all that the standard errors need of the rows. With
// P = √D(I−W), Z the selected columns of X̃ and Q = PᵀZ, least squares has the error
// A⁻¹Qᵀε. Only lower triangles count.
type crossProducts struct {
	gram   blas.Matrix // A = ZᵀZ
	meat   blas.Matrix // B = QᵀD⁻¹Q, the variance of Qᵀε over σ²; empty if it is A
	robust blas.Matrix // QᵀUD⁻¹Q, where U holds each row's variance over σ²; empty if it is B
	score  []float64   // Zᵀ(ỹ − Zβ̂)
}

// A sandwich is the variance of least squares on the selected columns, for σ = 1.
type sandwich struct {
	root       blas.Matrix // L⁻ᵀ, where A = LLᵀ
	bread      blas.Matrix // A⁻¹
	covariance blas.Matrix // A⁻¹BA⁻¹, of the robust B
	df         float64     // tr A⁻¹B, which the columns take from the residual
	shrinkage  []float64   // least squares less β̂
	partial    []float64   // B_jj/A_jj², the variance of each estimate if the others were known
}

// solve returns false if the columns are collinear, or the context ends.
func (f Fit) solve(ctx context.Context, c crossProducts) (s sandwich, ok bool) {
	k := c.gram.Cols
	if f.Null.Cols > 0 { // A + NNᵀ has an inverse, which acts on the columns' span as A's pseudoinverse
		if c.meat.Data == nil {
			c.meat = vec.Clone(c.gram)
		}
		blas.Syrk(c.gram, f.Data.Divisor, blas.NoTrans, f.Null, 1)
	}
	factor := vec.Clone(c.gram)
	if mat.Cholesky(factor) != nil || ctx.Err() != nil {
		return s, false
	}
	root := vec.InverseRoot(factor)
	s.root, s.bread = root, vec.Outer(root)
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
	var white blas.Matrix
	middle := c.gram
	if s.df = float64(k); c.meat.Data != nil && ctx.Err() == nil {
		white, middle, s.df = whiten(c.meat), c.meat, 0
		for j := range k {
			s.df += white.Col(j)[j]
		}
	}
	if c.robust.Data != nil && ctx.Err() == nil {
		white, middle = whiten(c.robust), c.robust
	}
	if ctx.Err() != nil {
		return s, false
	}
	if s.covariance = vec.Clone(s.bread); white.Data != nil {
		blas.Gemm(s.covariance, 1, blas.NoTrans, vec.Product(blas.NoTrans, root, white), blas.Trans, root, 0)
		vec.Mirror(s.covariance)
	}
	for j := range k {
		s.partial = append(s.partial, middle.Col(j)[j]/c.gram.Col(j)[j]/c.gram.Col(j)[j])
	}
	s.shrinkage = slices.Clone(c.score)
	mat.CholeskySolve(s.shrinkage, factor)
	return s, true
}
