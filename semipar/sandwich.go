package semipar

import (
	"fmt"
	"math"
	"slices"

	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/mat"
)

const (
	// maxInferred is the most terms that get standard errors, whose cost grows as
	// the cube of their number.
	maxInferred = 1000
	// maxInflation is the variance inflation factor from which columns count as
	// collinear. Below it the standard errors keep about four digits.
	maxInflation = 1e11
	// notedShrinkage is the distance from least squares, in standard errors, from
	// which the note mentions it. At that distance a 95% interval covers 92%.
	notedShrinkage = 0.5
)

// crossProducts is all that the standard errors need of the rows. With P the
// profiler, Z the selected columns of X̃ and Q = PᵀZ, least squares has the error
// A⁻¹Qᵀε. Only lower triangles count.
type crossProducts struct {
	gram   blas.Matrix // A = ZᵀZ
	spread blas.Matrix // B = QᵀD⁻¹Q, the variance of Qᵀε over σ²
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
		mirror(b)
		white := blas.NewMatrix(k, k)
		blas.Gemm(white, 1, blas.Trans, root, blas.NoTrans, b, 0)
		blas.Trsm(white, factor)
		return white
	}
	white := whiten(c.spread)
	for j := range k {
		s.df += white.Col(j)[j]
	}
	if c.robust.Data != nil {
		white = whiten(c.robust)
	}
	s.covariance = product(product(root, blas.NoTrans, white), blas.Trans, root)
	mirror(s.covariance)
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

// mirror copies the lower triangle of dst to the upper.
func mirror(dst blas.Matrix) {
	for j := range dst.Cols {
		for i, v := range dst.Col(j)[j:] {
			dst.Col(j + i)[j] = v
		}
	}
}

// setNoise sets σ̂ from the RSS, given the residual degrees of freedom and the
// rows' mean weight. If there are too few, it declines the standard errors.
func (m *Model) setNoise(df, meanWeight float64) (ok bool) {
	if df < 1-1e-6 {
		m.decline("the terms and the smoother leave no residual degrees of freedom")
		return false
	}
	m.ResidualDF, m.Sigma = df, math.Sqrt(m.RSS/df)
	m.uncertainty.meanWeight = meanWeight
	return true
}

// decline leaves m without standard errors. The first reason stands.
func (m *Model) decline(reason string) {
	if m.uncertainty.absent == "" {
		m.uncertainty.absent, m.Note = reason, "No standard errors: "+reason+"."
	}
}

// setErrors gives m the standard errors of its terms, whose columns have the given
// scales. It follows setNoise.
func (m *Model) setErrors(s sandwich, scales []scale) {
	u := &m.uncertainty
	u.scales, u.covariance = scales, s.covariance
	switch {
	case m.Penalty != None:
		m.Note = "Intervals are conditional on the selection: they take the chosen predictors as given."
	case m.Smoother != "":
		m.Note = "Intervals take the bandwidth as given, and leave out the bias of smoothing."
	default:
		m.Note = "Intervals are those of least squares: no predictors were chosen from the data."
	}
	if m.Penalty == None || m.Refit {
		return
	}
	var worst float64
	for j, gap := range s.shrinkage {
		if e := m.noise() * u.deviation(j); e > 0 {
			worst = max(worst, math.Abs(gap)/e)
		}
	}
	if worst >= notedShrinkage {
		m.Note += fmt.Sprintf(" The penalty moves the estimates by up to %.1f standard errors, which a refit would undo.", worst)
	}
}
