package infer

import (
	"context"
	"math"
	"slices"

	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/internal/base/vec"
	"github.com/plsfit/plsfit/internal/fit/profile"
	"github.com/plsfit/plsfit/internal/solve/design"
)

// This file works with the hat matrix H = ZA⁻¹Zᵀ of the profiled columns Z. It holds only a panel
// of columns at a time, and so gives the same at any size and under any budget.

// eachCombination calls use with each column of Z·coef in turn, until the context ends.
func (f Fit) eachCombination(ctx context.Context, coef blas.Matrix, use func(column []float64)) {
	n := len(f.Partial)
	width := min(coef.Cols, max(panelColumns, panelValues/n))
	space := blas.NewMatrix(n, width)
	for first := 0; first < coef.Cols && ctx.Err() == nil; first += width {
		end := min(first+width, coef.Cols)
		panel := space.Slice(0, n, 0, end-first)
		f.combine(panel, coef.Slice(0, coef.Rows, first, end))
		f.Profiled.P.Apply(panel)
		for j := range panel.Cols {
			use(panel.Col(j))
		}
	}
}

// combine sets dst to the selected columns, standardised, times coef.
func (f Fit) combine(dst, coef blas.Matrix) {
	if design.IsSparse(f.Data.X) {
		for j := range dst.Cols {
			clear(dst.Col(j))
			f.Data.Subtract(dst.Col(j), f.Columns, coef.Col(j))
			blas.Scal(dst.Col(j), -1)
		}
		return
	}
	keep := 0.0
	for first := 0; first < len(f.Columns); first += dst.Cols {
		end := min(first+dst.Cols, len(f.Columns))
		columns := f.Data.Panel(end - first)
		for j, col := range f.Columns[first:end] {
			f.Data.Column(columns.Col(j), col)
		}
		blas.Gemm(dst, 1, blas.NoTrans, columns, blas.NoTrans, coef.Slice(first, end, 0, coef.Cols), keep)
		keep = 1
	}
}

// rowSquares returns the sum of squares in each row of Z·coef. For coef = L⁻ᵀ that is the diagonal of H.
func (f Fit) rowSquares(ctx context.Context, coef blas.Matrix) []float64 {
	squares := make([]float64, len(f.Partial))
	f.eachCombination(ctx, coef, func(column []float64) {
		for i, v := range column {
			squares[i] += v * v
		}
	})
	return squares
}

// mayHaveHighLeverage tells from a few random combinations of the columns, at a small part of the cost
// of H's diagonal, whether any of that could be near 1.
func (f Fit) mayHaveHighLeverage(ctx context.Context, root blas.Matrix) bool {
	// An estimate is the leverage times about χ²₈/8, so one of ½ falls below this 3 times in 100,000.
	const suspect = 0.02
	if root.Cols <= panelColumns {
		return true
	}
	probes := blas.NewMatrix(root.Cols, panelColumns)
	profile.WhiteNoise(probes.Data)
	return slices.Max(f.rowSquares(ctx, vec.Product(blas.NoTrans, root, probes))) > suspect*panelColumns
}

// Leverages estimates the weight of each row in its own fit, through g and the columns of a result. It
// takes the shape from a few random probes, and the sum from the degrees of freedom.
func (f Fit) Leverages(ctx context.Context, r Result) []float64 {
	const slight = 0.01 // a mean leverage whose spread over the rows is not worth the passes
	n, k := len(f.Partial), len(f.Columns)
	leverages := make([]float64, n)
	add := func(df float64, shape func() []float64) {
		var squares []float64
		if df > max(1.5, slight*float64(n)) {
			squares = shape()
		}
		if !(vec.Sum(squares) > 0) {
			squares = vec.Fill(n, 1)
		}
		blas.Axpy(leverages, df/vec.Sum(squares), squares)
	}
	add(f.Profiled.P.W.Trace, f.smoothedSquares)
	add(float64(k), func() []float64 {
		if r.root.Cols <= panelColumns {
			return f.rowSquares(ctx, r.root)
		}
		probes := blas.NewMatrix(k, panelColumns)
		profile.WhiteNoise(probes.Data)
		return f.rowSquares(ctx, vec.Product(blas.NoTrans, r.root, probes))
	})
	return leverages
}

