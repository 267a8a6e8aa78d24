package main

// eachColumn points r at each of the nr columns of the argument dst in turn.
func (f *function) eachColumn(r, stride reg, body func(j int)) {
	f.set(r, f.arg("dst"))
	for j := range f.nr {
		if j > 0 {
			f.skip(r, stride)
		}
		body(j)
	}
}

// tile keeps the tile, a column of A and an element of B in registers.
func (f *function) tile() {
	a, b, stride, width := f.hold(f.arg("a")), f.hold(f.arg("b")), f.hold(f.arg("stride")), f.hold(f.arg("width"))
	rows := f.hold(f.arg("rows"))
	dst := f.reserve(1)[0]
	f.set(count, f.arg("depth"))
	for height := f.mr; height > 0; height -= f.nr {
		f.unless(rows, notEqual, constant(height), func() {
			f.eachColumn(dst, stride, func(int) {
				for i := 0; i < height; i += line {
					f.prefetch(at(dst, i))
				}
				f.prefetch(at(dst, height-1))
			})
			vectors := height / f.lanes
			sums := f.sums(vectors, f.nr)
			factor := vec(vectors)
			for _, unroll := range []int{4, 1} {
				f.countDown(count, unroll, func() {
					for p := range unroll {
						for i := range vectors {
							f.load(vec(i), at(a, p*f.mr+i*f.lanes))
						}
						for j, column := range sums {
							f.broadcast(factor, at(b, j))
							for i, s := range column {
								f.addProduct(s, vec(i), factor)
							}
						}
						f.skip(b, width)
					}
					f.add(a, constant(unroll*f.mr*word))
				})
			}
			f.broadcastArgument(factor, f.arg("alpha"))
			f.eachColumn(dst, stride, func(j int) {
				for i, s := range sums[j] {
					f.load(0, at(dst, i*f.lanes))
					f.addProduct(0, factor, s)
					f.store(0, at(dst, i*f.lanes))
				}
			})
		})
	}
}

// solve substitutes through a tile that it holds in registers.
func (f *function) solve() {
	const factor = 0
	stride := f.hold(f.arg("stride"))
	packed := f.hold(f.arg("packed"))
	l := f.hold(f.arg("l"))
	dst := f.reserve(1)[0]
	vectors := f.mr / f.lanes
	x := func(i, j int) vec { return vec(1 + i + j*vectors) }
	f.eachColumn(dst, stride, func(j int) {
		for i := range vectors {
			f.load(x(i, j), at(dst, i*f.lanes))
		}
	})
	f.eachColumn(dst, stride, func(j int) {
		f.broadcast(factor, at(l, j+j*f.nr))
		for i := range vectors {
			f.product(x(i, j), x(i, j), factor)
			f.store(x(i, j), at(dst, i*f.lanes))
			f.store(x(i, j), at(packed, i*f.lanes+j*f.mr))
		}
		for later := j + 1; later < f.nr; later++ {
			f.broadcast(factor, at(l, later+j*f.nr))
			for i := range vectors {
				f.subtractProduct(x(i, later), x(i, j), factor)
			}
		}
	})
}
