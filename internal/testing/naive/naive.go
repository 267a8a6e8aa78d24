// Package naive holds slow, plain versions of the project's mathematics, and
// seeded data to try them on. Tests check the real code against it, so it
// shares no arithmetic with that code.
package naive

import (
	"math"
	"math/rand/v2"

	"github.com/plsfit/plsfit/internal/base/vec"
	"github.com/plsfit/plsfit/mat"
)

// Rand returns a seeded generator.
func Rand(seed uint64) *rand.Rand { return rand.New(rand.NewPCG(seed, 0)) }

// Normal returns n standard normal values.
func Normal(rng *rand.Rand, n int) []float64 {
	v := make([]float64, n)
	for i := range v {
		v[i] = rng.NormFloat64()
	}
	return v
}

// Ones returns n ones.
func Ones(n int) []float64 { return vec.Fill(n, 1) }

// Regression returns a design whose neighbouring columns have correlation rho,
// and a response with unit noise and the given leading coefficients.
func Regression(rng *rand.Rand, n, p int, rho float64, coef ...float64) (*mat.Dense, []float64) {
	data := Normal(rng, n*p)
	for i := n; i < len(data); i++ {
		data[i] = rho*data[i-n] + math.Sqrt(1-rho*rho)*data[i]
	}
	x, err := mat.NewDense(n, p, data)
	if err != nil {
		panic(err)
	}
	y := Normal(rng, n)
	for j, b := range coef[:min(p, len(coef))] {
		for i, v := range x.Col(j) {
			y[i] += b * v
		}
	}
	return x, y
}

// Sparse returns the non-zeros of x as a sparse matrix.
func Sparse(x *mat.Dense) *mat.Sparse {
	n, p := x.Dims()
	starts := []int{0}
	var rows []int32
	var values []float64
	for j := range p {
		for i, v := range x.Col(j) {
			if v != 0 {
				rows, values = append(rows, int32(i)), append(values, v)
			}
		}
		starts = append(starts, len(values))
	}
	sparse, err := mat.NewSparse(n, starts, rows, values)
	if err != nil {
		panic(err)
	}
	return sparse
}

// Thin sets all but about the given share of x's elements to zero.
func Thin(dst *mat.Dense, rng *rand.Rand, density float64) {
	for i := range dst.Matrix().Data {
		if rng.Float64() >= density {
			dst.Matrix().Data[i] = 0
		}
	}
}

// Dot returns aᵀb.
func Dot(a, b []float64) (sum float64) {
	for i := range a {
		sum += a[i] * b[i]
	}
	return sum
}

// Scatter returns the vector of length p that has the given entries.
func Scatter(p int, index []int, values []float64) []float64 {
	v := make([]float64, p)
	for k, j := range index {
		v[j] = values[k]
	}
	return v
}

// Residuals returns y − Xβ.
func Residuals(x *mat.Dense, y, beta []float64) []float64 {
	r := append([]float64(nil), y...)
	for j, b := range beta {
		for i, v := range x.Col(j) {
			r[i] -= b * v
		}
	}
	return r
}

// Soft is the soft threshold.
func Soft(z, t float64) float64 { return math.Copysign(math.Max(math.Abs(z)-t, 0), z) }

// KKT returns ‖β − soft(β + Xᵀr, λω)‖ / (‖β‖ + ‖r‖), with r = y − Xβ.
func KKT(x *mat.Dense, y, beta []float64, lambda float64, weights []float64) float64 {
	r := Residuals(x, y, beta)
	var gap float64
	for j, b := range beta {
		if !math.IsInf(weights[j], 1) {
			b -= Soft(b+Dot(x.Col(j), r), lambda*weights[j])
		}
		gap += b * b
	}
	if gap == 0 {
		return 0
	}
	return math.Sqrt(gap) / (math.Sqrt(Dot(beta, beta)) + math.Sqrt(Dot(r, r)))
}

// Lasso solves the weighted lasso by coordinate descent, for finite weights.
func Lasso(x *mat.Dense, y []float64, lambda float64, weights []float64) []float64 {
	beta := make([]float64, len(weights))
	r := append([]float64(nil), y...)
	for moved := 1.0; moved > 1e-13; {
		moved = 0
		for j, old := range beta {
			column := x.Col(j)
			square := Dot(column, column)
			beta[j] = Soft(old*square+Dot(column, r), lambda*weights[j]) / square
			for i, v := range column {
				r[i] -= (beta[j] - old) * v
			}
			moved = max(moved, math.Abs(beta[j]-old))
		}
	}
	return beta
}

// Bernoulli draws 0 or 1, given the log of the odds.
func Bernoulli(rng *rand.Rand, logOdds float64) float64 {
	if rng.Float64() < 1/(1+math.Exp(-logOdds)) {
		return 1
	}
	return 0
}

// Poisson draws a count, as the events of a process in a time of mean. A large one is taken to be normal.
func Poisson(rng *rand.Rand, mean float64) (count float64) {
	if mean > 1000 {
		return math.Round(mean + math.Sqrt(mean)*rng.NormFloat64())
	}
	for mean -= rng.ExpFloat64(); mean > 0; mean -= rng.ExpFloat64() {
		count++
	}
	return count
}

// Response draws one of a named family, at a linear predictor. Those with a dispersion or a parameter have
// gamma noise of shape 2, or for tweedie a power of 1.5.
func Response(rng *rand.Rand, family string, eta float64) (y float64) {
	mean := math.Exp(eta)
	switch family {
	case "binomial":
		return Bernoulli(rng, eta)
	case "poisson":
		return Poisson(rng, mean)
	case "negbin":
		return Poisson(rng, Response(rng, "gamma", eta))
	case "gamma":
		return mean * (rng.ExpFloat64() + rng.ExpFloat64()) / 2
	case "tweedie":
		for range int(Poisson(rng, math.Sqrt(mean))) {
			y += math.Sqrt(mean) * rng.ExpFloat64()
		}
		return y
	}
	return eta + rng.NormFloat64()
}
