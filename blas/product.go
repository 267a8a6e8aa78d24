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

	sizeA := roundUp(min(m, k.mc), k.mr) * kc
	sizeB := roundUp(min(n, k.nc), k.nr) * kc
	buffer := buffers.Get().(*[]float64)
	defer buffers.Put(buffer)
	if size := sizeA + sizeB + k.mr*k.nr; len(*buffer) < size {
		*buffer = make([]float64, max(size, 2*len(*buffer)))
	}
	left, right := block{data: (*buffer)[:sizeA]}, block{data: (*buffer)[sizeA:][:sizeB]}
	spare := (*buffer)[sizeA+sizeB:][:k.mr*k.nr]

	for j := 0; j < n; j += k.nc {
		top := 0
		if part == lower {
			top = j
		}
		for p := 0; p < depth; p += kc {
			right.first, right.rows, right.depth = j, min(k.nc, n-j), min(kc, depth-p)
			k.pack(right, k.nr, b, p)
			for i := top; i < m; i += k.mc {
				left.first, left.rows, left.depth = i, min(k.mc, m-i), right.depth
				k.pack(left, k.mr, a, p)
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
		panelB := b.data[jb*depth:][:nr*depth]
		ia := 0
		if part == lower {
			ia = max(j-a.first, 0) / mr * mr
		}
		for ; ia < a.rows; ia += mr {
			i, rows := a.first+ia, min(mr, a.rows-ia)
			panelA := a.data[ia*depth:][:mr*depth]
			corner := dst.Data[i+j*dst.Stride:]
			if rows == mr && cols == nr && (part == full || i >= j+nr-1) {
				k.tile(corner[:mr+(nr-1)*dst.Stride], dst.Stride, alpha, panelA, panelB, depth)
				continue
			}
			clear(spare)
			k.tile(spare, mr, alpha, panelA, panelB, depth)
			for c := range cols {
				r := 0
				if part == lower {
					r = max(j+c-i, 0)
				}
				for to, from := corner[c*dst.Stride:], spare[c*mr:]; r < rows; r++ {
					to[r] += from[r]
				}
			}
		}
	}
}

// roundUp returns the least multiple of unit that is at least n.
func roundUp(n, unit int) int { return (n + unit - 1) / unit * unit }
