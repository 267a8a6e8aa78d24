package infer_test

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/internal/base/vec"
	"github.com/plsfit/plsfit/internal/fit/infer"
	"github.com/plsfit/plsfit/internal/fit/profile"
	"github.com/plsfit/plsfit/internal/fit/smooth"
	"github.com/plsfit/plsfit/internal/testing/naive"
	"github.com/plsfit/plsfit/mat"
)

var ctx = context.Background()

const bandwidth = 0.3

// A sample is the rows of a fit. Of rows, only T, the labels and the dependence count.
type sample struct {
	x          *mat.Dense
	y, weights []float64
	rows       smooth.Rows
	sparse     bool
}

func newSample(rng *rand.Rand, n, p int) sample {
	x, y := naive.Regression(rng, n, p, 0.3)
	return sample{x: x, y: y}
}

func (s *sample) cluster(of func(row int) int) {
	s.rows.ClusterOf = make([]int, len(s.y))
	for i := range s.y {
		s.rows.ClusterOf[i] = of(i)
	}
	s.rows.Clusters = slices.Max(s.rows.ClusterOf) + 1
}

// A solution is least squares on all the columns of a sample.
type solution struct {
	infer.Fit
	coef []float64 // of the standardised columns
	rss  float64
}

func (s sample) solve(t *testing.T) (out solution) {
	n, p := s.x.Dims()
	var x mat.Design = s.x
	if s.sparse {
		x = naive.Sparse(s.x)
	}
	data, err := profile.Standardize(ctx, x, s.y, s.weights, strconv.Itoa)
	require.NoError(t, err)
	s.rows.Mass, s.rows.N, s.rows.Distinct, s.rows.Weighted = data.Mass, n, n, data.Weighted()
	basis, err := smooth.NewBasis(s.rows)
	require.NoError(t, err)
	w, err := basis.At(vec.Fill(len(s.rows.T), bandwidth))
	require.NoError(t, err)
	profiled, err := data.Profile(ctx, w, func(int) bool { return false })
	require.NoError(t, err)

	cols, gram := vec.Range(0, p), blas.NewMatrix(p, p)
	out.coef = make([]float64, p)
	profiled.X.Gram(gram, cols)
	profiled.X.MulTrans(out.coef, profiled.Y)
	require.NoError(t, mat.Cholesky(gram))
	mat.CholeskySolve(out.coef, gram)
	residuals := make([]float64, n)
	profiled.X.MulCols(residuals, cols, out.coef)
	blas.Axpy(residuals, -1, profiled.Y)
	out.rss = blas.Dot(residuals, residuals)
	out.Fit = infer.Fit{Data: data, Profiled: profiled, Basis: basis, Columns: cols, Partial: data.PartialResidual(cols, out.coef)}
	return out
}

// errors returns the standard errors in the columns' own units, and their degrees of freedom.
func (s solution) errors(t *testing.T) (errors []float64, df float64) {
	r, err := s.Errors(ctx)
	require.NoError(t, err)
	require.Empty(t, r.Absent)
	for j, scale := range r.Scales {
		errors = append(errors, math.Sqrt(s.rss/r.DF)*r.Deviation(j)/scale.SD)
	}
	return errors, r.DF
}

// A grid is a matrix by rows.
type grid [][]float64

func newGrid(rows, cols int, at func(i, j int) float64) grid {
	g := make(grid, rows)
	for i := range g {
		for j := range cols {
			g[i] = append(g[i], at(i, j))
		}
	}
	return g
}

func (g grid) trans() grid {
	return newGrid(len(g[0]), len(g), func(i, j int) float64 { return g[j][i] })
}

func (g grid) times(h grid) grid {
	columns := h.trans()
	return newGrid(len(g), len(columns), func(i, j int) float64 { return naive.Dot(g[i], columns[j]) })
}

func (g grid) apply(v []float64) []float64 { return grid{v}.times(g.trans())[0] }

