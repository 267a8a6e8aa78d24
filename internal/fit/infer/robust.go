package infer

import (
	"context"
	"math"
	"slices"

	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/internal/base/vec"
	"github.com/plsfit/plsfit/internal/fit/profile"
	"github.com/plsfit/plsfit/internal/fit/smooth"
)

// noise returns the fit's Noise, and U: the variances over σ̂² that independent rows would need
// to give ĝ the same variance. A nil U stands for ones.
func (f Fit) noise(ctx context.Context) (n smooth.Noise, variances []float64) {
	if !f.Robust {
		return n, nil
	}
	both := blas.NewMatrix(len(f.Partial), 2)
	residuals, probe := both.Col(0), both.Col(1)
	copy(residuals, f.Partial)
	profile.WhiteNoise(probe)
	f.Profiled.P.Apply(both)
	if n = f.Basis.NewNoise(residuals, f.Basis.Observations()-f.Profiled.P.W.ResidualDF); n.IsWhite() {
		return n, nil
	}
	if f.Leverage && !f.Basis.Serial {
		f.undoLeverage(ctx, n.Scale)
	}
	if f.Basis.IsDependent() {
		return n, bandVariances(n, f.Basis, f.Profiled.P.W)
	}
	// Rows that the smoother reproduces have no residual to go by. They get σ̂², and do
	// not count in the mean square.
	reproduced := func(i int) bool { return math.Abs(probe[i]) <= 1e-11*math.Sqrt(f.Data.Mass[i]) }
	count, squares := f.Basis.Observations(), 0.0
	for i, e := range residuals {
		if reproduced(i) {
			count--
		} else {
			squares += e * e
		}
	}
	if squares == 0 {
		return smooth.Noise{}, nil
	}
	variances = vec.Fill(len(residuals), 1)
	for i, e := range n.Scale {
		if e /= n.Factor; !reproduced(i) {
			variances[i] = e * e / squares * count
		}
		n.Scale[i] = math.Sqrt(variances[i])
	}
	return n, variances
}

// bandVariances returns U for dependent rows, so that a model keeps one kind of curve whatever the noise.
func bandVariances(n smooth.Noise, b *smooth.Basis, w smooth.Smoother) []float64 {
	// A window's variance is that of a plain mean over this many half-widths: (∫K)²/∫K².
	const width = 5.0 / 3
	variances := slices.Clone(n.Scale)
	vec.Multiply(variances, variances)
	if b.Serial {
		// tr W is 3/4 of the rows over the half-width.
		rows := float64(b.N) / float64(len(b.Series()))
		if len(b.T) > 0 {
			rows = min(rows, float64(b.N)/w.Trace*3/4*width)
		}
		blas.Scal(variances, n.Serial.SumVariance(int(math.Ceil(rows))))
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
		blas.Axpy(variances, 1.0/shifts, sumsWithinBoxes(n, b, boxOf))
	}
	return variances
}

// sumsWithinBoxes gives each row the squared sum of the noise over its cluster's rows in its
// box, for a unit of their weight. Residuals about a box's own mean understate that by
// (G−1)/G, for G clusters in the box, and show nothing if there is only one: its rows then get σ̂².
func sumsWithinBoxes(n smooth.Noise, b *smooth.Basis, boxOf []int) []float64 {
	type part struct{ box, cluster int }
	type total struct{ noise, mass float64 }
	totals, clusters := map[part]total{}, make([]float64, slices.Max(boxOf)+1)
	for i, box := range boxOf {
		t, seen := totals[part{box, b.ClusterOf[i]}]
		if totals[part{box, b.ClusterOf[i]}] = (total{t.noise + math.Sqrt(b.Mass[i])*n.Scale[i], t.mass + b.Mass[i]}); !seen {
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
