package semipar_test

import (
	"fmt"
	"math"
	"math/bits"
	"os"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/plsfit/plsfit/internal/fit/infer"
	"github.com/plsfit/plsfit/internal/testing/naive"
	"github.com/plsfit/plsfit/internal/testing/publicdata"
	"github.com/plsfit/plsfit/mat"
	"github.com/plsfit/plsfit/semipar"
)

// A grid is a matrix by rows, for formulas written out in full.
type grid [][]float64

func newGrid(rows, cols int, at func(i, j int) float64) grid {
	g, values := make(grid, rows), make([]float64, rows*cols)
	for i := range g {
		g[i] = values[i*cols:][:cols]
		for j := range cols {
			g[i][j] = at(i, j)
		}
	}
	return g
}

func (g grid) trans() grid {
	return newGrid(len(g[0]), len(g), func(i, j int) float64 { return g[j][i] })
}

func (g grid) times(h grid) grid {
	return newGrid(len(g), len(h[0]), func(i, j int) (sum float64) {
		for k, v := range g[i] {
			sum += v * h[k][j]
		}
		return sum
	})
}

func (g grid) apply(v []float64) []float64 { return g.times(grid{v}.trans()).trans()[0] }

// inverse eliminates without pivoting, as g is positive definite.
func (g grid) inverse() grid {
	a := newGrid(len(g), len(g), func(i, j int) float64 { return g[i][j] })
	for k, row := range a {
		pivot := row[k]
		row[k] = 1
		affine(row, 1/pivot, 0)
		for i, other := range a {
			if factor := other[k]; i != k {
				other[k] = 0
				for j := range other {
					other[j] -= factor * row[j]
				}
			}
		}
	}
	return a
}

// explicitFit states every estimate as a linear map of y, with W written out.
type explicitFit struct {
	data      semipar.Data
	model     *semipar.Model
	mass      []float64
	x, toBeta grid // the selected columns, and least squares on them
	rss, df   float64
	variances []float64 // of each row
}

// smootherRow returns W(t) at the place of row i of at.
func (e explicitFit) smootherRow(at semipar.Data, i int) []float64 {
	w, d := slices.Clone(e.mass), len(at.T)
	for l := range w {
		for j, t := range e.data.T {
			u := (t[l] - at.T[j][i]) / e.model.Bandwidth[j]
			w[l] *= max(0, 1-u*u)
		}
		for j, labels := range e.data.Groups {
			if labels[l] != at.Groups[j][i] {
				w[l] = 0
			}
		}
	}
	if e.model.Smoother != semipar.LocalLinear {
		d = 0
	}
	basis := func(j, l int) float64 {
		if j == 0 {
			return 1
		}
		return e.data.T[j-1][l] - at.T[j-1][i]
	}
	moments := newGrid(1+d, 1+d, func(j, k int) (sum float64) {
		for l, v := range w {
			if v != 0 {
				sum += v * basis(j, l) * basis(k, l)
			}
		}
		return sum
	})
	first := moments.inverse()[0]
	for l := range w {
		var sum float64
		for j, c := range first {
			sum += c * basis(j, l)
		}
		w[l] *= sum
	}
	return w
}

func newExplicitFit(x *mat.Dense, data semipar.Data, model *semipar.Model) explicitFit {
	n := len(data.Y)
	e := explicitFit{data: data, model: model, mass: data.Weights}
	if e.mass == nil {
		e.mass = naive.Ones(n)
	}
	p := make(grid, n)
	for i := range p {
		p[i] = e.smootherRow(data, i)
		p[i][i]--
		affine(p[i], -math.Sqrt(e.mass[i]), 0)
	}
	e.x = newGrid(n, len(model.Terms), func(i, j int) float64 { return x.Col(model.Terms[j].Column)[i] })
	z := p.times(e.x)
	e.toBeta = z.trans().times(z).inverse().times(z.trans().times(p))
	for i, fitted := range z.times(e.toBeta) {
		for l := range fitted {
			e.df += (p[i][l] - fitted[l]) * (p[i][l] - fitted[l]) / e.mass[l]
		}
	}
	residual := p.apply(naive.Residuals(x, data.Y, model.Coef()))
	e.rss = naive.Dot(residual, residual)
	for i, r := range residual {
		square := e.rss / float64(n)
		if model.Robust {
			square = r * r
		}
		e.variances = append(e.variances, square*float64(n)/e.df/e.mass[i])
	}
	return e
}

