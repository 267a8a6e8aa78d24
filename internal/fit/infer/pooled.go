package infer

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/internal/base/vec"
	"github.com/plsfit/plsfit/internal/fit/profile"
	"github.com/plsfit/plsfit/internal/solve/design"
	"github.com/plsfit/plsfit/mat"
)

// solvePooled returns the sandwich from [Fit.pooledProducts], if that saves work and
// proves accurate enough.
func (f Fit) solvePooled(ctx context.Context, cells *cells, approximate bool) (s sandwich, ok bool, err error) {
	const (
		// fewTerms can be profiled one by one in about the time that pooling takes.
		fewTerms = 32
		rounding = 1e-9
		// tolerance bounds the error of A in its worst direction. A standard error then moves by about 0.1%.
		tolerance = 0.02
	)
	applies := cells != nil && design.IsSparse(f.Data.X) && !f.Basis.IsDependent() && f.Basis.Curves == nil
	exact := len(f.Basis.T) == 0
	if !applies || !exact && !(approximate && len(f.Columns) > fewTerms) {
		return s, false, nil
	}
	products, err := f.pooledProducts(ctx, cells)
	if err != nil {
		return s, false, err
	}
	s, ok = f.solve(ctx, products)
	if !ok {
		return s, false, ctx.Err()
	}
	e := f.pooledError(s)
	return s, e <= rounding || approximate && e <= tolerance, nil
}

// pooledProducts finds the cross-products of sparse columns without writing them out, and
// sets the cells' means. Each row of D^(−½)Z is x_i less a function of T_i, and so is each
// row of D⁻¹Q. Those functions are smooth. Here they are taken to be constant in a cell, and
// are found by smoothing the cells' means. So with s_c for either function,
//
//	Σ_i U_i D_i (x_i − s_c)(x_i − s_c)ᵀ = (scatter within the cells) + Σ_c M_c (x̄_c − s_c)(x̄_c − s_c)ᵀ
//
// where M_c and x̄_c are a cell's total and mean under the weights UD. That is exact if each
// cell holds one value of T, as with no T or with groups alone. Here U = I.
func (f Fit) pooledProducts(ctx context.Context, c *cells) (out crossProducts, err error) {
	w, err := c.smoother()
	if err != nil {
		return out, err
	}
	plain, err := f.pool(nil, c)
	if err != nil || ctx.Err() != nil {
		return out, cmp.Or(err, ctx.Err())
	}
	copy(c.predictors.Data, plain.means.Data)
	left := c.influence // x̄ − s
	copy(left.Data, plain.means.Data)
	w.Profile(left)
	out.gram = plain.scatter(left)
	if len(c.t) > 0 && ctx.Err() == nil { // else P is a projection, and B = A
		scaleRows(left, c.mass, 1)
		w.ProfileTrans(left)
		scaleRows(left, c.mass, -1)
		out.meat = plain.scatter(left)
	}

	residual := slices.Clone(f.Partial)
	f.Profiled.P.Apply(vec.Columns(residual, len(residual)))
	out.score = make([]float64, len(f.Columns))
	f.Profiled.X.MulTransCols(out.score, f.Columns, residual)
	return out, ctx.Err()
}

// pooledMeat follows [Fit.pooledProducts]. It returns B for the given U, and brings the cells' means to that U.
func (f Fit) pooledMeat(variances []float64, c *cells) (blas.Matrix, error) {
	robust, err := f.pool(variances, c)
	if err != nil {
		return blas.Matrix{}, err
	}
	left := c.influence
	blas.Axpy(left.Data, 1, robust.means.Data)
	blas.Axpy(left.Data, -1, c.predictors.Data)
	meat := robust.scatter(left)
	scaleRows(left, robust.mass, 1)
	scaleRows(left, c.mass, -1)
	return meat, nil
}

// A pooling is the standardised columns by cell, under some weights of the rows.
type pooling struct {
	mass          []float64
	means, within blas.Matrix // the second is the lower triangle of the scatter about the first
}

