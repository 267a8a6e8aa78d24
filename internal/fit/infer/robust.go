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

// windowWidth is the number of half-widths over which a plain mean has the variance of the kernel's:
// (∫K)²/∫K².
const windowWidth = 5.0 / 3

// A noise is the covariance of √D·ε over σ̂². It is the LLᵀ that the residuals show, plus EEᵀ for
// what they cannot. The zero value is the identity.
type noise struct {
	smooth.Noise
	imputed []direction // the columns of E
	// variances is U: what independent rows would need to give ĝ the same variance, so that a model
	// keeps one kind of curve whatever the noise. Nil stands for ones.
	variances []float64
	// crossed holds the noise of a second clustering, which is added, and of their intersection, which is subtracted.
	crossed *[2]noise
}

// addOneWay adds the lower triangle of sign·vᵀ(LLᵀ + EEᵀ)v to dst, and replaces v with (LLᵀ + EEᵀ)v.
func (n noise) addOneWay(dst blas.Matrix, sign float64, v blas.Matrix) {
	along := blas.NewMatrix(len(n.imputed), v.Cols) // Eᵀv
	for j := range v.Cols {
		for k, d := range n.imputed {
			along.Col(j)[k] = d.dot(v.Col(j))
		}
		n.RootTrans(v.Col(j))
	}
	blas.Syrk(dst, sign, blas.Trans, v, 1)
	blas.Syrk(dst, sign, blas.Trans, along, 1)
	for j := range v.Cols {
		n.Root(v.Col(j))
		for k, d := range n.imputed {
			d.addTo(v.Col(j), along.Col(j)[k])
		}
	}
}

// robustNoise estimates the noise from the residuals. s is the sandwich for white noise.
func (f Fit) robustNoise(ctx context.Context, s sandwich) noise {
	if f.Basis.CrossClusterOf != nil {
		return f.twoWayNoise(ctx, s)
	}
	both := blas.NewMatrix(len(f.Partial), 2)
	residuals, probe := both.Col(0), both.Col(1)
	copy(residuals, f.Partial)
	profile.WhiteNoise(probe)
	f.Profiled.P.Apply(both)
	w := f.Profiled.P.W
	n := noise{Noise: f.Basis.NewNoise(residuals, f.Basis.Observations()-w.ResidualDF)}
	switch {
	case n.IsWhite():
	case f.Basis.ClusterOf != nil:
		if f.Leverage {
			f.enlargeByCluster(ctx, n.Scale, s.root)
			blas.Scal(n.Scale, math.Sqrt(f.withoutHC1(s)))
		}
		if !f.subtracted {
			n.imputed = f.imputedNoise(ctx, n.Scale, s)
		}
		n.variances = clusterVariances(n, f.Basis, w.Bandwidth)
	case f.Basis.Serial:
		n.variances = slices.Clone(n.Scale)
		vec.Multiply(n.variances, n.variances)
		count := f.Basis.Observations()
		f.allowForLeverage(ctx, n.variances, vec.Sum(n.variances)/float64(len(n.variances)), count, s)
		for i, v := range n.variances {
			n.Scale[i] = math.Copysign(math.Sqrt(v), n.Scale[i])
		}
		blas.Scal(n.variances, n.Serial.SumVariance(f.rowsInWindow()))
	default:
		blas.Scal(n.Scale, 1/n.Factor)
		n.variances = f.rowVariances(ctx, n.Scale, residuals, probe, s)
		if n.variances == nil {
			return noise{}
		}
		for i, v := range n.variances {
			n.Scale[i] = math.Sqrt(v)
		}
	}
	return n
}

// rowsInWindow returns the length of a stretch of a series whose mean varies as much as ĝ.
func (f Fit) rowsInWindow() int {
	const peak = 3.0 / 4 // of the kernel: tr W is this times the rows, over the rows in a half-width
	n := float64(f.Basis.N)
	rows := n / float64(len(f.Basis.Series()))
	if len(f.Basis.T) > 0 {
		rows = min(rows, n/f.Profiled.P.W.Trace*peak*windowWidth)
	}
	return int(math.Ceil(rows))
}

// rowVariances returns U for independent rows, or nil if all the residuals are zero. each holds the
// residual of one observation of each row, and probe what P leaves of white noise.
//
// Rows that the smoother reproduces have no residual to go by. They get σ̂², and do not count in
// the mean square.
func (f Fit) rowVariances(ctx context.Context, each, residuals, probe []float64, s sandwich) []float64 {
	const rounding = 1e-11
	reproduced := func(i int) bool {
		single := f.Basis.Repeats == nil || f.Basis.Repeats[i] == 1
		return single && math.Abs(probe[i]) <= rounding*math.Sqrt(f.Data.Mass[i])
	}
	count := f.Basis.Observations()
	var squares float64
	for i, e := range residuals {
		if reproduced(i) {
			count--
		} else {
			squares += e * e
		}
	}
	if squares == 0 {
		return nil
	}
	variances := vec.Fill(len(residuals), 1)
	for i, e := range each {
		if !reproduced(i) {
			variances[i] = e * e / squares * count
		}
	}
	f.allowForLeverage(ctx, variances, 1, count, s)
	return variances
}

// withoutHC1 returns what takes HC1's allowance for the columns out of a variance that has been enlarged for
// their leverage. After a selection it is 1: the residuals are then smaller than their number accounts for.
func (f Fit) withoutHC1(s sandwich) float64 {
	if f.Selected {
		return 1
	}
	df := f.Profiled.P.W.ResidualDF
	return (df - s.df) / df
}

// allowForLeverage takes the rows' squared residuals, which have the factor count/ν of HC1. It enlarges
// them as in HC2 if that is asked for, and raises those of high leverage towards the pooled variance.
func (f Fit) allowForLeverage(ctx context.Context, squares []float64, pooled, count float64, s sandwich) {
	// A row with less leverage than this in the columns matters little to β̂, whatever it has in its group.
	const least = 0.2
	enlarge := f.Leverage && !f.Basis.Serial
	if !f.Leverage && !f.mayHaveHighLeverage(ctx, s.root) {
		return
	}
	factor := count / (f.Profiled.P.W.ResidualDF - s.df)
	masses := f.groupMasses()
	for i, h := range f.rowSquares(ctx, s.root) {
		inGroup := f.Data.Mass[i] / masses[f.Basis.GroupOf(i)]
		if f.Basis.Repeats != nil {
			h /= f.Basis.Repeats[i]
			inGroup /= f.Basis.Repeats[i]
		}
		if enlarge {
			series := 1 + h*(leverageSeries[0]+h*leverageSeries[1])
			squares[i] *= series * series * f.withoutHC1(s)
		}
		if h >= least {
			squares[i] += f.imputedVariance(squares[i], pooled, factor*(1-h-inGroup))
		}
	}
}
