package table_test

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/plsfit/plsfit/mat"
	"github.com/plsfit/plsfit/semipar"
	"github.com/plsfit/plsfit/semipar/summary"
	"github.com/plsfit/plsfit/semipar/table"
)

var ctx = context.Background()

// A grid is the cells of a file, with the header first.
type grid [][]string

func (g grid) reader() *strings.Reader {
	var b strings.Builder
	for _, row := range g {
		b.WriteString(strings.Join(row, ",") + "\n")
	}
	return strings.NewReader(b.String())
}

// factors returns y, t, two numbers and three factors, of 2, 4 and so many levels. A few
// levels have an effect. For odd seeds the levels are equally common, which makes ties.
func factors(seed uint64, n, levels int) grid {
	rng := rand.New(rand.NewPCG(seed, 7))
	g := grid{{"y", "t", "a", "b", "two", "four", "many"}}
	for i := range n {
		t, a, b := float64(rng.IntN(50))/50, rng.NormFloat64(), rng.NormFloat64()
		two, four, many := rng.IntN(2), min(rng.IntN(6), 3), rng.IntN(levels)
		if seed%2 == 1 {
			four, many = i%4, i/4%levels
		}
		y := a + math.Sin(5*t) + 0.7*float64(two) + []float64{1.5, 0, 0, -1}[four] + rng.NormFloat64()
		if many < 2 {
			y += 3
		}
		g = append(g, strings.Fields(fmt.Sprintf("%v %v %v %v u%d v%d w%03d", y, t, a, b, two, four, many)))
	}
	return g
}

// disguised returns g with its levels renamed, and its columns in another order.
func (g grid) disguised(seed uint64) (other grid) {
	rng := rand.New(rand.NewPCG(seed, 8))
	order, names := rng.Perm(len(g[0])), make(map[string]string)
	for i, row := range g {
		var cells []string
		for _, j := range order {
			cell := row[j]
			if i > 0 && j >= 4 {
				if names[cell] == "" {
					names[cell] = fmt.Sprint("n", rng.Uint64())
				}
				cell = names[cell]
			}
			cells = append(cells, cell)
		}
		other = append(other, cells)
	}
	return other
}

func fitRows(t *testing.T, g grid, spec table.Spec, opts semipar.Options) *table.Result {
	t.Helper()
	r, err := table.Fit(ctx, g.reader(), spec, opts)
	require.NoError(t, err)
	return r
}

func fitShards(t *testing.T, g grid, spec table.Spec, opts semipar.Options) *table.Result {
	t.Helper()
	var shards table.Shards
	for _, part := range []grid{g[:len(g)/2], slices.Concat(g[:1], g[len(g)/2:])} {
		a, err := table.Summarize(ctx, part.reader(), spec, summary.Options{})
		require.NoError(t, err)
		require.NoError(t, shards.Add("", a))
	}
	r, err := shards.Fit(ctx, spec, opts)
	require.NoError(t, err)
	return r
}

var fitters = map[string]func(*testing.T, grid, table.Spec, semipar.Options) *table.Result{"rows": fitRows, "shards": fitShards}

func valuesOf(predictions []semipar.Prediction) (values []float64) {
	for _, p := range predictions {
		values = append(values, p.Value)
	}
	return values
}

func fitted(t *testing.T, g grid, r *table.Result) []float64 {
	t.Helper()
	predictions, _, err := table.Predict(ctx, g.reader(), r.Model, table.PredictOptions{})
	require.NoError(t, err)
	return valuesOf(predictions)
}

// assertSameValues holds got to within 1e-4 of want's standard deviation.
func assertSameValues(t *testing.T, want, got []float64, label string) {
	t.Helper()
	require.Len(t, got, len(want))
	var mean, square, worst float64
	for i, v := range want {
		mean, square, worst = mean+v/float64(len(want)), square+v*v/float64(len(want)), max(worst, math.Abs(v-got[i]))
	}
	assert.Less(t, worst, 1e-4*math.Sqrt(square-mean*mean), label)
}

var withT = table.Spec{Response: "y", Smooth: []string{"t"}}

func TestSpellingAndOrderDoNotMatter(t *testing.T) {
	shapes := []struct{ n, levels int }{{240, 6}, {240, 5}, {640, 80}, {96, 48}} // the last two are sparse, and wide
	options := []semipar.Options{{}, {Penalty: semipar.Lasso}, {Refit: true}, {Penalty: semipar.ElasticNet}, {Penalty: semipar.SCAD}}
	seeds := uint64(20)
	if testing.Short() {
		seeds = 2
	}
	for seed := range seeds {
		shape, opts := shapes[seed/2%4], options[seed%5]
		g := factors(seed, shape.n, shape.levels)
		other, spec := g.disguised(seed), withT
		spec.Categorical = []string{"many"}
		for name, fit := range fitters {
			assertSameValues(t, fitted(t, g, fit(t, g, spec, opts)), fitted(t, other, fit(t, other, spec, opts)), fmt.Sprint(name, seed, shape, opts.Penalty))
		}
	}
}