// pool weighs the rows by D times the variances, if there are any.
func (f Fit) pool(variances []float64, c *cells) (pooling, error) {
	n, k := len(c.ofRow), len(f.Columns)
	p := pooling{make([]float64, len(c.mass)), blas.NewMatrix(len(c.mass), k), blas.NewMatrix(k, k)}
	roots := slices.Clone(f.Data.Mass)
	vec.Multiply(roots, variances)
	for i, cell := range c.ofRow {
		p.mass[cell] += roots[i]
		roots[i] = math.Sqrt(roots[i])
	}

	starts := make([]int, 1, k+1)
	shifts := make([]float64, k)
	entries := design.CountEntries(f.Data.X, f.Columns)
	rows, values := make([]int32, 0, entries), make([]float64, 0, entries)
	for place, j := range f.Columns {
		scale := f.Data.XScale[j]
		sums := p.means.Col(place)
		at, stored := design.Entries(f.Data.X, j)
		shifts[place] = (scale.Mean + scale.MeanLow) / scale.SD
		if math.Abs(shifts[place]) > 2 {
			// The column is nearly full, and its mean would cancel digits of the scatter.
			at = make([]int32, n)
			stored = make([]float64, n)
			shifts[place] = 0
			f.Data.X.Column(stored, j)
			scale.Center(stored)
			for i := range at {
				at[i] = int32(i)
			}
		}
		for e, i := range at {
			v := roots[i] * stored[e] / scale.SD
			values = append(values, v)
			sums[c.ofRow[i]] += roots[i] * v
		}
		rows = append(rows, at...)
		starts = append(starts, len(rows))
	}
	weighted, err := mat.NewSparse(n, starts, rows, values)
	if err != nil {
		return p, err
	}
	weighted.Gram(p.within, vec.Range(0, k))
	scaleRows(p.means, p.mass, -0.5)
	blas.Syrk(p.within, -1, blas.Trans, p.means, 1)
	scaleRows(p.means, p.mass, -0.5)
	for j, shift := range shifts {
		for cell := range p.mass {
			p.means.Col(j)[cell] -= shift
		}
	}
	return p, nil
}

// scatter returns the weighted cross-products of x − s, given x̄ − s for each cell.
func (p pooling) scatter(left blas.Matrix) blas.Matrix {
	out := vec.Clone(p.within)
	weighted := vec.Clone(left)
	scaleRows(weighted, p.mass, 0.5)
	blas.Syrk(out, 1, blas.Trans, weighted, 1)
	return out
}

// scaleRows multiplies each row by a power of its factor, or by zero if that is zero.
func scaleRows(dst blas.Matrix, factors []float64, power float64) {
	powers := make([]float64, len(factors))
	for i, f := range factors {
		if f != 0 {
			powers[i] = math.Pow(f, power)
		}
	}
	multiplyRows(dst, powers)
}

// pooledError estimates the Frobenius norm of L⁻¹AL⁻ᵀ − I, where A is the true ZᵀZ and LLᵀ
// the pooled one, from products with random vectors. That norm bounds the relative error of
// the pooled matrix in every direction, however little of it profiling leaves.
func (f Fit) pooledError(s sandwich) float64 {
	const probes = 4 // enough for the norm's order of magnitude
	k := len(f.Columns)
	x := f.Profiled.X
	z := blas.NewMatrix(k, probes)
	images := blas.NewMatrix(len(f.Partial), probes)
	profile.WhiteNoise(z.Data)
	v := vec.Product(blas.NoTrans, s.root, z)
	av := blas.NewMatrix(k, probes)
	for j := range probes {
		x.MulCols(images.Col(j), f.Columns, v.Col(j))
	}
	x.MulTransCols(av.Data, f.Columns, images.Data)
	if f.Null.Cols > 0 {
		along := blas.NewMatrix(f.Null.Cols, probes)
		blas.Gemm(along, 1, blas.Trans, f.Null, blas.NoTrans, v, 0)
		blas.Gemm(av, f.Data.Divisor, blas.NoTrans, f.Null, blas.NoTrans, along, 1)
	}
	blas.Gemm(z, 1, blas.Trans, s.root, blas.NoTrans, av, -1)
	return blas.Nrm2(z.Data) / math.Sqrt(probes)
}
