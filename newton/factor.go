package newton

import (
	"math"
	"slices"

	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/internal/design"
	"github.com/plsfit/plsfit/internal/vec"
	"github.com/plsfit/plsfit/mat"
)

// A factor is the Cholesky factor L of G_AA + diag(shift_A), kept up to date as
// columns enter and leave A, at O(r²) each.
type factor struct {
	store blas.Matrix // L is its leading block
	cols  []int       // A, in L's order
	holds []bool      // by column of G
	shift []float64   // by column of G: what L was made with
	row   []float64
}

func (f *factor) lower() blas.Matrix { return f.store.Slice(0, len(f.cols), 0, len(f.cols)) }

func (f *factor) reset() {
	clear(f.holds)
	f.cols = f.cols[:0]
}

// update makes A the columns with a non-zero sign. It reports false, and is left
// empty, if rounding has made the matrix indefinite.
func (f *factor) update(x mat.Design, shift, sign []float64) bool {
	f.holds, f.shift = vec.Extend(f.holds, len(sign)), vec.Extend(f.shift, len(sign))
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
	f.store = vec.Reserve(f.store, len(f.cols), size, 2*len(sign))
	// Factoring afresh takes r³/3 operations, but at several times the rate.
	if stale || changes > 8+size/10 {
		return f.rebuild(x, shift, sign)
	}
	for k := len(f.cols) - 1; k >= 0; k-- {
		if sign[f.cols[k]] == 0 {
			f.remove(k)
		}
	}
	for j, s := range sign {
		if s != 0 && !f.holds[j] && !f.add(x, j, shift[j]) {
			return f.rebuild(x, shift, sign)
		}
	}
	return true
}

// rebuild factors afresh. It keeps the order of the columns that stay: the
// oldest are the least likely to leave, and cost the most if they do.
func (f *factor) rebuild(x mat.Design, shift, sign []float64) bool {
	f.cols = slices.DeleteFunc(f.cols, func(j int) bool { return sign[j] == 0 })
	for j, s := range sign {
		if s != 0 && !f.holds[j] {
			f.cols = append(f.cols, j)
		}
		f.holds[j], f.shift[j] = s != 0, shift[j]
	}
	l := f.lower()
	x.Gram(l, f.cols)
	for k, j := range f.cols {
		l.Col(k)[k] += shift[j]
	}
	if mat.Cholesky(l) != nil {
		f.reset()
		return false
	}
	return true
}

// add appends column j of x.
func (f *factor) add(x mat.Design, j int, shift float64) bool {
	r, cols := len(f.cols), append(f.cols, j)
	f.row = vec.Resize(f.row, r+1)
	design.Cross(f.row, x, cols, j)
	row := f.row[:r]
	blas.Trsv(row, blas.NoTrans, f.lower())
	pivot := f.row[r] + shift - blas.Dot(row, row)
	if !(pivot > shift/2) { // it is at least shift, but for rounding
		return false
	}
	for k, v := range append(row, math.Sqrt(pivot)) {
		f.store.Data[r+k*f.store.Stride] = v
	}
	f.cols, f.holds[j], f.shift[j] = cols, true, shift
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
