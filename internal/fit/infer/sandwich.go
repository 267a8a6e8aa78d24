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
	gram  blas.Matrix // A = ZᵀZ
	meat  blas.Matrix // B = QᵀD⁻¹Q, the variance of Qᵀε over σ²; empty if it is A
	score []float64   // Zᵀ(ỹ − Zβ̂)
}

// A sandwich is the variance of least squares on the selected columns, for σ = 1.
type sandwich struct {
	factor     blas.Matrix // L, where A = LLᵀ
	diagonal   []float64   // of A
	root       blas.Matrix // L⁻ᵀ
	bread      blas.Matrix // A⁻¹
	covariance blas.Matrix // A⁻¹BA⁻¹
	df         float64     // tr A⁻¹B for white noise, which the columns take from the residual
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
	s.factor = vec.Clone(c.gram)
	if mat.Cholesky(s.factor) != nil || ctx.Err() != nil {
		return s, false
	}
	s.root = vec.InverseRoot(s.factor)
	s.bread = vec.Outer(s.root)
	for j := range k {
		a := c.gram.Col(j)[j]
		if !(s.bread.Col(j)[j]*a < maxInflation) {
			return s, false
		}
		s.diagonal = append(s.diagonal, a)
		s.partial = append(s.partial, 1/a)
	}
	s.covariance = vec.Clone(s.bread)
	s.df = float64(k)
	if c.meat.Data != nil && ctx.Err() == nil {
		s.df = s.setMeat(c.meat)
	}
	s.shrinkage = slices.Clone(c.score)
	mat.CholeskySolve(s.shrinkage, s.factor)
	return s, ctx.Err() == nil
}

// setMeat makes s the sandwich of a B, of which it takes the lower triangle. It returns tr A⁻¹B.
func (s *sandwich) setMeat(meat blas.Matrix) (trace float64) {
	// L⁻¹BL⁻ᵀ is near the identity, so going through it loses the fewest digits.
	vec.Mirror(meat)
	whitened := vec.Product(blas.Trans, s.root, meat)
	blas.Trsm(whitened, s.factor)
	blas.Gemm(s.covariance, 1, blas.NoTrans, vec.Product(blas.NoTrans, s.root, whitened), blas.Trans, s.root, 0)
	vec.Mirror(s.covariance)
	for j, a := range s.diagonal {
		trace += whitened.Col(j)[j]
		s.partial[j] = meat.Col(j)[j] / a / a
	}
	return trace
}
