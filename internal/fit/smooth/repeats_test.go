package smooth_test

import (
	"context"
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/internal/base/vec"
	"github.com/plsfit/plsfit/internal/fit/smooth"
	"github.com/plsfit/plsfit/internal/testing/naive"
)

// A table is a frequency table of a yes/no response on a lattice, with the row of each observation.
type table struct {
	t          [][]float64
	y, repeats []float64
	rowOf      []int
}

func newTable(seed uint64) (d table) {
	rng := naive.Rand(seed)
	d.t = make([][]float64, 2)
	for cell := range 120 {
		a, b := float64(cell%30), float64(cell/30)
		var counts [2]int
		for range 1 + rng.IntN(12) {
			counts[int(rng.Float64()+0.5+0.3*math.Sin(a/3+b/2))]++
		}
		for y, count := range counts {
			if count == 0 {
				continue
			}
			for range count {
				d.rowOf = append(d.rowOf, len(d.y))
			}
			d.t[0], d.t[1] = append(d.t[0], a), append(d.t[1], b)
			d.y, d.repeats = append(d.y, float64(y)), append(d.repeats, float64(count))
		}
	}
	return d
}

// bases returns those of the counted rows and of the rows written out, with T as the shape has it.
func (d table) bases(t *testing.T, shape smooth.Rows) (counted, written *smooth.Basis) {
	rows := shape
	rows.N, rows.Distinct, rows.Repeats, rows.Mass = len(d.y), len(d.y), d.repeats, slices.Clone(d.repeats)
	blas.Scal(rows.Mass, float64(len(d.y))/float64(len(d.rowOf)))
	counted, err := smooth.NewBasis(rows)
	require.NoError(t, err)

	rows = shape
	rows.N, rows.Distinct, rows.Mass = len(d.rowOf), len(d.rowOf), vec.Fill(len(d.rowOf), 1)
	rows.T, rows.Curves = smooth.PickRows(shape.T, d.rowOf), smooth.PickRows(shape.Curves, d.rowOf)
	written, err = smooth.NewBasis(rows)
	require.NoError(t, err)
	return counted, written
}

func TestCountedRowsAreTunedAsRowsWrittenOut(t *testing.T) {
	for seed := range uint64(5) {
		d := newTable(seed)
		for name, c := range map[string]struct {
			shape     smooth.Rows
			tolerance float64
		}{
			"local mean":   {smooth.Rows{T: d.t[:1]}, 1e-9},
			"local linear": {smooth.Rows{T: d.t[:1], LocalLinear: true}, 1e-9},
			"two columns":  {smooth.Rows{T: d.t}, 0.15}, // the search starts from another pilot
			"splines":      {smooth.Rows{Curves: d.t}, 1e-9},
		} {
			tune := func(b *smooth.Basis, y []float64) smooth.Smoother {
				search, err := b.NewSearch(context.Background())
				require.NoError(t, err)
				_, err = search.Step(context.Background(), 0, y)
				require.NoError(t, err)
				return search.Smoother
			}
			counted, written := d.bases(t, c.shape)
			got, want := tune(counted, d.y), tune(written, vec.Pick(d.y, d.rowOf))
			require.InEpsilon(t, want.Trace, got.Trace, c.tolerance, "%s, seed %d", name, seed)
			require.InEpsilon(t, want.ResidualDF, got.ResidualDF, c.tolerance, "%s, seed %d", name, seed)
		}
	}
}

func TestCountedRowsGiveTheSameEvidenceOfACurve(t *testing.T) {
	d := newTable(1)
	gain := func(b *smooth.Basis, y []float64) float64 {
		w, err := b.At([]float64{4})
		require.NoError(t, err)
		tuned, err := b.Tune(context.Background(), w, y, smooth.Tuning{MaxSteps: 1})
		require.NoError(t, err)
		return tuned.Gain(0, 1)
	}
	counted, written := d.bases(t, smooth.Rows{Curves: d.t[:1]})
	want := gain(written, vec.Pick(d.y, d.rowOf))
	require.Greater(t, want, 10.0)
	require.InEpsilon(t, want, gain(counted, d.y), 1e-6)
}

func TestARowMayBeBothKeptAndHeldOut(t *testing.T) {
	d := newTable(2)
	all, some := vec.Range(0, len(d.y)), []int{3, 4, 50}
	for _, shape := range []smooth.Rows{{T: d.t[:1]}, {T: d.t}, {Curves: d.t}} {
		b, _ := d.bases(t, shape)
		b = b.Reweighted(b.Mass)
		columns := slices.Concat(shape.T, shape.Curves)
		w, err := b.At(vec.Fill(len(columns), 2.5))
		require.NoError(t, err)
		unexplained, err := b.HeldOut(w, columns, nil, all, some)
		require.NoError(t, err)
		want := slices.Clone(d.y)
		w.Profile(vec.Columns(want, len(want)))
		require.InDeltaSlice(t, vec.Pick(want, some), unexplained(vec.Columns(slices.Clone(d.y), len(d.y))).Col(0), 1e-10)
	}
}

func TestDealRepeatsIsMultinomial(t *testing.T) {
	const rows, folds = 4000, 5
	for _, count := range []float64{1, 7, 200, 1e12} {
		dealt := smooth.DealRepeats(vec.Fill(rows, count), folds, 1)
		totals := make([]float64, rows)
		for _, fold := range dealt {
			blas.Axpy(totals, 1, fold)
			var sum, squares float64
			for _, c := range fold {
				require.True(t, c >= 0 && c == math.Floor(c))
				z := (c - count/folds) / math.Sqrt(count*(folds-1)/(folds*folds))
				sum, squares = sum+z, squares+z*z
			}
			require.InDelta(t, 0, sum/rows, 0.06, "count %v", count)
			require.InDelta(t, 1, squares/rows, 0.1, "count %v", count)
		}
		require.Equal(t, vec.Fill(rows, count), totals)
	}
}
