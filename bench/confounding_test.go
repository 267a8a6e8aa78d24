package bench

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/plsfit/plsfit/internal/base/vec"
	"github.com/plsfit/plsfit/internal/testing/naive"
	"github.com/plsfit/plsfit/mat"
	"github.com/plsfit/plsfit/semipar"
)

// A causalDesign has an effect in column 0, and p standard normal controls after it.
type causalDesign struct {
	name   string
	n, p   int
	levels int // of a further factor, whose levels have a standard deviation of ½
	opts   semipar.Options
	truth  float64
	// row draws the effect's column and the response. x[0] holds the row's level's value, and x[1] the first control.
	row func(rng *rand.Rand, x []float64) (d, y float64)
	// needsNotice tells that no interval can be trusted, and mayWarn that a notice would be no false alarm.
	needsNotice, mayWarn bool
}

func (c causalDesign) draw(rng *rand.Rand) semipar.Data {
	x, _ := mat.NewDense(c.n, 1+c.p+c.levels, nil)
	data := semipar.Data{X: x, Y: make([]float64, c.n)}
	if c.levels > 0 {
		data.Factors = [][]int{vec.Range(1+c.p, 1+c.p+c.levels)}
	}
	levels := naive.Normal(rng, c.levels)
	for i := range c.n {
		row := naive.Normal(rng, 1+c.p)
		for j, v := range row {
			x.Col(j)[i] = v
		}
		if c.levels > 0 {
			level := rng.IntN(c.levels)
			row[0], x.Col(1 + c.p + level)[i] = levels[level]/2, 1
		}
		x.Col(0)[i], data.Y[i] = c.row(rng, row)
	}
	return data
}

func event(rng *rand.Rand, logOdds float64) float64 {
	return indicator(rng.Float64() < 1/(1+math.Exp(-logOdds)))
}

func count(rng *rand.Rand, logMean float64) (events float64) {
	for time := rng.ExpFloat64(); time < math.Exp(logMean); time += rng.ExpFloat64() {
		events++
	}
	return events
}

// both returns the rows of a design in which one index confounds.
func both(index func(x []float64) float64) func(*rand.Rand, []float64) (d, y float64) {
	return func(rng *rand.Rand, x []float64) (d, y float64) {
		d = index(x) + rng.NormFloat64()
		return d, d + index(x) + rng.NormFloat64()
	}
}

func weak(x []float64) float64   { return vec.Sum(x[1:]) / 10 }
func strong(x []float64) float64 { return 0.6*x[1] + 0.4*x[2] - 0.3*x[3] }

func product(rng *rand.Rand, x []float64) (d, y float64) {
	d = event(rng, x[1]*x[2]+x[1]/2)
	return d, d + x[1]*x[2] + x[1] + x[2] + rng.NormFloat64()
}

func bent(rng *rand.Rand, x []float64) (d, y float64) {
	d = event(rng, x[1]*x[1]-1+math.Sin(2*x[2]))
	return d, d + x[1]*x[1] + math.Sin(2*x[2]) + x[3] + rng.NormFloat64()
}

func varying(rng *rand.Rand, x []float64) (d, y float64) {
	d = event(rng, 1.5*(x[1]-1))
	return d, d*(1+x[1]) + x[1] + x[3] + rng.NormFloat64()
}

func odds(rng *rand.Rand, x []float64) (d, y float64) {
	d = strong(x) + rng.NormFloat64()
	return d, event(rng, d/2+strong(x)+x[4]/2)
}

func rates(rng *rand.Rand, x []float64) (d, y float64) {
	d = event(rng, 1.5*strong(x))
	return d, count(rng, d/2+strong(x)/2+x[4]/4)
}

// meanOver returns that of f over a standard normal variable, under a weight.
func meanOver(f, weight func(z float64) float64) float64 {
	var sum, total float64
	for z := -8.0; z < 8; z += 0.001 {
		w := weight(z) * math.Exp(-z*z/2)
		sum, total = sum+w*f(z), total+w
	}
	return sum / total
}

