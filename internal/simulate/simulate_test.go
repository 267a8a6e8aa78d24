package simulate

import (
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
)

func generate(t *testing.T, design string, n, p int, seed uint64) *Sample {
	t.Helper()
	s, err := Generate(design, n, p, seed)
	require.NoError(t, err)
	return s
}

func mean(v []float64) (m float64) {
	for _, e := range v {
		m += e / float64(len(v))
	}
	return m
}

func covariance(u, v []float64) (c float64) {
	mu, mv := mean(u), mean(v)
	for i := range u {
		c += (u[i] - mu) * (v[i] - mv) / float64(len(u)-1)
	}
	return c
}

// support returns the positions, counted from 1, and the values of the non-zeros.
func support(beta []float64) (positions []int, values []float64) {
	for j, b := range beta {
		if b != 0 {
			positions, values = append(positions, j+1), append(values, b)
		}
	}
	return positions, values
}

func TestOwnSizes(t *testing.T) {
	want := map[string][2]int{"table1": {1000, 500}, "table2": {500, 1000}, "figure1": {10000, 500}, "figure2": {300, 10000}}
	require.Len(t, Designs(), len(want))
	for _, design := range Designs() {
		s := generate(t, design, 0, 0, 1)
		n, p := s.X.Dims()
		require.Equal(t, want[design], [2]int{n, p})
		require.Equal(t, []int{n, n, p}, []int{len(s.Y), len(s.T), len(s.Beta)})
	}
}

func TestMoments(t *testing.T) {
	const n, p = 40000, 7
	autoregressive := func(j, k int) float64 { return math.Pow(0.7, math.Abs(float64(j-k))) }
	mixed := func(j, k int) (c float64) {
		var weights [p][p]float64
		for i := range p {
			weights[i][i] = 1
			if 0 < i && i < p-1 {
				weights[i][i-1], weights[i][i+1] = 0.7, 0.7
			}
		}
		for i := range p {
			c += weights[j][i] * weights[k][i]
		}
		return c
	}
	for design, want := range map[string]struct {
		covariance func(j, k int) float64
		wave       func(float64) float64
	}{
		"table1": {autoregressive, math.Sin}, "figure1": {autoregressive, math.Sin},
		"table2": {mixed, math.Cos}, "figure2": {mixed, math.Cos},
	} {
		t.Run(design, func(t *testing.T) {
			s := generate(t, design, n, p, 1)
			noise := slices.Clone(s.Y)
			for i := range noise {
				noise[i] -= want.wave(2 * math.Pi * s.T[i])
				for j, b := range s.Beta {
					noise[i] -= b * s.X.Col(j)[i]
				}
			}
			require.InDelta(t, 0, mean(noise), 0.02)
			require.InDelta(t, 1, covariance(noise, noise), 0.03)
			require.True(t, slices.Min(s.T) >= 0 && slices.Max(s.T) <= 1)
			require.InDelta(t, 0.5, mean(s.T), 0.01)
			require.InDelta(t, 1.0/12, covariance(s.T, s.T), 0.002)
			for j := range p {
				col := s.X.Col(j)
				require.InDelta(t, 0, mean(col), 0.03)
				require.InDelta(t, 0, covariance(col, noise), 0.03)
				require.InDelta(t, 0, covariance(col, s.T), 0.01)
				require.InDelta(t, 0, covariance(col[1:], col[:n-1]), 0.05, "neighbouring rows")
				for k := range j + 1 {
					require.InDelta(t, want.covariance(j, k), covariance(col, s.X.Col(k)), 0.06, "columns %d and %d", j, k)
				}
			}
		})
	}
}

func TestRandomCoefficients(t *testing.T) {
	const n, p = 4, 100
	a := 5 * math.Sqrt(2*math.Log(p)/n)
	for design, bounds := range map[string][2]float64{"table1": {0, 20}, "table2": {a, 100 * a}} {
		var shares []float64
		var used [p]bool
		for seed := range uint64(200) {
			positions, values := support(generate(t, design, n, p, seed).Beta)
			require.Len(t, values, 20)
			for k, v := range values {
				used[positions[k]-1] = true
				shares = append(shares, (v-bounds[0])/(bounds[1]-bounds[0]))
			}
		}
		require.NotContains(t, used, false)
		require.InDelta(t, 0.002, slices.Min(shares), 0.002)
		require.InDelta(t, 0.998, slices.Max(shares), 0.002)
		require.InDelta(t, 0.5, mean(shares), 0.02)
		require.InDelta(t, 1.0/12, covariance(shares, shares), 0.005)

		for _, few := range []int{1, 2, 19} {
			require.NotContains(t, generate(t, design, n, few, 1).Beta, 0.0)
		}
	}
}

func TestFixedCoefficients(t *testing.T) {
	for design, want := range map[string]struct {
		positions []int
		values    []float64
	}{
		"figure1": {[]int{55, 83, 96, 251, 315, 368, 404, 456, 465, 482}, []float64{9, -5, -7, 3, -6, 1, 10, -8, 2, 7}},
		"figure2": {[]int{104, 572, 1746, 2947, 4065, 5092, 5112, 6680, 7979, 8460}, []float64{5, 2, -4, -3, -5, 4, -1, 1, -2, 3}},
	} {
		beta := generate(t, design, 1, 0, 1).Beta
		positions, _ := support(beta)
		require.Equal(t, want.positions, positions)

		positions, _ = support(generate(t, design, 1, 3*len(beta), 1).Beta)
		for k, position := range want.positions {
			require.Equal(t, 3*position, positions[k])
		}
		for p := 1; p <= 600; p++ {
			_, values := support(generate(t, design, 1, p, 1).Beta)
			require.Equal(t, want.values[:min(p, 10)], values, "p = %d", p)
		}
	}
}

func TestSeedDecidesTheSample(t *testing.T) {
	for _, design := range Designs() {
		s := generate(t, design, 9, 30, 5)
		require.Equal(t, s, generate(t, design, 9, 30, 5))
		require.NotEqual(t, s.X, generate(t, design, 9, 30, 6).X)
	}
}

func TestErrors(t *testing.T) {
	for _, c := range []struct {
		design  string
		n, p    int
		message string
	}{
		{"table3", 0, 0, `unknown design "table3": choose one of table1, table2, figure1, figure2`},
		{"table1", -1, 0, "n cannot be negative"},
		{"table1", 0, -1, "p cannot be negative"},
		{"figure2", 1e9, 0, "n = 1000000000 by p = 10000 is too large"},
		{"table2", math.MaxInt, math.MaxInt, "too large"},
	} {
		_, err := Generate(c.design, c.n, c.p, 1)
		require.ErrorContains(t, err, c.message)
	}
}
