package semipar_test

import (
	"context"
	"math"
	"sync"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/internal/testing/naive"
	"github.com/plsfit/plsfit/mat"
	"github.com/plsfit/plsfit/prox"
	"github.com/plsfit/plsfit/semipar"
)

var ctx = context.Background()

// sample draws y = 4x₀ − 3x₂ + 2x₄ + sin 2πt + ε.
func sample(seed uint64, n, p int) (*mat.Dense, semipar.Data) {
	rng := naive.Rand(seed)
	x, y := naive.Regression(rng, n, p, 0.5, 4, 0, -3, 0, 2)
	t := make([]float64, n)
	for i := range t {
		t[i] = rng.Float64()
		y[i] += math.Sin(2 * math.Pi * t[i])
	}
	return x, semipar.Data{X: x, Y: y, T: [][]float64{t}}
}

func fit(t *testing.T, data semipar.Data, opts semipar.Options) *semipar.Model {
	t.Helper()
	model, err := semipar.Fit(ctx, data, opts)
	require.NoError(t, err)
	require.True(t, model.Converged, model.Warnings)
	return model
}

func affine(dst []float64, scale, shift float64) {
	for i := range dst {
		dst[i] = scale*dst[i] + shift
	}
}

// smoothAt is Σ W_i(at)·v_i, straight from the kernel.
func smoothAt(t, v []float64, h, at float64) float64 {
	var sum, total float64
	for i := range t {
		w := max(0, 1-math.Pow((t[i]-at)/h, 2))
		sum, total = sum+w*v[i], total+w
	}
	return sum / total
}

func profile(t, v []float64, h float64) []float64 {
	out := make([]float64, len(v))
	for i := range v {
		out[i] = v[i] - smoothAt(t, v, h, t[i])
	}
	return out
}

func TestFitMatchesTheDefinition(t *testing.T) {
	const n, p = 80, 6
	for _, withT := range []bool{true, false} {
		for _, opts := range []semipar.Options{
			{Penalty: semipar.None},
			{Penalty: semipar.Lasso, Lambda: []float64{15}},
			{Penalty: semipar.Lasso, Lambda: []float64{15}, NoStandardize: true},
			{Lambda: []float64{15}},
			{Lambda: []float64{15}, Gamma: 0.5, NoStandardize: true},
			{},
		} {
			x, data := sample(1, n, p)
			tt, h := data.T[0], math.Inf(1)
			if withT {
				h, opts.Bandwidth = 0.2, []float64{0.2}
			} else {
				data.T = nil
			}
			// Work in the units that the penalty sees.
			units := naive.Ones(p)
			profiled, err := mat.NewDense(n, p, nil)
			require.NoError(t, err)
			for j := range p {
				affine(x.Col(j), 0.5+float64(j), 10)
				if centered := profile(tt, x.Col(j), math.Inf(1)); !opts.NoStandardize {
					units[j] = math.Sqrt(naive.Dot(centered, centered) / (n - 1))
				}
				copy(profiled.Col(j), profile(tt, x.Col(j), h))
				affine(profiled.Col(j), 1/units[j], 0)
			}
			y, weights := profile(tt, data.Y, h), naive.Ones(p)
			if opts.Penalty == "" {
				gamma := opts.Gamma
				if gamma == 0 {
					gamma = 2
				}
				for j, b := range naive.Lasso(profiled, y, 0, weights) {
					weights[j] = math.Pow(math.Abs(b), -gamma)
				}
			}

			model := fit(t, data, opts)
			want := naive.Lasso(profiled, y, model.Lambda, weights)
			r := naive.Residuals(profiled, y, want)
			require.InEpsilon(t, naive.Dot(r, r), model.RSS, 1e-9)
			for j := range want {
				want[j] /= units[j]
			}
			require.InDeltaSlice(t, want, model.Coef(), 1e-10, "%+v", opts)
			require.Len(t, prox.Active(nil, want), len(model.Terms))
			at := []float64{0.37}[:len(data.T)]
			g, err := model.Smooth(at)
			require.NoError(t, err)
			require.InDelta(t, smoothAt(tt, naive.Residuals(x, data.Y, want), h, 0.37), g, 1e-8)
			if withT {
				g = 0
			}
			require.Equal(t, g, model.Intercept)
		}
	}
}

func TestDefaultsRecoverTheModel(t *testing.T) {
	for _, p := range []int{20, 800} {
		_, data := sample(2, 300, p)
		model := fit(t, data, semipar.Options{})
		require.Equal(t, []int{0, 2, 4}, prox.Active(nil, model.Coef()))
		require.InDeltaSlice(t, []float64{4, 0, -3, 0, 2}, model.Coef()[:5], 0.25)
		require.Less(t, model.KKTResidual, 1e-11)
		require.Empty(t, model.Warnings)
		require.Less(t, model.Bandwidth[0], 0.3, "cross-validating y alone would oversmooth")
		for _, at := range []float64{0.25, 0.5, 0.75} {
			g, err := model.Smooth([]float64{at})
			require.NoError(t, err)
			require.InDelta(t, math.Sin(2*math.Pi*at), g, 0.4)
		}
		again := fit(t, data, semipar.Options{Bandwidth: model.Bandwidth, Lambda: []float64{model.Lambda}})
		require.InDeltaSlice(t, model.Coef(), again.Coef(), 1e-9, "the reported choices reproduce the fit")
	}
}

