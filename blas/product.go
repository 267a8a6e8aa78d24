package blas

import "sync"

// A region is the part of its destination that a product updates.
type region int

const (
	full  region = iota
	lower        // on and below the diagonal
)

// A block is part of an operand, packed into panels: see [kernelSet.pack].
type block struct {
	data        []float64
	first, rows int // the rows of the operand that it holds
	depth       int // how many columns it holds
	width       int // the rows in a panel
}

// buffers holds the scratch space of products between calls.
var buffers = sync.Pool{New: func() any { return new([]float64) }}

// addProduct adds alpha·ABᵀ to a region of dst. It copies cache-sized blocks of
// A and B into the order in which the micro-kernel reads them, which is also
// where transposition and the choice of columns are dealt with.
func (k *kernelSet) addProduct(dst Matrix, part region, alpha float64, a, b *operand) {
	m, n := dst.Rows, dst.Cols
	_, depth := a.dims()
	if m == 0 || n == 0 || depth == 0 {
		return
	}
	passes := (depth + k.kc - 1) / k.kc
	kc := (depth + passes - 1) / passes // equal passes, rather than a thin last one

	// A symmetric product packs its one operand once, in panels that serve both sides.
	symmetric, width := a == b, k.nr
	if symmetric {
		width = k.mr
	}
	sizeA := roundUp(min(m, k.mc), k.mr) * kc
	sizeB := roundUp(min(n, k.nc), width) * kc
	buffer := buffers.Get().(*[]float64)
	defer buffers.Put(buffer)
	if size := sizeA + sizeB + k.mr*k.nr; len(*buffer) < size {
		*buffer = make([]float64, max(size, 2*len(*buffer)))
	}
	left, right := block{data: (*buffer)[:sizeA], width: k.mr}, block{data: (*buffer)[sizeA:][:sizeB], width: width}
	spare := (*buffer)[sizeA+sizeB:][:k.mr*k.nr]

	for j := 0; j < n; j += k.nc {
		top := 0
		if part == lower {
			top = j
		}
		for p := 0; p < depth; p += kc {
			right.first, right.rows, right.depth = j, min(k.nc, n-j), min(kc, depth-p)
			k.pack(right, b, p)
			for i := top; i < m; i += k.mc {
				left := left
				left.first, left.rows, left.depth = i, min(k.mc, m-i), right.depth
				if symmetric && i+left.rows <= j+right.rows {
					left.data = right.data[(i-j)*right.depth:]
				} else {
					k.pack(left, a, p)
				}
				k.addTiles(dst, part, alpha, left, right, spare)
			}
		}
	}
}

// addTiles adds alpha·ABᵀ for two packed blocks. A tile that crosses the edge
// of the region is computed in spare, and only its inside is added to dst.
func (k *kernelSet) addTiles(dst Matrix, part region, alpha float64, a, b block, spare []float64) {
	mr, nr, depth := k.mr, k.nr, a.depth
	for jb := 0; jb < b.rows; jb += nr {
		j, cols := b.first+jb, min(nr, b.rows-jb)
		within := jb % b.width
		panelB := b.data[(jb-within)*depth:][within : b.width*depth]
		ia := 0
		if part == lower {
			ia = max(j-a.first, 0) / mr * mr
		}
		for ; ia < a.rows; ia += mr {
			i, rows := a.first+ia, min(mr, a.rows-ia)
			panelA := a.data[ia*depth:][:mr*depth]
			corner := dst.Data[i+j*dst.Stride:]
			if rows == mr && cols == nr && (part == full || i >= j+nr-1) {
				k.tile(corner[:mr+(nr-1)*dst.Stride], dst.Stride, alpha, panelA, panelB, depth, b.width)
				continue
			}
			clear(spare)
			k.tile(spare, mr, alpha, panelA, panelB, depth, b.width)
			for c := range cols {
				r := 0
				if part == lower {
					r = max(j+c-i, 0)
				}
				if r < rows {
					k.axpy(corner[c*dst.Stride:][r:rows], 1, spare[c*mr:][r:rows])
				}
			}
		}
	}
}

// roundUp returns the least multiple of unit that is at least n.
func roundUp(n, unit int) int { return (n + unit - 1) / unit * unit }
