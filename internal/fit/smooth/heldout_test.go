package smooth_test

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/plsfit/plsfit/internal/base/vec"
	"github.com/plsfit/plsfit/internal/fit/smooth"
	"github.com/plsfit/plsfit/internal/testing/naive"
)

// A lattice in T gives ties, empty windows, and neighbours at the very edge of a window.
func TestHeldOutAgreesWithTheCurve(t *testing.T) {
	const n = 90
	for seed := range uint64(400) {
		rng := naive.Rand(seed)
		v, place, labels, mass := naive.Normal(rng, n), make([]float64, n), make([]string, n), make([]float64, n)
		var kept, heldOut []int
		for i := range n {
			place[i], labels[i] = float64(rng.IntN(40))/10, fmt.Sprint(rng.IntN(1+int(seed%2)))
			if mass[i] = math.Exp(float64(seed%3*4) * rng.NormFloat64()); i%9 == 0 {
				heldOut = append(heldOut, i)
			} else {
				kept = append(kept, i)
			}
		}
		labels[0] = "alone"
		basis, err := smooth.NewBasis(smooth.Rows{
			T: [][]float64{vec.Pick(place, kept)}, Labels: [][]string{vec.Pick(labels, kept)},
			Mass: vec.Pick(mass, kept), Weighted: true, N: len(kept), Distinct: len(kept),
		})
		require.NoError(t, err)
		w, err := basis.At([]float64{[]float64{0.01, 0.1, 0.1 + 1e-9, 0.2, 0.35, 1, 50}[seed%7]})
		require.NoError(t, err)
		unexplained, err := basis.HeldOut(w, [][]float64{place}, [][]string{labels}, kept, heldOut)
		require.NoError(t, err)

		curve, got := w.Curve(vec.Pick(v, kept)), unexplained(vec.Columns(slices.Clone(v), n)).Col(0)
		for k, i := range heldOut {
			want := v[i]
			if group, seen := basis.Groups.Find(labels[i : i+1]); seen {
				want -= curve.At(place[i:i+1], group)
			}
			require.InDelta(t, want, got[k], 1e-6, "seed %d, row %d", seed, i)
		}
	}
}