func causalDesigns() []causalDesign {
	logistic := func(v float64) float64 { return 1 / (1 + math.Exp(-v)) }
	onTreated := meanOver(func(z float64) float64 { return 1 + z }, func(z float64) float64 { return logistic(1.5 * (z - 1)) })
	riskDifference := meanOver(func(z float64) float64 { return logistic(1+z) - logistic(z) }, func(float64) float64 { return 1 })
	auto, binomial, poisson := semipar.Options{Auto: true}, semipar.Options{Family: semipar.Binomial}, semipar.Options{Family: semipar.Poisson}
	return []causalDesign{
		{name: "20 weak", n: 500, p: 20, truth: 1, row: both(weak)},
		{name: "100 weak", n: 500, p: 100, truth: 1, row: both(weak)},
		{name: "200 weak", n: 500, p: 200, truth: 1, row: both(weak)},
		{name: "500 weak", n: 500, p: 500, truth: 1, row: both(func(x []float64) float64 { return weak(x) / 2 }), needsNotice: true},
		{name: "3 strong of 200", n: 500, p: 200, truth: 1, row: both(strong)},
		{name: "3 strong of 1000", n: 500, p: 1000, truth: 1, row: both(strong)},
		{name: "factor", n: 600, p: 5, levels: 30, truth: 1, row: both(func(x []float64) float64 { return x[0] })},
		{name: "factor, wide", n: 600, p: 600, levels: 30, truth: 1, row: both(func(x []float64) float64 { return x[0] })},
		{name: "product", n: 600, p: 10, truth: 1, row: product, needsNotice: true},
		{name: "product, auto", n: 600, p: 10, truth: 1, row: product, opts: auto},
		{name: "curves", n: 600, p: 10, truth: 1, row: bent, needsNotice: true},
		{name: "curves, auto", n: 600, p: 10, truth: 1, row: bent, opts: auto},
		{name: "curved response alone", n: 600, p: 10, truth: 1, row: func(rng *rand.Rand, x []float64) (d, y float64) {
			d = x[1] + rng.NormFloat64()
			return d, d + x[1]*x[1] + x[2]*x[3] + rng.NormFloat64()
		}},
		{name: "ate", n: 600, p: 10, truth: 1, row: varying, opts: semipar.Options{Estimand: semipar.ATE}, mayWarn: true},
		{name: "att", n: 600, p: 10, truth: onTreated, row: varying, opts: semipar.Options{Estimand: semipar.ATT}},
		{
			name: "ate, yes or no", n: 800, p: 10, truth: riskDifference, opts: semipar.Options{Family: semipar.Binomial, Estimand: semipar.ATE},
			row: func(rng *rand.Rand, x []float64) (d, y float64) {
				d = event(rng, 0.8*x[1])
				return d, event(rng, d+x[1])
			},
		},
		{name: "odds, n/8", n: 800, p: 100, truth: 0.5, row: odds, opts: binomial},
		{name: "odds, n", n: 800, p: 800, truth: 0.5, row: odds, opts: binomial},
		{name: "rates, n/8", n: 800, p: 100, truth: 0.5, row: rates, opts: poisson},
		{name: "rates, n", n: 800, p: 800, truth: 0.5, row: rates, opts: poisson},

		// These three had no part in the choice of the method.
		{name: "skewed and unequal", n: 400, p: 60, truth: 1, mayWarn: true, row: func(rng *rand.Rand, x []float64) (d, y float64) {
			index := vec.Sum(x[1:31]) / 5
			d = index + rng.ExpFloat64()
			return d, d - index + (0.5+math.Abs(d)/2)*(rng.ExpFloat64()-1)
		}},
		{name: "rare treatment, wide", n: 700, p: 900, truth: 1, row: func(rng *rand.Rand, x []float64) (d, y float64) {
			var index float64
			for j := 1; j <= 12; j++ {
				index += x[j] * math.Pow(-0.6, float64(j-1))
			}
			d = event(rng, index-2.5)
			return d, d + index + rng.NormFloat64()
		}},
		{
			name: "costs with a factor", n: 900, p: 40, levels: 25, truth: 0.3, opts: semipar.Options{Family: semipar.Gamma},
			row: func(rng *rand.Rand, x []float64) (d, y float64) {
				d = event(rng, x[0]+2*weak(x))
				return d, math.Exp(0.3*d+x[0]+weak(x)) * (rng.ExpFloat64() + rng.ExpFloat64())
			},
		},
	}
}

func TestEffectsCover(t *testing.T) {
	for _, c := range causalDesigns() {
		t.Run(c.name, func(t *testing.T) {
			if isSlow := c.opts.Estimand != "" || c.p >= c.n && c.opts.Family != ""; isSlow && *samples < 100 {
				t.Skip("a slow design: give -samples 100 or more")
			}
			c.opts.Effects = []int{0}
			got := study(t, func(rng *rand.Rand) []float64 {
				m := mustFit(t, c.draw(rng), c.opts)
				e := interval(t, m, 0)
				if c.opts.Estimand != "" {
					var err error
					e, _, err = m.AverageEffect(0.95)
					require.NoError(t, err)
				}
				warned := slices.ContainsFunc(m.Notices, func(n semipar.Notice) bool {
					return n.Kind == semipar.NoticeConfounding || n.Kind == semipar.NoticeOverlap
				})
				return []float64{covered(e, c.truth), indicator(warned), e.Value - c.truth, e.StdError}
			})
			t.Logf("bias %.3f, standard error %.3f, warned %.3f", got[2].mean, got[3].mean, got[1].mean)
			if c.needsNotice {
				got[1].covers(t, "notices", 0.9, 1)
				return
			}
			got[0].covers(t, "coverage", 0.91, 0.98)
			if !c.mayWarn {
				got[1].atMost(t, "notices", 0.05)
			}
		})
	}
}

// In a panel of 40 units and 30 years, both the effect's column and the noise have a part for each.
func TestTwoClusteringsAreAllowedFor(t *testing.T) {
	const units, years = 40, 30
	got := study(t, func(rng *rand.Rand) []float64 {
		x, y := naive.Regression(rng, units*years, 4, 0)
		data := semipar.Data{X: x, Y: y}
		ofUnit, ofYear := naive.Normal(rng, 2*units), naive.Normal(rng, 2*years)
		for i := range y {
			unit, year := i/years, i%years
			x.Col(0)[i] += ofUnit[unit] + ofYear[year]
			y[i] = x.Col(0)[i] + x.Col(1)[i] + ofUnit[units+unit] + ofYear[years+year] + rng.NormFloat64()
			data.Clusters, data.CrossClusters = append(data.Clusters, fmt.Sprint(unit)), append(data.CrossClusters, fmt.Sprint(year))
		}
		opts := semipar.Options{Effects: []int{0}}
		twoWay := mustFit(t, data, opts)
		data.CrossClusters = nil
		return []float64{covered(interval(t, twoWay, 0), 1), covered(interval(t, mustFit(t, data, opts), 0), 1)}
	})
	got[0].covers(t, "coverage", 0.91, 0.98)
	t.Logf("by unit alone it is %.3f", got[1].mean)
}
