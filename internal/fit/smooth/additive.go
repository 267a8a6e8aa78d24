package smooth

import (
	"errors"
	"math"
	"slices"
	"sync"

	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/internal/base/parallel"
	"github.com/plsfit/plsfit/internal/base/vec"
	"github.com/plsfit/plsfit/internal/fit/kernel"
	"github.com/plsfit/plsfit/internal/fit/spline"
	"github.com/plsfit/plsfit/mat"
)

// Additive is W for a g that is a level for each group plus the penalised [Rows.Terms]. With Z the
// terms' functions less their group means, and Λ the penalties,
//
//	W = (group means) + Z·H⁻¹ZᵀD,    H = ZᵀDZ + Λ.
type Additive struct {
	groups Smoother
	mass   []float64
	bases  []spline.Basis // from which the design's functions were taken

	Design    *spline.Design // before the group means are taken from it
	Penalties []float64      // Λ
	// GroupMeans has the functions' means in a column for each group, or in one if there are none.
	GroupMeans blas.Matrix
	gram       blas.Matrix // ZᵀDZ
	factor     blas.Matrix // Cholesky's, of H
	// Inverse returns H⁻¹.
	Inverse func() blas.Matrix
}

// NewVariable returns a column on r's rows, which is a factor's codes if it has levels.
func (r Rows) NewVariable(values []float64, levels int) *spline.Variable {
	return &spline.Variable{Values: values, Mass: r.Mass, Levels: levels, Observations: r.independent()}
}

// cubicTerms returns a cubic spline in each of the Curves.
func (r Rows) cubicTerms() (terms []spline.Term) {
	for k, column := range r.Curves {
		terms = append(terms, spline.Term{Kind: spline.Cubic, Variables: []*spline.Variable{r.NewVariable(column, 0)}, Of: []int{k}})
	}
	return terms
}

// WithTerms returns b with other terms in its Curves.
func (b *Basis) WithTerms(terms []spline.Term) *Basis {
	out := *b
	out.Terms = terms
	return &out
}

// withSplines adds the terms, of so many degrees of freedom each, to the smoother of the groups.
// The traces are still those of the groups.
func (b *Basis) withSplines(groups Smoother, df []float64) (Smoother, error) {
	bases := make([]spline.Basis, len(b.Terms))
	parallel.For(len(bases), func(k int) { bases[k] = b.Terms[k].Basis(df[k]) })
	df = slices.Clone(df)
	var set spline.Set
	var penalties []float64
	for k, basis := range bases {
		functions, own := basis.Truncate(df[k])
		set, penalties = append(set, functions), append(penalties, own...)
		if b.Terms[k].Kind != spline.Line {
			df[k] = min(df[k], basis.MostDF())
		}
	}
	blas.Scal(penalties, float64(b.N))
	a, err := b.newAdditive(groups, bases, b.placements.Design(set), penalties)
	return Smoother{
		Operator: a, Additive: a, CurveDF: df, Trace: groups.Trace, ResidualDF: groups.ResidualDF, IndependentDF: groups.IndependentDF,
	}, err
}

// traced adds what the terms take to the traces of an additive smoother. With R = H⁻¹Λ, their part of W has
// the eigenvalues of I − R.
func (s Smoother) traced() Smoother {
	inverse, penalties := s.Additive.Inverse(), s.Additive.Penalties
	var trace, traceOfSquare float64 // of R
	for j, penalty := range penalties {
		trace += inverse.Col(j)[j] * penalty
		for i, v := range inverse.Col(j) {
			traceOfSquare += (v * penalty) * (v * penalties[i])
		}
	}
	count := float64(len(penalties))
	return s.taking(count-trace, count-traceOfSquare)
}

// taking returns s with a larger trace, and fewer residual degrees of freedom.
func (s Smoother) taking(trace, df float64) Smoother {
	s.Trace += trace
	s.ResidualDF -= df
	s.IndependentDF -= df
	return s
}

// newAdditive forms and factors H under b's weights. It keeps the penalties.
func (b *Basis) newAdditive(
	groups Smoother, bases []spline.Basis, design *spline.Design, penalties []float64,
) (*Additive, error) {
	a := &Additive{groups: groups, mass: b.Mass, bases: bases, Design: design, Penalties: penalties}
	a.gram = design.Gram(b.Mass, b.done)

	totals := make([]float64, max(1, len(b.Groups.Labels)))
	for i, m := range b.Mass {
		totals[b.GroupOf(i)] += m
	}
	a.GroupMeans = design.GroupSums(b.Mass, b.GroupOfRow, len(totals))
	divide := func() {
		for group, total := range totals {
			blas.Scal(a.GroupMeans.Col(group), 1/math.Sqrt(total))
		}
	}
	divide()
	blas.Syrk(a.gram, -1, blas.NoTrans, a.GroupMeans, 1)
	vec.Mirror(a.gram)
	divide()

	a.dropDependentLines(float64(b.N))
	return a, a.factorize()
}

