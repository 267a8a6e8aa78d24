package mat_test

import (
	"fmt"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/plsfit/plsfit/internal/testing/designtest"
	"github.com/plsfit/plsfit/internal/testing/naive"
	"github.com/plsfit/plsfit/mat"
)

// Two subtests share each design, so that the race detector sees any scratch space.
func TestDesignsConform(t *testing.T) {
	rng := newRand()
	for _, shape := range [][2]int{{0, 0}, {0, 3}, {3, 0}, {1, 1}, {7, 5}, {13, 40}, {131, 37}} {
		for _, density := range []float64{0.2, 1} {
			x := randomDense(t, rng, shape[0], shape[1])
			naive.Thin(x, rng, density)
			for j := 0; j < shape[1]; j += 3 { // indicators, of which every other ends with another value
				for i, v := range x.Col(j) {
					if v != 0 && (j%2 == 0 || i < shape[0]-1) {
						x.Col(j)[i] = 0.5
					}
				}
			}
			sparse := naive.Sparse(x)
			for _, design := range []mat.Design{x, x, sparse, sparse, sparse.Frozen()} {
				t.Run(fmt.Sprintf("%T %v", design, shape), func(t *testing.T) {
					t.Parallel()
					designtest.Check(t, design, x, 1)
				})
			}
		}
	}
}

func TestNewSparseRefusesBrokenStructure(t *testing.T) {
	for want, c := range map[string]struct {
		n      int
		starts []int
		rows   []int32
	}{
		"-1 rows":             {-1, []int{0, 2}, []int32{0, 1}},
		"1 row indices for 2": {3, []int{0, 2}, []int32{0}},
		"must run from 0":     {3, nil, []int32{0, 1}},
		"runs from 0 to 5":    {3, []int{0, 5, 2}, []int32{0, 1}},
		"has row 1":           {3, []int{0, 2}, []int32{1, 1}},
		"has row 3":           {3, []int{0, 2}, []int32{1, 3}},
		"has row -1":          {3, []int{0, 2}, []int32{-1, 0}},
	} {
		_, err := mat.NewSparse(c.n, c.starts, c.rows, []float64{1, 2})
		require.ErrorContains(t, err, want)
	}
}
