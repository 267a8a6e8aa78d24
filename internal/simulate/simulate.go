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
	"github.com/plsfit/plsfit/semipar"
)

// maxValues bounds the numbers in a Sample, at 4 GiB of them (1 GiB on a 32-bit
// machine), so that a mistyped size is an error and does not exhaust memory.
const maxValues = min(sequentialValues, math.MaxInt/16)

// Sample is a simulated data set, with the coefficients that produced it.
type Sample struct {
	X          *mat.Dense
	Y, T, Beta []float64
}

// Data returns the sample as a fit takes it.
func (s *Sample) Data() semipar.Data { return semipar.Data{X: s.X, Y: s.Y, T: [][]float64{s.T}} }

// recipe describes one design.
type recipe struct {
	name string
	n, p int
	// correlate turns independent standard normal columns into the predictors.
	correlate func(dst *mat.Dense)
	// wave gives g(t) = wave(2πt).
	wave         func(float64) float64
	coefficients func(rng *rand.Rand, n int64, p int) []float64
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
	d, err := newPlan(design, int64(n), p, seed)
	if err != nil {
		return nil, err
	}
	if d.values() > maxValues {
		return nil, fmt.Errorf("n = %d by p = %d is too large: a sample holds at most %d values", d.rows, d.p, maxValues)
	}
	x, err := mat.NewDense(int(d.rows), d.p, nil)
	if err != nil {
		return nil, err
	}
	rng := rand.New(&d.source)
	s := &Sample{X: x, Y: make([]float64, d.rows), T: make([]float64, d.rows), Beta: d.coefficients(rng, d.rows, d.p)}
	d.drawSmooth(s, rng)
	for j := range d.p {
		drawNormal(x.Col(j), rng)
	}
	d.combine(s)
	return s, nil
}

// A plan is a recipe with the size that was asked for, and its random numbers.
type plan struct {
	recipe
	rows   int64
	source rand.PCG
}

func newPlan(design string, n int64, p int, seed uint64) (plan, error) {
	i := slices.Index(Designs(), design)
	switch {
	case i < 0:
		return plan{}, fmt.Errorf("unknown design %q: choose one of %s", design, strings.Join(Designs(), ", "))
	case n < 0:
		return plan{}, fmt.Errorf("the number of rows n cannot be negative: got %d", n)
	case p < 0:
		return plan{}, fmt.Errorf("the number of predictors p cannot be negative: got %d", p)
	}
	r := recipes[i]
	r.p = cmp.Or(p, r.p)
	return plan{r, cmp.Or(n, int64(r.n)), *rand.NewPCG(seed, uint64(i))}, nil
}

// values returns the numbers in the whole sample.
func (d plan) values() float64 { return (float64(d.rows) + 1) * (float64(d.p) + 2) }

// drawSmooth draws T, and sets y = g(T) + ε.
func (r recipe) drawSmooth(dst *Sample, rng *rand.Rand) {
	for i := range dst.T {
		dst.T[i] = rng.Float64()
		dst.Y[i] = r.wave(2*math.Pi*dst.T[i]) + rng.NormFloat64()
	}
}

func drawNormal(dst []float64, rng *rand.Rand) {
	for i := range dst {
		dst[i] = rng.NormFloat64()
	}
}

// combine turns independent columns into the predictors, and adds Xβ to y.
func (r recipe) combine(dst *Sample) {
	r.correlate(dst.X)
	for j, b := range dst.Beta {
		if b != 0 {
			blas.Axpy(dst.Y, b, dst.X.Col(j))
		}
	}
}
