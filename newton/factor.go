package newton

import (
	"context"
	"math"
	"slices"

	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/internal/base/vec"
	"github.com/plsfit/plsfit/internal/solve/design"
	"github.com/plsfit/plsfit/mat"
)

const (
	// rotationCost is the time of a plane rotation of one pair of elements, in the
	// multiply-adds of a factorisation.
	rotationCost = 8
	// appendBlock is the most columns that are appended between looks at the context.
	appendBlock = 1024
	// fewEntering is the most columns that are cheaper to append one by one than to pack L for.
	fewEntering = 4
)

// A factor is the Cholesky factor L of G_AA + diag(shift_A), kept up to date as
// columns enter and leave A. All that leave, and all that enter, share a pass over L.
type factor struct {
	store blas.Matrix // L is its leading block
	cols  []int       // A, in L's order: the oldest, which are the least likely to leave, come first
	holds []bool      // by column of G
	shift []float64   // by column of G: what L was made with

	leaving []int // places in cols
	work    []float64
}

func (f *factor) lower() blas.Matrix { return f.store.Slice(0, len(f.cols), 0, len(f.cols)) }

// update makes A the columns with a non-zero sign, in a store of order at most
// about limit. It reports false if rounding has made the matrix indefinite, or ctx has ended.
func (f *factor) update(ctx context.Context, x *design.Cache, shift, sign []float64, limit int) bool {
	f.holds = vec.Extend(f.holds, len(sign))
	f.shift = vec.Extend(f.shift, len(sign))
	f.leaving = f.leaving[:0]
	valid := 0 // the leading columns whose shift is still right
	for ; valid < len(f.cols) && (f.shift[f.cols[valid]] == shift[f.cols[valid]] || sign[f.cols[valid]] == 0); valid++ {
		if sign[f.cols[valid]] == 0 {
			f.leaving = append(f.leaving, valid)
		}
	}
	kept := f.remove(f.cut(valid))
	f.cols = slices.DeleteFunc(f.cols, func(j int) bool { return sign[j] == 0 })
	for j, s := range sign {
		if s != 0 && !f.holds[j] {
			f.cols = append(f.cols, j)
		}
		f.holds[j] = s != 0
		f.shift[j] = shift[j]
	}
	if n, _ := x.Dims(); len(f.cols) <= n { // a lasso has no more active columns than rows
		limit = min(limit, n)
	}
	f.store = vec.ReserveLower(f.store, kept, len(f.cols), limit)
	// Updates gather rounding, so a failure is tried again afresh.
	if f.extend(ctx, x, kept) || kept > 0 && f.extend(ctx, x, 0) {
		return true
	}
	clear(f.holds)
	f.cols = f.cols[:0]
	return false
}

// cut returns how many leading columns of L to keep, of those that are valid, and
// leaves listed only those of them that leave. Factoring the rest again can be
// cheaper than rotating it for each column that leaves.
func (f *factor) cut(valid int) (order int) {
	var sum, squares float64 // of the places before the cut
	count, least := 0, math.Inf(1)
	for q, place := range append(f.leaving, valid) {
		k, r := float64(place), float64(valid)
		if cost := rotationCost*(float64(q)*k*k-2*k*sum+squares)/2 + (r*r*r-k*k*k)/6; cost < least {
			order, count, least = place, q, cost
		}
		sum, squares = sum+k, squares+k*k
	}
	f.leaving = f.leaving[:count]
	return order
}

// remove deletes the listed rows and columns from the leading block of L of the
// given order, and returns its new order. With V the deleted columns, the rest must
// become the factor of LLᵀ + VVᵀ, which plane rotations make it.
func (f *factor) remove(order int) int {
	kept := order - len(f.leaving)
	if kept == order {
		return kept
	}
	f.work = vec.Resize(f.work, kept*len(f.leaving))
	deleted := 0
	for j := range order {
		from := f.store.Col(j)[:order]
		top := j - deleted
		if deleted < len(f.leaving) && f.leaving[deleted] == j {
			compact(f.work[deleted*kept:][top:kept], from, j, f.leaving[deleted:])
			deleted++
			continue
		}
		col := f.store.Col(top)[top:kept]
		first := f.leaving[0]
		if deleted == 0 { // the rows above the first that leaves stay in place
			compact(col[first-j:], from, first, f.leaving)
			continue
		}
		compact(col, from, j, f.leaving[deleted:])
		for q := range deleted {
			v := f.work[q*kept:][top:kept]
			length := math.Sqrt(col[0]*col[0] + v[0]*v[0])
			blas.Rot(col, v, col[0]/length, v[0]/length)
		}
	}
	return kept
}

// compact copies src from the given place on to dst, without the listed places.
func compact(dst, src []float64, from int, skipped []int) {
	for _, place := range skipped {
		dst, from = dst[copy(dst, src[from:place]):], place+1
	}
	copy(dst, src[from:])
}

// extend computes the rows of L below its leading block of the given order.
func (f *factor) extend(ctx context.Context, x *design.Cache, done int) bool {
	block := appendBlock
	if done > 0 && len(f.cols)-done <= fewEntering && x.Stored() {
		block = 1
	}
	for ; done < len(f.cols); done += block {
		end := min(done+block, len(f.cols))
		entering := f.cols[done:end]
		corner := f.store.Slice(done, end, done, end)
		x.Gram(corner, entering)
		for k, j := range entering {
			corner.Col(k)[k] += f.shift[j]
		}
		if done > 0 {
			f.work = vec.Resize(f.work, len(entering)*done)
			rows := vec.Columns(f.work, len(entering))
			l := f.store.Slice(0, done, 0, done)
			x.Cross(rows, entering, f.cols[:done])
			if len(entering) == 1 {
				blas.Trsv(rows.Data, blas.NoTrans, l)
				corner.Data[0] -= blas.Dot(rows.Data, rows.Data)
			} else {
				blas.Trsm(rows, l)
				blas.Syrk(corner, -1, blas.NoTrans, rows, 1)
			}
			for j := range done {
				copy(f.store.Data[done+j*f.store.Stride:], rows.Col(j))
			}
		}
		if mat.Cholesky(corner) != nil || ctx.Err() != nil {
			return false
		}
	}
	return true
}
