// Package design knows how a [mat.Design] is stored, and takes subsets of its rows
// and columns. Other packages ask it, and do not look at a design's type.
package design

import (
	"context"

	"github.com/plsfit/plsfit/mat"
)

// IsNil reports whether x is nil, or a nil pointer of package mat.
func IsNil(x mat.Design) bool { return x == nil || x == (*mat.Dense)(nil) || x == (*mat.Sparse)(nil) }

// IsSparse reports whether x stores only its non-zeros.
func IsSparse(x mat.Design) bool {
	_, sparse := x.(*mat.Sparse)
	return sparse
}

// Frozen returns x, or a quicker form that is good until the values of x change.
func Frozen(x mat.Design) mat.Design {
	if sparse, ok := x.(*mat.Sparse); ok {
		return sparse.Frozen()
	}
	return x
}

// IsConcurrent reports whether x is known to be safe for concurrent use.
func IsConcurrent(x mat.Design) bool {
	switch x.(type) {
	case *mat.Dense, *mat.Sparse, rowView:
		return true
	}
	return false
}

// Stored returns the number of values that x stores.
func Stored(x mat.Design) (count float64) {
	n, p := x.Dims()
	if !IsSparse(x) {
		return float64(n) * float64(p)
	}
	for j := range p {
		_, values := Entries(x, j)
		count += float64(len(values))
	}
	return count
}

// Entries returns the stored values of column j, which are only to be read. If x
// is sparse, rows holds the row of each. Otherwise there is a value for every row.
func Entries(x mat.Design, j int) (rows []int32, values []float64) {
	switch x := x.(type) {
	case *mat.Dense:
		return nil, x.Col(j)
	case *mat.Sparse:
		return x.Col(j)
	}
	n, _ := x.Dims()
	values = make([]float64, n)
	x.Column(values, j)
	return nil, values
}

// Dense returns column j with a value for every row. It is only to be read.
func Dense(x mat.Design, j int) []float64 {
	if !IsSparse(x) {
		_, values := Entries(x, j)
		return values
	}
	n, _ := x.Dims()
	values := make([]float64, n)
	x.Column(values, j)
	return values
}

// Rows returns a copy of the given rows of x, which must ascend. It is sparse if x is.
func Rows(ctx context.Context, x mat.Design, kept []int) (mat.Design, error) {
	if IsSparse(x) {
		return sparseRows(ctx, x, kept)
	}
	_, p := x.Dims()
	values := make([]float64, 0, len(kept)*p)
	for j := range p {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		_, column := Entries(x, j)
		for _, i := range kept {
			values = append(values, column[i])
		}
	}
	return mat.NewDense(len(kept), p, values)
}

func sparseRows(ctx context.Context, x mat.Design, kept []int) (mat.Design, error) {
	n, p := x.Dims()
	place := make([]int32, n) // one more than each row's new number, or 0
	for k, i := range kept {
		place[i] = int32(k + 1)
	}
	starts := make([]int, 1, p+1)
	room := int(Stored(x) * min(1, 1.05*float64(len(kept))/float64(max(n, 1)))) // a little over their share
	rows, values := make([]int32, 0, room), make([]float64, 0, room)
	for j := range p {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		at, stored := Entries(x, j)
		for e, i := range at {
			if place[i] > 0 {
				rows, values = append(rows, place[i]-1), append(values, stored[e])
			}
		}
		starts = append(starts, len(rows))
	}
	return mat.NewSparse(len(kept), starts, rows, values)
}
