package bench

import (
	"context"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/plsfit/plsfit/mat"
	"github.com/plsfit/plsfit/semipar"
)

// A coverageDesign is y = Xβ + sin 2πt + ε, in which each column of X depends on t.
type coverageDesign struct {
	name     string
	opts     semipar.Options
	unequal  bool // the noise grows with the first column
	weighted bool // the noise has variance 1/weight
}

var coverageCoef = []float64{2, -1.5, 1, 19: 0}

func (d coverageDesign) draw(rng *rand.Rand, n int) (semipar.Data, error) {
	rows, data := make([][]float64, n), semipar.Data{Y: make([]float64, n), T: [][]float64{make([]float64, n)}}
	for i := range rows {
		t, sd := rng.Float64(), 1.0
		data.T[0][i], data.Y[i] = t, math.Sin(2*math.Pi*t)
		for j, b := range coverageCoef {
			own := rng.NormFloat64()
			if j == 0 && d.unequal {
				sd = 0.3 + math.Abs(own)
			}
			rows[i] = append(rows[i], own+1.5*math.Cos(3*t+float64(j)))
			data.Y[i] += b * rows[i][j]
		}
		if d.weighted {
			data.Weights = append(data.Weights, math.Exp(rng.NormFloat64()))
			sd /= math.Sqrt(data.Weights[i])
		}
		data.Y[i] += sd * rng.NormFloat64()
	}
	x, err := mat.FromRows(rows)
	data.X = x
	return data, err
}

// A tally counts the intervals that hold the truth.
type tally struct{ hits, tries float64 }

func (c *tally) add(lower, truth, upper float64) {
	if c.tries++; lower <= truth && truth <= upper {
		c.hits++
	}
}

func (c tally) percent() float64 { return 100 * c.hits / c.tries }

// TestCoverage measures 95% intervals after default fits to 500 data sets of 500
// rows. With -v it prints the figures.
func TestCoverage(t *testing.T) {
	if testing.Short() {
		t.Skip("it makes 3,000 fits")
	}
	for _, d := range []coverageDesign{
		{name: "default"},
		{name: "local-linear", opts: semipar.Options{Smoother: semipar.LocalLinear}},
		{name: "narrow bandwidth", opts: semipar.Options{Bandwidth: []float64{0.04}}},
		{name: "weighted", weighted: true},
		{name: "unequal noise, robust", unequal: true, opts: semipar.Options{Robust: true}},
		{name: "unequal noise, not robust", unequal: true},
	} {
		t.Run(d.name, func(t *testing.T) {
			t.Parallel()
			ctx, rng := context.Background(), rand.New(rand.NewPCG(1, 1))
			var all, first, inside, ends, predictions tally
			for range 500 {
				data, err := d.draw(rng, 500)
				require.NoError(t, err)
				model, err := semipar.Fit(ctx, data, d.opts)
				require.NoError(t, err)
				estimates, err := model.Estimates(0.95)
				require.NoError(t, err)
				for j, e := range estimates[:3] {
					require.Equal(t, j, model.Terms[j].Column)
					all.add(e.Lower, coverageCoef[j], e.Upper)
				}
				first.add(estimates[0].Lower, coverageCoef[0], estimates[0].Upper)

				for k := range 21 {
					at, where := float64(k)/20, &inside
					if k == 0 || k == 20 {
						where = &ends
					}
					band, err := model.Band(0.95, []float64{at})
					require.NoError(t, err)
					where.add(band.Lower, math.Sin(2*math.Pi*at), band.Upper)
				}

				fresh, err := d.draw(rng, 50)
				require.NoError(t, err)
				rows, err := model.Predict(ctx, fresh, semipar.PredictOptions{Level: 0.95})
				require.NoError(t, err)
				for i, row := range rows {
					predictions.add(row.Lower, fresh.Y[i], row.Upper)
				}
			}
			t.Logf("%s: coefficients %.1f%% (the first %.1f%%), band %.1f%% inside and %.1f%% at the ends, predictions %.1f%%",
				d.name, all.percent(), first.percent(), inside.percent(), ends.percent(), predictions.percent())
			if d.unequal && !d.opts.Robust {
				require.Less(t, first.percent(), 90.0, "the design must need robust errors")
				return
			}
			require.InDelta(t, 95, all.percent(), 2)
			require.InDelta(t, 95, first.percent(), 2)
			require.InDelta(t, 95, predictions.percent(), 2)
			if d.opts.Bandwidth != nil { // It leaves the band little bias.
				require.InDelta(t, 95, inside.percent(), 2)
			}
		})
	}
}
