package summary

import (
	"bytes"
	"io"
	"math"
	"os"
	"runtime"
	"slices"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/stretchr/testify/require"
)

// fixtureRows are the rows of testdata/version1.summary.
var fixtureRows = sample{
	x:      [][]float64{{3, 1, 4, 1, 5, 9, 2, 6}},
	labels: []string{"b", "a", "c", "b", "a", "a", "c", "b"},
	y:      []float64{2, 7, 1, 8, 2, 8, 1, 9},
	t:      []float64{0.25, 0.5, 1.25, 1.75, 0.25, 1.75, -0.5, -0.75},
	w:      []float64{1, 2, 1, 0.5, 3, 1, 1, 2},
}

func fixtureSummary(t testing.TB) *Accumulator {
	a, err := New(Header{
		Response: Column{Name: "sales"}, T: Column{Name: "day", Unit: "date"}, Weights: Column{Name: "size"},
		Predictors: []Column{{Name: "price", Unit: "€"}, {Name: "shop", Categorical: true}},
	}, Options{MaxCells: 3, Shard: "sales.csv"})
	require.NoError(t, err)
	require.NoError(t, a.Add(fixtureRows.batch(fixtureRows.all())))
	require.NoError(t, a.AddRemarks(Remarks{2, map[string]int64{"price": 2}, []string{"dates are day first"}}))
	return a
}

func fixture(t testing.TB) []byte {
	b, err := os.ReadFile("testdata/version1.summary")
	require.NoError(t, err)
	return b
}

func bodyOf(file []byte) []byte { return slices.Clone(file[preambleSize : len(file)-checksumSize]) }

func sealed(body []byte) io.Reader {
	return bytes.NewReader(appendChecksum(append(preamble(version, uint64(len(body))), body...), body))
}

func TestVersion1(t *testing.T) {
	a, err := Read(iotest.OneByteReader(bytes.NewReader(fixture(t))))
	require.NoError(t, err)
	today, m, s := fixtureSummary(t), moments(t, a), fixtureRows
	require.Equal(t, today.Header(), a.Header())
	require.Equal(t, today.Remarks(), a.Remarks())
	require.Equal(t, []string{"price", "shop=b", "shop=c"}, m.Names)
	require.Equal(t, 1.0, a.CellWidth())
	require.Less(t, gramError(explicitGram(s.columns(), s.t, s.w, 0.8), m.gram(0.8)), 1e-12)
	require.ErrorIs(t, a.Merge(today), ErrDuplicate)
	require.Equal(t, fixture(t), file(t, a))
}

func TestDamageIsRefused(t *testing.T) {
	good := fixture(t)
	for i := range good {
		_, err := Read(bytes.NewReader(good[:i]))
		require.ErrorIs(t, err, ErrFormat)
		require.Regexp(t, "cut short|empty", err)
		_, err = Read(sealed(bodyOf(good)[:min(i, len(bodyOf(good))-1)]))
		require.ErrorIs(t, err, ErrFormat)
		for bit := range 8 {
			bad := slices.Clone(good)
			bad[i] ^= 1 << bit
			_, err := Read(bytes.NewReader(bad))
			require.ErrorIs(t, err, ErrFormat)
		}
	}
	_, err := Read(bytes.NewReader(append(good, good...)))
	require.ErrorContains(t, err, "not concatenated")
	_, err = Read(strings.NewReader("y,t,x\n"))
	require.ErrorContains(t, err, "another kind of file")
	_, err = Read(bytes.NewReader(preamble(2, 0)))
	require.ErrorIs(t, err, ErrVersion)
	_, err = Read(io.MultiReader(bytes.NewReader(good[:99]), iotest.ErrReader(os.ErrPermission)))
	require.Equal(t, os.ErrPermission, err)
}

func TestWriteErrors(t *testing.T) {
	r, w := io.Pipe()
	require.NoError(t, r.Close())
	_, err := fixtureSummary(t).WriteTo(w)
	require.ErrorIs(t, err, io.ErrClosedPipe)
	_, err = new(Accumulator).WriteTo(io.Discard)
	require.ErrorIs(t, err, ErrData)
}

func TestClaimedSizesTakeNoMemory(t *testing.T) {
	good := bodyOf(fixture(t))
	var before, after runtime.MemStats
	for _, size := range []uint64{8000, maxBody, math.MaxInt64, math.MaxUint64} {
		runtime.ReadMemStats(&before)
		_, err := Read(bytes.NewReader(preamble(version, size)))
		require.ErrorIs(t, err, ErrFormat)
		for i := range len(good) - 7 {
			body := slices.Clone(good)
			order.PutUint64(body[i:], size)
			if _, err := Read(sealed(body)); err != nil {
				require.ErrorIs(t, err, ErrFormat)
			}
		}
		runtime.ReadMemStats(&after)
		require.Less(t, after.TotalAlloc-before.TotalAlloc, uint64(len(good))<<15)
	}
}

// FuzzRead gives its input the right checksums, so that it reaches the decoder.
func FuzzRead(f *testing.F) {
	f.Add(bodyOf(fixture(f)))
	for _, b := range []Batch{{}, {Y: []float64{1, 2}}, fixtureRows.batch([]int{0, 1, 4})} {
		var a Accumulator
		require.NoError(f, a.Add(b))
		f.Add(a.encode())
	}
	f.Fuzz(func(t *testing.T, body []byte) {
		a, err := Read(sealed(body))
		if err != nil {
			require.ErrorIs(t, err, ErrFormat)
			return
		}
		require.Equal(t, a.encode(), reread(t, a).encode())
		var total Accumulator
		require.NoError(t, total.Merge(a))
		require.Equal(t, a.Rows(), total.Rows())
		if m, err := total.Moments(); err == nil {
			require.Len(t, m.Names, m.Means.Cols-1)
		}
		if total.Merge(fixtureSummary(t)) == nil {
			require.Equal(t, a.Rows()+8, total.Rows())
		}
	})
}
