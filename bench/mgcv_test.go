package bench

import (
	"bytes"
	"cmp"
	"context"
	"flag"
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/plsfit/plsfit/bench/internal/measure"
	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/internal/base/vec"
	"github.com/plsfit/plsfit/internal/fit/smooth"
	"github.com/plsfit/plsfit/internal/solve/design"
	"github.com/plsfit/plsfit/internal/testing/naive"
	"github.com/plsfit/plsfit/semipar"
	"github.com/plsfit/plsfit/semipar/table"
)

var peers = flag.Bool("peers", false, "compare Auto and additive curves with mgcv and glmnet, which needs Rscript with both")

// runR runs testdata/mgcv.R, and returns the numbers that it prints.
func runR(t testing.TB, args ...string) (numbers []float64) {
	if !*peers {
		t.Skip("give -peers")
	}
	out, err := measure.Command("Rscript", append([]string{"testdata/mgcv.R"}, args...)...).Output()
	require.NoError(t, err)
	for _, field := range strings.Fields(string(out)) {
		v, err := strconv.ParseFloat(field, 64)
		require.NoError(t, err)
		numbers = append(numbers, v)
	}
	return numbers
}

// reportPrediction prints Auto's held-out RMSE over the peers', on each set and in geometric mean.
func reportPrediction(t *testing.T, sets []publicSet) {
	var overMgcv, overGlmnet []float64
	for _, s := range sets {
		rmse, best := s.heldOutRMSE(t, semipar.Options{Auto: true}), s.glmnet
		if overGlmnet = append(overGlmnet, math.Log(rmse/s.glmnet)); s.mgcv > 0 {
			overMgcv, best = append(overMgcv, math.Log(rmse/s.mgcv)), min(best, s.mgcv)
		}
		t.Logf("%-12s %9.5g  mgcv %9.5g  glmnet %9.5g  over the better %.3f", s.name, rmse, s.mgcv, s.glmnet, rmse/best)
		assert.LessOrEqual(t, rmse/best, 1.08, s.name)
	}
	mean := func(logs []float64) float64 { return math.Exp(vec.Sum(logs) / float64(len(logs))) }
	t.Logf("geometric mean over mgcv %.5f, over glmnet %.5f", mean(overMgcv), mean(overGlmnet))
}

func TestAutoPredictsThePublicSets(t *testing.T) {
	if !*peers {
		t.Skip("give -peers")
	}
	reportPrediction(t, publicSets(t))
}

func TestAutoPredictsFurtherSets(t *testing.T) {
	for _, which := range []string{"further", "unseen"} {
		t.Run(which, func(t *testing.T) {
			dir := t.TempDir()
			runR(t, "sets", dir, which)
			reportPrediction(t, setsIn(t, dir))
		})
	}
}

// BenchmarkAuto fits four fifths of each set, reading included, and reports mgcv's best time over its own.
func BenchmarkAuto(b *testing.B) {
	for _, s := range publicSets(b) {
		if s.mgcv == 0 {
			continue
		}
		b.Run(s.name, func(b *testing.B) {
			rows, path := slices.DeleteFunc(s.rows(), func(i int) bool { return i%5 == 4 }), filepath.Join(b.TempDir(), "train.csv")
			text, err := io.ReadAll(s.file(b, rows))
			require.NoError(b, cmp.Or(err, os.WriteFile(path, text, 0o600)))
			peer := runR(b, "time", path, s.spec.Response, strings.Join(s.spec.Smooth, ","), s.basis)[0]
			own, err := measure.BestOf(func() (float64, error) {
				start := time.Now()
				_, err := table.Fit(context.Background(), bytes.NewReader(text), s.spec, semipar.Options{Auto: true})
				return time.Since(start).Seconds(), err
			})
			require.NoError(b, err)
			b.ReportMetric(1e9*own, "ns/op")
			b.ReportMetric(peer/own, "x-mgcv")
		})
	}
}

func BenchmarkAutoOnManyRows(b *testing.B) {
	data := mixed(naive.Rand(1), 100_000, 50, curves)
	b.ResetTimer()
	for range b.N {
		mustFit(b, data, semipar.Options{Auto: true})
	}
}

// additive draws y = x₁ − x₂/2 + g(T) + noise, with four predictors that depend on T. It also returns g.
func additive(rng *rand.Rand, n int, noise float64, draw func() float64, shapes ...func(float64) float64) (data semipar.Data, g []float64) {
	x, y := naive.Regression(rng, n, 4, 0.3)
	data, g = semipar.Data{X: x, Y: y}, make([]float64, n)
	for k, shape := range shapes {
		t := make([]float64, n)
		for i := range t {
			t[i] = draw()
			g[i], x.Col(k % 4)[i] = g[i]+shape(t[i]), x.Col(k % 4)[i]+math.Tanh(2*t[i]-1)
		}
		data.T = append(data.T, t)
	}
	for i := range y {
		y[i] = x.Col(0)[i] - x.Col(1)[i]/2 + g[i] + noise*y[i]
	}
	return data, g
}