// solve returns g⁻¹h by Gauss-Jordan elimination, and overwrites both.
func (g grid) solve(h grid) grid {
	for k := range g {
		for i := range g {
			factor := g[i][k] / g[k][k]
			if i != k {
				blas.Axpy(g[i], -factor, g[k])
				blas.Axpy(h[i], -factor, h[k])
			}
		}
	}
	return newGrid(len(h), len(h[0]), func(i, j int) float64 { return h[i][j] / g[i][i] })
}

// explicitErrors writes out every matrix of the sandwich.
func (s sample) explicitErrors(robust, leverage bool) (errors []float64, df float64) {
	n, k := s.x.Dims()
	kernel := newGrid(n, n, func(i, l int) float64 {
		if s.rows.T == nil {
			return s.weights[l]
		}
		return s.weights[l] * max(0, 1-math.Pow((s.rows.T[0][i]-s.rows.T[0][l])/bandwidth, 2))
	})
	p := newGrid(n, n, func(i, l int) float64 {
		return math.Sqrt(s.weights[i]) * (indicator(i == l) - kernel[i][l]/vec.Sum(kernel[i]))
	})
	z := p.times(newGrid(n, k, func(i, j int) float64 { return s.x.Col(j)[i] }))
	toCoef := z.trans().times(z).solve(z.trans())
	hat := z.times(toCoef)
	fitted := hat.times(p)
	toResidual := newGrid(n, n, func(i, l int) float64 { return p[i][l] - fitted[i][l] })
	for _, row := range toResidual {
		for l, v := range row {
			df += v * v / s.weights[l]
		}
	}

	unit, factor := vec.Range(0, n), float64(n)/df
	if g := float64(s.rows.Clusters); g > 0 {
		unit, factor = s.rows.ClusterOf, float64(n-1)/df*g/(g-1)
	}
	blocks := newGrid(n, n, func(i, l int) float64 { return hat[i][l] * indicator(unit[i] == unit[l]) })
	e := toResidual.apply(s.y)
	if leverage {
		once := blocks.apply(e)
		blas.Axpy(e, 1.0/2, once)
		blas.Axpy(e, 3.0/8, blocks.apply(once))
	}
	variance := naive.Dot(e, e) / df
	noise := newGrid(n, n, func(i, l int) float64 {
		if robust {
			return factor * e[i] * e[l] * indicator(unit[i] == unit[l]) / math.Sqrt(s.weights[i]*s.weights[l])
		}
		return variance * indicator(i == l) / s.weights[i]
	})
	for _, row := range toCoef.times(p) {
		errors = append(errors, math.Sqrt(naive.Dot(row, noise.apply(row))))
	}
	return errors, df
}

func indicator(is bool) float64 {
	if is {
		return 1
	}
	return 0
}

func TestErrorsMatchExplicitMatrices(t *testing.T) {
	const n = 120
	for mix := range 32 {
		withT, sparse, robust, leverage, clustered := mix&1 > 0, mix&2 > 0, mix&4 > 0, mix&8 > 0, mix&16 > 0
		if !robust && (leverage || clustered) {
			continue
		}
		rng := naive.Rand(uint64(mix))
		s := newSample(rng, n, 10)
		s.sparse = sparse
		var place []float64
		for range n {
			s.weights, place = append(s.weights, 1+rng.Float64()), append(place, rng.Float64())
		}
		if withT {
			s.rows.T = [][]float64{place}
		}
		if clustered {
			s.cluster(func(i int) int { return i % 40 })
		}
		fit := s.solve(t)
		fit.Robust, fit.Leverage, fit.Selected = robust, leverage, true
		got, gotDF := fit.errors(t)
		want, wantDF := s.explicitErrors(robust, leverage)
		require.InEpsilon(t, wantDF, gotDF, 1e-9, "mix %05b", mix)
		require.InEpsilonSlice(t, want, got, 1e-9, "mix %05b", mix)
	}
}