func TestChoicesCanBeGivenBack(t *testing.T) {
	g, auto := factors(2, 240, 6), withT
	auto.Reference = "auto"
	for name, fit := range fitters {
		chosen := fit(t, g, withT, semipar.Options{})
		given := fit(t, g, auto, semipar.Options{Lambda: []float64{chosen.Model.Lambda}, Bandwidth: chosen.Model.Bandwidth})
		assertSameValues(t, fitted(t, g, chosen), fitted(t, g, given), name)
	}
}

func TestReferences(t *testing.T) {
	g, given := factors(2, 120, 3), semipar.Options{Lambda: []float64{1}}
	const all, first = "four=v0 four=v1 four=v2 four=v3", "four=v1 four=v2 four=v3"
	for _, c := range []struct {
		spec table.Spec
		opts semipar.Options
		want string
	}{
		{want: all}, {opts: given, want: first}, {opts: semipar.Options{Penalty: semipar.None}, want: first},
		{spec: table.Spec{Reference: "first"}, want: first}, {table.Spec{Reference: "auto"}, given, all},
		{spec: table.Spec{Reference: "auto", Unpenalized: []string{"FOUR"}}, want: first},
		{spec: table.Spec{ReferenceLevels: map[string]string{"Four": " V2"}}, want: "four=v0 four=v1 four=v3"},
	} {
		c.spec.Response, c.spec.Predictors = "y", []string{"two", "four"}
		for name, fit := range fitters {
			r := fit(t, g, c.spec, c.opts)
			assert.Equal(t, "two=u1 "+c.want, strings.Join(r.Data.Names, " "), name)
			for _, term := range r.Model.Terms {
				assert.Equal(t, r.Data.Names[term.Column], term.Name, name)
			}
		}
	}
	for want, spec := range map[string]table.Spec{
		"want auto or first":           {Reference: "last"},
		"needs a penalty":              {Reference: "auto"},
		`no categorical predictor "a"`: {ReferenceLevels: map[string]string{"a": "1"}},
		`no level "v9"; it has v0, v1`: {ReferenceLevels: map[string]string{"four": "v9"}},
	} {
		spec.Response = "y"
		_, err := table.Fit(ctx, g.reader(), spec, semipar.Options{Penalty: semipar.None})
		assert.ErrorIs(t, err, semipar.ErrOption)
		assert.ErrorContains(t, err, want)
	}
}

// A program that fits a summary itself gets the columns of its Moments, and the same fitted values.
func TestFitSummaryKeepsItsColumns(t *testing.T) {
	for seed, opts := range []semipar.Options{{}, {Refit: true}, {Penalty: semipar.Lasso}} {
		g := factors(uint64(seed), 240, 6)
		a, err := table.Summarize(ctx, g.reader(), withT, summary.Options{})
		require.NoError(t, err)
		m, err := semipar.FitSummary(ctx, a, opts)
		require.NoError(t, err)
		moments, err := a.Moments()
		require.NoError(t, err)
		rows := fitRows(t, g, withT, semipar.Options{Penalty: semipar.None}).Data
		require.Equal(t, moments.Names, rows.Names)
		predictions, err := m.Predict(ctx, rows, semipar.PredictOptions{Level: 0.9})
		require.NoError(t, err)
		assertSameValues(t, fitted(t, g, fitShards(t, g, withT, opts)), valuesOf(predictions), fmt.Sprint(seed))
		if chosen := m.Path[m.Chosen]; !opts.Refit {
			require.Len(t, chosen.Index, len(m.Terms))
			for k, term := range m.Terms {
				assert.Equal(t, []float64{float64(term.Column), term.Coef}, []float64{float64(chosen.Index[k]), chosen.Coef[k]})
			}
		}
	}
}

// The mean effect is that of the training rows, so an unknown level gets their mean prediction.
func TestUnknownLevelGetsTheMeanEffect(t *testing.T) {
	for _, levels := range []int{6, 80} {
		g := factors(4, 640, levels)
		spec := table.Spec{Response: "y", Predictors: []string{"many"}, Missing: "impute"}
		for _, opts := range []semipar.Options{{}, {Penalty: semipar.None}} {
			r := fitRows(t, g, spec, opts)
			var mean, square float64
			for _, v := range fitted(t, g, r) {
				mean, square = mean+v/640, square+v*v/640
			}
			got, notices, err := table.Predict(ctx, strings.NewReader("many\nnew\nNA\n"), r.Model, table.PredictOptions{Level: 0.95})
			require.NoError(t, err)
			for _, p := range got {
				assert.InDelta(t, mean, p.Value, 1e-9)
				assert.InEpsilon(t, 1.96*math.Sqrt(r.Model.Sigma*r.Model.Sigma+square-mean*mean), p.Upper-p.Value, 0.01)
			}
			require.Len(t, notices, 2)
			assert.Equal(t, []semipar.NoticeKind{table.NoticeMissing, table.NoticeUnseenLevel}, []semipar.NoticeKind{notices[0].Kind, notices[1].Kind})
			_, sparse := r.Data.X.(*mat.Sparse)
			assert.Equal(t, levels == 80, sparse)
		}
	}
}
