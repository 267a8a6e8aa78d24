package infer

import (
	"context"
	"slices"

	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/internal/base/vec"
	"github.com/plsfit/plsfit/mat"
)

// undoLeverage multiplies the residuals of each cluster, or each row, by (I−H)^(−½), where H
// is its block of the hat matrix. That makes the errors CR2 or HC2 (Bell and McCaffrey 2002). The
// series I + H/2 + 3H²/8 stands in for the power, and stays finite where a column rests on one cluster.
// A fit too large to write out its columns has too little leverage to matter, and is left alone.
func (f Fit) undoLeverage(ctx context.Context, residuals []float64) {
	const mostValues = 1 << 23
	n, k := len(residuals), len(f.Columns)
	if k == 0 || k > mostValues/n || f.MaxBytes > 0 && 16*float64(n*k) > f.MaxBytes || ctx.Err() != nil {
		return
	}
	z, factor := blas.NewMatrix(n, k), blas.NewMatrix(k, k)
	for j, col := range f.Columns {
		f.Data.Column(z.Col(j), col)
	}
	f.Profiled.Profile(z, f.Columns)
	if blas.Syrk(factor, 1, blas.Trans, z, 0); mat.Cholesky(factor) != nil {
		return
	}
	blas.Trsm(z, factor) // so that the hat matrix is zzᵀ
	unitOf := f.Basis.ClusterOf
	if unitOf == nil {
		unitOf = vec.Range(0, n)
	}
	term, sums := slices.Clone(residuals), make([]float64, slices.Max(unitOf)+1)
	for _, coefficient := range []float64{1.0 / 2, 3.0 / 8} {
		next := make([]float64, n)
		for j := range k {
			clear(sums)
			for i, v := range z.Col(j) {
				sums[unitOf[i]] += v * term[i]
			}
			for i, v := range z.Col(j) {
				next[i] += v * sums[unitOf[i]]
			}
		}
		term = next
		blas.Axpy(residuals, coefficient, term)
	}
}
