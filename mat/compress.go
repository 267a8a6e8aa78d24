package mat

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/internal/base/fault"
	"github.com/plsfit/plsfit/internal/base/vec"
)

// Both tolerances refer to a Gram matrix of unit columns.
const (
	// pivotTol, times the order (taken as at least minPivotOrder), is the size
	// at which a pivot cannot be told from rounding error.
	pivotTol      = 0x1p-48
	minPivotOrder = 32
	// indefiniteTol is the most by which an element may differ from that of
	// the factor's product before rounding stops being an explanation.
	indefiniteTol = 1e-6
)

// Compress returns a design and a response that have the given cross-products:
// xᵀx = gram and xᵀy = xty. Then ‖y − xβ‖² differs from the original sum of
// squares by a constant, so a regression can be fitted from cross-products alone.
//
// Only the lower triangle of gram is read. The design has as many rows as gram
// has numerical rank, which does not depend on the columns' units. Squaring
// loses half the digits: a column within about 1e-6 of its norm of the span of
// the others is taken to lie in it, and its element of xty to follow from theirs.
// A zero on the diagonal marks a zero column, whatever its other cross-products.
//
// The error wraps [ErrNotPositiveDefinite] if gram is not even semidefinite.
func Compress(ctx context.Context, gram blas.Matrix, xty []float64) (x *Dense, y []float64, err error) {
	if err := checkCrossProducts(gram, xty); err != nil {
		return nil, nil, err
	}
	if err := ctx.Err(); err != nil {
		return nil, nil, err
	}
	p := len(xty)
	l := blas.NewMatrix(p, p)
	scale := equilibrate(l, gram)
	y = slices.Clone(xty)
	vec.Multiply(y, scale)
	if factorIfWellConditioned(l) {
		blas.Trsv(y, blas.NoTrans, l)
	} else {
		equilibrate(l, gram)
		if l, y, err = pivotedCholesky(ctx, l, y); err != nil {
			return nil, nil, err
		}
	}
	if firstNonFinite(y) >= 0 {
		return nil, nil, fault.Data(errors.New("mat: Xᵀy is too large for XᵀX: the response overflows"))
	}

	x = &Dense{blas.NewMatrix(l.Cols, p)}
	for j := range p {
		norm := math.Sqrt(gram.Col(j)[j])
		col := x.Col(j)
		for k := range col {
			col[k] = norm * l.Data[j+k*l.Stride]
		}
	}
	return x, y, nil
}

func checkCrossProducts(gram blas.Matrix, xty []float64) error {
	if gram.Rows != len(xty) || gram.Cols != len(xty) {
		return fault.Data(fmt.Errorf("mat: XᵀX is %d×%d, but Xᵀy has %d values", gram.Rows, gram.Cols, len(xty)))
	}
	if j := firstNonFinite(xty); j >= 0 {
		return fault.Data(fmt.Errorf("mat: Xᵀy[%d] is %v", j, xty[j]))
	}
	for j := range xty {
		col := gram.Col(j)[j:]
		if i := firstNonFinite(col); i >= 0 {
			return fault.Data(fmt.Errorf("mat: XᵀX is %v in row %d, column %d", col[i], j+i, j))
		}
		if col[0] < 0 {
			return fault.Data(fmt.Errorf("%w: column %d has the sum of squares %g", ErrNotPositiveDefinite, j, col[0]))
		}
	}
	return nil
}

// pivotedCholesky returns the p×rank matrix L and the vector y for which
// LLᵀ = G and Ly = b, where dst holds the equilibrated Gram matrix G and is
// left with G − LLᵀ. Each step takes the largest pivot that remains. Rows are
// not exchanged, so L is triangular only up to their order.
func pivotedCholesky(ctx context.Context, dst blas.Matrix, b []float64) (l blas.Matrix, y []float64, err error) {
	p := len(b)
	l = blas.NewMatrix(p, p)
	pivots := make([]float64, p)
	for j := range pivots {
		pivots[j] = dst.Col(j)[j]
	}
	taken := math.Inf(-1) // marks a pivot that has been used
	row := make([]float64, p)
	for k := range p {
		if err := ctx.Err(); err != nil {
			return blas.Matrix{}, nil, err
		}
		pivot := slices.Max(pivots)
		if !(pivot > pivotTol*float64(max(p, minPivotOrder))) {
			break
		}
		j := slices.Index(pivots, pivot)
		col := l.Col(k)
		for i := range col {
			col[i] = dst.Data[max(i, j)+min(i, j)*dst.Stride]
			row[i] = l.Data[j+i*l.Stride]
		}
		blas.Gemv(col, -1, blas.NoTrans, l.Slice(0, p, 0, k), row[:k], 1)
		root := math.Sqrt(pivot)
		for i := range col {
			if pivots[i] == taken {
				col[i] = 0
				continue
			}
			col[i] /= root
			pivots[i] -= col[i] * col[i]
		}
		col[j], pivots[j] = root, taken
		y = append(y, (b[j]-blas.Dot(row[:k], y))/root)
	}

	l = l.Slice(0, p, 0, len(y))
	blas.Syrk(dst, -1, blas.NoTrans, l, 1)
	for j := range p {
		for i, v := range dst.Col(j)[j:] {
			if !(math.Abs(v) <= indefiniteTol) {
				return blas.Matrix{}, nil, fault.Data(fmt.Errorf(
					"%w: no design has the cross-product given for columns %d and %d",
					ErrNotPositiveDefinite, j, j+i))
			}
		}
	}
	return l, y, nil
}
