package semipar

import (
	"context"
	"slices"

	"github.com/plsfit/plsfit/mat"
)

// withoutZeroWeights returns the data less the rows that count for nothing.
func (d Data) withoutZeroWeights(ctx context.Context) (Data, error) {
	if !slices.Contains(d.Weights, 0) {
		return d, nil
	}
	var kept []int
	for i, w := range d.Weights {
		if w > 0 {
			kept = append(kept, i)
		}
	}
	return d.rows(ctx, kept)
}

// rows returns a copy of the given rows, which must ascend.
func (d Data) rows(ctx context.Context, kept []int) (out Data, err error) {
	out = d
	out.Y, out.Weights, out.T, out.Groups = pick(d.Y, kept), pick(d.Weights, kept), nil, nil
	for _, t := range d.T {
		out.T = append(out.T, pick(t, kept))
	}
	for _, labels := range d.Groups {
		out.Groups = append(out.Groups, pick(labels, kept))
	}
	if sparse, ok := d.X.(*mat.Sparse); ok {
		out.X, err = sparseRows(ctx, sparse, kept)
	} else {
		out.X, err = denseRows(ctx, d.X, kept)
	}
	return out, err
}

// pick returns the given elements of v, or nil if v is nil.
func pick[T float64 | string](v []T, index []int) []T {
	if v == nil {
		return nil
	}
	out := make([]T, len(index))
	for k, i := range index {
		out[k] = v[i]
	}
	return out
}

func denseRows(ctx context.Context, x mat.Design, kept []int) (*mat.Dense, error) {
	n, p := x.Dims()
	column, values := make([]float64, n), make([]float64, 0, len(kept)*p)
	for j := range p {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		x.Column(column, j)
		for _, i := range kept {
			values = append(values, column[i])
		}
	}
	return mat.NewDense(len(kept), p, values)
}

func sparseRows(ctx context.Context, x *mat.Sparse, kept []int) (*mat.Sparse, error) {
	n, p := x.Dims()
	place := make([]int32, n) // one more than each row's new number, or 0
	for k, i := range kept {
		place[i] = int32(k + 1)
	}
	starts := make([]int, 1, p+1)
	var rows []int32
	var values []float64
	for j := range p {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		at, stored := x.Col(j)
		for e, i := range at {
			if place[i] > 0 {
				rows, values = append(rows, place[i]-1), append(values, stored[e])
			}
		}
		starts = append(starts, len(rows))
	}
	return mat.NewSparse(len(kept), starts, rows, values)
}
