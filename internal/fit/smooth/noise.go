package smooth

import (
	"math"
	"slices"

	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/internal/base/vec"
)

// Noise estimates the covariance of the weighted noise √D·ε, over σ̂², from the residuals e.
// It is LLᵀ, where L = F⁻¹SC:
//
//	rows         F                   diagonal of S     C
//	independent  I                   e                 I
//	clustered    I                   e                 sums over each cluster
//	serial       an autoregression   the innovations   I
//
// S is scaled so that the errors are HC1. The zero value has L = I.
type Noise struct {
	clusterOf []int
	repeats   []float64 // of rows whose observations are independent of each other
	Serial    Autoregression
	Scale     []float64 // S
	Factor    float64   // S over the residuals or their innovations
}

// NewNoise takes the residuals √D(I−W)(y − Xβ̂), which it does not keep. df is what W takes
// of the degrees of freedom, or 0 if the noise that it removes is of no account.
func (b *Basis) NewNoise(residuals []float64, df float64) Noise {
	norm := blas.Nrm2(residuals)
	count := float64(len(residuals))
	if b.Repeats != nil {
		count = b.Observations()
	}
	if norm == 0 {
		return Noise{}
	}
	n := Noise{clusterOf: b.ClusterOf, Scale: slices.Clone(residuals)}
	if b.Serial {
		n.Serial = b.FitAutoregression(residuals, df)
	}
	if !b.IsDependent() {
		n.repeats = b.Repeats
	}
	n.toInnovations(n.Scale)
	if b.ClusterOf != nil {
		// The mean of a group inside a cluster takes nothing from the sums over clusters.
		clusters := float64(b.Clusters)
		count = (count - float64(max(1, b.GroupsInOneCluster()))) * clusters / (clusters - 1)
	}
	n.Factor = math.Sqrt(count) / norm
	blas.Scal(n.Scale, n.Factor)
	return n
}

// toInnovations replaces residuals with the uncorrelated values that make up S. The r equal
// observations of a counted row add up to r times one variance, not r² times.
func (n Noise) toInnovations(residuals []float64) {
	n.Serial.Innovations(residuals)
	for i, r := range n.repeats {
		residuals[i] /= math.Sqrt(r)
	}
}

// RootTrans replaces v with Lᵀv, which has a value for each row, or for each cluster and then zeros.
func (n Noise) RootTrans(v []float64) {
	n.Serial.SolveTrans(v)
	vec.Multiply(v, n.Scale)
	// Clusters are numbered as they appear, so a sum lands on a row that has been read.
	for i, c := range n.clusterOf {
		term := v[i]
		v[i] = 0
		v[c] += term
	}
}

// Root replaces v with Lv.
func (n Noise) Root(v []float64) {
	for i := len(n.clusterOf) - 1; i >= 0; i-- {
		v[i] = v[n.clusterOf[i]]
	}
	vec.Multiply(v, n.Scale)
	n.Serial.Solve(v)
}

// DesignEffect returns the variance of a column's product with the noise, over what it would
// be for independent rows of equal variance. It is at least 1. The residuals are first cleared
// of the column, so that an effect of its own is not taken for noise. It overwrites the column.
func (n Noise) DesignEffect(column, residuals []float64) float64 {
	squares := blas.Dot(column, column)
	if squares == 0 || n.Scale == nil {
		return 1
	}
	n.Scale = slices.Clone(residuals)
	blas.Axpy(n.Scale, -blas.Dot(column, residuals)/squares, column)
	n.toInnovations(n.Scale)
	n.RootTrans(column)
	return max(1, n.Factor*n.Factor*blas.Dot(column, column)/squares)
}

// IsWhite reports whether L = I.
func (n Noise) IsWhite() bool { return n.Scale == nil }