// deviation returns the standard deviation of aᵀy.
func (e explicitFit) deviation(a []float64) (sum float64) {
	for i, v := range e.variances {
		sum += a[i] * a[i] * v
	}
	return math.Sqrt(sum)
}

// meanMap returns the a for which aᵀy is xᵀβ̂ + ĝ at row i of at.
func (e explicitFit) meanMap(x []float64, at semipar.Data, i int) []float64 {
	a := e.smootherRow(at, i)
	d := e.x.trans().apply(a)
	for j := range d {
		d[j] = x[j] - d[j]
	}
	for l, v := range e.toBeta.trans().apply(d) {
		a[l] += v
	}
	return a
}

// check compares the model's uncertainty with the formulas. bandTol is for what involves ĝ.
func (e explicitFit) check(t *testing.T, bandTol float64) {
	m, sigma := e.model, math.Sqrt(e.rss/e.df)
	require.InEpsilon(t, e.rss, m.RSS, 1e-8)
	require.InEpsilon(t, e.df, m.ResidualDF, 1e-9)
	require.InEpsilon(t, sigma, m.Sigma, 1e-8)
	total := naive.Dot(e.mass, naive.Ones(m.Rows))
	var squares float64
	for i, y := range e.data.Y {
		squares += e.mass[i] * math.Pow(y-naive.Dot(e.mass, e.data.Y)/total, 2)
	}
	require.InDelta(t, 1-e.rss/squares, m.R2, 1e-9)

	estimates, err := m.Estimates(0.9)
	require.NoError(t, err)
	quantile := infer.StudentQuantile(0.9, e.df)
	for j, got := range estimates {
		want := e.deviation(e.toBeta[j])
		require.InEpsilon(t, want, got.StdError, 1e-8)
		require.InDelta(t, m.Terms[j].Coef-quantile*want, got.Lower, 1e-8)
		require.InDelta(t, m.Terms[j].Coef+quantile*want, got.Upper, 1e-8)
		if m.Refit {
			require.InDelta(t, naive.Dot(e.toBeta[j], e.data.Y), got.Value, 1e-9)
		}
	}

	unweighted := e.data
	unweighted.Weights = nil
	own, typical := predict(t, m, e.data, 0.9), predict(t, m, unweighted, 0.9)
	for i := range 8 {
		var at []float64
		var labels []string
		for _, column := range e.data.T {
			at = append(at, column[i])
		}
		for _, column := range e.data.Groups {
			labels = append(labels, column[i])
		}
		band, err := m.Band(0.9, at, labels...)
		require.NoError(t, err)
		toSmooth := e.meanMap(make([]float64, len(m.Terms)), e.data, i)
		require.InEpsilon(t, e.deviation(toSmooth), band.StdError, bandTol)
		require.Equal(t, band.Value, own[i].Smooth)
		if m.Refit {
			require.InDelta(t, naive.Dot(toSmooth, e.data.Y), band.Value, 1e-7)
		}
		mean := e.deviation(e.meanMap(e.x[i], e.data, i))
		require.InEpsilon(t, quantile*math.Hypot(mean, sigma/math.Sqrt(e.mass[i])), own[i].Upper-own[i].Value, bandTol)
		require.InEpsilon(t, quantile*math.Hypot(mean, sigma/math.Sqrt(total/float64(m.Rows))), typical[i].Value-typical[i].Lower, bandTol)
	}
}

func predict(t *testing.T, m *semipar.Model, data semipar.Data, level float64) []semipar.Prediction {
	t.Helper()
	out, err := m.Predict(ctx, data, semipar.PredictOptions{Level: level})
	require.NoError(t, err)
	return out
}

