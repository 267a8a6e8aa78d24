package summary

import (
	"fmt"
	"math"
	"math/big"
	"math/rand/v2"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/plsfit/plsfit/blas"
)

func TestDiscreteTIsExact(t *testing.T) {
	for seed := range uint64(48) {
		rng := rand.New(rand.NewPCG(seed, 1))
		n := 50 + rng.IntN(400)
		s := draw(rng, n, rng.IntN(7), func() float64 { return float64(rng.IntN(40)-20) / 7 }, math.Sin)
		for j := range s.x {
			for i := range n {
				s.x[j][i] += 1e9 * float64(j%3-1)
			}
		}
		for i := range n {
			if seed&1 != 0 {
				s.w = append(s.w, math.Exp(2*rng.NormFloat64()))
			}
			if seed&2 != 0 {
				s.labels = append(s.labels, string(rune('k'-rng.IntN(1+10*i/n))))
			}
		}
		if seed&12 == 0 {
			s.t = nil
		}
		a := s.sharded(t, rng, 40)
		m := moments(t, a)
		require.Zero(t, a.CellWidth())
		require.EqualValues(t, n, a.Rows())
		for _, h := range []float64{0.1, 0.5, 100} {
			require.Less(t, gramError(explicitGram(s.columns(), s.t, s.w, h), m.gram(h)), 1e-12, "seed %d", seed)
		}
		for j, z := range s.columns() {
			require.Equal(t, [2]float64{slices.Min(z), slices.Max(z)}, [2]float64{m.Min[j], m.Max[j]})
			var want, got, total float64
			for i := range z {
				w := 1.0
				if s.w != nil {
					w = s.w[i]
				}
				want, total = want+w*(z[i]-m.Center[j]), total+w
			}
			got = blas.Dot(m.Weights, m.Means.Col(j))
			require.InDelta(t, want/total, got/total, 1e-13)
			require.InDelta(t, 0, want/total, 2e-7)
		}
		if s.w != nil {
			require.Equal(t, [2]float64{slices.Min(s.w), slices.Max(s.w)}, [2]float64{m.MinWeight, m.MaxWeight})
		}
		if s.t != nil {
			require.Equal(t, [2]float64{slices.Min(s.t), slices.Max(s.t)}, [2]float64{m.MinT, m.MaxT})
		}
	}
}

// occupied counts the rows in each cell of a lattice, in exact arithmetic.
func occupied(t []float64, width float64) map[string]int64 {
	cells := make(map[string]int64)
	for _, v := range t {
		q := new(big.Rat).Quo(new(big.Rat).SetFloat64(v), new(big.Rat).SetFloat64(width))
		cells[new(big.Int).Div(q.Num(), q.Denom()).String()]++
	}
	return cells
}

func TestCellsDependOnTheRowsAlone(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 2))
	for name, at := range map[string]func() float64{
		"normal":    rng.NormFloat64,
		"offset":    func() float64 { return -1e12 + rng.Float64() },
		"Cauchy":    func() float64 { return math.Tan(math.Pi * rng.Float64()) },
		"outliers":  func() float64 { return rng.Float64() + 1e99*float64(rng.IntN(100)/99) },
		"any scale": func() float64 { return math.Ldexp(rng.NormFloat64(), rng.IntN(1400)-1080) },
		"subnormal": func() float64 { return math.SmallestNonzeroFloat64 * float64(rng.IntN(200)-100) },
	} {
		for _, limit := range []int{2, 7, 64} {
			s := draw(rng, 700, 2, at, math.Sin)
			for range s.y {
				s.w, s.labels = append(s.w, 0.1+rng.Float64()), append(s.labels, fmt.Sprint(rng.IntN(3)))
			}
			whole := s.summarize(t, rng, s.all(), limit)
			width, want := whole.CellWidth(), moments(t, whole)
			require.Greater(t, len(occupied(s.t, width/2)), limit, name)
			require.LessOrEqual(t, len(whole.cells), limit)
			require.True(t, slices.IsSorted(want.T))
			for range 3 {
				a, cells := s.sharded(t, rng, limit), occupied(s.t, width)
				require.Equal(t, width, a.CellWidth(), name)
				require.Len(t, a.cells, len(cells))
				for _, c := range a.cells {
					for k := range occupied([]float64{c.edge}, width) {
						require.Equal(t, cells[k], c.rows, name)
					}
				}
				m := moments(t, a)
				require.Less(t, gramError(explicitGram(s.columns(), nil, s.w, 1), m.gram(math.Inf(1))), 1e-12, name)
				require.Less(t, gramError(want.gram(3.3*width), m.gram(3.3*width)), 1e-9, name)
			}
		}
	}
}

