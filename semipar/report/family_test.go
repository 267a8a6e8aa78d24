package report

import (
	"bytes"
	"context"
	"fmt"
	"io"
	"math"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/plsfit/plsfit/semipar"
	"github.com/plsfit/plsfit/semipar/table"
)

func TestARatioShowsItsEffectInAnyUnit(t *testing.T) {
	interval := func(value, half float64) semipar.Estimate {
		return semipar.Estimate{Value: value, StdError: half / 2, Lower: value - half, Upper: value + half}
	}
	assert.Equal(t, "1.649 (1.221 to 2.226)", ratio(interval(0.5, 0.3)))
	assert.Equal(t, "1.000029 (1.000025 to 1.000033)", ratio(interval(2.9e-5, 4e-6)))
	assert.Equal(t, "0.999971", ratio(bare(-2.9e-5)))
	assert.Equal(t, "exp(3000) (exp(-1000) to exp(7000))", ratio(interval(3000, 4000)))
}

func TestTheVarianceComesFromTheFamily(t *testing.T) {
	for _, mean := range []float64{1e-9, 0.3, 0.999} {
		assert.InEpsilon(t, mean*(1-mean), (&page{Family: semipar.Binomial, Dispersion: 1}).variance(mean), 1e-9)
		assert.InEpsilon(t, 1e6*mean, (&page{Family: semipar.Poisson, Dispersion: 1}).variance(1e6*mean), 1e-9)
	}
}

func TestALoadedModelSaysOnlyWhatItsFileKeeps(t *testing.T) {
	text := "y,t,bent,straight,idle\n"
	for i := range 200 {
		noise := func(k int) float64 { return math.Sin(float64((i + 300*k) * (i + k))) }
		text += fmt.Sprintf("%v,%v,%v,%v,%v\n", 3*noise(1)*noise(1)+noise(2)+0.2*noise(3), noise(4), noise(1), noise(2), noise(5))
	}
	for want, opts := range map[string]semipar.Options{
		"g(t) + g(bent)":               {Auto: true, Smoother: semipar.Spline},
		"chosen by cross-validation\n": {Criterion: semipar.CV},
		"for t (local mean)":           {Bandwidth: []float64{0.5}, Penalty: semipar.None},
		"huber, with scale 0.5\n":      {Family: semipar.Huber, HuberScale: 0.5},
	} {
		r, err := table.Fit(context.Background(), strings.NewReader(text), table.Spec{Response: "y", Smooth: []string{"t"}}, opts)
		require.NoError(t, err)
		require.NotNil(t, r.Model.Path, "by which a fitted model is known from a loaded one")
		var file, out bytes.Buffer
		require.NoError(t, r.Model.Save(&file))
		model, err := semipar.Load(&file)
		require.NoError(t, err)
		loaded := &table.Result{Model: model}
		require.NoError(t, Text(&out, loaded, Options{}))
		assert.Contains(t, out.String(), want)
		assert.NotRegexp(t, `0-fold|summarised|column \d|generalised|REML|no row`, out.String())
		assert.NoError(t, JSON(io.Discard, loaded, Options{}))
		assert.NoError(t, HTML(context.Background(), io.Discard, loaded, Options{}))
	}
}