// tangled draws data whose first columns depend on T, with so many numeric columns of T.
func tangled(seed uint64, n, p, dims int, grouped, weighted bool) (*mat.Dense, semipar.Data) {
	x, data := sample(seed, n, p)
	rng := naive.Rand(seed + 100)
	data.T = append(data.T, make([]float64, n))
	labels, weights := make([]string, n), make([]float64, n)
	for i, t := range data.T[0] {
		shift := 1 + 2*math.Cos(4*t)
		x.Col(0)[i] += shift
		data.Y[i] += 4 * shift
		data.T[1][i], labels[i], weights[i] = rng.Float64(), strconv.Itoa(rng.IntN(2)), 1+9*rng.Float64()
	}
	if data.T = data.T[:dims]; grouped {
		data.Groups = [][]string{labels}
	}
	if weighted {
		data.Weights = weights
	}
	return x, data
}

// eachKindOfFit calls use on mixes of T, smoother, weights, storage and errors.
func eachKindOfFit(t *testing.T, n int, use func(t *testing.T, x *mat.Dense, data semipar.Data, m *semipar.Model)) {
	for dims := range 3 {
		for mix := range 32 {
			if bits.OnesCount(uint(mix))%2 != dims%2 { // Half of the mixes hold every four choices.
				continue
			}
			has := func(bit int) bool { return mix>>bit&1 == 1 }
			x, data := tangled(uint64(mix), n, 6, dims, has(0), has(1))
			opts := semipar.Options{Bandwidth: []float64{0.5, 0.7}[:dims], Robust: has(2), Refit: has(0) != has(2)}
			if has(3) {
				opts.Smoother = semipar.LocalLinear
			}
			if has(4) {
				data.X, opts.Penalty = naive.Sparse(x), semipar.Lasso
			}
			t.Run(fmt.Sprintf("%d columns, mix %05b", dims, mix), func(t *testing.T) { use(t, x, data, fit(t, data, opts)) })
		}
	}
}

func TestUncertaintyMatchesTheFormulas(t *testing.T) {
	eachKindOfFit(t, 90, func(t *testing.T, x *mat.Dense, data semipar.Data, m *semipar.Model) {
		newExplicitFit(x, data, m).check(t, 1e-8)
	})
}

func TestPooledRowsKeepTheBand(t *testing.T) {
	for dims := 1; dims <= 2; dims++ {
		x, data := tangled(1, 1001, 5, dims, dims == 1, true)
		opts := semipar.Options{Bandwidth: []float64{0.2, 0.4}[:dims], Robust: dims == 1, Smoother: semipar.LocalLinear}
		newExplicitFit(x, data, fit(t, data, opts)).check(t, 0.005)
	}
}

// Each copy of the data is a group, so the profiled rows are just repeated.
func TestPanelsAgreeWithOnePass(t *testing.T) {
	const n, p, copies = 100, 19, 280
	x, small := tangled(1, n, p, 1, false, true)
	large := semipar.Data{T: make([][]float64, 1), Groups: make([][]string, 1)}
	for c := range copies {
		large.Y, large.T[0], large.Weights = append(large.Y, small.Y...), append(large.T[0], small.T[0]...), append(large.Weights, small.Weights...)
		for range n {
			large.Groups[0] = append(large.Groups[0], strconv.Itoa(c))
		}
	}
	var values []float64
	for k := range p * copies {
		values = append(values, x.Col(k/copies)...)
	}
	dense, err := mat.NewDense(n*copies, p, values)
	require.NoError(t, err)
	for _, robust := range []bool{false, true} {
		if large.X = dense; robust {
			large.X = naive.Sparse(dense)
		}
		opts := semipar.Options{Penalty: semipar.None, Bandwidth: []float64{0.3}, Robust: robust}
		one, many := fit(t, small, opts), fit(t, large, opts)
		want, err := one.Estimates(0.95)
		require.NoError(t, err)
		got, err := many.Estimates(0.95)
		require.NoError(t, err)
		for j := range want {
			require.InEpsilon(t, want[j].StdError/one.Sigma/math.Sqrt(copies), got[j].StdError/many.Sigma, 1e-9)
		}
	}
}

