package main

import (
	"fmt"
	"strings"
)

// A function is a kernel being written: its arguments and its control flow.
type function struct {
	target
	machine
	*listing
	arguments map[string]argument
	labels    int
	lastReg   reg
	masked    bool // see [machine.prepareTail]
}

// layOut places Go parameters and a result in the frame, and returns its size.
// A slice s gives the arguments "s" and "len(s)"; the result is "ret".
func (f *function) layOut(parameters, result string) (size int) {
	f.arguments = make(map[string]argument)
	if result != "" {
		parameters += ", ret " + result
	}
	var names []string
	for _, parameter := range strings.Split(parameters, ", ") {
		name, kind, typed := strings.Cut(parameter, " ")
		names = append(names, name)
		if !typed {
			continue
		}
		for _, name := range names {
			if strings.HasPrefix(kind, "[]") {
				f.arguments[name] = argument(fmt.Sprintf("%s_base+%d(FP)", name, size))
				f.arguments["len("+name+")"] = argument(fmt.Sprintf("%s_len+%d(FP)", name, size+word))
				size += 3 * word
			} else {
				f.arguments[name] = argument(fmt.Sprintf("%s+%d(FP)", name, size))
				size += word
			}
		}
		names = nil
	}
	if strings.HasSuffix(parameters, " bool") { // the frame ends with its one byte
		size -= word - 1
	}
	return size
}

func (f *function) arg(name string) argument {
	a, ok := f.arguments[name]
	if !ok {
		panic("asmgen: no argument " + name)
	}
	return a
}

// reserve returns n general registers that are not yet in use.
func (f *function) reserve(n int) []reg {
	regs := make([]reg, n)
	for i := range regs {
		f.lastReg++
		regs[i] = f.lastReg
	}
	return regs
}

// hold returns a fresh register that holds x.
func (f *function) hold(x operand) reg {
	r := f.reserve(1)[0]
	f.set(r, x)
	return r
}

// sums returns n zeroed vector registers, the last ones, as columns of the given height.
func (f *function) sums(height, n int) [][]vec {
	columns := make([][]vec, n)
	v := vec(f.vectors - height*n)
	for c := range columns {
		for range height {
			f.zero(v)
			columns[c] = append(columns[c], v)
			v++
		}
	}
	return columns
}

func (f *function) newLabel(kind string) string {
	f.labels++
	return fmt.Sprint(kind, f.labels)
}

// unless runs body if the comparison fails.
func (f *function) unless(r reg, c condition, x constant, body func()) {
	end := f.newLabel("end")
	f.jumpIf(r, c, x, end)
	body()
	f.label(end)
}

// countDown repeats body, and takes step from r, while r is at least step.
func (f *function) countDown(r reg, step int, body func()) {
	f.unless(r, less, constant(step), func() {
		top := f.newLabel("loop")
		if r == count {
			f.op("PCALIGN $32")
		}
		f.label(top)
		body()
		f.subtract(r, constant(step))
		f.jumpIf(r, atLeast, constant(step), top)
	})
}

// A piece is the part of each array that one step of a sweep handles.
type piece struct {
	number, offset int // within an unrolled pass
	short          bool
	startsLine     bool // it is the first of a cache line's worth
}

// of returns the address of the piece in the array at base.
func (p piece) of(base reg) address {
	return address{base: base, offset: p.offset, swept: true, short: p.short}
}

// sweepsOf declares the length of the function's sweeps.
func (f *function) sweepsOf(length string) argument {
	f.masked = f.prepareTail(f.arg(length))
	return f.arg(length)
}

// sweep applies body to all of some arrays: so many cache lines at a time, then
// one vector at a time, then what is left.
func (f *function) sweep(length argument, lines int, arrays []reg, body func(piece)) {
	pass := func(step int) {
		f.countDown(count, step, func() {
			for i := 0; i < step; i += f.lanes {
				startsLine := step >= line && i%line == 0
				body(piece{number: i / f.lanes, offset: i, short: step < f.lanes, startsLine: startsLine})
			}
			f.advance(step, arrays)
		})
	}
	f.set(count, length)
	f.rewind()
	pass(lines * line)
	if lines*line > f.lanes {
		pass(f.lanes)
	}
	if f.masked {
		f.unless(count, less, constant(1), func() { body(piece{short: true}) })
	} else {
		pass(1)
	}
}

// eachGroup runs body on the columns of the argument a that index lists: in
// groups of each size in turn, for as long as whole groups remain. It passes
// pointers to the group, and to the one after, to be prefetched; and the number
// of columns that remain, this group included.
func (f *function) eachGroup(sizes []int, body func(columns, next []reg, remaining reg)) {
	columns := f.reserve(sizes[0])
	next := f.reserve(sizes[0])
	remaining := f.hold(f.arg("len(index)"))
	point := func(pointers []reg) {
		for c, p := range pointers {
			f.loadWord(p, at(count, c))
			f.multiply(p, f.arg("stride"))
			f.multiply(p, constant(word))
			f.add(p, f.arg("a"))
		}
	}
	for _, size := range sizes {
		f.countDown(remaining, size, func() {
			f.position(count, "index", remaining)
			point(columns[:size])
			f.unless(remaining, less, constant(2*size), func() { f.add(count, constant(size*word)) })
			point(next[:size])
			body(columns[:size], next[:size], remaining)
		})
	}
}

// position points r at the element of an array that matches the first of the
// remaining columns of [function.eachGroup].
func (f *function) position(r reg, array string, remaining reg) {
	f.set(r, f.arg("len(index)"))
	f.subtract(r, remaining)
	f.multiply(r, constant(word))
	f.add(r, f.arg(array))
}
