package infer

import (
	"context"
	"math"
	"slices"

	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/internal/profile"
	"github.com/plsfit/plsfit/internal/smooth"
	"github.com/plsfit/plsfit/internal/vec"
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
	serial    smooth.Autoregression
	scale     []float64 // S
	factor    float64   // S over the residuals or their innovations
}

// NewNoise takes the residuals √D(I−W)(y − Xβ̂), which it does not keep.
func NewNoise(basis *smooth.Basis, residuals []float64) Noise {
	norm, count := blas.Nrm2(residuals), float64(len(residuals))
	if norm == 0 {
		return Noise{}
	}
	n := Noise{clusterOf: basis.ClusterOf, scale: slices.Clone(residuals)}
	if basis.Serial {
		n.serial = basis.FitAutoregression(residuals)
		n.serial.Innovations(n.scale)
	}
	if basis.ClusterOf != nil {
		// The mean of a group inside a cluster takes nothing from the sums over clusters.
		clusters := float64(basis.Clusters)
		count = (count - float64(max(1, basis.GroupsInOneCluster()))) * clusters / (clusters - 1)
	}
	n.factor = math.Sqrt(count) / norm
	blas.Scal(n.scale, n.factor)
	return n
}

// noise returns the fit's Noise, and U: the variances over σ̂² that independent rows would need
// to give ĝ the same variance. A nil U stands for ones.
func (f Fit) noise(ctx context.Context) (n Noise, variances []float64) {
	if !f.Robust {
		return n, nil
	}
	both := blas.NewMatrix(len(f.Partial), 2)
	residuals, probe := both.Col(0), both.Col(1)
	copy(residuals, f.Partial)
	profile.WhiteNoise(probe)
	f.Profiled.P.Apply(both)
	if n = NewNoise(f.Basis, residuals); n.scale == nil {
		return n, nil
	}
	if f.Leverage && !f.Basis.Serial {
		f.undoLeverage(ctx, n.scale)
	}
	if f.Basis.IsDependent() {
		return n, n.bandVariances(f.Basis, f.Profiled.P.W)
	}
	// Rows that the smoother reproduces have no residual to go by. They get σ̂², and do
	// not count in the mean square.
	reproduced := func(i int) bool { return math.Abs(probe[i]) <= 1e-11*math.Sqrt(f.Data.Mass[i]) }
	var count, squares float64
	for i, e := range residuals {
		if !reproduced(i) {
			count, squares = count+1, squares+e*e
		}
	}
	if squares == 0 {
		return Noise{}, nil
	}
	variances = vec.Fill(len(residuals), 1)
	for i, e := range n.scale {
		if e /= n.factor; !reproduced(i) {
			variances[i] = e * e / squares * count
		}
		n.scale[i] = math.Sqrt(variances[i])
	}
	return n, variances
}

// rootTrans replaces v with Lᵀv, which has a value for each row, or for each cluster and then zeros.
func (n Noise) rootTrans(v []float64) {
	n.serial.SolveTrans(v)
	vec.Multiply(v, n.scale)
	// Clusters are numbered as they appear, so a sum lands on a row that has been read.
	for i, c := range n.clusterOf {
		term := v[i]
		v[i] = 0
		v[c] += term
	}
}

// root replaces v with Lv.
func (n Noise) root(v []float64) {
	for i := len(n.clusterOf) - 1; i >= 0; i-- {
		v[i] = v[n.clusterOf[i]]
	}
	vec.Multiply(v, n.scale)
	n.serial.Solve(v)
}

// DesignEffect returns the variance of a column's product with the noise, over what it would
// be for independent rows of equal variance. It is at least 1. The residuals are first cleared
// of the column, so that an effect of its own is not taken for noise. It overwrites the column.
func (n Noise) DesignEffect(column, residuals []float64) float64 {
	squares := blas.Dot(column, column)
	if squares == 0 || n.scale == nil {
		return 1
	}
	n.scale = slices.Clone(residuals)
	blas.Axpy(n.scale, -blas.Dot(column, residuals)/squares, column)
	n.serial.Innovations(n.scale)
	n.rootTrans(column)
	return max(1, n.factor*n.factor*blas.Dot(column, column)/squares)
}

// bandVariances returns U for dependent rows, so that a model keeps one kind of curve whatever the noise.
func (n Noise) bandVariances(b *smooth.Basis, w smooth.Smoother) []float64 {
	// A window's variance is that of a plain mean over this many half-widths: (∫K)²/∫K².
	const width = 5.0 / 3
	variances := slices.Clone(n.scale)
	vec.Multiply(variances, variances)
	if b.Serial {
		// tr W is 3/4 of the rows over the half-width. Without T it counts the groups.
		rows := float64(b.N) / w.Trace
		if len(b.T) > 0 {
			rows = min(rows*3/4*width, float64(b.N)/float64(len(b.Series())))
		}
		blas.Scal(variances, n.serial.SumVariance(int(math.Ceil(rows))))
		return variances
	}
	// The rows of a cluster that share a window act as one. Boxes of that width stand in
	// for the windows, on a few shifted lattices.
	const shifts = 4
	clear(variances)
	for shift := range shifts {
		boxOf := make([]int, len(variances))
		copy(boxOf, b.GroupOfRow)
		for k, t := range b.T {
			step := width * w.Bandwidth[k]
			if lo, hi := slices.Min(t), slices.Max(t); step < width*(hi-lo) {
				moved := slices.Clone(t)
				for i := range moved {
					moved[i] += step*float64(shift)/shifts - lo
				}
				split(boxOf, moved, step)
			}
		}
		blas.Axpy(variances, 1.0/shifts, n.sumsWithinBoxes(b, boxOf))
	}
	return variances
}

// sumsWithinBoxes gives each row the squared sum of the noise over its cluster's rows in its
// box, for a unit of their weight. Residuals about a box's own mean understate that by
// (G−1)/G, for G clusters in the box, and show nothing if there is only one: its rows then get σ̂².
func (n Noise) sumsWithinBoxes(b *smooth.Basis, boxOf []int) []float64 {
	type part struct{ box, cluster int }
	type total struct{ noise, mass float64 }
	totals, clusters := map[part]total{}, make([]float64, slices.Max(boxOf)+1)
	for i, box := range boxOf {
		t, seen := totals[part{box, b.ClusterOf[i]}]
		if totals[part{box, b.ClusterOf[i]}] = (total{t.noise + math.Sqrt(b.Mass[i])*n.scale[i], t.mass + b.Mass[i]}); !seen {
			clusters[box]++
		}
	}
	all := float64(b.Clusters)
	variances := vec.Fill(len(boxOf), 1)
	for i, box := range boxOf {
		if t, g := totals[part{box, b.ClusterOf[i]}], clusters[box]; g > 1 {
			variances[i] = t.noise * t.noise / t.mass * g / (g - 1) * (all - 1) / all
		}
	}
	return variances
}