func TestLongleyMatchesItsCertifiedValues(t *testing.T) {
	text, err := os.ReadFile(publicdata.Path(t, "Longley.dat"))
	require.NoError(t, err)
	lines := strings.Split(string(text), "\n")
	numbers := func(line int) (out []float64) {
		for _, field := range strings.Fields(lines[line-1]) {
			if v, err := strconv.ParseFloat(field, 64); err == nil {
				out = append(out, v)
			}
		}
		return out
	}
	var rows [][]float64
	var y []float64
	for line := 61; line <= 76; line++ {
		y, rows = append(y, numbers(line)[0]), append(rows, numbers(line)[1:])
	}
	x, err := mat.FromRows(rows)
	require.NoError(t, err)
	for _, design := range []mat.Design{x, naive.Sparse(x)} {
		m := fit(t, semipar.Data{X: design, Y: y}, semipar.Options{Penalty: semipar.None})
		intercept, err := m.Band(0.95, nil)
		require.NoError(t, err)
		slopes, err := m.Estimates(0.95)
		require.NoError(t, err)
		require.Len(t, slopes, 6)
		for j, got := range slices.Insert(slopes, 0, intercept) {
			require.InEpsilon(t, numbers(31 + j)[0], got.Value, 1e-11, "B%d", j)
			require.InEpsilon(t, numbers(31 + j)[1], got.StdError, 1e-10, "B%d", j)
		}
		require.InEpsilon(t, 9, m.ResidualDF, 1e-10)
		require.InEpsilon(t, numbers(40)[0], m.Sigma, 1e-10)
		require.InEpsilon(t, numbers(42)[0], m.R2, 1e-12)
	}
}

func TestErrorsFollowTheUnits(t *testing.T) {
	x, data := tangled(1, 200, 6, 1, false, true)
	opts := semipar.Options{Bandwidth: []float64{0.2}, Robust: true}
	before := fit(t, data, opts)
	want, err := before.Estimates(0.95)
	require.NoError(t, err)
	wantRow := predict(t, before, data, 0.95)[0]

	affine(x.Col(0), 1e-9, 1e-3)
	affine(data.Y, 1e9, 0)
	affine(data.Weights, 1e-7, 0)
	after := fit(t, data, opts)
	got, err := after.Estimates(0.95)
	require.NoError(t, err)
	require.InEpsilon(t, 1e18*want[0].StdError, got[0].StdError, 1e-7)
	require.InEpsilon(t, 1e9*want[1].StdError, got[1].StdError, 1e-7)
	row := predict(t, after, data, 0.95)[0]
	require.InEpsilon(t, 1e9*(wantRow.Upper-wantRow.Lower), row.Upper-row.Lower, 1e-7)
}

func TestLoneRowsDoNotInflateRobustErrors(t *testing.T) {
	const n, shared = 300, 40
	x, data := sample(1, n, 5)
	labels, rows := make([]string, n), make([][]float64, shared)
	for i := range labels {
		labels[i] = strconv.Itoa(max(i, shared-1))
	}
	for i := range rows {
		rows[i] = []float64{x.Col(0)[i], x.Col(1)[i], x.Col(2)[i], x.Col(3)[i], x.Col(4)[i]}
	}
	head, err := mat.FromRows(rows)
	require.NoError(t, err)
	opts := semipar.Options{Penalty: semipar.None, Robust: true}
	want, err := fit(t, semipar.Data{X: head, Y: data.Y[:shared]}, opts).Estimates(0.95)
	require.NoError(t, err)
	m := fit(t, semipar.Data{X: x, Y: data.Y, Groups: [][]string{labels}}, opts)
	got, err := m.Estimates(0.95)
	require.NoError(t, err)
	require.InEpsilon(t, want[0].Upper, got[0].Upper, 1e-9)
	lone, err := m.Band(0.95, nil, labels[n-1])
	require.NoError(t, err)
	require.Greater(t, lone.StdError, m.Sigma)
}

