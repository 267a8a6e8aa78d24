package bench

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/plsfit/plsfit/internal/base/vec"
	"github.com/plsfit/plsfit/internal/testing/naive"
	"github.com/plsfit/plsfit/internal/testing/publicdata"
	"github.com/plsfit/plsfit/semipar"
	"github.com/plsfit/plsfit/semipar/table"
)

// A confounding is a design in which column 0 has an effect of ½, and the AR(0.5) controls
// explain the given shares of it and of y.
type confounding struct {
	n, p     int
	ofD, ofY float64
	// equal gives the first twenty controls the same coefficient, in place of 1/j².
	// rough makes T lognormal, and the noise of both equations unequal.
	equal, rough bool
}

func (c confounding) draw(rng *rand.Rand) semipar.Data {
	b := make([]float64, 1+c.p)
	for j := 1; j <= c.p; j++ {
		if b[j] = 1 / float64(j*j); c.equal {
			b[j] = indicator(j <= 20)
		}
	}
	var variance float64
	for j := range b {
		for k := max(0, j-60); k < min(len(b), j+60); k++ { // further columns are all but uncorrelated
			variance += b[j] * b[k] * math.Pow(0.5, math.Abs(float64(j-k)))
		}
	}
	x, _ := naive.Regression(rng, c.n, 1+c.p, 0.5)
	data := semipar.Data{X: x, Y: make([]float64, c.n), T: [][]float64{make([]float64, c.n)}}
	x.MulCols(data.Y, vec.Range(0, len(b)), b)
	for i, index := range data.Y {
		t, v, e := rng.Float64(), rng.NormFloat64(), rng.NormFloat64()
		m, g := math.Cos(2*math.Pi*t)/2, math.Sin(2*math.Pi*t)
		if c.rough {
			t = math.Exp(rng.NormFloat64())
			m, g = math.Log(t)/2, math.Log1p(t)
			v *= math.Sqrt((1 + x.Col(1)[i]*x.Col(1)[i]) / 2)
			e *= math.Sqrt((1 + v*v) / 2)
		}
		d := math.Sqrt(c.ofD/(1-c.ofD)/variance)*index + m + v
		x.Col(0)[i], data.T[0][i], data.Y[i] = d, t, d/2+math.Sqrt(c.ofY/(1-c.ofY)/variance)*index+g+e
	}
	return data
}

var confoundings = []confounding{
	{500, 50, 0.8, 0.2, true, false}, {100, 200, 0.8, 0.2, false, false}, {500, 50, 0.3, 0.2, true, false}, {100, 200, 0.5, 0.5, false, false},
	{500, 50, 0.8, 0.2, true, true}, {300, 400, 0.5, 0.5, false, true},
}

func TestAnEffectIsCovered(t *testing.T) {
	for _, c := range confoundings {
		t.Run(fmt.Sprint(c), func(t *testing.T) {
			got := study(t, func(rng *rand.Rand) []float64 {
				data := c.draw(rng)
				e := interval(t, mustFit(t, data, semipar.Options{Effects: []int{0}}), 0)
				oracle := interval(t, mustFit(t, data, semipar.Options{Penalty: semipar.None, Robust: c.rough, PenaltyWeights: only(21, 1+c.p, math.Inf(1))}), 0)
				return []float64{covered(e, 0.5), (e.Upper - e.Lower) / (oracle.Upper - oracle.Lower)}
			})
			if got[0].covers(t, "coverage", 0.92, 0.98); c.equal {
				got[1].atMost(t, "width over the oracle's", 1.3)
			}
		})
	}
}

func TestTheGrowthDataShowConvergence(t *testing.T) {
	s := publicSet{name: "growth", spec: table.Spec{Response: "Outcome", Effects: []string{"gdpsh465"}}, records: readRecords(t, publicdata.Path(t, "regression"), "growth")}
	m := s.fit(t, s.rows(), semipar.Options{})
	e := interval(t, m, m.Effects[0].Column)
	t.Logf("%+v", e)
	require.InDelta(t, -0.050, e.Value, 0.016) // as Belloni, Chernozhukov and Hansen publish it
	require.Negative(t, e.Upper)
}

