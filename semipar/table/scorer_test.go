package table

import (
	"bytes"
	"context"
	"fmt"
	"io"
	"math"
	"strconv"
	"strings"
	"sync"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/plsfit/plsfit/internal/testing/naive"
	"github.com/plsfit/plsfit/semipar"
)

// The served model has 20 lines, ten curves and three pairs.
const servedLines, servedCurves = 20, 10

func servedFile(rows int) []byte {
	text := []byte("y")
	for j := range servedLines + servedCurves {
		text = fmt.Append(text, ",x", j)
	}
	rng := naive.Rand(1)
	for range rows {
		x := naive.Normal(rng, servedLines+servedCurves)
		y := rng.NormFloat64() + x[20]*x[21] + x[22]*x[23] + math.Sin(x[24]*x[25])
		for j, v := range x {
			if j < servedLines {
				y += v / 2
			} else {
				y += math.Sin(2 * v)
			}
		}
		text = strconv.AppendFloat(append(text, '\n'), y, 'f', 4, 64)
		for _, v := range x {
			text = strconv.AppendFloat(append(text, ','), v, 'f', 4, 64)
		}
	}
	return append(text, '\n')
}

func servedModel(t testing.TB, rows int) *semipar.Model {
	spec := Spec{Response: "y", Pairs: [][2]string{{"x20", "x21"}, {"x22", "x23"}, {"x24", "x25"}}}
	for j := range servedCurves {
		spec.Smooth = append(spec.Smooth, fmt.Sprint("x", servedLines+j))
	}
	r, err := Fit(context.Background(), bytes.NewReader(servedFile(rows)), spec, semipar.Options{})
	require.NoError(t, err)
	require.Len(t, r.Model.Terms, servedLines)
	require.Len(t, r.Model.SmoothTerms, servedCurves+3)
	return r.Model
}

func servedRows(count int) (rows []Row) {
	rng, names := naive.Rand(2), []string{}
	for j := range servedLines + servedCurves {
		names = append(names, fmt.Sprint("x", j))
	}
	for range count {
		var row Row
		for j := range servedLines + servedCurves {
			row = append(row, Number(names[j], rng.NormFloat64()))
		}
		rows = append(rows, row)
	}
	return rows
}

func BenchmarkScorer(b *testing.B) {
	m, rows := servedModel(b, 20_000), servedRows(1024)
	for _, c := range []struct {
		name    string
		level   float64
		explain bool
	}{{"prediction", 0, false}, {"parts", 0, true}, {"interval", 0.95, false}} {
		s, err := NewScorer(m, PredictOptions{Level: c.level})
		require.NoError(b, err)
		answer := s.Predict
		if c.explain {
			answer = s.Explain
		}
		b.Run(c.name, func(b *testing.B) {
			b.ReportAllocs()
			for i := range b.N {
				if _, err := answer(rows[i%len(rows)]); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}

// BenchmarkScore sets Score and WritePredictions on a million rows beside Read.
func BenchmarkScore(b *testing.B) {
	ctx, m, file := context.Background(), servedModel(b, 20_000), servedFile(1_000_000)
	run := func(name string, work func(io.Reader) error) {
		b.Run(name, func(b *testing.B) {
			for range b.N {
				require.NoError(b, work(bytes.NewReader(file)))
			}
		})
	}
	run("read", func(in io.Reader) error {
		_, err := Read(ctx, in, Spec{Response: "y"})
		return err
	})
	run("score", func(in io.Reader) error {
		_, err := Score(ctx, in, m, ScoreOptions{})
		return err
	})
	run("predict", func(in io.Reader) error {
		_, err := WritePredictions(ctx, io.Discard, in, m, PredictOptions{})
		return err
	})
}

func TestAScorerIsSharedAndAllocatesNothing(t *testing.T) {
	s, err := NewScorer(servedModel(t, 1500), PredictOptions{})
	require.NoError(t, err)
	rows := servedRows(50)
	var want []Answer
	for _, row := range rows {
		answer, err := s.Explain(row)
		require.NoError(t, err)
		want = append(want, answer)
	}
	var group sync.WaitGroup
	for range 4 {
		group.Add(1)
		go func() {
			defer group.Done()
			for i, row := range rows {
				got, _ := s.Explain(row)
				assert.Equal(t, want[i], got)
			}
		}()
	}
	group.Wait()

	least := math.Inf(1) // The race detector empties a pool at random.
	for range 20 {
		least = min(least, testing.AllocsPerRun(1, func() { _, err = s.Predict(rows[0]) }))
	}
	require.NoError(t, err)
	require.Zero(t, least)
}

func TestAScorerNamesWhatIsWrongWithARow(t *testing.T) {
	text := "y,x,kind,site,years\n"
	for i := range 60 {
		text += fmt.Sprintf("%d,%d,%d,%c,%d\n", i%7+i%3*4+i%5, i%5, i%3, 'a'+i%2, 1+i%4)
	}
	spec := Spec{Response: "y", Smooth: []string{"site"}, Categorical: []string{"kind"}, Exposure: "years"}
	r, err := Fit(context.Background(), strings.NewReader(text), spec, semipar.Options{Family: semipar.Poisson, Penalty: semipar.None})
	require.NoError(t, err)
	s, err := NewScorer(r.Model, PredictOptions{})
	require.NoError(t, err)
	x, kind, years, site := Number("x", 1), Number("kind", 2), Number("years", 2), Text("site", "a")
	plain, err := s.Predict(Row{x, kind, years, site})
	require.NoError(t, err)
	respelled, err := s.Predict(Row{Text("id", "7"), Text("site", "A "), Text("years", "4"), Text("kind", "2"), Text("x", " 1.0")})
	require.NoError(t, err)
	require.InEpsilon(t, 2*plain.Value, respelled.Value, 1e-14)

	for _, c := range []struct {
		row  Row
		is   error
		text string
	}{
		{Row{kind, years, site}, semipar.ErrData, `"x": bad data: the row does not have it`},
		{Row{x, kind, years, site, x}, semipar.ErrData, `"x": bad data: the row has it twice`},
		{Row{Number("x", math.NaN()), kind, years, site}, ErrMissing, `"x"`},
		{Row{Number("x", math.Inf(1)), kind, years, site}, semipar.ErrNotFinite, `"x"`},
		{Row{x, kind, Number("years", -1), site}, semipar.ErrData, "an exposure cannot be -1"},
		{Row{x, kind, years, Text("site", "z")}, semipar.ErrUnseenGroup, `"site"`},
	} {
		_, err := s.Predict(c.row)
		require.ErrorIs(t, err, c.is)
		require.ErrorContains(t, err, c.text)
	}
}
