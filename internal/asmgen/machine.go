package main

import (
	"fmt"
	"slices"
	"strings"
)

const (
	word  = 8 // bytes in an element, an int or a pointer
	line  = 8 // elements in a cache line
	fused = 4 // columns of A that are read side by side
)

// An operand is an integer: a reg, a constant or an argument.
type operand interface{ isOperand() }

type (
	reg      int    // one of 13 general registers
	constant int    // an immediate
	argument string // in the assembler's notation
	vec      int    // a vector register
)

func (reg) isOperand()      {}
func (constant) isOperand() {}
func (argument) isOperand() {}

// spell writes x for the assembler, given the names of the general registers.
func spell(x operand, regs []string) string {
	switch x := x.(type) {
	case reg:
		return regs[x]
	case constant:
		return fmt.Sprint("$", int(x))
	default:
		return fmt.Sprint(x)
	}
}

// count is the register in which loops count down. Kernels use those after it.
const count reg = 0

// An address lies some elements past a register.
type address struct {
	base   reg
	offset int
	swept  bool // it moves with [machine.advance]
	short  bool // it holds less than a vector: see [machine.prepareTail]
}

func at(base reg, offset int) address { return address{base: base, offset: offset} }

// A condition is a signed comparison, spelled as both assemblers do.
type condition string

const (
	less     condition = "LT"
	atLeast  condition = "GE"
	notEqual condition = "NE"
)

// A machine writes single steps in the instructions of one architecture.
// The first register is the one written.
type machine interface {
	set(r reg, x operand)
	add(r reg, x operand)
	subtract(r reg, x operand)
	multiply(r reg, x operand)
	skip(pointer, elements reg)
	loadWord(r reg, from address)
	loadHalfWord(r reg, from address) // 32 bits, without a sign
	storeWord(r reg, to address)
	storeResult(r reg, result argument)
	jumpIf(r reg, c condition, x constant, label string)
	leave()

	// rewind starts a sweep, and advance moves the swept addresses of the given
	// pointers on by some elements. It may change the pointers: after a whole
	// sweep, retreat restores them.
	rewind()
	advance(elements int, pointers []reg)
	retreat(length argument, pointers []reg)
	// prepareTail readies short addresses for sweeps of the given length, and
	// reports whether one such address covers all that whole vectors leave.
	// Otherwise it covers one element. Loading it zeroes the other lanes.
	prepareTail(length argument) (masked bool)
	prefetch(a address)
	// prefetchPast fetches the line that is the given bytes past a.
	prefetchPast(a address, bytes reg)

	load(v vec, from address)
	store(v vec, to address)
	broadcast(v vec, from address)
	broadcastArgument(v vec, x argument)
	zero(v vec)
	sum(v, x, y vec)
	product(v, x, y vec)
	addProduct(v, x, y vec)
	subtractProduct(v, x, y vec)

	// The last three overwrite the first few vector registers.

	// total stores the sum of the lanes of v.
	total(v vec, result argument)
	// addTotals adds alpha times the sum of the lanes of each of sums, which are
	// one or fused, to consecutive elements. The order of additions is the same.
	addTotals(to reg, alpha argument, sums []vec)
	// transpose copies two elements, at p, of each of fused columns to two rows,
	// which are the given bytes apart, and moves to past them.
	transpose(to reg, bytes argument, columns []reg, p piece)
}

// A listing accumulates assembly source.
type listing struct {
	strings.Builder
	constants []uint64
}

// intern returns the address of a constant in the file's table.
func (l *listing) intern(bits uint64) string {
	if !slices.Contains(l.constants, bits) {
		l.constants = append(l.constants, bits)
	}
	return fmt.Sprintf("constants<>+%d(SB)", word*slices.Index(l.constants, bits))
}

// writeConstants ends the file with its table, if it has one.
func (l *listing) writeConstants() {
	if len(l.constants) == 0 {
		return
	}
	fmt.Fprintf(l, "\nGLOBL constants<>(SB), RODATA|NOPTR, $%d\n", word*len(l.constants))
	for k, bits := range l.constants {
		fmt.Fprintf(l, "DATA constants<>+%d(SB)/8, $%#016x\n", word*k, bits)
	}
}

// op writes one instruction.
func (l *listing) op(format string, args ...any) { fmt.Fprintf(l, "\t"+format+"\n", args...) }

func (l *listing) label(name string) { fmt.Fprintf(l, "\n%s:\n", name) }