func TestSolversAgree(t *testing.T) {
	var worst float64
	for seed := range uint64(40) {
		rng := naive.Rand(seed)
		_, data := sample(seed, 40+rng.IntN(60), 5+rng.IntN(120))
		opts := semipar.Options{Penalty: []semipar.Penalty{semipar.Adaptive, semipar.Lasso}[seed%2]}
		ssnal := fit(t, data, opts)
		opts.Solver = semipar.ADMM
		admm := fit(t, data, opts)
		require.Greater(t, admm.Iterations, ssnal.Iterations)
		difference := admm.Coef()
		blas.Axpy(difference, -1, ssnal.Coef())
		worst = max(worst, blas.Nrm2(difference)/blas.Nrm2(ssnal.Coef()))
	}
	t.Logf("worst relative difference %.1e", worst)
	require.Less(t, worst, 1e-5)
}

// Powers of one variable are so nearly collinear that X̃ᵀX̃ loses rank.
func TestThePathIsRightOnIllConditionedData(t *testing.T) {
	const n, p = 200, 9
	x, data := sample(1, n, p)
	for i := range n {
		data.Y[i] = math.Sin(float64(i)/16) + 0.01*data.Y[i]
		for j := range p {
			x.Col(j)[i] = math.Pow(1+float64(i)/n, float64(j+1))
		}
	}
	data.T = nil
	for _, point := range fit(t, data, semipar.Options{Penalty: semipar.Lasso}).Path {
		r := naive.Residuals(x, data.Y, naive.Scatter(p, point.Index, point.Coef))
		affine(r, 1, -naive.Dot(r, naive.Ones(n))/n)
		require.InEpsilon(t, naive.Dot(r, r), point.RSS, 1e-6)
	}
}

func TestNonConvergenceIsReported(t *testing.T) {
	_, data := sample(8, 50, 10)
	model, err := semipar.Fit(ctx, data, semipar.Options{Penalty: semipar.Lasso, MaxIter: 1, Tol: 1e-12})
	require.NoError(t, err)
	require.False(t, model.Converged)
	require.Contains(t, model.Warnings[0], "did not converge")
}

func TestConcurrentFitsShareUnchangedData(t *testing.T) {
	_, data := sample(9, 60, 40)
	_, pristine := sample(9, 60, 40)
	opts := semipar.Options{Lambda: []float64{1, 30, 5}}
	want := fit(t, data, opts)
	var wg sync.WaitGroup
	for range 4 {
		wg.Add(1)
		go func() {
			defer wg.Done()
			got, err := semipar.Fit(ctx, data, opts)
			if assert.NoError(t, err) {
				assert.Equal(t, want.Path, got.Path)
			}
		}()
	}
	wg.Wait()
	require.Equal(t, pristine, data)
	require.Equal(t, []float64{1, 30, 5}, opts.Lambda)
}

func TestBadData(t *testing.T) {
	for want, spoil := range map[string]func(*mat.Dense, *semipar.Data){
		`"b" is NaN at index 4`:  func(x *mat.Dense, d *semipar.Data) { x.Col(1)[4], d.Names = math.NaN(), []string{"a", "b"} },
		"column 0 varies on":     func(x *mat.Dense, _ *semipar.Data) { affine(x.Col(0), 1e300, 1e308) },
		"y is +Inf at index 2":   func(_ *mat.Dense, d *semipar.Data) { d.Y[2] = math.Inf(1) },
		"T[0] is NaN at index 0": func(_ *mat.Dense, d *semipar.Data) { d.T[0][0] = math.NaN() },
		"y has 9 values":         func(_ *mat.Dense, d *semipar.Data) { d.Y = d.Y[1:] },
		"T[0] has 9 values":      func(_ *mat.Dense, d *semipar.Data) { d.T[0] = d.T[0][1:] },
		"has 1 labels":           func(_ *mat.Dense, d *semipar.Data) { d.Groups = [][]string{{"a"}} },
		"1 names for 2":          func(_ *mat.Dense, d *semipar.Data) { d.Names = []string{"a"} },
		"X is nil":               func(_ *mat.Dense, d *semipar.Data) { d.X = (*mat.Dense)(nil) },
		"too few rows":           func(_ *mat.Dense, d *semipar.Data) { _, *d = sample(1, 2, 1) },
	} {
		x, data := sample(1, 10, 2)
		spoil(x, &data)
		_, err := semipar.Fit(ctx, data, semipar.Options{})
		require.ErrorIs(t, err, semipar.ErrData)
		require.ErrorContains(t, err, want)
	}
}

func TestBadOptions(t *testing.T) {
	_, data := sample(1, 10, 12)
	for want, opts := range map[string]semipar.Options{
		`unknown penalty "ridge"`: {Penalty: "ridge"},
		"unknown solver":          {Solver: "cd"},
		"unknown criterion":       {Criterion: "aic"},
		"gamma is -1":             {Gamma: -1},
		"Options.Gamma needs":     {Gamma: 1, Penalty: semipar.Lasso},
		"lower gamma":             {Gamma: 1e6},
		"lambda is -2":            {Lambda: []float64{1, -2}},
		"no lambda to choose":     {Lambda: []float64{1}, Penalty: semipar.None},
		"bandwidth is 0":          {Bandwidth: []float64{0}},
		"2 bandwidths for 1":      {Bandwidth: []float64{1, 2}},
		"larger bandwidth":        {Bandwidth: []float64{1e-9}},
		"tolerance is NaN":        {Tol: math.NaN()},
		"limit is -1":             {MaxIter: -1},
		"too few rows":            {Penalty: semipar.None},
	} {
		_, err := semipar.Fit(ctx, data, opts)
		require.ErrorContains(t, err, want)
	}
}

func TestCancellation(t *testing.T) {
	cancelled, cancel := context.WithCancel(ctx)
	cancel()
	_, data := sample(1, 30, 4)
	_, err := semipar.Fit(cancelled, data, semipar.Options{})
	require.ErrorIs(t, err, context.Canceled)
}
