package spline

import (
	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/internal/base/vec"
)

// Functions are those of one term.
type Functions struct {
	Axes []Axis // one, or two for a pair
	Of   []int  // each one's variable
	// Products lists, for a pair, the function of either axis that each of its own is the product of.
	Products [][2]int
}

// Len returns the number of functions.
func (f Functions) Len() int {
	if len(f.Axes) == 2 {
		return len(f.Products)
	}
	return f.Axes[0].Len()
}

// local returns the number of local functions. A pair's run through its first axis fastest.
func (f Functions) local() int {
	count := 1
	for _, a := range f.Axes {
		count *= a.Local()
	}
	return count
}

// At sets the start of dst to the functions' values at a point, which has a value for each variable.
func (f Functions) At(dst, point []float64) {
	if f.Len() == 0 {
		return
	}
	if len(f.Axes) == 1 {
		f.Axes[0].at(dst[:f.Len()], point[f.Of[0]])
		return
	}
	var values [2][]float64
	for side, a := range f.Axes {
		values[side] = make([]float64, a.Len())
		a.at(values[side], point[f.Of[side]])
	}
	for k, p := range f.Products {
		dst[k] = values[0][p[0]] * values[1][p[1]]
	}
}

// reduce turns products with the local functions, in each column, into products with the functions.
// Its argument has no gaps between its columns, and may be the result.
func (f Functions) reduce(local blas.Matrix) blas.Matrix {
	a := f.Axes[0]
	switch {
	case len(f.Axes) == 1 && a.Table.Rows == 0:
		return local
	case len(f.Axes) == 1:
		return vec.Product(blas.Trans, a.Table, local)
	}
	b := f.Axes[1]
	half := vec.Product(blas.Trans, a.Table, vec.Columns(local.Data[:local.Rows*local.Cols], a.Local()))
	out, both := blas.NewMatrix(f.Len(), local.Cols), blas.NewMatrix(a.Len(), b.Len())
	for j := range local.Cols {
		blas.Gemm(both, 1, blas.NoTrans, half.Slice(0, a.Len(), j*b.Local(), (j+1)*b.Local()), blas.NoTrans, b.Table, 0)
		column := out.Col(j)
		for k, p := range f.Products {
			column[k] = both.Data[p[0]+p[1]*both.Stride]
		}
	}
	return out
}

// expand returns the local coefficients of a combination of the functions. It may return its argument.
func (f Functions) expand(coef []float64) []float64 {
	a := f.Axes[0]
	switch {
	case len(f.Axes) == 1 && a.Table.Rows == 0:
		return coef
	case len(f.Axes) == 1:
		return vec.Product(blas.NoTrans, a.Table, vec.Columns(coef, len(coef))).Data
	}
	b := f.Axes[1]
	both := blas.NewMatrix(a.Len(), b.Len())
	for k, p := range f.Products {
		both.Col(p[1])[p[0]] = coef[k]
	}
	local := blas.NewMatrix(a.Local(), b.Local())
	blas.Gemm(local, 1, blas.NoTrans, vec.Product(blas.NoTrans, a.Table, both), blas.Trans, b.Table, 0)
	return local.Data
}

// A Set is the functions of several terms, one term's after another's.
type Set []Functions

// Len returns the number of functions in all.
func (s Set) Len() (count int) {
	for _, f := range s {
		count += f.Len()
	}
	return count
}

// At sets dst to the functions' values at a point.
func (s Set) At(dst, point []float64) {
	for _, f := range s {
		f.At(dst, point)
		dst = dst[f.Len():]
	}
}

// A Sum is a fitted g: some terms, with their coefficients.
type Sum struct {
	Set
	Coef  []float64
	local [][]float64 // each term's
}

// NewSum keeps its arguments.
func NewSum(set Set, coef []float64) Sum {
	s := Sum{Set: set, Coef: coef, local: make([][]float64, len(set))}
	for k, f := range set {
		if f.Len() > 0 {
			s.local[k] = f.expand(s.CoefOf(k))
		}
	}
	return s
}

// CoefOf returns the coefficients of term k.
func (s Sum) CoefOf(k int) []float64 { return s.Coef[s.Set[:k].Len():][:s.Set[k].Len()] }

// Term returns the value of term k at a point.
func (s *Sum) Term(k int, point []float64) (value float64) {
	f, local := &s.Set[k], s.local[k]
	if local == nil {
		return 0
	}
	a := &f.Axes[0]
	cell, b := a.locate(point[f.Of[0]])
	if len(f.Axes) == 1 {
		return a.combine(local, cell, b)
	}
	other, rows := &f.Axes[1], a.Local()
	column, across := other.locate(point[f.Of[1]])
	value = a.combine(local[column*rows:], cell, b)
	if other.Kind != Ranked {
		return across * value
	}
	return value + across*(a.combine(local[(column+1)*rows:], cell, b)-value)
}

// combine returns the function that has some local coefficients, at a place in a cell. It adds a rise to the
// value at a knot, so that rounding does not make a monotone curve turn back.
func (a *Axis) combine(local []float64, cell int, b float64) float64 {
	switch a.Kind {
	case Ranked:
		return local[cell] + b*(local[cell+1]-local[cell])
	case Cubic:
		local = local[2*cell:][:4]
		rise, scale := local[2]-local[0], a.curvatureScale(cell)
		left, right := scale*local[1], scale*local[3]
		switch {
		case b < 0:
			return local[0] + b*(rise-2*left-right)
		case b > 1:
			return local[2] + (b-1)*(rise+left+2*right)
		}
		return local[0] + b*(rise+(b-1)*((2-b)*left+(1+b)*right))
	}
	return b * local[cell]
}

// Value returns the sum of the terms at a point.
func (s *Sum) Value(point []float64) (value float64) {
	for k := range s.Set {
		value += s.Term(k, point)
	}
	return value
}
