package spline

import (
	"math"
	"slices"
	"strconv"

	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/internal/base/vec"
)

// Free returns the number of functions that have no penalty: the straight line of a cubic spline, or none.
func (b Basis) Free() int {
	if len(b.Roughness) > 0 && b.Roughness[0] == 0 {
		return 1
	}
	return 0
}

// LeastDF returns the fewest degrees of freedom that a term may have.
func (b Basis) LeastDF() float64 { return max(float64(b.Free()), 0.01) }

// MostDF returns the most. Nearer to the number of functions a spline would hardly be smoothed, and
// any other term would lose the ridge that keeps it apart from the rest.
func (b Basis) MostDF() float64 {
	if b.Free() > 0 || len(b.Roughness) == 0 {
		return max(1, float64(9*len(b.Roughness))/10)
	}
	return 0.999 * float64(len(b.Roughness))
}

// Round returns degrees of freedom as they are printed, so that they can be given back.
func (b Basis) Round(df float64) float64 {
	if b.Free() > 0 {
		return math.Round(10*df) / 10
	}
	rounded, _ := strconv.ParseFloat(strconv.FormatFloat(df, 'g', 3, 64), 64)
	return rounded
}

// df returns Σ 1/(1 + λρ).
func (b Basis) df(lambda float64) float64 {
	df := float64(b.Free())
	for _, rho := range b.Roughness[b.Free():] {
		df += 1 / (1 + lambda*rho)
	}
	return df
}

// Truncate returns the functions that matter at so many degrees of freedom, and λρ for each. Those left
// out would be shrunk to a few hundredths or less. A spline of 1 degree of freedom is just the line.
func (b Basis) Truncate(df float64) (Functions, []float64) {
	const mostKept = 1500 // of a pair, whose cube is the cost of a solve
	f, kept := b.Functions, b.Free()
	if f.Len() == 0 {
		return f, nil
	}
	if f.Axes[0].Kind != Line {
		df = min(df, b.MostDF())
	}
	switch {
	case f.Axes[0].Table.Rows == 0, b.isWhole && df > float64(b.Free()):
		kept = f.Len()
	case len(f.Axes) == 2: // On bench's tables this predicts as well as 3·df, at a fifth of the cost.
		kept = min(f.Len(), 4+int(1.7*df), mostKept)
	case df > float64(b.Free()):
		kept = min(f.Len(), 2+int(3*df), mostKept)
	}
	// Functions of one roughness can be mixed at will, as the order of a factor's levels does. So all or none stay.
	for kept > b.Free() && kept < f.Len() && b.Roughness[kept] <= (1+1e-7)*b.Roughness[kept-1] {
		kept++
	}
	penalties := slices.Clone(b.Roughness[:kept])
	if kept > b.Free() {
		blas.Scal(penalties, b.Lambda(df))
	}
	return f.first(kept), penalties
}

// first returns so many of the functions, with no more of each axis than they need.
func (f Functions) first(count int) Functions {
	needed := [2]int{count}
	out := Functions{Of: f.Of}
	if len(f.Axes) == 2 {
		out.Products, needed = f.Products[:count], [2]int{}
	}
	for _, p := range out.Products {
		needed = [2]int{max(needed[0], p[0]+1), max(needed[1], p[1]+1)}
	}
	for side, a := range f.Axes {
		if a.Table.Rows > 0 {
			a.Table = a.Table.Slice(0, a.Table.Rows, 0, needed[side])
		}
		out.Axes = append(out.Axes, a)
	}
	return out
}

// Lambda returns the λ of so many degrees of freedom. The reciprocal of the penalised ones is concave
// in λ, so Newton's method rises to it from 0. If there are none it is infinite.
func (b Basis) Lambda(df float64) (lambda float64) {
	for step := math.Inf(1); step > 1e-13*lambda; lambda += step {
		var sum, slope float64
		for _, rho := range b.Roughness[b.Free():] {
			factor := 1 / (1 + lambda*rho)
			sum += factor
			slope += rho * factor * factor
		}
		step = (sum/(df-float64(b.Free())) - 1) * sum / slope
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
// of that likelihood over that of the functions with no penalty. The penalty is taken for a normal prior,
// under which the z of a function has variance 1 + I/(λρ). The evidence may be for the first few only.
func (b Basis) Choose(e Evidence) (df, gain float64) {
	free := b.Free()
	if len(e.Z) <= free {
		return b.LeastDF(), 0
	}
	score := func(logLambda float64) (sum float64) {
		product := 1.0
		inverse := math.Exp(-logLambda)
		for k := free; k < len(e.Z); k++ {
			variance := 1 + inverse*e.Information[k]/b.Roughness[k]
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
	const (
		vanishing   = 3  // log λ from which the smoothest function has a twentieth of a degree of freedom
		unpenalized = -7 // log λρ under which a function is shrunk by under a thousandth
	)
	best := math.Inf(1)
	least := unpenalized - math.Log(slices.Max(b.Roughness[:len(e.Z)]))
	try := func(at float64) {
		if s := score(at); s > gain && at <= vanishing {
			best = at
			gain = s
		}
	}
	for at := float64(vanishing); at > least; at-- {
		try(at)
	}
	for step := 0.5; step > 0.01 && gain > 0; step /= 2 {
		at := best
		try(at + step)
		try(at - step)
	}
	return min(max(b.df(math.Exp(best)), b.LeastDF()), b.MostDF()), gain
}
