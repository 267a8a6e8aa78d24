package main

// unrolled is the number of vectors in one pass of a level 1 kernel.
const unrolled = 4

// sweepVectors sweeps the named slices, which have equal lengths.
func (f *function) sweepVectors(names []string, body func(p piece, arrays []address)) {
	length := f.sweepsOf("len(" + names[0] + ")")
	var pointers []reg
	for _, name := range names {
		pointers = append(pointers, f.hold(f.arg(name)))
	}
	f.sweep(length, unrolled*f.lanes/line, pointers, func(p piece) {
		var arrays []address
		for _, r := range pointers {
			arrays = append(arrays, p.of(r))
		}
		body(p, arrays)
	})
}

func (f *function) dot() {
	sums := f.sums(unrolled, 1)[0]
	f.sweepVectors([]string{"x", "y"}, func(p piece, arrays []address) {
		f.load(0, arrays[0])
		f.load(1, arrays[1])
		f.addProduct(sums[p.number], 0, 1)
	})
	f.returnTotal(sums)
}

// returnTotal makes the sum of all lanes of some vectors the result.
func (f *function) returnTotal(sums []vec) {
	for _, s := range sums[1:] {
		f.sum(sums[0], sums[0], s)
	}
	f.total(sums[0], f.arg("ret"))
}

func (f *function) axpy() {
	const dst, x, alpha = 0, 1, 2
	f.broadcastArgument(alpha, f.arg("alpha"))
	f.sweepVectors([]string{"dst", "x"}, func(_ piece, arrays []address) {
		f.load(dst, arrays[dst])
		f.load(x, arrays[x])
		f.addProduct(dst, alpha, x)
		f.store(dst, arrays[dst])
	})
}

func (f *function) scal() {
	const dst, alpha = 0, 1
	f.broadcastArgument(alpha, f.arg("alpha"))
	f.sweepVectors([]string{"dst"}, func(_ piece, arrays []address) {
		f.load(dst, arrays[dst])
		f.product(dst, dst, alpha)
		f.store(dst, arrays[dst])
	})
}

func (f *function) rot() {
	const x, y, newX, newY, c, s = 0, 1, 2, 3, 4, 5
	f.broadcastArgument(c, f.arg("c"))
	f.broadcastArgument(s, f.arg("s"))
	f.sweepVectors([]string{"x", "y"}, func(_ piece, arrays []address) {
		f.load(x, arrays[x])
		f.load(y, arrays[y])
		f.product(newX, c, x)
		f.product(newY, c, y)
		f.addProduct(newX, s, y)
		f.subtractProduct(newY, s, x)
		f.store(newX, arrays[x])
		f.store(newY, arrays[y])
	})
}
