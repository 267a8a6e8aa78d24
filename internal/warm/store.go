package warm

import (
	"slices"

	"github.com/plsfit/plsfit/blas"
)

// reserve returns a square matrix of order at least need, which has the leading
// block of m, of order used. It leaves room to grow, up to about limit.
func reserve(m blas.Matrix, used, need, limit int) blas.Matrix {
	if need <= m.Cols {
		return m
	}
	// Columns start on cache lines, and at no power of two from each other.
	order := max(need, min(limit, max(64, 2*need)))
	larger := blas.NewMatrix((order+7)&^7|8, order)
	for j := range used {
		copy(larger.Col(j), m.Col(j)[:used])
	}
	return larger
}

// extend pads v with zeros to the given length.
func extend[T bool | float64](v []T, length int) []T {
	old := len(v)
	v = slices.Grow(v, max(0, length-old))[:length]
	clear(v[min(old, length):])
	return v
}

// Gather sets the lower triangle of dst to the given rows and columns of gram.
func Gather(dst, gram blas.Matrix, cols []int) {
	for b, j := range cols {
		to, from := dst.Col(b)[b:], gram.Col(j)
		for a, i := range cols[b:] {
			to[a] = from[i]
		}
	}
}
