package summary

import (
	"bytes"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/plsfit/plsfit/blas"
)

// A sample is rows in memory. t, w and labels may be nil.
type sample struct {
	x       [][]float64 // columns
	labels  []string
	y, t, w []float64
}

// draw returns n rows of p predictors that depend on T through wave, as y does.
func draw(rng *rand.Rand, n, p int, t func() float64, wave func(float64) float64) sample {
	s := sample{x: make([][]float64, p)}
	for range n {
		at := t()
		y := wave(at) + rng.NormFloat64()
		for j := range p {
			x := wave(at+float64(j)) + rng.NormFloat64()
			s.x[j], y = append(s.x[j], x), y+x*float64(j+1)/float64(p)
		}
		s.t, s.y = append(s.t, at), append(s.y, y)
	}
	return s
}

func pick[T float64 | string](v []T, rows []int) (out []T) {
	if v != nil {
		out = []T{}
		for _, i := range rows {
			out = append(out, v[i])
		}
	}
	return out
}

func (s sample) batch(rows []int) Batch {
	b := Batch{X: blas.NewMatrix(len(rows), len(s.x)), Y: pick(s.y, rows), T: pick(s.t, rows), Weights: pick(s.w, rows)}
	for j, x := range s.x {
		copy(b.X.Col(j), pick(x, rows))
	}
	if s.labels != nil {
		b.Factors = []Factor{{Labels: pick(s.labels, rows)}}
	}
	return b
}

func (s sample) all() []int {
	rows := make([]int, len(s.y))
	for i := range rows {
		rows[i] = i
	}
	return rows
}

// columns returns X, the indicators of all levels but the first, and y.
func (s sample) columns() [][]float64 {
	z, levels := slices.Clone(s.x), slices.Clone(s.labels)
	slices.Sort(levels)
	for _, l := range slices.Compact(levels)[min(1, len(levels)):] {
		indicator := make([]float64, len(s.y))
		for i := range indicator {
			if s.labels[i] == l {
				indicator[i] = 1
			}
		}
		z = append(z, indicator)
	}
	return append(z, s.y)
}

// summarize adds the rows in the given order, in batches of random sizes.
func (s sample) summarize(t testing.TB, rng *rand.Rand, rows []int, cells int) *Accumulator {
	a, err := New(headerFor(s.batch(nil)), Options{MaxCells: cells})
	require.NoError(t, err)
	for len(rows) > 0 {
		n := min(len(rows), 1+rng.IntN(1<<rng.IntN(12)))
		require.NoError(t, a.Add(s.batch(rows[:n])))
		rows = rows[n:]
	}
	return a
}

// sharded shuffles or sorts the rows, cuts them into shards, and merges their files in a random tree.
func (s sample) sharded(t testing.TB, rng *rand.Rand, cells int) *Accumulator {
	rows := rng.Perm(len(s.y))
	if s.t != nil && rng.IntN(2) == 0 {
		slices.SortFunc(rows, func(i, j int) int { return int(math.Copysign(1, s.t[i]-s.t[j])) })
	}
	var shards []*Accumulator
	for len(rows) > 0 {
		n := rng.IntN(len(rows) + 1)
		shards, rows = append(shards, reread(t, s.summarize(t, rng, rows[:n], cells))), rows[n:]
	}
	for len(shards) > 1 {
		rng.Shuffle(len(shards), func(i, j int) { shards[i], shards[j] = shards[j], shards[i] })
		require.NoError(t, shards[1].Merge(shards[0]))
		shards = shards[1:]
	}
	return shards[0]
}

func file(t testing.TB, a *Accumulator) []byte {
	var b bytes.Buffer
	n, err := a.WriteTo(&b)
	require.NoError(t, err)
	require.EqualValues(t, b.Len(), n)
	return b.Bytes()
}

func reread(t testing.TB, a *Accumulator) *Accumulator {
	a, err := Read(bytes.NewReader(file(t, a)))
	require.NoError(t, err)
	return a
}

func moments(t testing.TB, a *Accumulator) *Moments {
	m, err := a.Moments()
	require.NoError(t, err)
	return m
}

// explicitGram returns Z̃ᵀZ̃ from the definition of W. A nil t or w is constant.
func explicitGram(z [][]float64, t, w []float64, h float64) blas.Matrix {
	or := func(v []float64, i int) float64 {
		if v == nil {
			return 1
		}
		return v[i]
	}
	gram := blas.NewMatrix(len(z), len(z))
	for i := range z[0] {
		left, total := make([]float64, len(z)), 0.0
		for l := range z[0] {
			d := (or(t, l) - or(t, i)) / h
			k := or(w, l) * max(0, 1-d*d)
			total += k
			for j := range z {
				left[j] += k * (z[j][i] - z[j][l])
			}
		}
		for j := range z {
			for k := range z {
				gram.Col(j)[k] += or(w, i) * left[j] * left[k] / (total * total)
			}
		}
	}
	return gram
}

func (m *Moments) columns() (z [][]float64) {
	for j := range m.Means.Cols {
		z = append(z, m.Means.Col(j))
	}
	return z
}

func (m *Moments) gram(h float64) blas.Matrix {
	gram := explicitGram(m.columns(), m.T, m.Weights, h)
	blas.Axpy(gram.Data, 1, m.Scatter.Data)
	return gram
}

// gramError returns the largest difference, in units of the two columns' norms.
func gramError(want, got blas.Matrix) (worst float64) {
	for j := range want.Cols {
		for i, g := range want.Col(j) {
			worst = max(worst, math.Abs(got.Col(j)[i]-g)/math.Sqrt(want.Col(i)[i])/math.Sqrt(want.Col(j)[j]))
		}
	}
	return worst
}
