package semipar_test

import (
	"fmt"
	"math"
	"runtime"
	"slices"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/plsfit/plsfit/internal/testing/naive"
	"github.com/plsfit/plsfit/mat"
	"github.com/plsfit/plsfit/semipar"
)

// heldOutError returns the weighted mean squared error on test of a fit to train, and test's weight.
func heldOutError(t *testing.T, model *semipar.Model, train, test semipar.Data) (mse, mass float64) {
	level := naive.Dot(weightsOf(train), naive.Residuals(train.X.(*mat.Dense), train.Y, model.Coef())) /
		naive.Dot(weightsOf(train), naive.Ones(len(train.Y)))
	for i, e := range naive.Residuals(test.X.(*mat.Dense), test.Y, model.Coef()) {
		g := level
		if test.T != nil && slices.Contains(train.Groups[0], test.Groups[0][i]) {
			g = curveAt(t, model, test.T[0][i], test.Groups[0][i])
		}
		w := weightsOf(test)[i]
		mse, mass = mse+w*(e-g)*(e-g), mass+w
	}
	return mse / mass, mass
}

func TestCrossValidationMatchesSeparateFits(t *testing.T) {
	const n = 60
	for name, c := range map[string]struct {
		p     int
		opts  semipar.Options
		plain bool // no T, groups or weights
	}{
		"tall":   {p: 8},
		"wide":   {p: 90, opts: semipar.Options{Smoother: semipar.LocalLinear}},
		"lasso":  {p: 90, opts: semipar.Options{Penalty: semipar.Lasso}, plain: true},
		"turns":  {p: 5, opts: semipar.Options{Folds: 18}}, // more than run at once
		"enet":   {p: 8, opts: semipar.Options{Penalty: semipar.ElasticNet}},
		"listed": {p: 8, opts: semipar.Options{Lambda: []float64{900, 90, 9, 9, 0}, Bandwidth: []float64{0.3}}},
	} {
		t.Run(name, func(t *testing.T) {
			_, data := sample(1, n, c.p)
			data.Groups = [][]string{make([]string, n)}
			for i := range n {
				data.Weights, data.Groups[0][i] = append(data.Weights, float64(1+i%3)), fmt.Sprint(i%2)
			}
			if data.Groups[0][7] = "alone"; c.plain {
				data = semipar.Data{X: data.X, Y: data.Y}
			}
			opts, count := c.opts, max(3, c.opts.Folds)
			opts.Criterion, opts.Folds, opts.Seed, c.opts.Folds = semipar.CV, count, 5, 0
			folds, err := semipar.HeldOutRows(data, opts)
			require.NoError(t, err)
			all := slices.Concat(folds...)
			slices.Sort(all)
			require.Len(t, slices.Compact(all), n)

			model := fit(t, data, opts)
			require.Equal(t, semipar.CV, model.Criterion)
			for step := 0; step < len(model.Path); step += 1 + len(model.Path)/5 {
				var sum, squares, total float64
				for _, heldOut := range folds {
					train := takeRows(data, slices.DeleteFunc(slices.Clone(all), func(i int) bool { return slices.Contains(heldOut, i) }))
					one, lambda := c.opts, model.Path[step].Lambda
					if one.Lambda == nil {
						own := fit(t, train, one)
						one.Bandwidth, lambda = own.Bandwidth, lambda/model.Path[0].Lambda*own.Path[0].Lambda
					} else {
						lambda *= naive.Dot(train.Weights, naive.Ones(len(train.Y))) / (2 * n)
					}
					one.Lambda = []float64{lambda}
					mse, mass := heldOutError(t, fit(t, train, one), train, takeRows(data, heldOut))
					sum, squares, total = sum+mass*mse, squares+mass*mse*mse, total+mass
				}
				mean := sum / total
				require.InEpsilon(t, mean, model.Path[step].Score, 1e-3, "step %d", step)
				require.InDelta(t, math.Sqrt((squares/total-mean*mean)/float64(count-1)), model.Path[step].ScoreError, 1e-3*mean)
			}
			data.X = naive.Sparse(data.X.(*mat.Dense))
			require.InDeltaSlice(t, model.Coef(), fit(t, data, opts).Coef(), 1e-6)
		})
	}
}