// clustered has 50 clusters of 10, with an intra-cluster correlation of 0.3. The ten predictors
// are constant within clusters, and only the first matters.
func clustered(rng *rand.Rand) semipar.Data {
	const clusters, size, p = 50, 10, 10
	levels, shared := naive.Regression(rng, clusters, p, 0.3)
	x, y := naive.Regression(rng, clusters*size, p, 0)
	data := semipar.Data{X: x, Y: y, T: [][]float64{make([]float64, len(y))}}
	for i := range y {
		for j := range p {
			x.Col(j)[i] = levels.Col(j)[i/size]
		}
		t := rng.Float64()
		y[i] = x.Col(0)[i]/2 + math.Sin(2*math.Pi*t) + math.Sqrt(0.3)*shared[i/size] + math.Sqrt(0.7)*y[i]
		data.T[0][i], data.Clusters = t, append(data.Clusters, fmt.Sprint(i/size))
	}
	return data
}

func TestClustersAreAllowedFor(t *testing.T) {
	got := study(t, func(rng *rand.Rand) []float64 {
		data := clustered(rng)
		effect, selected := mustFit(t, data, semipar.Options{Effects: []int{0}}), mustFit(t, data, semipar.Options{})
		found := indicator(selected.Coef()[0] != 0)
		band, err := effect.Band(0.95, []float64{0.5})
		require.NoError(t, err)
		return []float64{covered(interval(t, effect, 0), 0.5), float64(len(selected.Terms)) - found, found, covered(band, 0)}
	})
	got[0].covers(t, "coverage", 0.91, 0.98)
	got[1].atMost(t, "null predictors kept", 0.7)
	got[2].atLeast(t, "the true one kept", 0.95)
	got[3].covers(t, "coverage of the band", 0.90, 0.98)
}

// autoregression returns a stationary AR(1) series of unit variance.
func autoregression(rng *rand.Rand, n int, phi float64) []float64 {
	e := naive.Normal(rng, n)
	for i := 1; i < n; i++ {
		e[i] = phi*e[i-1] + math.Sqrt(1-phi*phi)*e[i]
	}
	return e
}

func TestSerialNoiseIsAllowedFor(t *testing.T) {
	const n, p = 400, 10
	g := func(t float64) float64 { return math.Sin(2 * math.Pi * t / n) }
	for _, c := range []struct{ phi, rmse, coverage float64 }{{0, 0.21, 0.92}, {0.4, 0.27, 0.91}, {0.8, 0.48, 0.89}} {
		t.Run(fmt.Sprint(c.phi), func(t *testing.T) {
			got := study(t, func(rng *rand.Rand) []float64 {
				x, _ := naive.Regression(rng, n, p, 0)
				for j := range p {
					copy(x.Col(j), autoregression(rng, n, 0.8))
				}
				data := semipar.Data{X: x, Y: autoregression(rng, n, c.phi), T: [][]float64{make([]float64, n)}}
				for i := range n {
					data.T[0][i] = float64(1 + i)
					data.Y[i] += x.Col(0)[i] + x.Col(1)[i]/2 + g(data.T[0][i])
				}
				m := mustFit(t, data, semipar.Options{Serial: true, PenaltyWeights: only(1, p, 1)})
				var squares, inBand float64
				for _, at := range data.T[0] {
					band, err := m.Band(0.95, []float64{at})
					require.NoError(t, err)
					squares, inBand = squares+math.Pow(band.Value-g(at), 2), inBand+covered(band, g(at))
				}
				return []float64{math.Sqrt(squares / n), covered(interval(t, m, 0), 1), inBand / n}
			})
			got[0].atMost(t, "RMSE of g", c.rmse)
			got[1].covers(t, "coverage", c.coverage, 0.98)
			t.Logf("the band covers %.3f of g", got[2].mean)
		})
	}
}

// BenchmarkEffect reports the time of an effect over that of the default fit, by turns.
func BenchmarkEffect(b *testing.B) {
	for _, c := range append(confoundings[:2:2], confounding{20_000, 200, 0.8, 0.2, true, false}, confounding{1000, 10_000, 0.8, 0.2, true, false}) {
		b.Run(fmt.Sprintf("%dx%d", c.n, c.p), func(b *testing.B) {
			data := c.draw(naive.Rand(1))
			var seconds [2]float64
			for range b.N {
				for k, opts := range []semipar.Options{{}, {Effects: []int{0}}} {
					start := time.Now()
					mustFit(b, data, opts)
					seconds[k] += time.Since(start).Seconds()
				}
			}
			b.ReportMetric(seconds[1]/seconds[0], "x-default")
		})
	}
}
