package kernel

import (
	"encoding/json"
	"math"
	"math/rand"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestEmptyWindows(t *testing.T) {
	v := []float64{1, 3, 10, 8, 20}
	curve := column([]float64{0.1, 0.1, 0.2, 0.3, 0.7}).smoother(t, 0.01).Curve(v)
	clear(v)
	for at, want := range map[float64]float64{
		math.Inf(-1): 2, -5: 2, 0.14: 2, 0.16: 10, 0.25: 9, 0.5: 14, 1e300: 20, math.Inf(1): 20,
	} {
		assert.Equal(t, want, curve.At([]float64{at}, 0), "t = %v", at)
	}
	assert.True(t, math.IsNaN(curve.At([]float64{math.NaN()}, 0)))
	assert.True(t, math.IsNaN(curve.At([]float64{0.1}, 1)), "an unseen group")
	assert.Equal(t, 7.0, column([]float64{4}).smoother(t, 1).Curve([]float64{7}).At([]float64{100}, 0))
}

func someCurves(t *testing.T, rng *rand.Rand, l layout) Curves {
	for i, label := range l.group { // a file numbers its groups without gaps
		l.group[i] = min(label, 1)
	}
	s, v := l.smoother(t, []float64{0.4, 0.6}[:len(l.t)]...), uniform(rng, l.rows())
	return Curves{s.Curve(v), s.Curve(affine(v, -3, 1)), s.Variance([][]float64{v, nil}[rng.Intn(2)])}
}

func layoutOf(curves Curves) Layout {
	b := curves.shared()
	return Layout{slices.Clone(b.bandwidth), b.linear, b.count != nil, len(b.groups), len(curves) - 1, true}
}

func TestLoadedCurvesAreIdentical(t *testing.T) {
	rng := rand.New(rand.NewSource(1))
	for d := range 3 {
		for groups := 1; groups <= 2; groups++ {
			for _, l := range newLayout(rng, 500, d, groups, func() float64 { return float64(rng.Intn(300/(1+d*d))) / 97 }).variants(rng) {
				curves := someCurves(t, rng, l)
				text, err := json.Marshal(curves.Data())
				require.NoError(t, err)
				var data Data
				require.NoError(t, json.Unmarshal(text, &data))
				loaded, err := data.Load(layoutOf(curves))
				require.NoError(t, err)
				assert.Equal(t, curves.Data(), loaded.Data())
				got := make([]float64, len(curves))
				for i := range 30 {
					at := affine(uniform(rng, d), 3, -1)
					loaded.At(got, at, l.group[i])
					require.Equal(t, generate(len(got), func(c int) float64 { return curves[c].At(at, l.group[i]) }), got, "%v", l)
				}
			}
		}
	}
}

func TestLoadNamesTheDamage(t *testing.T) {
	rng := rand.New(rand.NewSource(2))
	curves := someCurves(t, rng, newLayout(rng, 5, 1, 2, rng.Float64).variants(rng)[3])
	var want Layout
	for message, damage := range map[string]func(d *Data){
		"T has no rows":           func(d *Data) { *d = Data{} },
		"T has 4 rows":            func(d *Data) { d.T[0] = d.T[0][1:] },
		"must be distinct":        func(d *Data) { d.T[0][1], d.Group[1] = d.T[0][0], d.Group[0] },
		"no group -2":             func(d *Data) { d.Group[0] = -2 },
		"weight is -1":            func(d *Data) { d.Weight[0] = -1 },
		"number of bandwidths":    func(d *Data) { want.Bandwidth = nil },
		"are 0 curves":            func(d *Data) { d.Sums = nil },
		"curve 2 has 0 sums":      func(d *Data) { d.Sums[1] = nil },
		"curve 1 is NaN in row 3": func(d *Data) { d.Sums[0][2] = math.NaN() },
		"must not be negative":    func(d *Data) { d.Variance = []float64{-1, 1, 1, 1, 1} },
	} {
		data := curves.Data()
		want = layoutOf(curves)
		damage(data)
		_, err := data.Load(want)
		assert.ErrorContains(t, err, message)
	}
}

func TestDamagedDataNeverPanic(t *testing.T) {
	rng := rand.New(rand.NewSource(3))
	odd := []float64{0, -1, 5e-324, 1e-100, 1e110, 1e300, -1e300, math.MaxFloat64, math.Inf(1), math.NaN()}
	loaded := 0
	for i := range 1000 {
		d := 1 + i%2
		saved := someCurves(t, rng, newLayout(rng, 60, d, 2, rng.Float64).variants(rng)[2+rng.Intn(2)])
		data, want := saved.Data(), layoutOf(saved)
		for range 1 + rng.Intn(3) {
			list := [][]float64{data.T[0], data.T[d-1], data.Weight, want.Bandwidth, data.Sums[rng.Intn(2)]}[rng.Intn(5)]
			list[rng.Intn(len(list))] = odd[rng.Intn(len(odd))]
		}
		require.NotPanics(t, func() {
			if curves, err := data.Load(want); err == nil {
				loaded++
				for _, x := range append(uniform(rng, 3), odd...) {
					curves.At(make([]float64, len(curves)), []float64{x, 0.5}[:d], 0)
				}
			}
		})
	}
	assert.Greater(t, loaded, 100)
}