func TestNoteTellsOfShrinkage(t *testing.T) {
	_, data := sample(1, 200, 6)
	opts := semipar.Options{Penalty: semipar.Lasso, Lambda: []float64{100}, Bandwidth: []float64{0.2}}
	shrunk := fit(t, data, opts)
	opts.Refit = true
	refitted := fit(t, data, opts)
	estimates, err := shrunk.Estimates(0.95)
	require.NoError(t, err)
	var worst float64
	for j, e := range estimates {
		worst = max(worst, math.Abs(e.Value-refitted.Terms[j].Coef)/e.StdError)
	}
	require.Contains(t, shrunk.Note, fmt.Sprintf("up to %.1f standard errors", worst))
	require.Contains(t, refitted.Note, "conditional on the selection")
	require.NotContains(t, refitted.Note, "penalty")
	require.Equal(t, shrunk.Path, refitted.Path)
}

// twins returns data whose first two columns are equal, and options that keep both.
func twins() (semipar.Data, semipar.Options) {
	x, data := sample(1, 60, 5)
	copy(x.Col(1), x.Col(0))
	return data, semipar.Options{Penalty: semipar.ElasticNet, Lambda: []float64{5}}
}

func TestAbsentErrorsHaveAReason(t *testing.T) {
	absent := func(data semipar.Data, opts semipar.Options, reason string) *semipar.Model {
		m := fit(t, data, opts)
		require.Contains(t, m.Note, reason)
		for _, m := range []*semipar.Model{m, reload(t, m)} {
			_, err := m.Estimates(0.95)
			require.ErrorIs(t, err, semipar.ErrNoIntervals)
			require.ErrorContains(t, err, reason)
			_, err = m.Predict(ctx, data, semipar.PredictOptions{Level: 0.95})
			require.ErrorIs(t, err, semipar.ErrNoIntervals)
			require.NoError(t, predict(t, m, data, 0)[0].Err)
		}
		return m
	}
	data, opts := twins()
	data.X.(*mat.Dense).Col(1)[0] += 1e-6 // exact twins have the errors of least-norm least squares
	require.Positive(t, absent(data, opts, "collinear").Sigma)

	_, data = sample(1, 6, 5)
	data.T = nil
	require.Zero(t, absent(data, semipar.Options{Penalty: semipar.None}, "no residual degrees of freedom").Sigma)

	const p = 1001 // a sparse identity, over rows of zeros
	starts, rows := make([]int, p+1), make([]int32, p)
	for j := range rows {
		starts[j+1], rows[j] = j+1, int32(j)
	}
	x, err := mat.NewSparse(2*p, starts, rows, naive.Ones(p))
	require.NoError(t, err)
	data = semipar.Data{X: x, Y: naive.Normal(naive.Rand(1), 2*p)}
	absent(data, semipar.Options{Penalty: semipar.Lasso, Lambda: []float64{1e-5}}, "1001 selected predictors are too many")
}

func TestRefitDropsCollinearColumns(t *testing.T) {
	data, opts := twins()
	opts.Refit = true
	m := fit(t, data, opts)
	require.InDelta(t, 4, m.Coef()[0], 0.5)
	require.Zero(t, m.Coef()[1])
	require.Contains(t, strings.Join(m.Warnings, "\n"), "left out of the refit as collinear with earlier columns: column 1")
	_, err := m.Estimates(0.95)
	require.NoError(t, err)
}

func TestEmptyAndPerfectFits(t *testing.T) {
	const n = 30
	x, data := sample(1, n, 5)
	data.T = nil
	for _, robust := range []bool{false, true} {
		empty := fit(t, data, semipar.Options{Lambda: []float64{1e9}, Robust: robust, Refit: robust})
		mean, err := empty.Band(0.95, nil)
		require.NoError(t, err)
		centered := profile(make([]float64, n), data.Y, 1)
		require.InEpsilon(t, math.Sqrt(naive.Dot(centered, centered)/(n-1)/n), mean.StdError, 1e-12)
		require.InDelta(t, 0, empty.R2, 1e-12)

		for _, y := range [][]float64{x.Col(0), naive.Ones(n)} {
			perfect := semipar.Data{X: x, Y: y}
			m := fit(t, perfect, semipar.Options{Penalty: semipar.None, Robust: robust})
			require.InDelta(t, 0, m.Sigma, 1e-13)
			for i, row := range predict(t, reload(t, m), perfect, 0.95) {
				require.InDeltaSlice(t, []float64{y[i], y[i]}, []float64{row.Lower, row.Upper}, 1e-12)
			}
		}
	}
}
