package smooth

import (
	"slices"

	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/internal/base/vec"
	"github.com/plsfit/plsfit/internal/fit/spline"
)

// A CurveCandidate is a column that is not yet a curve, with the evidence that it should be.
type CurveCandidate struct {
	basis spline.Basis
	T     []float64
	DF    float64
	Gain  float64 // twice the log of a curve's restricted likelihood over a straight line's
}

// NewCurveCandidate prepares a column, or returns nil if it has too few values to show a curve.
func (b *Basis) NewCurveCandidate(t []float64) *CurveCandidate {
	const count = 10    // knots, the fewest that a curve gets
	const enough = 1000 // rows, which place each knot to within 2% in rank
	sample := []float64{slices.Min(t), slices.Max(t)}
	for i := 0; i < len(t); i += 1 + len(t)/enough {
		sample = append(sample, t[i])
	}
	knots, distinct := spline.Knots(sample, count)
	if distinct < count {
		return nil
	}
	return &CurveCandidate{basis: spline.NewBasis(knots, t, b.Mass), T: t}
}

// TestCurve sets the DF and the Gain of a candidate from the residuals (I−W)(y − Xβ̂) and their variance. A gain
// of any size is then lowered by the design effect, since a few noisy rows at one end can pass for a curve.
func (b *Basis) TestCurve(c *CurveCandidate, residuals []float64, variance float64) {
	const negligible = 2 // the gain that Akaike's criterion charges for one parameter
	weighted := slices.Clone(residuals)
	vec.Multiply(weighted, b.Mass)
	total := float64(b.N)
	products := c.basis.Products(c.T, weighted)
	variance = max(variance, b.LeastVariance) * total * total / float64(b.Distinct)
	c.DF, c.Gain = c.basis.Choose(spline.NewEvidence(products, variance))
	if c.Gain > negligible {
		residuals = b.timesRoots(residuals)
		variance *= b.NewNoise(residuals, 0).DesignEffect(b.timesRoots(c.fit(products, 1)), residuals)
		c.DF, c.Gain = c.basis.Choose(spline.NewEvidence(products, variance))
	}
}

// fit returns the candidate's curve on the rows, times N, without its first few functions.
func (c *CurveCandidate) fit(products []float64, skipped int) []float64 {
	functions, penalties := c.basis.Truncate(c.DF)
	coef := make([]float64, functions.Len())
	for i := skipped; i < len(coef); i++ {
		coef[i] = products[i] / (1 + penalties[i])
	}
	fit := blas.NewMatrix(len(c.T), 1)
	table := vec.Product(blas.NoTrans, functions.Table, vec.Columns(coef, len(coef)))
	spline.Functions{Knots: functions.Knots, Table: table}.Evaluate(fit, c.T)
	return fit.Data
}

// RemoveCurve takes a candidate's curve from the residuals.
func (b *Basis) RemoveCurve(c *CurveCandidate, residuals []float64) {
	weighted := slices.Clone(residuals)
	vec.Multiply(weighted, b.Mass)
	blas.Axpy(residuals, -1/float64(b.N), c.fit(c.basis.Products(c.T, weighted), 0))
}
