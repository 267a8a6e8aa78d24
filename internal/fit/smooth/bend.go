package smooth

import (
	"slices"

	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/internal/base/vec"
	"github.com/plsfit/plsfit/internal/fit/spline"
)

// A Bend is a column that is not yet a curve, with the evidence that it should be.
type Bend struct {
	basis spline.Basis
	T     []float64
	DF    float64
	Gain  float64 // twice the log of a curve's restricted likelihood over a straight line's
}

// NewBend prepares a column, or returns nil if it has too few values to show a curve.
func (b *Basis) NewBend(t []float64) *Bend {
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
	return &Bend{basis: spline.NewBasis(knots, t, b.Mass), T: t}
}

// Judge sets the DF and the Gain of a bend from the residuals (I−W)(y − Xβ̂) and their variance. A gain
// of any size is then lowered by the design effect, since a few noisy rows at one end can pass for a curve.
func (b *Basis) Judge(bend *Bend, residuals []float64, variance float64) {
	const negligible = 2 // the gain that Akaike's criterion charges for one parameter
	weighted := slices.Clone(residuals)
	vec.Multiply(weighted, b.Mass)
	total := float64(b.N)
	products := bend.basis.Products(bend.T, weighted)
	variance = max(variance, b.LeastVariance) * total * total / float64(b.Distinct)
	bend.DF, bend.Gain = bend.basis.Choose(spline.NewEvidence(products, variance))
	if bend.Gain > negligible {
		residuals = b.timesRoots(residuals)
		variance *= b.NewNoise(residuals, 0).DesignEffect(b.timesRoots(bend.fit(products, 1)), residuals)
		bend.DF, bend.Gain = bend.basis.Choose(spline.NewEvidence(products, variance))
	}
}

// fit returns the bend's curve on the rows, times N, without its first few functions.
func (bend *Bend) fit(products []float64, skipped int) []float64 {
	functions, penalties := bend.basis.Truncate(bend.DF)
	coef := make([]float64, functions.Len())
	for i := skipped; i < len(coef); i++ {
		coef[i] = products[i] / (1 + penalties[i])
	}
	fit := blas.NewMatrix(len(bend.T), 1)
	table := vec.Product(blas.NoTrans, functions.Table, vec.Columns(coef, len(coef)))
	spline.Functions{Knots: functions.Knots, Table: table}.Evaluate(fit, bend.T)
	return fit.Data
}

// Remove takes a bend's curve from the residuals.
func (b *Basis) Remove(bend *Bend, residuals []float64) {
	weighted := slices.Clone(residuals)
	vec.Multiply(weighted, b.Mass)
	blas.Axpy(residuals, -1/float64(b.N), bend.fit(bend.basis.Products(bend.T, weighted), 0))
}
