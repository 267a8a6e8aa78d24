// Package vec holds the small operations on slices that several packages share.
package vec

import (
	"fmt"
	"math"
	"slices"

	"github.com/plsfit/plsfit/blas"
)

// Resize returns a slice of the given length, which shares v's storage if it can.
// Elements beyond v's length hold whatever the storage held.
func Resize[T bool | int | int32 | float64](v []T, length int) []T {
	if length > cap(v) { // append grows a long slice by only a quarter, and so copies it many times
		return append(make([]T, 0, max(length, 2*cap(v))), v...)[:length]
	}
	return v[:length]
}

// Pick returns the given elements of v, or nil if v is nil.
func Pick[T int | float64 | string](v []T, index []int) []T {
	if v == nil {
		return nil
	}
	out := make([]T, len(index))
	for k, i := range index {
		out[k] = v[i]
	}
	return out
}

// Range returns the integers from lo to hi−1.
func Range(lo, hi int) []int {
	out := make([]int, hi-lo)
	for k := range out {
		out[k] = lo + k
	}
	return out
}

// Fill returns n copies of value.
func Fill(n int, value float64) []float64 {
	out := make([]float64, n)
	for i := range out {
		out[i] = value
	}
	return out
}

// IsLongConstant reports whether v holds a single value, over more than a cache line.
func IsLongConstant(v []float64) bool { return len(v) > 8 && slices.Equal(v[1:], v[:len(v)-1]) }

// CheckFinite describes the first NaN or infinity in v, in words that follow v's name.
func CheckFinite(v []float64) error {
	for i, x := range v {
		if math.IsNaN(x) || math.IsInf(x, 0) {
			return NotFinite{x, i}
		}
	}
	return nil
}

// NotFinite is the error of CheckFinite.
type NotFinite struct {
	Value float64
	Index int
}

func (e NotFinite) Error() string { return fmt.Sprintf("is %v at index %d", e.Value, e.Index) }

// Columns views v as a matrix of so many rows.
func Columns(v []float64, rows int) blas.Matrix {
	return blas.Matrix{Rows: rows, Cols: len(v) / rows, Stride: rows, Data: v}
}

// Mirror copies the lower triangle of dst to the upper.
func Mirror(dst blas.Matrix) {
	for j := range dst.Cols {
		for i, v := range dst.Col(j)[j:] {
			dst.Col(j + i)[j] = v
		}
	}
}

// Transpose sets dst to the transpose of src, a band of columns of src at a time.
func Transpose(dst, src blas.Matrix) {
	const band = 16
	for first := 0; first < src.Cols; first += band {
		for i := range src.Rows {
			to, from := dst.Data[i*dst.Stride:][first:min(first+band, src.Cols)], src.Data[i+first*src.Stride:]
			for k := range to {
				to[k] = from[k*src.Stride]
			}
		}
	}
}

// Extend pads v with zeros to the given length.
func Extend[T bool | int | float64](v []T, length int) []T {
	old := len(v)
	v = Resize(v, length)
	clear(v[min(old, length):])
	return v
}

// Reserve returns a square matrix of order at least need, which has the leading
// block of m, of order used. It leaves room to grow, up to about limit.
func Reserve(m blas.Matrix, used, need, limit int) blas.Matrix {
	return reserve(m, used, need, limit, 0)
}

// ReserveLower is [Reserve] for a lower triangle. The rest is never touched, so takes no memory.
func ReserveLower(m blas.Matrix, used, need, limit int) blas.Matrix {
	return reserve(m, used, need, limit, 1)
}

// reserve copies column j from row slope·j down.
func reserve(m blas.Matrix, used, need, limit, slope int) blas.Matrix {
	if need <= m.Cols {
		return m
	}
	// Columns start on cache lines, and at no power of two from each other.
	order := max(need, min(limit, max(64, need+need/4, 2*m.Cols)))
	larger := blas.NewMatrix((order+7)&^7|8, order)
	for j := range used {
		copy(larger.Col(j)[slope*j:], m.Col(j)[slope*j:used])
	}
	return larger
}
