package mat_test

import (
	"math"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/plsfit/plsfit/mat"
)

func TestNewDense(t *testing.T) {
	data := []float64{1, 2, 3, 4, 5, 6}
	x := dense(t, 3, 2, data)
	data[3] = -4
	require.Equal(t, []float64{-4, 5, 6}, x.Col(1))
	require.Equal(t, []float64{0, 0, 0}, dense(t, 3, 2, nil).Col(1))
	require.Panics(t, func() { x.Column(make([]float64, 2), 0) })

	_, err := mat.NewDense(-3, -2, data)
	require.ErrorContains(t, err, "cannot be -3×-2")
	_, err = mat.NewDense(2, 2, data)
	require.ErrorContains(t, err, "needs 4 values, not 6")
	_, err = mat.NewDense(math.MaxInt/2, 4, nil)
	require.ErrorContains(t, err, "too large")
}

func TestFromRows(t *testing.T) {
	x, err := mat.FromRows([][]float64{{1, 2}, {3, 4}, {5, 6}})
	require.NoError(t, err)
	require.Equal(t, []float64{1, 3, 5, 2, 4, 6}, x.Matrix().Data)

	x, err = mat.FromRows(nil)
	require.NoError(t, err)
	n, p := x.Dims()
	require.Equal(t, [2]int{0, 0}, [2]int{n, p})

	_, err = mat.FromRows([][]float64{{1, 2}, {3}})
	require.ErrorContains(t, err, "row 1 has 1 values, but row 0 has 2")
}

type formula struct{ n, p int }

func (f formula) Dims() (n, p int)  { return f.n, f.p }
func (formula) At(i, j int) float64 { return float64(1000*i + j) }

func TestEveryLayoutGivesTheSameMatrix(t *testing.T) {
	source := formula{150, 3}
	var flat, byColumn []float64
	for k := range source.n * source.p {
		flat, byColumn = append(flat, source.At(k/source.p, k%source.p)), append(byColumn, source.At(k%source.n, k/source.n))
	}
	x, err := mat.FromRowMajor(source.n, source.p, flat)
	require.NoError(t, err)
	require.Equal(t, byColumn, x.Matrix().Data)
	x, err = mat.FromElements(source)
	require.NoError(t, err)
	require.Equal(t, byColumn, x.Matrix().Data)

	_, err = mat.FromRowMajor(2, 3, nil)
	require.ErrorContains(t, err, "needs 6 values, not 0")
}