// smoothedSquares returns each row's sum of squares in the smooths of some white noise.
func (f Fit) smoothedSquares() []float64 {
	n := len(f.Partial)
	noise := blas.NewMatrix(n, panelColumns)
	profile.WhiteNoise(noise.Data)
	left := vec.Clone(noise)
	scaleRows(left, f.Data.Mass, -0.5)
	f.Profiled.P.Apply(left)
	squares := make([]float64, n)
	for j := range noise.Cols {
		own := noise.Col(j)
		for i, v := range left.Col(j) {
			squares[i] += (own[i] - v) * (own[i] - v)
		}
	}
	return squares
}

// leverageSeries holds the coefficients of H and H² in the series for (I−H)^(−½). Residuals that are
// multiplied by that power give HC2, or CR2 by cluster (Bell and McCaffrey 2002). The series stops
// here so that it stays finite at a leverage of 1.
var leverageSeries = [2]float64{1.0 / 2, 3.0 / 8}

// enlargeByCluster multiplies the residuals of each cluster by the series in its block of H.
func (f Fit) enlargeByCluster(ctx context.Context, residuals []float64, root blas.Matrix) {
	term := slices.Clone(residuals)
	sums := make([]float64, f.Basis.Clusters)
	for _, coefficient := range leverageSeries {
		next := make([]float64, len(term))
		f.eachCombination(ctx, root, func(column []float64) {
			clear(sums)
			for i, c := range f.Basis.ClusterOf {
				sums[c] += column[i] * term[i]
			}
			for i, c := range f.Basis.ClusterOf {
				next[i] += column[i] * sums[c]
			}
		})
		term = next
		blas.Axpy(residuals, coefficient, term)
	}
}

// groupMasses returns the weight of each group, or of all the rows if there are no groups.
func (f Fit) groupMasses() []float64 {
	masses := make([]float64, max(1, len(f.Basis.Groups.Labels)))
	for i, m := range f.Data.Mass {
		masses[f.Basis.GroupOf(i)] += m
	}
	return masses
}

// leverageAlong returns uᵀHu for a unit vector u, and adds the leverage of the groups' means.
func (f Fit) leverageAlong(u []float64, root blas.Matrix) float64 {
	products := blas.NewMatrix(root.Rows, 1)
	f.Profiled.X.MulTransCols(products.Data, f.Columns, u)
	whitened := vec.Product(blas.Trans, root, products).Data
	leverage := blas.Dot(whitened, whitened)

	masses := f.groupMasses()
	sums := make([]float64, len(masses))
	for i, v := range u {
		sums[f.Basis.GroupOf(i)] += v * math.Sqrt(f.Data.Mass[i])
	}
	for g, sum := range sums {
		leverage += sum * sum / masses[g]
	}
	return leverage
}

// imputedVariance returns what must be added to the squared residual of a row, or of a direction within
// a cluster, when its leverage has left too little residual to show the noise. shown is the share of
// the noise's variance that the square has on average. As that falls, the square is raised towards the
// pooled variance. It is never lowered.
func (f Fit) imputedVariance(square, pooled, shown float64) float64 {
	// Plain errors stay HC1 up to a leverage of ⅔.
	begin, complete := 1.0/3, 1.0/6
	if f.Leverage {
		// Effects also distrust a level of two rows or clusters, whose residuals have one degree of freedom.
		begin, complete = 0.65, 0.55
	}
	share := min(max(0, (begin-shown)/(begin-complete)), 1)
	return share * max(0, pooled-square)
}