// Repeating every row within its cluster changes CR2 only through the factor (n−1)/ν.
func TestErrorsDependOnNeitherSizeNorBudget(t *testing.T) {
	const n, k, times = 600, 25, 600
	small := newSample(naive.Rand(1), n, k)
	small.weights = naive.Ones(n)
	small.cluster(func(i int) int { return i % 30 })
	for i, c := range small.rows.ClusterOf {
		small.x.Col(0)[i] = indicator(c < 5)
	}
	errorsOf := func(s sample, budget float64) []float64 {
		fit := s.solve(t)
		fit.Robust, fit.Leverage, fit.Selected, fit.MaxBytes = true, true, true, budget
		errors, df := fit.errors(t)
		blas.Scal(errors, math.Sqrt(df/float64(len(s.y)-1)))
		return errors
	}
	x, err := mat.NewDense(n*times, k, nil)
	require.NoError(t, err)
	large := sample{x: x}
	for at := range times {
		large.y = append(large.y, small.y...)
		for j := range k {
			copy(x.Col(j)[at*n:], small.x.Col(j))
		}
	}
	large.cluster(func(i int) int { return i % 30 })
	require.InEpsilonSlice(t, errorsOf(small, 0), errorsOf(large, 1<<20), 1e-9)

	fit := small.solve(t)
	fit.MaxBytes = 1000
	r, err := fit.Errors(ctx)
	require.NoError(t, err)
	require.Contains(t, r.Absent, "memory budget")
}

func TestCountedRowsHaveTheErrorsOfRowsWrittenOut(t *testing.T) {
	const n = 60
	rng := naive.Rand(2)
	counted := newSample(rng, n, 3)
	var rowOf []int
	for i := range n {
		counted.weights = append(counted.weights, float64(1+rng.IntN(4)))
		for range int(counted.weights[i]) {
			rowOf = append(rowOf, i)
		}
	}
	counted.rows.Repeats = counted.weights
	written := newSample(rng, len(rowOf), 3)
	written.y = vec.Pick(counted.y, rowOf)
	for j := range 3 {
		copy(written.x.Col(j), vec.Pick(counted.x.Col(j), rowOf))
	}
	for mix := range 8 {
		if mix == 4 {
			counted.cluster(func(i int) int { return i / 2 })
			written.cluster(func(i int) int { return rowOf[i] / 2 })
		}
		var errors [2][]float64
		for k, s := range []sample{written, counted} {
			fit := s.solve(t)
			fit.Robust, fit.Leverage = mix&1 > 0, mix&2 > 0
			errors[k], _ = fit.errors(t)
		}
		require.InEpsilonSlice(t, errors[0], errors[1], 1e-9, "mix %03b", mix)
	}
}

