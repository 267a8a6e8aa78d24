// Package collinear chooses among the coefficient vectors that give the same fit when
// columns depend on each other exactly, as a total does on its parts.
//
// Least squares gives zero to whichever column comes last. The choice here ignores the
// order: it is the vector of least weighted ℓ1 norm. For a full set of indicators, that
// measures each level from the weighted median level.
package collinear

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/internal/base/vec"
	"github.com/plsfit/plsfit/mat"
	"github.com/plsfit/plsfit/prox"
)

// negligible is the size below which an element of a tableau is taken for rounding.
// It presumes columns of comparable norms.
const negligible = 1e-7

// A Tableau writes each dependent column in terms of a basis of the others, as the
// simplex method does: column dependent[d] of X is Σ_k a(k, d)·X[basis[k]].
type Tableau struct {
	basis, dependent []int
	a                blas.Matrix
}

// New returns the dependencies that a regression found, but for columns of zeros.
// There are none if it has no Factor.
func New(fit mat.Regression) *Tableau {
	t := new(Tableau)
	if fit.Factor == nil {
		return t
	}
	for j := range fit.Coef {
		if _, aliased := slices.BinarySearch(fit.Aliased, j); !aliased {
			t.basis = append(t.basis, j)
		} else if fit.Factor.Norm(j) > 0 {
			t.dependent = append(t.dependent, j)
		}
	}
	t.a = blas.NewMatrix(len(t.basis), len(t.dependent))
	for d, j := range t.dependent { // back substitution in the triangular factor
		col := t.a.Col(d)
		copy(col, fit.Factor.Col(j))
		for k := len(col) - 1; k >= 0; k-- {
			r := fit.Factor.Col(t.basis[k])
			col[k] /= r[k]
			blas.Axpy(col[:k], -col[k], r[:k])
		}
		dropRounding(col)
	}
	return t
}

func dropRounding(v []float64) {
	for k, x := range v {
		if math.Abs(x) < negligible {
			v[k] = 0
		}
	}
}

// Len returns the number of dependent columns.
func (t *Tableau) Len() int { return len(t.dependent) }

// Set returns a dependent column with those that it is made of, ascending.
func (t *Tableau) Set(d int) []int {
	set := append(vec.Pick(t.basis, prox.Active(nil, t.a.Col(d))), t.dependent[d])
	slices.Sort(set)
	return set
}

// NullSpace returns a basis of the vectors v with Xv = 0, as columns of unit norm. X has p columns.
func (t *Tableau) NullSpace(p int) blas.Matrix {
	null := blas.NewMatrix(p, t.Len())
	for d, j := range t.dependent {
		v := null.Col(d)
		v[j] = -1
		for k, i := range t.basis {
			v[i] = t.a.Col(d)[k]
		}
		blas.Scal(v, 1/blas.Nrm2(v))
	}
	return null
}

// LeastL1 replaces coef by the vector that minimises Σ weights[j]·|coef[j]| among those
// with the same fit. It exchanges columns with the basis until that is so, and the
// dependent columns that remain get exact zeros. Its only error is the context's.
func (t *Tableau) LeastL1(ctx context.Context, coef, weights []float64) error {
	b := vec.Pick(coef, t.basis)
	for d, j := range t.dependent {
		blas.Axpy(b, coef[j], t.a.Col(d))
	}
	// Each exchange lowers the norm, unless a basic coefficient is zero. The limit on
	// sweeps ends the cycling that such ties allow.
	const maxSweeps = 100
	moved := true
	for sweep := 0; moved && sweep < maxSweeps; sweep++ {
		moved = false
		for d := range t.dependent {
			if err := ctx.Err(); err != nil {
				return err
			}
			if k := t.leaving(d, b, weights); k >= 0 {
				t.exchange(k, d, b)
				moved = true
			}
		}
	}
	for _, j := range t.dependent {
		coef[j] = 0
	}
	for k, j := range t.basis {
		coef[j] = b[k]
	}
	return nil
}

// leaving minimises the norm along the edge on which dependent column d gets the
// coefficient s, and the basis b − s·a. The minimum is at a weighted median of the
// steps s at which a coefficient is zero. It returns that coefficient's place in the
// basis, or −1 if s = 0 is as good.
func (t *Tableau) leaving(d int, b, weights []float64) int {
	const tie = 1e-10 // a relative gain that is only rounding
	a := t.a.Col(d)
	var breakpoints []int
	var gain float64 // the rate at which the basis's norm falls as s rises from 0
	for k, x := range a {
		if x != 0 {
			breakpoints = append(breakpoints, k)
			gain += weights[t.basis[k]] * x * math.Copysign(1, b[k])
		}
	}
	own := weights[t.dependent[d]]
	slope := own - math.Abs(gain)
	if !(slope < -tie*own) {
		return -1
	}
	breakpoints = slices.DeleteFunc(breakpoints, func(k int) bool { return gain*a[k]*math.Copysign(1, b[k]) < 0 })
	slices.SortFunc(breakpoints, func(k, l int) int { return cmp.Compare(math.Abs(b[k]/a[k]), math.Abs(b[l]/a[l])) })
	for _, k := range breakpoints {
		slope += 2 * weights[t.basis[k]] * math.Abs(a[k])
		if slope >= 0 {
			return k
		}
	}
	return -1
}

// exchange pivots: dependent column d takes place k in the basis.
func (t *Tableau) exchange(k, d int, b []float64) {
	pivot := t.a.Col(d)
	restate := func(v []float64) {
		step := v[k] / pivot[k]
		blas.Axpy(v, -step, pivot)
		v[k] = step
	}
	restate(b)
	for other := range t.dependent {
		if col := t.a.Col(other); other != d && col[k] != 0 {
			restate(col)
			dropRounding(col)
		}
	}
	reciprocal := 1 / pivot[k]
	blas.Scal(pivot, -reciprocal)
	pivot[k] = reciprocal
	t.basis[k], t.dependent[d] = t.dependent[d], t.basis[k]
}
