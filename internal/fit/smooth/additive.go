package smooth

import (
	"errors"
	"math"
	"slices"

	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/internal/base/parallel"
	"github.com/plsfit/plsfit/internal/base/vec"
	"github.com/plsfit/plsfit/internal/fit/kernel"
	"github.com/plsfit/plsfit/internal/fit/spline"
	"github.com/plsfit/plsfit/mat"
)

// Additive is W for a g that is a level for each group plus a penalised spline in each column of
// [Rows.Curves]. With Z the splines' values less their group means, and Λ the penalties,
//
//	W = (group means) + Z·H⁻¹ZᵀD,    H = ZᵀDZ + Λ.
type Additive struct {
	groups Smoother
	mass   []float64 // nil for ones
	t      [][]float64

	Splines   spline.Set
	Z         blas.Matrix
	Inverse   blas.Matrix // H⁻¹
	Penalties []float64   // Λ
	gram      blas.Matrix // ZᵀDZ
}

// knotsFor returns the number of knots for so many observations. The penalty, not this, sets the smoothness.
func knotsFor(observations float64) int { return int(min(max(10, 1.3*math.Sqrt(observations)), 64)) }

// newSplines returns the basis of each of some columns.
func (b *Basis) newSplines(columns [][]float64) []spline.Basis {
	bases := make([]spline.Basis, len(columns))
	parallel.For(len(columns), func(k int) {
		knots, _ := spline.Knots(columns[k], knotsFor(b.independent()))
		bases[k] = spline.NewBasis(knots, columns[k], b.Mass)
	})
	return bases
}

// WithCurves returns b with only the given columns of its Curves, and then further ones.
func (b *Basis) WithCurves(kept []int, further [][]float64) *Basis {
	out := *b
	out.Curves = nil
	out.splines = nil
	for _, k := range kept {
		out.Curves = append(out.Curves, b.Curves[k])
		out.splines = append(out.splines, b.splines[k])
	}
	out.Curves = append(out.Curves, further...)
	out.splines = append(out.splines, b.newSplines(further)...)
	return &out
}

// withSplines adds the curves of so many degrees of freedom to the smoother of the groups.
func (b *Basis) withSplines(groups Smoother, df []float64) (Smoother, error) {
	a := &Additive{groups: groups, t: b.Curves}
	if b.Weighted {
		a.mass = b.Mass
	}
	df = slices.Clone(df)
	for k, basis := range b.splines {
		functions, penalties := basis.Truncate(df[k])
		df[k] = min(df[k], basis.MostDF())
		a.Splines = append(a.Splines, functions)
		a.Penalties = append(a.Penalties, penalties...)
	}
	blas.Scal(a.Penalties, float64(b.N))
	a.Z = a.Splines.Evaluate(b.Curves)
	if b.GroupOfRow != nil || b.reweighted {
		groups.Profile(a.Z)
	}
	a.gram = weightedGram(a.Z, a.mass)
	a.dropDependentLines(float64(b.N))
	if err := a.invert(); err != nil {
		return Smoother{}, err
	}
	shrinkage := vec.Product(blas.NoTrans, a.Inverse, a.gram)
	var trace, traceOfSquare float64
	for j := range shrinkage.Cols {
		trace += shrinkage.Col(j)[j]
		for i, v := range shrinkage.Col(j) {
			traceOfSquare += v * shrinkage.Col(i)[j]
		}
	}
	taken := 2*trace - traceOfSquare
	return Smoother{
		Operator:      a,
		Additive:      a,
		CurveDF:       df,
		Trace:         groups.Trace + trace,
		ResidualDF:    groups.ResidualDF - taken,
		IndependentDF: groups.IndependentDF - taken,
	}, nil
}

