// Package simulate draws data from the four designs of Li, Xiao, Yang and Zhu.
//
// Each is y = Xβ + g(T) + ε, with T uniform on [0, 1], ε standard normal and β sparse:
//
//	design   n×p        predictors      g(t)     non-zero coefficients
//	table1   1000×500   autoregressive  sin 2πt  20, uniform on [0, 20]
//	table2   500×1000   mixed           cos 2πt  20, uniform on [a, 100a], a = 5√(2 log p / n)
//	figure1  10000×500  autoregressive  sin 2πt  10, fixed
//	figure2  300×10000  mixed           cos 2πt  10, fixed
//
// Autoregressive predictors are normal with covariance 0.7^|j−k|. Mixed ones
// are x_j = z_j + 0.7(z_{j−1} + z_{j+1}) for independent standard normal z,
// except that the first and the last are z itself. (The paper's indices mix
// neighbouring observations, which would leave the predictors uncorrelated.)
package simulate

import (
	"cmp"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"

	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/mat"
)

// maxValues bounds the numbers in a Sample, at 4 GiB of them (1 GiB on a 32-bit
// machine), so that a mistyped size is an error and does not exhaust memory.
const maxValues = min(1<<29, math.MaxInt/16)

// Sample is a simulated data set, with the coefficients that produced it.
type Sample struct {
	X          *mat.Dense
	Y, T, Beta []float64
}

// recipe describes one design.
type recipe struct {
	name string
	n, p int
	// correlate turns independent standard normal columns into the predictors.
	correlate func(dst *mat.Dense)
	// wave gives g(t) = wave(2πt).
	wave         func(float64) float64
	coefficients func(rng *rand.Rand, n, p int) []float64
}

var recipes = []recipe{
	{"table1", 1000, 500, autoregress, math.Sin, table1Coefficients},
	{"table2", 500, 1000, mixNeighbours, math.Cos, table2Coefficients},
	{"figure1", 10000, figure1Columns, autoregress, math.Sin, figure1Coefficients},
	{"figure2", 300, figure2Columns, mixNeighbours, math.Cos, figure2Coefficients},
}

// Designs returns the names that [Generate] accepts.
func Designs() []string {
	names := make([]string, len(recipes))
	for i, r := range recipes {
		names[i] = r.name
	}
	return names
}

// Generate draws n observations of p predictors from the named design. An n or
// p of 0 means the design's own. The same arguments give the same sample.
//
// With another p, fixed coefficients keep their order and, as nearly as they
// can, their relative positions. There are never more than p non-zeros.
func Generate(design string, n, p int, seed uint64) (*Sample, error) {
	i := slices.Index(Designs(), design)
	if i < 0 {
		return nil, fmt.Errorf("unknown design %q: choose one of %s", design, strings.Join(Designs(), ", "))
	}
	r := recipes[i]
	if n < 0 {
		return nil, fmt.Errorf("the number of rows n cannot be negative: got %d", n)
	}
	if p < 0 {
		return nil, fmt.Errorf("the number of predictors p cannot be negative: got %d", p)
	}
	n, p = cmp.Or(n, r.n), cmp.Or(p, r.p)
	if (float64(n)+1)*(float64(p)+2) > maxValues {
		return nil, fmt.Errorf("n = %d by p = %d is too large: a sample holds at most %d values", n, p, maxValues)
	}
	x, err := mat.NewDense(n, p, nil)
	if err != nil {
		return nil, err
	}

	rng := rand.New(rand.NewPCG(seed, uint64(i)))
	s := &Sample{X: x, Y: make([]float64, n), T: make([]float64, n), Beta: r.coefficients(rng, n, p)}
	for i := range n {
		s.T[i] = rng.Float64()
		s.Y[i] = r.wave(2*math.Pi*s.T[i]) + rng.NormFloat64()
	}
	for j := range p {
		col := x.Col(j)
		for i := range col {
			col[i] = rng.NormFloat64()
		}
	}
	r.correlate(x)
	for j, b := range s.Beta {
		if b != 0 {
			blas.Axpy(s.Y, b, x.Col(j))
		}
	}
	return s, nil
}
