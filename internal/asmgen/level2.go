package main

import "slices"

// panelStride is the distance between the columns of B in dots, as in package blas.
const panelStride = 384 + line

func (f *function) axpys() {
	const y, element, alpha, factors = 0, 1, 2, 3
	length := f.sweepsOf("len(dst)")
	dst := f.reserve(1)[0]
	f.broadcastArgument(alpha, f.arg("alpha"))
	f.eachGroup([]int{fused, 1}, func(columns, next []reg, remaining reg) {
		f.position(count, "x", remaining)
		for c := range columns {
			f.broadcast(factors+vec(c), at(count, c))
			f.product(factors+vec(c), factors+vec(c), alpha)
		}
		f.set(dst, f.arg("dst"))
		f.sweep(length, 1, slices.Concat(columns, next, []reg{dst}), func(p piece) {
			f.load(y, p.of(dst))
			for c, column := range columns {
				if p.startsLine {
					f.prefetch(p.of(next[c]))
				}
				f.load(element, p.of(column))
				f.addProduct(y, factors+vec(c), element)
			}
			f.store(y, p.of(dst))
		})
	})
}

// dots multiplies each group of columns by B, a few columns of B at a time,
// while the group is in the L1 cache. All those passes share the fetching of
// the next group, so that memory and arithmetic are busy together.
func (f *function) dots() {
	length := f.sweepsOf("depth")
	regs := f.reserve(3)
	b, fetched, widthLeft := regs[0], regs[1], regs[2]
	// done sets count to the number of columns of B that are done, times x.
	done := func(x operand) {
		f.set(count, f.arg("n"))
		f.subtract(count, widthLeft)
		f.multiply(count, x)
	}
	f.eachGroup([]int{fused, 1}, func(columns, next []reg, remaining reg) {
		fetch := func(offset int) {
			for _, r := range next {
				f.prefetchPast(at(r, offset), fetched)
			}
		}
		f.set(fetched, constant(0))
		f.set(widthLeft, f.arg("n"))
		for width := f.dotWidth; width > 0; width-- {
			f.countDown(widthLeft, width, func() {
				done(constant(panelStride))
				f.set(b, f.arg("b"))
				f.skip(b, count)
				sums := f.sums(len(columns), width)
				element := vec(width)
				f.sweep(length, 1, append(slices.Clone(columns), b), func(p piece) {
					if p.startsLine {
						fetch(0)
						f.add(fetched, f.arg("pace"))
					}
					for j := range width {
						from := p.of(b)
						from.offset += j * panelStride
						f.load(vec(j), from)
					}
					for c, column := range columns {
						f.load(element, p.of(column))
						for j := range width {
							f.addProduct(sums[j][c], vec(j), element)
						}
					}
				})
				f.retreat(length, columns)
				fetch(0)
				fetch(line - 1)
				f.position(b, "dst", remaining)
				done(f.arg("step"))
				f.skip(b, count)
				f.set(count, f.arg("step"))
				for j, column := range sums {
					if j > 0 {
						f.skip(b, count)
					}
					f.addTotals(b, f.arg("alpha"), column)
				}
			})
		}
	})
}

func (f *function) addLines() {
	const value, element = 0, 1
	dst := f.hold(f.arg("dst"))
	b, size := f.hold(f.arg("b")), f.hold(f.arg("len(b)"))
	rows, values := f.hold(f.arg("rows")), f.hold(f.arg("values"))
	row := f.reserve(1)[0]
	sums := f.sums(line/f.lanes, 1)[0]
	end := f.newLabel("end")
	for k, sum := range sums {
		f.load(sum, at(dst, k*f.lanes))
	}
	f.skip(b, size)
	f.set(count, f.arg("len(rows)"))
	f.countDown(count, 1, func() {
		f.loadHalfWord(row, at(rows, 0))
		f.multiply(row, constant(line))
		f.subtract(row, size) // so it counts from the end of b, and is negative if it lies within
		f.jumpIf(row, atLeast, 0, end)
		f.multiply(row, constant(word))
		f.add(row, b)
		f.broadcast(value, at(values, 0))
		for k, sum := range sums {
			f.load(element, at(row, k*f.lanes))
			f.addProduct(sum, value, element)
		}
		f.add(rows, constant(word/2))
		f.add(values, constant(word))
	})
	f.label(end)
	for k, sum := range sums {
		f.store(sum, at(dst, k*f.lanes))
	}
	f.storeResult(count, f.arg("ret"))
}
