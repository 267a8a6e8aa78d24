package kernel

import (
	"cmp"
	"math"
	"math/rand"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestSortIsStable(t *testing.T) {
	rng := rand.New(rand.NewSource(1))
	for i, draw := range []func() float64{
		rng.NormFloat64,
		func() float64 { return float64(rng.Intn(7) - 3) },
		func() float64 { return 1e9 + 1e-5*rng.Float64() },
		func() float64 { return math.Ldexp(rng.NormFloat64(), rng.Intn(2000)-1050) + 0 },
	} {
		for _, n := range []int{1, 24, 25, 300, 20_000} {
			v := generate(n, func(int) float64 { return draw() })
			got := newKeyed(n)
			for row := range v {
				got.value[row], got.row[row] = v[row], int32(row)
			}
			want := slices.Clone(got.row)
			slices.SortStableFunc(want, func(a, b int32) int { return cmp.Compare(v[a], v[b]) })
			got.sort(newKeyed(n))
			slices.Sort(v)
			assert.True(t, slices.Equal(want, got.row) && slices.Equal(v, got.value), "draw %d, n = %d", i, n)
		}
	}
}

func TestZerosOfEitherSignTie(t *testing.T) {
	minus := math.Copysign(0, -1)
	rng := rand.New(rand.NewSource(2))
	p := newLayout(rng, 200, 2, 1, func() float64 { return []float64{minus, 0, 1}[rng.Intn(3)] }).points(t)
	assert.Len(t, p.mass, 4)
}

func TestRange(t *testing.T) {
	l := layout{t: [][]float64{{3, -1, 2}, {5, 5, 7}}, group: []int{1, 0, 1}}
	for _, bounds := range []func() ([]float64, []float64){l.points(t).Range, l.smoother(t, 1, 1).Variance(nil).Range} {
		lo, hi := bounds()
		assert.Equal(t, [][]float64{{-1, 5}, {3, 7}}, [][]float64{lo, hi})
	}
}

func TestBadInput(t *testing.T) {
	two := [][]float64{{1, 2}}
	for message, l := range map[string]layout{
		"T has no rows":                 {},
		"T is -Inf in row 1":            column([]float64{math.Inf(-1), 1}),
		"T is 1e+305 in row 2":          column([]float64{1, 1e305}),
		"column 2 of T has 1 rows":      {t: [][]float64{{1, 2}, {1}}},
		"T has 2 rows; it must have 1":  {t: two, group: []int{0}},
		"column 2 of T is NaN in row 1": {t: [][]float64{{1}, {math.NaN()}}},
		"group is -1 in row 2":          {group: []int{0, -1}},
		"there are 1 weights":           {t: two, Options: Options{Weights: []float64{1}}},
		"weight is 0 in row 2":          {t: two, Options: Options{Weights: []float64{1, 0}}},
		"weight is NaN in row 1":        {t: two, Options: Options{Weights: []float64{math.NaN(), 1}}},
		"weight is 1e+200 in row 1":     {t: two, Options: Options{Weights: []float64{1e200, 1}}},
	} {
		_, err := NewPoints(l.t, l.group, l.Options)
		assert.ErrorContains(t, err, message)
	}
	l := layout{t: two}
	for _, h := range [][]float64{{0}, {-1}, {math.NaN()}, {math.Inf(1)}, nil, {1, 1}} {
		_, err := l.points(t).Smoother(h)
		assert.ErrorContains(t, err, "bandwidth")
	}
	s, three := l.smoother(t, 1), make([]float64, 3)
	assert.Panics(t, func() { profile(s, three) })
	assert.Panics(t, func() { profileTrans(s, three[:1]) })
	assert.Panics(t, func() { s.Curve(three) })
	assert.Panics(t, func() { s.Variance(nil).At(three, 0) })
	assert.Panics(t, func() { Curves{s.Variance(nil), l.smoother(t, 2).Variance(nil)}.Data() })
}
