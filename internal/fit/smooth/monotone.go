package smooth

import (
	"context"
	"errors"
	"slices"

	"github.com/plsfit/plsfit/alm"
	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/internal/base/vec"
	"github.com/plsfit/plsfit/mat"
	"github.com/plsfit/plsfit/prox"
)

// Lines are columns whose coefficients may move together with an additive g. The zero value has none.
type Lines struct {
	Shares blas.Matrix // the [Additive.Coefficients] of each
	Factor blas.Matrix // Cholesky's, of XᵀD(I−W)X
}

// MakeMonotone moves the [Additive.Coefficients] of some variable to those of least penalised loss among the
// ones at which certain curves are monotone. directions has 1 or −1 for each of those, and 0 for any other
// term. It returns the change in the lines' coefficients, and how much the penalised sum of squares has risen.
//
// With LLᵀ the Hessian in g and the lines together, the change is L⁻ᵀx, for the shortest x that meets the constraints.
func (a *Additive) MakeMonotone(ctx context.Context, coef, directions []float64, lines Lines) (shift []float64, rise float64, err error) {
	inG, all := len(coef), len(coef)+lines.Factor.Rows
	var normals, lacks []float64
	for k, direction := range directions {
		first, end := a.Design.Span(k)
		if direction == 0 || first == end {
			continue
		}
		slopes := a.Design.Set[k].Axes[0].Slopes()
		for i := range slopes.Rows {
			normal := make([]float64, all)
			for j := range slopes.Cols {
				normal[first+j] = direction * slopes.Col(j)[i]
			}
			slope := blas.Dot(normal[:inG], coef)
			if all > inG {
				blas.Gemv(normal[inG:], -1, blas.Trans, lines.Shares, normal[:inG], 0)
				blas.Trsv(normal[inG:], blas.NoTrans, lines.Factor)
			}
			blas.Trsv(normal[:inG], blas.NoTrans, a.factor)
			length := blas.Nrm2(normal)
			blas.Scal(normal, 1/length)
			normals, lacks = append(normals, normal...), append(lacks, -slope/length)
		}
	}
	if lacks == nil || slices.Max(lacks) <= 0 {
		return make([]float64, all-inG), 0, nil
	}
	x, err := leastDistance(ctx, vec.Columns(normals, all), lacks)
	if err != nil {
		return nil, 0, err
	}
	rise, shift = blas.Dot(x, x), x[inG:]
	blas.Trsv(x[:inG], blas.Trans, a.factor)
	blas.Axpy(coef, 1, x[:inG])
	if all > inG {
		blas.Trsv(shift, blas.Trans, lines.Factor)
		blas.Gemv(coef, -1, blas.NoTrans, lines.Shares, shift, 1)
	}
	return shift, rise, nil
}

// leastDistance returns about the shortest x whose product with each of some unit vectors is more than its lack.
// That is non-negative least squares, as Lawson and Hanson showed. A margin leaves room for rounding.
func leastDistance(ctx context.Context, normals blas.Matrix, lacks []float64) ([]float64, error) {
	n, count, unit := normals.Rows, normals.Cols, slices.Max(lacks)
	for margin := 1e-6; margin < 1; margin *= 100 {
		var columns []float64
		for j, lack := range lacks {
			columns = append(append(columns, normals.Col(j)...), lack/unit+margin)
		}
		x, err := mat.NewDense(n+1, count, columns)
		if err != nil {
			return nil, err
		}
		zeros := make([]float64, count)
		prob := alm.Problem{X: x, Y: append(make([]float64, n), 1)}
		prob.Penalty = prox.L1{Weights: zeros, Bounds: prox.Bounds{Lower: zeros}}
		result, err := alm.Solver{Tol: 1e-13}.Solve(ctx, prob, nil)
		if err != nil {
			return nil, err
		}
		misfit := make([]float64, n+1)
		prob.Misfit(misfit, result.Beta)
		shortest := misfit[:n]
		blas.Scal(shortest, -unit/misfit[n])
		isMet := true
		for j, lack := range lacks {
			isMet = isMet && blas.Dot(normals.Col(j), shortest) > lack+unit*margin/2
		}
		if isMet {
			return shortest, nil
		}
	}
	return nil, errors.New("a curve cannot be made monotone, as other terms explain its column")
}

// Residuals returns v less the terms at some coefficients, and less the groups' levels in what those leave.
func (a *Additive) Residuals(v, coef []float64) []float64 {
	left := a.without(v, coef)
	a.groups.Profile(left)
	return left.Data
}

func (a *Additive) without(v, coef []float64) blas.Matrix {
	left := vec.Columns(slices.Clone(v), len(v))
	a.Design.AddMul(left, -1, blas.Matrix{Rows: len(coef), Cols: 1, Stride: max(1, len(coef)), Data: coef})
	return left
}