var fiveShapes = []func(float64) float64{
	func(t float64) float64 { return 2 * math.Sin(math.Pi*t) },
	func(t float64) float64 { return math.Exp(2 * t) },
	func(t float64) float64 { return math.Sin(4 * math.Pi * t) },
	func(t float64) float64 { return t },
	func(t float64) float64 { return 2 * math.Exp(-50*(t-0.4)*(t-0.4)) },
}

func TestAdditiveCoefficientsAreCovered(t *testing.T) {
	got := study(t, func(rng *rand.Rand) []float64 {
		data, g := additive(rng, 500, 1, rng.Float64, fiveShapes...)
		m := mustFit(t, data, semipar.Options{Smoother: semipar.Spline})
		var inBand float64
		for i := range 20 {
			band, err := m.Band(0.95, smooth.RowOf(make([]float64, 5), data.T, i))
			require.NoError(t, err)
			inBand += covered(band, g[i]) / 20
		}
		return []float64{(covered(interval(t, m, 0), 1) + covered(interval(t, m, 1), -0.5)) / 2, inBand}
	})
	got[0].covers(t, "coefficients", 0.93, 0.97)
	got[1].covers(t, "the band", 0.93, 0.98)
}

func TestSplinesBesideMgcv(t *testing.T) {
	rng := naive.Rand(1)
	lognormal := func() float64 { return math.Exp(rng.NormFloat64()) }
	for _, c := range []struct {
		name        string
		n           int
		noise, most float64
		draw        func() float64
		shapes      []func(float64) float64
	}{
		{"lognormal, t over 2", 400, 0.5, 1.15, lognormal, []func(float64) float64{func(t float64) float64 { return t / 2 }}},
		{"lognormal, log t", 400, 0.5, 1.15, lognormal, []func(float64) float64{math.Log}},
		{"five columns", 500, 1, 1.1, rng.Float64, fiveShapes},
	} {
		t.Run(c.name, func(t *testing.T) {
			if !*peers {
				t.Skip("give -peers")
			}
			text := "sample,y,g,x1,x2,x3,x4"
			for k := range c.shapes {
				text += fmt.Sprint(",t", k)
			}
			file, own := bytes.NewBufferString(text), [3]float64{}
			candidates := []semipar.Options{{Smoother: semipar.Spline, Penalty: semipar.None}, {Auto: true}}
			if len(c.shapes) == 1 {
				candidates = append(candidates, semipar.Options{Smoother: semipar.Widened, Penalty: semipar.None})
			}
			for sample := range *samples {
				data, g := additive(rng, c.n, c.noise, c.draw, c.shapes...)
				for i, y := range data.Y {
					fmt.Fprint(file, "\n", sample, ",", y, ",", g[i])
					for _, column := range slices.Concat([][]float64{design.Dense(data.X, 0), design.Dense(data.X, 1), design.Dense(data.X, 2), design.Dense(data.X, 3)}, data.T) {
						fmt.Fprint(file, ",", column[i])
					}
				}
				// Without a penalty the linear part is mgcv's, so that only the curves differ.
				for k, opts := range candidates {
					m := mustFit(t, data, opts)
					predictions, err := m.Predict(context.Background(), data, semipar.PredictOptions{})
					require.NoError(t, err)
					errors := slices.Clone(g)
					for i, p := range predictions {
						errors[i] -= p.Smooth
					}
					// A predictor that was taken for a curve is no part of g, and nor is its mean.
					for at, curved := range m.Curved {
						x := design.Dense(data.X, curved.Column)
						mean := []float64{1, -0.5, 0, 0}[curved.Column] * vec.Sum(x) / float64(len(x))
						for i := range errors {
							curve, err := m.Curve(0.95, len(data.T)+at, x[i])
							require.NoError(t, err)
							errors[i] += curve.Value + mean
						}
					}
					own[k] += blas.Nrm2(errors) / math.Sqrt(float64(c.n))
				}
			}
			path := filepath.Join(t.TempDir(), "samples.csv")
			require.NoError(t, os.WriteFile(path, append(file.Bytes(), '\n'), 0o600))
			peer := vec.Sum(runR(t, "curves", path))
			t.Logf("mgcv's RMSE %.4f; over that, additive %.3f and auto %.3f", peer/float64(*samples), own[0]/peer, own[1]/peer)
			assert.LessOrEqual(t, own[0]/peer, c.most)
			if len(c.shapes) == 1 {
				t.Logf("and the widened local line %.3f", own[2]/peer)
			}
		})
	}
}

// BenchmarkAdditive raises the rows, and then the columns of T.
func BenchmarkAdditive(b *testing.B) {
	for _, size := range [][2]int{{10_000, 5}, {100_000, 5}, {20_000, 10}, {20_000, 20}, {20_000, 40}, {20_000, 80}} {
		b.Run(fmt.Sprintf("%dx%d", size[0], size[1]), func(b *testing.B) {
			rng := naive.Rand(1)
			var shapes []func(float64) float64
			for len(shapes) < size[1] {
				shapes = append(shapes, fiveShapes...)
			}
			data, _ := additive(rng, size[0], 1, rng.Float64, shapes...)
			b.ResetTimer()
			for range b.N {
				mustFit(b, data, semipar.Options{Smoother: semipar.Spline})
			}
		})
	}
}
