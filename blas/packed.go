package blas

// A block is part of an operand, packed into a run of panels, each a contiguous
// column-major matrix of width rows and depth columns. Whatever pads the last
// panel reaches only results that are thrown away.
type block struct {
	data        []float64
	first, rows int // the rows of the operand that it holds
	depth       int // how many columns it holds, at most maxColumns
	width       int // the rows in a panel
}

// pack fills dst from a, starting at column p.
func (k *kernelSet) pack(dst block, a *operand, p int) {
	if a.trans == NoTrans {
		data, index := a.columns(dst.first, p, dst.depth)
		k.scatter(dst.data[:roundUp(dst.rows, dst.width)*dst.depth], dst.width, data, a.stride, index, dst.rows)
		return
	}
	run := maxColumns / dst.width * dst.width
	for i := 0; i < dst.rows; i += run {
		data, index := a.columns(p, dst.first+i, min(run, dst.rows-i))
		panels := dst.data[i*dst.depth:][:roundUp(len(index), dst.width)*dst.depth]
		k.interleave(panels, dst.width, data, a.stride, index, dst.depth, 8*dst.width)
	}
}

// addPacked copies cache-sized blocks of A and B into the order in which the
// micro-kernel reads them, which is also where transposition and the choice of
// columns are dealt with.
func (k *kernelSet) addPacked(p *product) {
	m, n, depth := p.dst.Rows, p.dst.Cols, p.depth()
	kc := evenRun(depth, k.kc)

	// A symmetric product packs its one operand once, in panels that serve both sides.
	width := k.nr
	if p.part == lower {
		width = k.mr
	}
	sizeA := roundUp(roundUp(min(m, k.mc), k.mr)*kc, line)
	sizeB := roundUp(min(n, k.nc), width) * kc
	buffer := packings.get(k.mr*k.nr + sizeA + sizeB)
	defer packings.Put(buffer)
	spare, space := (*buffer)[:k.mr*k.nr], (*buffer)[k.mr*k.nr:]

	for j := 0; j < n; j += k.nc {
		for q := 0; q < depth; q += kc {
			right := block{space[sizeA:][:sizeB], j, min(k.nc, n-j), min(kc, depth-q), width}
			k.pack(right, &p.b, q)
			for i := p.part.top(j); i < m; i += k.mc {
				left := block{space[:sizeA], i, min(k.mc, m-i), right.depth, k.mr}
				if p.part == lower && i+left.rows <= j+right.rows {
					left.data = right.data[(i-j)*right.depth:]
				} else {
					k.pack(left, &p.a, q)
				}
				k.addTiles(p, left, right, spare)
			}
		}
	}
}

// addTiles adds alpha·ABᵀ for two packed blocks. A tile that crosses the edge
// of the region is moved to spare and back, so every element rounds alike.
func (k *kernelSet) addTiles(p *product, a, b block, spare []float64) {
	mr := k.mr
	nr := k.nr
	depth := a.depth
	stride := p.dst.Stride
	for jb := 0; jb < b.rows; jb += nr {
		j := b.first + jb
		cols := min(nr, b.rows-jb)
		within := jb % b.width
		panelB := b.data[(jb-within)*depth:][within : b.width*depth]
		ia := max(p.part.top(j)-a.first, 0)
		for skipped := ia % mr; ia < a.rows; ia, skipped = ia-skipped+mr, 0 {
			i := a.first + ia
			rows := min(mr-skipped, a.rows-ia)
			panelA := a.data[(ia-skipped)*depth:][skipped : mr*depth]
			corner := p.dst.Data[i+j*stride:][:rows+(cols-1)*stride]
			shape := full
			if p.part == lower && i == j {
				shape = lower
			}
			if shape == full && cols == nr && rows&(nr-1) == 0 {
				k.tile(corner, stride, p.alpha, panelA, panelB, depth, b.width, rows)
				continue
			}
			clear(spare)
			copyRegion(spare, mr, corner, stride, rows, cols, shape)
			k.tile(spare, mr, p.alpha, panelA, panelB, depth, b.width, roundUp(rows, nr))
			copyRegion(corner, stride, spare, mr, rows, cols, shape)
		}
	}
}

// copyRegion copies part of a rows×cols matrix, given the strides of both sides.
func copyRegion(dst []float64, dstStride int, src []float64, srcStride, rows, cols int, part region) {
	for j := range cols {
		top := part.top(j)
		copy(dst[j*dstStride:][top:rows], src[j*srcStride:][top:rows])
	}
}