// weightedGram returns ZᵀDZ.
func weightedGram(z blas.Matrix, mass []float64) blas.Matrix {
	const rows = 2048
	gram := blas.NewMatrix(z.Cols, z.Cols)
	space := []float64(nil)
	for first := 0; first < z.Rows; first += rows {
		block := z.Slice(first, min(first+rows, z.Rows), 0, z.Cols)
		if mass != nil {
			space = vec.Resize(space, block.Rows*(1+z.Cols))
			roots := space[:block.Rows]
			scaled := vec.Columns(space[block.Rows:], block.Rows)
			for i := range roots {
				roots[i] = math.Sqrt(mass[first+i])
			}
			for j := range z.Cols {
				copy(scaled.Col(j), block.Col(j))
				vec.Multiply(scaled.Col(j), roots)
			}
			block = scaled
		}
		blas.Syrk(gram, 1, blas.Trans, block, 1)
	}
	vec.Mirror(gram)
	return gram
}

// dropDependentLines holds at zero each straight line that the groups and the earlier lines
// explain. Only the lines have no penalty, so H then has an inverse.
func (a *Additive) dropDependentLines(total float64) {
	var lines []int
	var factor [][]float64 // the rows of the Cholesky factor of their cross-products
	for j, penalty := range a.Penalties {
		if penalty > 0 {
			continue
		}
		row := vec.Pick(a.gram.Col(j), lines)
		for k, earlier := range factor {
			row[k] = (row[k] - blas.Dot(row[:k], earlier[:k])) / earlier[k]
		}
		if left := a.gram.Col(j)[j] - blas.Dot(row, row); left > 1e-10*total {
			lines = append(lines, j)
			factor = append(factor, append(row, math.Sqrt(left)))
		} else {
			a.Penalties[j] = absent * total
		}
	}
}

// absent is a penalty that leaves nothing of a function.
const absent = 1e30

func (a *Additive) invert() (err error) {
	h := vec.Clone(a.gram)
	for j, penalty := range a.Penalties {
		h.Col(j)[j] += penalty
	}
	if mat.Cholesky(h) != nil {
		return errors.New("the curves of T cannot be told apart: give them fewer degrees of freedom")
	}
	a.Inverse = vec.Outer(vec.InverseRoot(h))
	return nil
}

// Coefficients returns H⁻¹ZᵀDv, the splines' coefficients for each column of v.
func (a *Additive) Coefficients(v blas.Matrix) blas.Matrix {
	if a.mass != nil {
		v = vec.Clone(v)
	}
	for j := range v.Cols {
		vec.Multiply(v.Col(j), a.mass)
	}
	return vec.Product(blas.NoTrans, a.Inverse, vec.Product(blas.Trans, a.Z, v))
}

// Profile sets dst to (I−W)·dst.
func (a *Additive) Profile(dst blas.Matrix) {
	a.groups.Profile(dst)
	vec.AddProduct(dst, -1, blas.NoTrans, a.Z, a.Coefficients(dst))
}

// ProfileTrans sets dst to (I−W)ᵀ·dst.
func (a *Additive) ProfileTrans(dst blas.Matrix) {
	fit := vec.Product(blas.NoTrans, a.Z, vec.Product(blas.NoTrans, a.Inverse, vec.Product(blas.Trans, a.Z, dst)))
	for j := range dst.Cols {
		vec.Multiply(fit.Col(j), a.mass)
		blas.Axpy(dst.Col(j), -1, fit.Col(j))
	}
	a.groups.ProfileTrans(dst)
}

// Curve returns just the groups' levels. The splines have the [Additive.Coefficients].
func (a *Additive) Curve(v []float64) *kernel.Curve {
	left := vec.Columns(slices.Clone(v), len(v))
	if m := a.groups.mean; m == nil || !m.centred { // else the splines have a mean of zero
		vec.AddProduct(left, -1, blas.NoTrans, a.Splines.Evaluate(a.t), a.Coefficients(left))
	}
	return a.groups.Curve(left.Data)
}

// Variance returns that of the groups' means.
func (a *Additive) Variance(u []float64) *kernel.Curve { return a.groups.Variance(u) }

// IsSaturated reports whether curve k, at so many degrees of freedom, is held back by its knots.
func (b *Basis) IsSaturated(k int, df float64) bool {
	return len(b.splines[k].Knots) == knotsFor(b.independent()) && df > 0.95*b.splines[k].MostDF()
}
