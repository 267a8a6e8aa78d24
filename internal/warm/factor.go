package warm

import (
	"math"
	"slices"

	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/mat"
)

// A factor is the Cholesky factor L of G_DD + diag(shift_D), kept up to date as
// columns enter and leave D, at O(r²) each.
type factor struct {
	store blas.Matrix // L is its leading block
	cols  []int       // D, in L's order
	holds []bool      // by column of G
	shift []float64   // by column of G: what L was made with
	row   []float64
}

func (f *factor) lower() blas.Matrix { return f.store.Slice(0, len(f.cols), 0, len(f.cols)) }

func (f *factor) reset() {
	clear(f.holds)
	f.cols = f.cols[:0]
}

// update makes D the columns with a non-zero sign. It reports false, and is left
// empty, if rounding has made the matrix indefinite.
func (f *factor) update(gram blas.Matrix, shift, sign []float64) bool {
	f.holds, f.shift = extend(f.holds, len(sign)), extend(f.shift, len(sign))
	size, changes, stale := 0, 0, false
	for j, s := range sign {
		if s != 0 {
			size++
			stale = stale || f.holds[j] && f.shift[j] != shift[j]
		}
		if f.holds[j] != (s != 0) {
			changes++
		}
	}
	f.store = reserve(f.store, len(f.cols), size, gram.Stride)
	// Factoring afresh takes r³/3 operations, but at several times the rate.
	if stale || changes > 8+size/10 {
		return f.rebuild(gram, shift, sign)
	}
	for k := len(f.cols) - 1; k >= 0; k-- {
		if sign[f.cols[k]] == 0 {
			f.remove(k)
		}
	}
	for j, s := range sign {
		if s != 0 && !f.holds[j] && !f.add(j, gram.Col(j), shift[j]) {
			return f.rebuild(gram, shift, sign)
		}
	}
	return true
}

// rebuild factors afresh. It keeps the order of the columns that stay: the
// oldest are the least likely to leave, and cost the most if they do.
func (f *factor) rebuild(gram blas.Matrix, shift, sign []float64) bool {
	f.cols = slices.DeleteFunc(f.cols, func(j int) bool { return sign[j] == 0 })
	for j, s := range sign {
		if s != 0 && !f.holds[j] {
			f.cols = append(f.cols, j)
		}
		f.holds[j], f.shift[j] = s != 0, shift[j]
	}
	l := f.lower()
	Gather(l, gram, f.cols)
	for k, j := range f.cols {
		l.Col(k)[k] += shift[j]
	}
	if mat.Cholesky(l) != nil {
		f.reset()
		return false
	}
	return true
}

// add appends column j, given its inner products with all columns.
func (f *factor) add(j int, products []float64, shift float64) bool {
	f.row = f.row[:0]
	for _, i := range f.cols {
		f.row = append(f.row, products[i])
	}
	blas.Trsv(f.row, blas.NoTrans, f.lower())
	pivot := products[j] + shift - blas.Dot(f.row, f.row)
	if !(pivot > shift/2) { // it is at least shift, but for rounding
		return false
	}
	r := len(f.cols)
	for k, v := range append(f.row, math.Sqrt(pivot)) {
		f.store.Data[r+k*f.store.Stride] = v
	}
	f.cols, f.holds[j], f.shift[j] = append(f.cols, j), true, shift
	return true
}

// remove deletes row k of L, and rotates the columns after it back to a triangle.
func (f *factor) remove(k int) {
	l := f.lower()
	last := l.Cols - 1
	for j := range l.Cols {
		col, top := l.Col(j), max(k+1, j)
		copy(col[top-1:], col[top:])
		if j > k {
			left, right := l.Col(j - 1)[j-1:last], col[j-1:last]
			length := math.Sqrt(left[0]*left[0] + right[0]*right[0])
			blas.Rot(left, right, left[0]/length, right[0]/length)
		}
	}
	f.holds[f.cols[k]] = false
	f.cols = slices.Delete(f.cols, k, k+1)
}
