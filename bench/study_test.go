package bench

import (
	"context"
	"flag"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/plsfit/plsfit/bench/internal/measure"
	"github.com/plsfit/plsfit/internal/base/vec"
	"github.com/plsfit/plsfit/internal/testing/naive"
	"github.com/plsfit/plsfit/semipar"
)

// The tests that use this file are simulation studies. By default they draw few samples, and allow
// for that. With -samples 500 or more they hold each target as it is stated.

var samples = flag.Int("samples", 30, "samples of each design in the simulation studies")

// An average is the mean of a measure over the samples, with its standard error.
type average struct{ mean, stdError float64 }

// slack returns how far the mean may miss a target by chance.
func (m average) slack() float64 {
	if *samples >= 500 {
		return 0
	}
	return 3.5 * m.stdError
}

func (m average) atMost(t *testing.T, what string, target float64) {
	t.Helper()
	t.Logf("%-28s %.4f ± %.4f (at most %.4g)", what, m.mean, m.stdError, target)
	assert.LessOrEqual(t, m.mean-m.slack(), target, what)
}

func (m average) atLeast(t *testing.T, what string, target float64) {
	t.Helper()
	t.Logf("%-28s %.4f ± %.4f (at least %.4g)", what, m.mean, m.stdError, target)
	assert.GreaterOrEqual(t, m.mean+m.slack(), target, what)
}

// covers checks a share of intervals, whose standard error is known even if all of them cover.
func (m average) covers(t *testing.T, what string, least, most float64) {
	t.Helper()
	m.stdError = math.Sqrt(least * (1 - least) / float64(*samples))
	t.Logf("%-28s %.3f (%.2f to %.2f)", what, m.mean, least, most)
	assert.InDelta(t, (least+most)/2, m.mean, (most-least)/2+m.slack()+1e-12, what)
}

// study averages each of the measures that draw returns for a sample.
func study(t *testing.T, draw func(rng *rand.Rand) []float64) (averages []average) {
	if testing.Short() {
		t.Skip("a simulation study")
	}
	var sums, squares []float64
	for seed := range *samples {
		measures := draw(naive.Rand(uint64(seed)))
		sums, squares = vec.Extend(sums, len(measures)), vec.Extend(squares, len(measures))
		for k, v := range measures {
			sums[k], squares[k] = sums[k]+v, squares[k]+v*v
		}
	}
	n := float64(*samples)
	for k, sum := range sums {
		averages = append(averages, average{sum / n, math.Sqrt(max(0, squares[k]-sum*sum/n) / (n - 1) / n)})
	}
	return averages
}

func mustFit(t testing.TB, data semipar.Data, opts semipar.Options) *semipar.Model {
	m, err := measure.Fit(context.Background(), data, opts)
	require.NoError(t, err)
	return m
}

// interval returns the 95% interval of a column, which is a point at zero if it was not selected.
func interval(t testing.TB, m *semipar.Model, column int) semipar.Estimate {
	estimates, err := m.Estimates(0.95)
	require.NoError(t, err)
	for k, term := range m.Terms {
		if term.Column == column {
			return estimates[k]
		}
	}
	return semipar.Estimate{}
}

func indicator(is bool) float64 {
	if is {
		return 1
	}
	return 0
}

func covered(e semipar.Estimate, truth float64) float64 {
	return indicator(e.Lower <= truth && truth <= e.Upper)
}

// only returns penalty weights that leave the first columns free, and give the rest a weight.
func only(first, p int, rest float64) []float64 {
	weights := vec.Fill(p, rest)
	clear(weights[:first])
	return weights
}

func skipIfFewSamples(t *testing.T) {
	if *samples < 100 {
		t.Skip("a long study, for -samples 100 or more")
	}
}
