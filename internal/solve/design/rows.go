package design

import (
	"context"

	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/internal/base/vec"
	"github.com/plsfit/plsfit/mat"
)

// MostRows is like [Rows], but copies nothing of a dense x. Each product then costs as
// much as on all the rows, so it suits a subset that leaves few out.
func MostRows(ctx context.Context, x mat.Design, kept []int) (mat.Design, error) {
	dense, ok := x.(*mat.Dense)
	if !ok {
		return Rows(ctx, x, kept)
	}
	n, _ := x.Dims()
	return rowView{dense, n, kept}, nil
}

// IsView reports whether x is a result of [MostRows] that holds no values of its own.
func IsView(x mat.Design) bool {
	_, ok := x.(rowView)
	return ok
}

type rowView struct {
	x    *mat.Dense
	all  int // the number of rows in x
	kept []int
}

func (v rowView) gather(dst, all []float64) {
	dst = dst[:len(v.kept)]
	for k, i := range v.kept {
		dst[k] = all[i]
	}
}

// scatter returns each vector of u with zeros in the other rows.
func (v rowView) scatter(u []float64) []float64 {
	from := vec.Columns(u, len(v.kept))
	out := blas.NewMatrix(v.all, from.Cols)
	for j := range from.Cols {
		to, values := out.Col(j), from.Col(j)[:len(v.kept)]
		for k, i := range v.kept {
			to[i] = values[k]
		}
	}
	return out.Data
}

func (v rowView) Dims() (n, p int) {
	_, p = v.x.Dims()
	return len(v.kept), p
}

func (v rowView) Column(dst []float64, j int) { v.gather(dst, v.x.Col(j)) }

func (v rowView) Norm(j int) float64 {
	_, column := Entries(v, j)
	return blas.Nrm2(column)
}

func (v rowView) MulCols(dst []float64, cols []int, coef []float64) {
	all := make([]float64, v.all)
	v.x.MulCols(all, cols, coef)
	v.gather(dst, all)
}

func (v rowView) MulTrans(dst, u []float64) { v.x.MulTrans(dst, v.scatter(u)) }

func (v rowView) MulTransCols(dst []float64, cols []int, u []float64) {
	v.x.MulTransCols(dst, cols, v.scatter(u))
}

func (v rowView) Gram(dst blas.Matrix, cols []int) {
	columns := blas.NewMatrix(len(v.kept), len(cols))
	for k, j := range cols {
		v.Column(columns.Col(k), j)
	}
	blas.Syrk(dst, 1, blas.Trans, columns, 0)
}
