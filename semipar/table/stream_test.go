package table

import (
	"context"
	"fmt"
	"io"
	"math/rand"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/plsfit/plsfit/semipar/summary"
)

const longRows = 20000

// longFile has several chunks beyond its head, records of two lines, gaps, and a
// level that comes late. want holds y, t, w, a and b of the complete rows.
func longFile() (text string, want [5][]float64, levels []string) {
	var b strings.Builder
	b.WriteString("a,note,y,g,t,b,w\r\n")
	random := rand.New(rand.NewSource(1))
	for i := range longRows {
		var v [5]float64
		for k := range v {
			v[k] = random.ExpFloat64()
		}
		g := []string{"v", "u", "late"}[random.Intn(2+i/(longRows-100))]
		if i%10 == 3 {
			g = "NA"
		} else {
			for k := range v {
				want[k] = append(want[k], v[k])
			}
			levels = append(levels, g)
		}
		fmt.Fprintf(&b, "%v,\"%d,\n\"\"\",%v,%s,%v,%v,%v\r\n", v[3], i, v[0], g, v[1], v[4], v[2])
	}
	return b.String(), want, levels
}

var longSpec = Spec{Response: "y", Smooth: []string{"t"}, Weights: "w"}

func drain(r io.Reader, spec Spec, use func(*stream, summary.Batch)) (*stream, error) {
	s, err := newStream(context.Background(), r, spec)
	if err != nil {
		return nil, err
	}
	return s, s.each(context.Background(), func(b summary.Batch) error { use(s, b); return nil })
}

func TestLongFileOnAnyThreads(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	text, want, levels := longFile()
	var sizes [2][]int
	for run, threads := range []int{1, 5} {
		runtime.GOMAXPROCS(threads)
		table, err := read(text, longSpec)
		require.NoError(t, err)
		n, x := len(levels), cells(table.X)
		require.Equal(t, []string{"a", "g=u", "g=v", "b"}, table.Names)
		require.Equal(t, want, [5][]float64{table.Y, table.T[0], table.Weights, x[:n], x[3*n:]})
		for i, level := range levels {
			require.Equal(t, level == "u", x[n+i] == 1)
		}

		var got [5][]float64
		var labels []string
		s, err := drain(strings.NewReader(text), longSpec, func(s *stream, b summary.Batch) {
			for k, column := range [][]float64{b.Y, b.T, b.Weights, b.X.Col(0), b.X.Col(1)} {
				got[k] = append(got[k], column...)
			}
			for _, code := range b.Factors[0].Codes {
				labels = append(labels, b.Factors[0].Labels[code])
			}
			sizes[run] = append(sizes[run], len(b.Y))
		})
		require.NoError(t, err)
		require.Equal(t, want, got)
		require.Equal(t, levels, labels)
		assert.Equal(t, longRows/10, s.dropped)
		assert.Equal(t, []cellCount{{"g", longRows / 10}}, missingCounts(s.columns))
		assert.Equal(t, table.Warnings, texts(s.notices))
		a, err := Summarize(context.Background(), strings.NewReader(text), longSpec, summary.Options{})
		require.NoError(t, err)
		var shards Shards
		require.NoError(t, shards.Add("long", a))
		source, _ := shards.source()
		summarized, _, err := shards.code(source, longSpec, givenLambda)
		require.NoError(t, err)
		assert.ElementsMatch(t, table.coding.source.Columns, summarized.source.Columns)
	}
	assert.Greater(t, len(sizes[0]), 5)
	assert.Equal(t, sizes[0], sizes[1])
}

func TestLateContradictions(t *testing.T) {
	skipIfShort(t)
	const rows = 12000
	start := "y,a,g,pad\n" + strings.Repeat("1,2,u,"+strings.Repeat("-", 100)+"\n", rows)
	spec := Spec{Response: "y", Drop: []string{"pad"}}
	for row, want := range map[string]string{"1,two,v,": "Spec.Drop or Spec.Categorical", `1,"1,234",v,`: "Dialect.Decimal", "1,2": "2 cells"} {
		_, err := drain(strings.NewReader(start+row+"\n"+strings.Repeat("x,x,x,x\n", 1e5)), spec, func(*stream, summary.Batch) {})
		assert.ErrorContains(t, err, fmt.Sprint("line ", rows+2), "the first fault is the one reported")
		assert.ErrorContains(t, err, want)
	}
	for i := range 2 * manyLevels {
		start += fmt.Sprintf("1,2,id%d,\n", i)
	}
	_, err := drain(strings.NewReader(start), spec, func(*stream, summary.Batch) {})
	assert.ErrorContains(t, err, `column "g" has over 100 levels`)
	table, err := read(start, spec)
	require.NoError(t, err)
	assert.Equal(t, []string{"a"}, table.Names)
}

func TestStreamOfLIBSVM(t *testing.T) {
	var got [][]float64
	_, err := drain(strings.NewReader(features), Spec{Smooth: []string{"x2"}, Drop: []string{"x3"}}, func(_ *stream, b summary.Batch) {
		got = [][]float64{slices.Clone(b.Y), slices.Clone(b.T), slices.Clone(b.X.Data)}
	})
	require.NoError(t, err)
	assert.Equal(t, [][]float64{{7, 1, -1.5}, {0, 0, 3}, {0, 2, 0, 0, -0.5, 100}}, got)

	_, err = drain(strings.NewReader(strings.Repeat("1 1:1 # "+strings.Repeat("-", 200)+"\n", 6000)+"1 2:1\n"), Spec{}, func(*stream, summary.Batch) {})
	assert.ErrorContains(t, err, "line 6001 has a feature beyond x1")
}

func TestStreamKeepsNoRows(t *testing.T) {
	skipIfShort(t)
	const size = 48 << 20
	row := "1.5," + strings.Repeat("2.25,", 24) + "3.5\n"
	header := "y"
	for j := range 25 {
		header += fmt.Sprint(",x", j)
	}
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(2))
	rows, batches, peak := 0, 0, uint64(0)
	_, err := drain(io.LimitReader(endless(header+"\n", row), int64(len(header)+1+size)), Spec{Response: "y"}, func(_ *stream, b summary.Batch) {
		if rows, batches = rows+len(b.Y), batches+1; batches%50 == 0 {
			var m runtime.MemStats
			runtime.GC()
			runtime.ReadMemStats(&m)
			peak = max(peak, m.HeapAlloc)
		}
	})
	require.NoError(t, err)
	assert.Equal(t, size/len(row), rows)
	assert.Positive(t, peak)
	assert.Less(t, peak, uint64(size/2))
}
