package mat

import (
	"context"
	"fmt"
	"math"

	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/internal/base/fault"
	"github.com/plsfit/plsfit/internal/base/memory"
)

const (
	// aliasTol is the share of its norm that a column must exceed, once the
	// earlier columns are projected out, to be kept.
	aliasTol = 1e-9
	// qrPanel is the number of columns whose reflections are applied together.
	qrPanel = 24
)

// solveQR is LeastSquares by Householder QR of a scaled copy of [X y].
func solveQR(ctx context.Context, x Design, y []float64) (fit Regression, err error) {
	n, p := x.Dims()
	giveBack, err := memory.Borrow(ctx, 8*float64(n)*float64(p+1+min(p, qrPanel)))
	if err != nil {
		return fit, fmt.Errorf("nearly collinear columns need a copy of X, which is %w", err)
	}
	defer giveBack()
	a := blas.NewMatrix(n, p+1)
	exps := make([]int, p)
	for j := range exps {
		if err := ctx.Err(); err != nil {
			return fit, err
		}
		col := a.Col(j)
		x.Column(col, j)
		if i := firstNonFinite(col); i >= 0 {
			return fit, fault.Data(fmt.Errorf("mat: X is %v in row %d, column %d", col[i], i, j))
		}
		exps[j] = normalize(col, col)
	}
	rhs := a.Col(p)
	exp := normalize(rhs, y)

	var kept []int
	if kept, fit.Aliased, err = triangularize(ctx, a); err != nil {
		return fit, err
	}
	rank := len(kept)
	fit.RSS = math.Ldexp(blas.Dot(rhs[rank:], rhs[rank:]), 2*exp)
	fit.Coef = make([]float64, p)
	fit.Factor = &Dense{blas.NewMatrix(rank, p)}
	for j := p - 1; j >= 0; j-- {
		col := a.Col(j)[:rank]
		for i, v := range col {
			fit.Factor.Col(j)[i] = math.Ldexp(v, exps[j])
		}
		if rank > 0 && kept[rank-1] == j {
			rank--
			c := rhs[rank] / col[rank]
			blas.Axpy(rhs[:rank], -c, col[:rank])
			fit.Coef[j] = math.Ldexp(c, exp-exps[j])
		}
	}
	return fit, nil
}

// triangularize reduces dst = [X y] by reflections, passing over the aliased
// columns of X. Column k of R is left in the top k+1 rows of column kept[k],
// and Qᵀy in the last column.
func triangularize(ctx context.Context, dst blas.Matrix) (kept, aliased []int, err error) {
	n, p := dst.Rows, dst.Cols-1
	width := min(qrPanel, n, p)
	normals := blas.NewMatrix(n, width)
	block := blockReflector{blas.NewMatrix(width, width), blas.NewMatrix(p, width)}
	for start := 0; start < p; start += qrPanel {
		if err := ctx.Err(); err != nil {
			return nil, nil, err
		}
		end := min(start+qrPanel, p)
		top := len(kept)
		for j := start; j < end; j++ {
			col, rank := dst.Col(j), len(kept)
			for k := top; k < rank; k++ {
				v := normals.Col(k - top)[k:]
				blas.Axpy(col[k:], -2*blas.Dot(v, col[k:]), v)
			}
			// Reflections preserve length, so the column still has its first norm.
			remainder := blas.Nrm2(col[rank:])
			if remainder <= aliasTol*math.Hypot(remainder, blas.Nrm2(col[:rank])) {
				aliased = append(aliased, j)
				continue
			}
			v := normals.Col(rank - top)
			clear(v[:rank])
			col[rank] = householder(v[rank:], col[rank:], remainder)
			kept = append(kept, j)
		}
		if len(kept) > top {
			block.apply(dst.Slice(top, n, end, p+1), normals.Slice(top, n, 0, len(kept)-top))
		}
	}
	return kept, aliased, nil
}

// householder sets dst to the unit vector v for which (I − 2vvᵀ)x = r·e₁, and
// returns r. Its sign is the one that spares v a cancellation.
func householder(dst, x []float64, norm float64) (r float64) {
	r = -math.Copysign(norm, x[0])
	copy(dst, x)
	dst[0] -= r
	blas.Scal(dst, 1/math.Sqrt(2*norm*math.Abs(dst[0])))
	return r
}

// blockReflector is the workspace for applying many reflections at once.
type blockReflector struct {
	triangle, product blas.Matrix
}

// apply reflects dst in each unit column of v, first to last. The product of
// those reflections is I − VL⁻¹Vᵀ, where L is the lower triangle of VᵀV with
// its diagonal halved.
func (b blockReflector) apply(dst, v blas.Matrix) {
	l := b.triangle.Slice(0, v.Cols, 0, v.Cols)
	blas.Syrk(l, 1, blas.Trans, v, 0)
	for k := range v.Cols {
		l.Col(k)[k] /= 2
	}
	w := b.product.Slice(0, dst.Cols, 0, v.Cols)
	blas.Gemm(w, 1, blas.Trans, dst, blas.NoTrans, v, 0)
	blas.Trsm(w, l)
	blas.Gemm(dst, -1, blas.NoTrans, v, blas.Trans, w, 1)
}
