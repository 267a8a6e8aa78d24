package spline

import (
	"math"
	"slices"

	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/internal/base/vec"
)

// MostDF returns the most degrees of freedom that a curve may have. Nearer to the number of
// functions it would hardly be smoothed.
func (b Basis) MostDF() float64 { return max(1, float64(9*b.Len())/10) }

// df returns Σ 1/(1 + λρ).
func (b Basis) df(lambda float64) float64 {
	df := 1.0
	for _, rho := range b.Roughness[1:] {
		df += 1 / (1 + lambda*rho)
	}
	return df
}

// Truncate returns the functions that matter at so many degrees of freedom, and λρ for each.
// With 1 that is just the line. Those left out would be shrunk to under about a hundredth.
func (b Basis) Truncate(df float64) (Functions, []float64) {
	kept := min(b.Len(), 1)
	df = min(df, b.MostDF())
	if df > 1 {
		kept = min(b.Len(), 2+int(3*df))
	}
	penalties := slices.Clone(b.Roughness[:kept])
	if kept > 1 {
		blas.Scal(penalties, b.Lambda(df))
	}
	return Functions{b.Knots, b.Table.Slice(0, b.Table.Rows, 0, kept)}, penalties
}

// Lambda returns the λ of so many degrees of freedom. The reciprocal of df − 1 is concave in λ, so
// Newton's method rises to it from 0. For a straight line it is infinite.
func (b Basis) Lambda(df float64) (lambda float64) {
	for step := math.Inf(1); step > 1e-13*lambda; lambda += step {
		var sum, slope float64
		for _, rho := range b.Roughness[1:] {
			factor := 1 / (1 + lambda*rho)
			sum += factor
			slope += rho * factor * factor
		}
		step = (sum/(df-1) - 1) * sum / slope
	}
	return lambda
}

// Evidence is what the rows say of the coefficient of each function, given all other terms: its
// least-squares estimate over its standard error, and the information behind that. Information is 1
// for a function that nothing else explains, when the rows are independent.
type Evidence struct{ Z, Information []float64 }

// NewEvidence returns the evidence of functions that no other term explains, from their weighted means
// of products with a residual. noise is the variance of such a mean.
func NewEvidence(means []float64, noise float64) Evidence {
	e := Evidence{slices.Clone(means), vec.Fill(len(means), 1)}
	blas.Scal(e.Z, 1/math.Sqrt(noise))
	return e
}

// Choose returns the degrees of freedom of greatest restricted likelihood (REML), and twice the log
// of that likelihood over a straight line's. The penalty is taken for a normal prior, under which
// the z of a function has variance 1 + I/(λρ).
func (b Basis) Choose(e Evidence) (df, gain float64) {
	if b.Len() < 2 {
		return 1, 0
	}
	score := func(logLambda float64) (sum float64) {
		product := 1.0
		lambda := math.Exp(logLambda)
		for k := 1; k < len(b.Roughness); k++ {
			variance := 1 + e.Information[k]/(lambda*b.Roughness[k])
			sum += e.Z[k] * e.Z[k] * (1 - 1/variance)
			product *= variance
			if product > 1e200 {
				sum -= math.Log(product)
				product = 1
			}
		}
		return sum - math.Log(product)
	}
	// The likelihood can have several maxima, so a grid comes first.
	const straight = 3 // log λ from which a curve is a line, to a twentieth of a degree of freedom
	best := math.Inf(1)
	least := -math.Log(b.Roughness[b.Len()-1]) - 3
	try := func(at float64) {
		if s := score(at); s > gain && at <= straight {
			best = at
			gain = s
		}
	}
	for at := float64(straight); at > least; at-- {
		try(at)
	}
	for step := 0.5; step > 0.01 && gain > 0; step /= 2 {
		at := best
		try(at + step)
		try(at - step)
	}
	return min(b.df(math.Exp(best)), b.MostDF()), gain
}