// In each design the first column has no effect, and its estimate rests on one row or one cluster.
func TestEstimatesThatRestOnOneUnitKeepTheirLevel(t *testing.T) {
	const n, size, samples = 180, 6, 150
	// arms codes three levels, of which the first has the units before lone.
	arms := func(s *sample, lone int, unit func(i int) int) {
		for i := range n {
			s.x.Col(0)[i] = indicator(unit(i) >= lone && unit(i)%2 == 0)
			s.x.Col(1)[i] = indicator(unit(i) >= lone && unit(i)%2 == 1)
		}
	}
	sites := func(s *sample, rng *rand.Rand) {
		s.cluster(func(i int) int { return i / size })
		shared := naive.Normal(rng, n/size)
		for i := range n {
			s.y[i] += shared[i/size]
		}
	}
	row, site := func(i int) int { return i }, func(i int) int { return i / size }
	for name, draw := range map[string]func(s *sample, rng *rand.Rand){
		"a baseline of one row": func(s *sample, _ *rand.Rand) { arms(s, 1, row) },
		"a level of one row, sparse": func(s *sample, _ *rand.Rand) {
			clear(s.x.Col(0)[1:])
			s.sparse = true
		},
		"one row of a pair": func(s *sample, _ *rand.Rand) {
			clear(s.x.Col(0)[1:])
			s.rows.Labels = [][]string{nil}
			for i := range n {
				s.rows.Labels[0] = append(s.rows.Labels[0], strconv.Itoa(i/2))
			}
		},
		"one row, with a T": func(s *sample, rng *rand.Rand) {
			arms(s, 1, row)
			s.rows.T = [][]float64{nil}
			for range n {
				s.rows.T[0] = append(s.rows.T[0], 3*rng.Float64())
			}
		},
		"one day of a series": func(s *sample, _ *rand.Rand) {
			clear(s.x.Col(0))
			s.x.Col(0)[n/2] = 1
			s.rows.Serial = true
			for i := 1; i < n; i++ {
				s.y[i] += s.y[i-1] / 2
			}
		},
		"a baseline of one cluster": func(s *sample, rng *rand.Rand) {
			sites(s, rng)
			arms(s, 1, site)
		},
		"one row among clusters": func(s *sample, rng *rand.Rand) {
			sites(s, rng)
			arms(s, 1, row)
		},
		"one treated unit of a panel": func(s *sample, rng *rand.Rand) {
			sites(s, rng)
			s.rows.Labels = [][]string{nil}
			for i := range n {
				s.x.Col(0)[i] = indicator(i < size/2)
				s.rows.Labels[0] = append(s.rows.Labels[0], strconv.Itoa(site(i)))
			}
		},
	} {
		for _, leverage := range []bool{false, true} {
			var rejected float64
			for seed := range uint64(samples) {
				rng := naive.Rand(seed)
				s := newSample(rng, n, 4+6*int(seed%2))
				draw(&s, rng)
				fit := s.solve(t)
				fit.Robust, fit.Leverage = true, leverage
				errors, df := fit.errors(t)
				if s.rows.Clusters > 0 {
					df = float64(s.rows.Clusters - 1)
				}
				rejected += indicator(infer.StudentTails(fit.coef[0]/fit.Data.XScale[0].SD/errors[0], df) < 0.05) / samples
			}
			label := fmt.Sprintf("%s, leverage %v", name, leverage)
			t.Logf("%s: %.3f", label, rejected)
			require.InDelta(t, 0.05, rejected, 0.045, label)
		}
	}
}

// Two columns single out overlapping rows of one cluster.
func TestClusteredErrorsIgnoreTheOrderOfTheColumns(t *testing.T) {
	const n, k = 120, 4
	s := newSample(naive.Rand(5), n, k)
	s.cluster(func(i int) int { return i / 6 })
	clear(s.x.Col(0)[2:])
	clear(s.x.Col(1)[5:])
	fit := s.solve(t)
	fit.Robust = true
	want, _ := fit.errors(t)
	slices.Reverse(want)
	slices.Reverse(fit.Columns)
	got, _ := fit.errors(t)
	require.InEpsilonSlice(t, want, got, 1e-9)
}

func TestLevelsOfTheClustersLeaveTheSlopesAtHC1(t *testing.T) {
	const n, slopes, clusters = 120, 2, 12
	s := newSample(naive.Rand(6), n, slopes+clusters-1)
	s.weights = naive.Ones(n)
	s.cluster(func(i int) int { return i % clusters })
	for i, c := range s.rows.ClusterOf {
		s.x.Col(0)[i] += float64(c)
		for level := 1; level < clusters; level++ {
			s.x.Col(slopes + level - 1)[i] = indicator(c == level)
		}
	}
	fit := s.solve(t)
	fit.Robust = true
	got, _ := fit.errors(t)
	want, _ := s.explicitErrors(true, false)
	require.InEpsilonSlice(t, want[:slopes], got[:slopes], 1e-9)
	require.Greater(t, got[slopes], 2*want[slopes])
}
