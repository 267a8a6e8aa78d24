package blas

// pack fills dst from a, starting at column p. The block is laid out as a run
// of panels, each a contiguous column-major matrix of dst.width rows and dst.depth
// columns. Zeros pad the last panel.
func (k *kernelSet) pack(dst block, a *operand, p int) {
	width := dst.width
	complete := dst.rows / width * width // rows in panels without padding
	if complete < dst.rows {
		clear(dst.data[complete*dst.depth:][:width*dst.depth])
	}
	if a.trans {
		for i := 0; i < dst.rows; i += width {
			panel := dst.data[i*dst.depth:][:width*dst.depth]
			k.packTransposed(panel, width, min(width, dst.rows-i), a, dst.first+i, p)
		}
		return
	}
	for c := range dst.depth {
		column := a.segment(dst.first, p+c, dst.rows)
		if complete > 0 {
			span := (complete-width)*dst.depth + width
			k.scatter(dst.data[c*width:][:span], width*dst.depth, column[:complete], width)
		}
		if complete < dst.rows {
			copy(dst.data[complete*dst.depth+c*width:], column[complete:])
		}
	}
}

// packTransposed fills the first rows rows of one panel with the stored
// columns j, j+1, … of a, each read from its element p down.
func (k *kernelSet) packTransposed(panel []float64, width, rows int, a *operand, j, p int) {
	n, r := len(panel)/width, 0
	for ; r+fused <= rows; r += fused {
		k.interleave(panel[r:][:(n-1)*width+fused], width,
			a.segment(p, j+r, n), a.segment(p, j+r+1, n), a.segment(p, j+r+2, n), a.segment(p, j+r+3, n))
	}
	for ; r < rows; r++ {
		for c, v := range a.segment(p, j+r, n) {
			panel[r+c*width] = v
		}
	}
}