func TestCellsOfTwoValuesAreExact(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 3))
	s := draw(rng, 900, 3, func() float64 { return float64(rng.IntN(16)-8) + 0.1 + 0.7*float64(rng.IntN(4)/3) }, math.Sin)
	a := s.sharded(t, rng, 16)
	require.Equal(t, 1.0, a.CellWidth())
	m := moments(t, a)
	require.Equal(t, m.Weights, m.Rows)
	for _, h := range []float64{0.2, 0.9, 4} {
		require.Less(t, gramError(explicitGram(s.columns(), s.t, nil, h), m.gram(h)), 1e-12)
	}
}

func TestDefaultLimitOfCells(t *testing.T) {
	var a Accumulator
	for i := range 4097 {
		require.Zero(t, a.CellWidth())
		require.NoError(t, a.Add(Batch{Y: []float64{1, 2}, T: []float64{float64(i), math.Copysign(0, -1)}}))
	}
	require.Equal(t, 2.0, a.CellWidth())
}

func TestConstantColumnHasNoScatter(t *testing.T) {
	rng := rand.New(rand.NewPCG(4, 4))
	s := draw(rng, 500, 1, rng.Float64, math.Sin)
	for i := range s.y {
		s.x[0][i], s.w = 0.1, append(s.w, rng.Float64())
	}
	m := moments(t, s.sharded(t, rng, 8))
	require.Equal(t, 0.1, m.Center[0])
	require.Zero(t, blas.Nrm2(m.Means.Col(0))+blas.Nrm2(m.Scatter.Col(0)))
}

func TestThreadsChangeNothing(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	rng := rand.New(rand.NewPCG(5, 5))
	s := draw(rng, 600, 400, rng.Float64, math.Sin)
	var files [][]byte
	for _, threads := range []int{1, 4} {
		runtime.GOMAXPROCS(threads)
		var a Accumulator
		require.NoError(t, a.Add(s.batch(s.all())))
		files = append(files, file(t, &a))
	}
	require.True(t, slices.Equal(files[0], files[1]))
}

func TestLevels(t *testing.T) {
	h := Header{Response: Column{Name: "y"}, Predictors: []Column{{Name: "city", Categorical: true}, {Name: "x"}, {Name: "dose", Categorical: true}}}
	shard := func(cities []string, codes []int32, doses ...string) *Accumulator {
		a, err := New(h, Options{})
		require.NoError(t, err)
		factors := []Factor{{cities, codes, strings.ToLower}, {Labels: doses}}
		require.NoError(t, a.Add(Batch{X: blas.NewMatrix(3, 1), Y: []float64{1, 2, 3}, Factors: factors}))
		return reread(t, a)
	}
	a := shard([]string{"Aachen", "ROME", "Oslo"}, []int32{2, 1, 2}, "10", "9", "10")
	require.NoError(t, a.Merge(shard([]string{"Rome", "bern"}, []int32{0, 1, 0}, "-1", "10", "10")))
	m := moments(t, a)
	require.Equal(t, []string{"city=Oslo", "city=Rome", "x", "dose=9", "dose=10"}, m.Names)
	require.Equal(t, [][]string{{"bern", "Oslo", "Rome"}, nil, {"-1", "9", "10"}}, m.Levels)
	require.InDeltaSlice(t, []float64{2. / 6, 3. / 6, 0, 1. / 6, 4. / 6, 2}, m.Center, 1e-15)
}

func TestZeroWeightsLeaveRowsOut(t *testing.T) {
	s := sample{x: [][]float64{{1, math.NaN(), 4}}, labels: []string{"b", "a", "c"}, y: []float64{1, 2, 3}, t: []float64{1, 9, 2}, w: []float64{2, 0, 1}}
	var with, without Accumulator
	require.NoError(t, with.Add(s.batch([]int{1})))
	require.NoError(t, with.Add(s.batch(s.all())))
	require.NoError(t, without.Add(s.batch([]int{0, 2})))
	require.Equal(t, file(t, &without), file(t, &with))
}

