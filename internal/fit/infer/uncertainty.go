package infer

import (
	"math"

	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/internal/fit/kernel"
	"github.com/plsfit/plsfit/internal/fit/profile"
)

// Uncertainty is what a model keeps for its intervals. Variances are over that of a
// row of the mean weight, and the columns are standardised.
type Uncertainty struct {
	Absent     string // why there are no standard errors; empty if there are
	MeanWeight float64
	Scales     []profile.Scale // of the selected columns
	Covariance blas.Matrix     // V, of β̂
	Noise      *kernel.Curve   // the variance that ĝ would have if β were known
	// BetaEffect carries the error of β̂ over to ĝ. It holds m(t), the smooth of each
	// selected column, and then c(t), the covariance of each estimate with the smooth
	// of the noise. It is nil if there are no columns, or if it would be too large.
	BetaEffect kernel.Curves
	// Rounded tells that Covariance, off its diagonal, and BetaEffect have only a few digits.
	Rounded bool
}

// Deviation returns √V_jj.
func (u *Uncertainty) Deviation(j int) float64 { return math.Sqrt(max(0, u.Covariance.Col(j)[j])) }

// MeanVariance returns the variance of xᵀβ̂ + ĝ(t), for x the values of the selected
// columns. With d = x − m(t) it is Σ W_i(t)²U_i/D_i + dᵀVd + 2dᵀc(t). work has three
// values for each column.
func (u *Uncertainty) MeanVariance(work, x, t []float64, group int) float64 {
	variance := u.Noise.At(t, group)
	if k := len(x); k > 0 {
		u.BetaEffect.At(work, t, group)
		d, c, image := work[:k], work[k:2*k], work[2*k:]
		for j, s := range u.Scales {
			d[j] = (x[j]-s.Mean-s.MeanLow)/s.SD - d[j]
		}
		blas.Gemv(image, 1, blas.NoTrans, u.Covariance, d, 0)
		blas.Axpy(image, 2, c)
		variance += blas.Dot(d, image)
	}
	return max(0, variance)
}
