package spline

import (
	"math"

	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/internal/base/vec"
)

// Bins are a variable's rows, each moved to its nearest coarse knot, for the screening of pairs.
type Bins struct {
	axis    axisBasis
	squares blas.Matrix // of the axis's table
	ofRow   []int32
}

// Bins bins the given rows.
func (v *Variable) Bins(rows []int) Bins {
	axis := v.margin(pairKnots[0])
	ofRow := make([]int32, len(rows))
	for k := 0; k < len(rows) && axis.Len() > 0; k++ {
		cell, place := axis.locate(v.Values[rows[k]])
		if axis.Kind == Ranked && place > 0.5 {
			cell++
		}
		ofRow[k] = int32(cell)
	}
	squares := vec.Clone(axis.Table)
	vec.Multiply(squares.Data, squares.Data)
	return Bins{axis, squares, ofRow}
}

// ScreenPair returns the degrees of freedom and the gain that a pair would have, were its functions
// uncorrelated with each other and with the rest of the model. It sums the rows' scores, and their
// variances, in a table of bins, so it costs two additions for each row.
func ScreenPair(a, b Bins, scores, variances []float64) (df, gain float64) {
	if a.axis.Len() == 0 || b.axis.Len() == 0 {
		return 0, 0
	}
	stride := a.axis.Local()
	sums, spreads := blas.NewMatrix(stride, b.axis.Local()), blas.NewMatrix(stride, b.axis.Local())
	for i, bin := range a.ofRow {
		at := int(bin) + stride*int(b.ofRow[i])
		sums.Data[at] += scores[i]
		spreads.Data[at] += variances[i]
	}
	total := vec.Sum(spreads.Data)
	sums = vec.Product(blas.NoTrans, vec.Product(blas.Trans, a.axis.Table, sums), b.axis.Table)
	spreads = vec.Product(blas.NoTrans, vec.Product(blas.Trans, a.squares, spreads), b.squares)

	var basis Basis
	var e Evidence
	for j, second := range b.axis.roughness {
		for i, first := range a.axis.roughness {
			if spread := spreads.Col(j)[i]; spread > 0 {
				basis.Roughness = append(basis.Roughness, first*second)
				e.Z = append(e.Z, sums.Col(j)[i]/math.Sqrt(spread))
				e.Information = append(e.Information, spread/total)
			}
		}
	}
	return basis.Choose(e)
}
