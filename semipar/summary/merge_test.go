package summary

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/plsfit/plsfit/blas"
)

// shardOf summarises columns that are given by name. Categorical ones get the label "a".
func shardOf(t *testing.T, name string, h Header, data map[string][]float64) *Accumulator {
	a, err := New(h, Options{Shard: name})
	require.NoError(t, err)
	b := Batch{Y: data[h.Response.Name], T: data[h.T.Name], Weights: data[h.Weights.Name]}
	n := len(b.Y)
	b.X = blas.Matrix{Rows: n, Stride: n}
	for _, c := range h.Predictors {
		if c.Categorical {
			b.Factors = append(b.Factors, Factor{Labels: []string{"a"}, Codes: make([]int32, n)})
		} else {
			b.X.Cols, b.X.Data = b.X.Cols+1, append(b.X.Data, data[c.Name]...)
		}
	}
	require.NoError(t, a.Add(b))
	return a
}

func headerOf(predictors ...Column) Header {
	return Header{Response: Column{Name: "y"}, T: Column{Name: "t"}, Predictors: predictors}
}

var (
	u, v, f   = Column{Name: "u"}, Column{Name: "v"}, Column{Name: "f", Categorical: true}
	someRows  = map[string][]float64{"y": {1, 2, 4}, "t": {0, 0, 1}, "u": {3, 1, 2}, "v": {7, 9, 5}, "w": {1, 1, 2}}
	otherRows = map[string][]float64{"y": {0, 5, 3}, "t": {1, 1, 0}, "u": {8, 1, 1}, "v": {2, 2, 6}, "w": {1, 1, 2}}
)

func TestColumnsInAnotherOrderMerge(t *testing.T) {
	want, got := shardOf(t, "", headerOf(u, f, v), someRows), shardOf(t, "", headerOf(u, f, v), someRows)
	require.NoError(t, want.Merge(shardOf(t, "", headerOf(u, f, v), otherRows)))
	other := shardOf(t, "", headerOf(f, v, u), otherRows)
	before := file(t, other)
	require.NoError(t, got.Merge(other))
	require.Equal(t, moments(t, want), moments(t, got))
	require.Equal(t, before, file(t, other))
}

func TestDifferentColumnsAreRefused(t *testing.T) {
	a := shardOf(t, "", headerOf(u, v), someRows)
	before, y, at := file(t, a), Column{Name: "y"}, Column{Name: "t"}
	for message, h := range map[string]Header{
		`"v" is missing`:                 headerOf(u),
		`"w" is only in`:                 headerOf(u, v, Column{Name: "w"}),
		`"v" is numeric in one`:          headerOf(u, Column{Name: "v", Categorical: true}),
		`T: "t" in one and none`:         {Response: y, Predictors: []Column{u, v}},
		`"t" has the unit "" in one and`: {Response: y, T: Column{Name: "t", Unit: "date"}, Predictors: []Column{u, v}},
		`weights: none in one and "w"`:   {Response: y, T: at, Weights: Column{Name: "w"}, Predictors: []Column{u, v}},
		`response: "y" in one and "w"`:   {Response: Column{Name: "w"}, T: at, Predictors: []Column{u, v}},
	} {
		err := a.Merge(shardOf(t, "", h, otherRows))
		require.ErrorIs(t, err, ErrMismatch)
		require.ErrorContains(t, err, message)
		require.Equal(t, before, file(t, a))
	}
}

func TestShardGivenTwice(t *testing.T) {
	a := shardOf(t, "a.csv", headerOf(u, v), someRows)
	require.ErrorIs(t, a.Merge(a), ErrDuplicate)
	require.ErrorIs(t, a.Merge(reread(t, a)), ErrDuplicate)

	var total Accumulator
	require.NoError(t, total.Merge(a))
	require.NoError(t, total.Merge(shardOf(t, "b.csv", headerOf(u, v), otherRows)))
	before := file(t, &total)
	duplicate := shardOf(t, "copy.csv", headerOf(v, u), someRows)
	require.EqualError(t, total.Merge(duplicate), `a shard is given twice: "copy.csv" has the same rows as "a.csv"`)
	require.ErrorIs(t, duplicate.Merge(reread(t, &total)), ErrDuplicate)
	require.Equal(t, before, file(t, &total))

	rng := rand.New(rand.NewPCG(1, 8))
	s := draw(rng, 500, 3, rng.Float64, math.Sin)
	require.ErrorIs(t, s.summarize(t, rng, s.all(), 8).Merge(s.summarize(t, rng, rng.Perm(500), 64)), ErrDuplicate)
}

// Every two-row table of a few small numbers is a different shard, although
// many have the same statistics.
func TestShardsThatLookAlikeMerge(t *testing.T) {
	var s sample
	s.x = make([][]float64, 2)
	for k := range 54 {
		s.y, s.labels = append(s.y, float64(k%3-1)), append(s.labels, []string{"a", "b"}[k/27])
		s.x[0], s.x[1] = append(s.x[0], float64(k/3%3-1)), append(s.x[1], float64(k/9%3-1))
	}
	var total Accumulator
	for i := range s.y {
		for j := range i + 1 {
			var a Accumulator
			require.NoError(t, a.Add(s.batch([]int{i, j})))
			require.NoError(t, total.Merge(&a))
		}
	}
	require.EqualValues(t, 54*55, total.Rows())
}

func TestEmptyShardsAndRemarks(t *testing.T) {
	empty := shardOf(t, "empty", headerOf(Column{Name: "f"}, u), nil)
	require.NoError(t, empty.AddRemarks(Remarks{2, map[string]int64{"u": 3}, []string{"z", "a"}}))
	require.ErrorIs(t, empty.AddRemarks(Remarks{1, map[string]int64{"u": -1}, nil}), ErrData)
	require.ErrorIs(t, empty.AddRemarks(Remarks{Dropped: -1}), ErrData)
	full := shardOf(t, "full", headerOf(u, f), someRows)
	require.NoError(t, full.AddRemarks(Remarks{1, map[string]int64{"y": 1}, []string{"z"}}))
	require.ErrorIs(t, full.Merge(shardOf(t, "", headerOf(u), nil)), ErrMismatch)

	var total Accumulator
	for _, shard := range []*Accumulator{new(Accumulator), reread(t, empty), reread(t, full), empty} {
		require.NoError(t, total.Merge(shard))
	}
	require.Equal(t, headerOf(f, u), total.Header())
	require.Equal(t, moments(t, full).Scatter, moments(t, &total).Scatter)
	require.Equal(t, Remarks{5, map[string]int64{"u": 6, "y": 1}, []string{"a", "z"}}, total.Remarks())
}

func TestFewerCellsHold(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 9))
	s := draw(rng, 400, 1, rng.Float64, math.Sin)
	a := s.summarize(t, rng, s.all()[5:], 1000)
	require.NoError(t, a.Merge(s.summarize(t, rng, s.all()[:5], 8)))
	require.Equal(t, 1./8, reread(t, a).CellWidth())
}