func TestCrossValidationRules(t *testing.T) {
	_, data := sample(2, 100, 30)
	opts := semipar.Options{Penalty: semipar.Lasso, Criterion: semipar.CV}
	model := certified(t, data, opts)
	best := slices.MinFunc(model.Path, func(a, b semipar.PathPoint) int { return int(math.Copysign(1, a.Score-b.Score)) })
	require.Equal(t, best.Lambda, model.Lambda)
	require.Empty(t, model.Warnings)

	opts.OneSE = true
	within := slices.IndexFunc(model.Path, func(point semipar.PathPoint) bool { return point.Score <= best.Score+best.ScoreError })
	require.Greater(t, model.Path[within].Lambda, best.Lambda)
	require.Equal(t, model.Path[within].Lambda, certified(t, data, opts).Lambda)

	opts.OneSE, opts.Seed = false, 1
	require.NotEqual(t, model.Path[0].Score, fit(t, data, opts).Path[0].Score)
}

func TestCrossValidationIgnoresTheThreadCount(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	_, data := sample(3, 60, 80)
	want := fit(t, data, semipar.Options{Criterion: semipar.CV})
	runtime.GOMAXPROCS(5)
	require.Equal(t, want.Path, fit(t, data, semipar.Options{Criterion: semipar.CV}).Path)
}

// An exclusive design counts the calls of Column that overlap.
type exclusive struct {
	mat.Design
	inside, overlaps atomic.Int32
}

func (x *exclusive) Column(dst []float64, j int) {
	x.overlaps.Add(x.inside.Add(1) - 1)
	runtime.Gosched()
	x.Design.Column(dst, j)
	x.inside.Add(-1)
}

func TestFoldsDoNotShareTheCallersOwnDesign(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(4))
	_, data := sample(3, 60, 80)
	want, x := fit(t, data, semipar.Options{Criterion: semipar.CV}), &exclusive{Design: data.X}
	data.X = x
	require.InDeltaSlice(t, want.Coef(), fit(t, data, semipar.Options{Criterion: semipar.CV}).Coef(), 1e-9)
	require.Zero(t, x.overlaps.Load())
}

func TestAPathEndsOnlyWellPastItsBestScore(t *testing.T) {
	_, data := sample(5, 200, 400)
	opts := semipar.Options{Penalty: semipar.Lasso, Criterion: semipar.CV, Folds: 4, Bandwidth: []float64{0.2}}
	before := runtime.NumGoroutine()
	ended := fit(t, data, opts)
	for wait := 0; runtime.NumGoroutine() > before; wait++ {
		require.Less(t, wait, 1000, "a fold's goroutine is left")
		time.Sleep(time.Millisecond)
	}

	for step := range len(ended.Path) + 5 {
		opts.Lambda = append(opts.Lambda, ended.Path[0].Lambda*math.Pow(10, -float64(step)/20))
	}
	whole := fit(t, data, opts)
	require.Len(t, whole.Path, len(opts.Lambda))
	require.InDelta(t, whole.Chosen, ended.Chosen, 1)
	require.Less(t, len(whole.Path[len(ended.Path)].Index), 150, "the cap would have allowed more")
}

// Screening on all rows, and only then cross-validating, would score far below 1.
func TestCrossValidationFindsNothingInNoise(t *testing.T) {
	if testing.Short() {
		t.Skip("24 wide cross-validations")
	}
	const n, p, repeats = 60, 1000, 12
	for _, penalty := range []semipar.Penalty{semipar.Adaptive, semipar.Lasso} {
		var sum, squares float64
		for seed := range uint64(repeats) {
			_, data := sample(seed, n, p)
			data.Y = naive.Normal(naive.Rand(100+seed), n)
			least := math.Inf(1)
			for _, point := range fit(t, data, semipar.Options{Penalty: penalty, Criterion: semipar.CV, Folds: 5}).Path {
				least = min(least, point.Score)
			}
			sum, squares = sum+least, squares+least*least
		}
		mean := sum / repeats
		se := math.Sqrt((squares/repeats - mean*mean) / (repeats - 1))
		t.Logf("%s: the least cross-validated error averages %.3f ± %.3f, for noise of variance 1", penalty, mean, se)
		require.Greater(t, mean, 1-2*se)
	}
}

func TestBadFolds(t *testing.T) {
	_, data := sample(1, 5, 2)
	for want, opts := range map[string]semipar.Options{
		"folds is 1":              {Criterion: semipar.CV, Folds: 1},
		"6 folds for 5 rows":      {Criterion: semipar.CV, Folds: 6},
		"2 folds leave 2 to fit":  {Criterion: semipar.CV, Folds: 2},
		"needs Options.Criterion": {OneSE: true},
	} {
		_, err := semipar.Fit(ctx, data, opts)
		require.ErrorContains(t, err, want)
	}
	certified(t, data, semipar.Options{Criterion: semipar.CV})
}