func TestBadBatchChangesNothing(t *testing.T) {
	s := sample{x: [][]float64{{1, 2, 4}, {0, 1, 0}}, labels: []string{"a", "b", "c"}, y: []float64{1, 2, 3}, t: []float64{1, 9, 2}, w: []float64{2, 0, 1}}
	var a Accumulator
	require.NoError(t, a.Add(s.batch([]int{0})))
	before := file(t, &a)
	for message, spoil := range map[string]func(*Batch){
		`"x2" is NaN at index 2`:            func(b *Batch) { b.X.Col(1)[2] = math.NaN() },
		`"x1" is -1e+101 at index 0`:        func(b *Batch) { b.X.Col(0)[0] = -1e101 },
		`"y" is +Inf at index 2`:            func(b *Batch) { b.Y[2] = math.Inf(1) },
		`"t" is NaN at index 0`:             func(b *Batch) { b.T[0] = math.NaN() },
		`"weight" is -1 at index 1`:         func(b *Batch) { b.Weights[1] = -1 },
		`"weight" is NaN at index 1`:        func(b *Batch) { b.Weights[1] = math.NaN() },
		`"weight" is 1e-60 at index 1`:      func(b *Batch) { b.Weights[1] = 1e-60 },
		`"weight" has 0 values for 3 rows`:  func(b *Batch) { b.Weights = nil },
		`"t" has 2 values for 3 rows`:       func(b *Batch) { b.T = b.T[:2] },
		`"f1" has 1 values for 3 rows`:      func(b *Batch) { b.Factors[0].Codes = []int32{0} },
		`"f1" has the code 3 at index 2`:    func(b *Batch) { b.Factors[0].Codes = []int32{0, 0, 3} },
		`"f1" has the code -1 at index 0`:   func(b *Batch) { b.Factors[0].Codes = []int32{-1, 0, 0} },
		`has 2 numeric and 0 categorical`:   func(b *Batch) { b.Factors = nil },
		`"y" has 3 values, but X has 2 row`: func(b *Batch) { b.X.Rows = 2 },
		`its 5 values cannot hold`:          func(b *Batch) { b.X.Data = b.X.Data[:5] },
	} {
		b := s.batch(s.all())
		spoil(&b)
		err := a.Add(b)
		require.ErrorIs(t, err, ErrData)
		require.ErrorContains(t, err, message)
		require.Equal(t, before, file(t, &a))
	}

	var b Accumulator
	require.ErrorIs(t, b.Add(Batch{Y: []float64{math.NaN()}, T: []float64{1}}), ErrData)
	require.Zero(t, b)
	_, err := b.Moments()
	require.ErrorContains(t, err, "no rows")
	require.NoError(t, b.Add(Batch{Y: []float64{0, 1e-200}}))
	require.ErrorContains(t, b.Add(Batch{Y: []float64{1}, T: []float64{1}}), "the batch has T")
	_, err = b.Moments()
	require.ErrorContains(t, err, `"y" varies by less than`)
}

func TestBadHeaders(t *testing.T) {
	y := Column{Name: "y"}
	for message, h := range map[string]Header{
		"the response has no name":  {},
		"Predictors[0] has no name": {Response: y, Predictors: []Column{{}}},
		`two columns are named "y"`: {Response: y, Predictors: []Column{y}},
		`T, "t", must be numeric`:   {Response: y, T: Column{Name: "t", Categorical: true}},
	} {
		_, err := New(h, Options{})
		require.ErrorIs(t, err, ErrData)
		require.ErrorContains(t, err, message)
	}
	for _, cells := range []int{-1, 1, mostCells + 1} {
		_, err := New(Header{Response: y}, Options{MaxCells: cells})
		require.ErrorContains(t, err, "number of cells")
	}
}

func TestLimitOfColumns(t *testing.T) {
	var wide Accumulator
	require.ErrorIs(t, wide.Add(Batch{X: blas.NewMatrix(1, 8193), Y: []float64{1}}), ErrLimit)

	var s sample
	for i := range 33 {
		s.y, s.labels = append(s.y, 1), append(s.labels, fmt.Sprint(i))
	}
	rng := rand.New(rand.NewPCG(6, 6))
	a := s.summarize(t, rng, s.all()[:32], mostCells)
	before := file(t, a)
	for _, err := range []error{a.Add(s.batch([]int{0, 32})), a.Merge(s.summarize(t, rng, []int{32}, mostCells))} {
		require.ErrorIs(t, err, ErrLimit)
		require.ErrorContains(t, err, `levels of "f1", the predictors pass the limit of 32 columns`)
	}
	require.Equal(t, before, file(t, a))
}

// BenchmarkAdd reports the time for one row.
func BenchmarkAdd(b *testing.B) {
	for _, c := range []struct{ p, values int }{{50, 1}, {50, 60}, {50, 1 << 30}, {500, 1 << 30}, {2000, 1 << 30}} {
		b.Run(fmt.Sprintf("p=%d/T=%d", c.p, c.values), func(b *testing.B) {
			rng := rand.New(rand.NewPCG(1, 1))
			s := draw(rng, 1000, c.p, rng.Float64, math.Sin)
			batch, ts := s.batch(s.all()), make([]float64, 64_000)
			for i := range ts {
				ts[i] = float64(rng.IntN(c.values))
			}
			var a Accumulator
			for rows := -16_000; rows < b.N; rows += 1000 {
				if rows == 0 {
					b.ResetTimer()
				}
				batch.T = ts[(rows+16_000)%len(ts):][:1000]
				if err := a.Add(batch); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
