package workload

import (
	"context"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/plsfit/plsfit/internal/testing/publicdata"
)

func dense(w *Workload, j int) []float64 {
	col := make([]float64, w.N)
	w.AddColumn(col, 1, j)
	return col
}

func requireStandard(t *testing.T, w *Workload, depth float64) {
	ones := make([]float64, w.N)
	var sum float64
	for i := range ones {
		ones[i] = 1
		sum += w.Y[i]
	}
	require.InDelta(t, 0, sum, 1e-9)
	for j := range w.P {
		require.InEpsilon(t, w.N-1, w.Dot(j, dense(w, j)), 1e-12)
		if !w.Sparse() {
			require.InDelta(t, 0, w.Dot(j, ones), 1e-9)
		}
	}
	require.Len(t, w.Lambda, 100)
	for k := 1; k < 100; k++ {
		require.InDelta(t, math.Log(depth)/99, math.Log(w.Lambda[k]/w.Lambda[k-1]), 1e-12)
	}
}

func TestGenerate(t *testing.T) {
	for _, r := range []Recipe{
		{Name: "dense", N: 2000, P: 20, Rho: 0.7, Signals: 5, Depth: 1e-3},
		{Name: "sparse", N: 2000, P: 20, PerColumn: 100, Signals: 5, Depth: 1e-3},
	} {
		t.Run(r.Name, func(t *testing.T) {
			w := r.Generate()
			require.Equal(t, w, r.Generate())
			requireStandard(t, w, r.Depth)
			for lag := 1; lag <= 3; lag++ {
				require.InDelta(t, math.Pow(r.Rho, float64(lag)), w.Dot(lag, dense(w, 0))/float64(r.N-1), 0.07)
			}

			path, err := w.Trace(context.Background())
			require.NoError(t, err)
			for _, b := range path.Points[0].Coef {
				require.InDelta(t, 0, b, 1e-9, "the path starts at λmax")
			}
			require.NotEmpty(t, path.Points[1].Index)
			last, signals := path.Points[99], 0
			for _, b := range last.Coef {
				if math.Abs(b) > 0.5 {
					signals++
				}
			}
			require.Equal(t, r.Signals, signals)
			require.InDelta(t, 1, last.RSS/float64(r.N), 0.15)
		})
	}
}

func TestFamilies(t *testing.T) {
	for _, r := range Fits() {
		t.Run(r.Name, func(t *testing.T) {
			r.N, r.P, r.Signals, r.Depth = 300, min(r.P, 50), 5, 0.3
			w := r.Generate()
			model, err := w.Fit(context.Background())
			require.NoError(t, err)
			for _, b := range model.Path[0].Coef {
				require.InDelta(t, 0, b, 1e-9, "the path starts at λmax")
			}
			require.NotEmpty(t, model.Path[1].Index)
		})
	}
}

func TestMonomials(t *testing.T) {
	want := [][]float64{{2}, {3}, {4}, {6}, {9}, {8}, {12}, {18}, {27}}
	require.ElementsMatch(t, want, monomials([][]float64{{2}, {3}}, 3))
}

func TestPublicData(t *testing.T) {
	for _, c := range []struct {
		file, bad, complaint string
		read                 func(string) (*Workload, error)
		n, p                 int
	}{
		{"riboflavin.csv", "y,x\n1,2\n3,4,5\n", "line 3", Riboflavin, 71, 4088},
		// C(18, 5) monomials, less 1 and the square and fourth power of the ±1 feature.
		{"housing_scale", "1 1:2\n3 1:four\n", "line 2", Housing, 506, 8568 - 3},
	} {
		t.Run(c.file, func(t *testing.T) {
			dir := t.TempDir()
			_, err := c.read(dir)
			require.ErrorIs(t, err, fs.ErrNotExist)
			require.NoError(t, os.WriteFile(filepath.Join(dir, c.file), []byte(c.bad), 0o600))
			_, err = c.read(dir)
			require.ErrorContains(t, err, c.complaint)

			w, err := c.read(filepath.Dir(publicdata.Path(t, c.file)))
			require.NoError(t, err)
			require.Equal(t, [2]int{c.n, c.p}, [2]int{w.N, w.P})
			requireStandard(t, w, 1e-3)
		})
	}
}