// dropDependentLines holds at zero each straight line that the groups and the earlier lines
// explain. Only the lines have no penalty, so H then has an inverse.
func (a *Additive) dropDependentLines(total float64) {
	var lines []int
	for j, penalty := range a.Penalties {
		if penalty == 0 {
			lines = append(lines, j)
		}
	}
	for _, j := range vec.Dependent(a.gram, lines, func(int) float64 { return 1e-10 * total }) {
		a.Penalties[j] = absent * total
	}
}

// absent is a penalty that leaves nothing of a function.
const absent = 1e30

func (a *Additive) factorize() error {
	factor := vec.Clone(a.gram)
	for j, penalty := range a.Penalties {
		factor.Col(j)[j] += penalty
	}
	if mat.Cholesky(factor) != nil {
		return errors.New("the curves of T cannot be told apart: give them fewer degrees of freedom")
	}
	a.factor = factor
	a.Inverse = sync.OnceValue(func() blas.Matrix { return vec.Outer(vec.InverseRoot(factor)) })
	return nil
}

// solve replaces each column of v with H⁻¹ times itself, and returns v.
func (a *Additive) solve(v blas.Matrix) blas.Matrix {
	for j := range v.Cols {
		mat.CholeskySolve(v.Col(j), a.factor)
	}
	return v
}

// Coefficients returns H⁻¹ZᵀDv, the functions' coefficients for each column of v.
func (a *Additive) Coefficients(v blas.Matrix) blas.Matrix {
	v = vec.Clone(v)
	a.groups.Profile(v)
	return a.solve(a.Design.MulTrans(v, a.mass))
}

// Profile sets dst to (I−W)·dst.
func (a *Additive) Profile(dst blas.Matrix) {
	a.groups.Profile(dst)
	a.Design.AddMul(dst, -1, a.solve(a.Design.MulTrans(dst, a.mass)))
	a.groups.Profile(dst)
}

// ProfileTrans sets dst to (I−W)ᵀ·dst, which is D(I−W)D⁻¹·dst.
func (a *Additive) ProfileTrans(dst blas.Matrix) {
	for j := range dst.Cols {
		column := dst.Col(j)
		for i, m := range a.mass {
			column[i] /= m
		}
	}
	a.Profile(dst)
	for j := range dst.Cols {
		vec.Multiply(dst.Col(j), a.mass)
	}
}

// Columns sets dst to the columns of Z from first on.
func (a *Additive) Columns(dst blas.Matrix, first int) {
	coef := blas.NewMatrix(a.Design.Cols(), dst.Cols)
	for j := range dst.Cols {
		coef.Col(j)[first+j] = 1
		clear(dst.Col(j))
	}
	a.Design.AddMul(dst, 1, coef)
	a.groups.Profile(dst)
}

// Products returns Zᵀv. It overwrites v.
func (a *Additive) Products(v blas.Matrix) blas.Matrix {
	a.groups.ProfileTrans(v)
	return a.Design.MulTrans(v, nil)
}

// TermValues returns term k on the rows, at the given coefficients of all the functions. It leaves out
// so many of the term's first functions.
func (a *Additive) TermValues(k int, coef []float64, skipped int) []float64 {
	first, end := a.Design.Span(k)
	own, values := blas.NewMatrix(len(coef), 1), blas.NewMatrix(len(a.mass), 1)
	copy(own.Data[first+skipped:end], coef[first+skipped:end])
	a.Design.AddMul(values, 1, own)
	return values.Data
}

// Curve returns just the groups' levels. The terms have the [Additive.Coefficients].
func (a *Additive) Curve(v []float64) *kernel.Curve {
	return a.Levels(v, a.Coefficients(vec.Columns(v, len(v))).Data)
}

// Levels returns the groups' levels in what the terms leave of v, at some coefficients.
func (a *Additive) Levels(v, coef []float64) *kernel.Curve {
	return a.groups.Curve(a.without(v, coef).Data)
}

// Variance returns that of the groups' means.
func (a *Additive) Variance(u []float64) *kernel.Curve { return a.groups.Variance(u) }
