package main

import (
	"fmt"
	"strings"
)

const sparseParameters = "byColumn, byRow []float64, a *Sparse, cols []int"

// sparseLoops lists the loops of package blas over sparse columns, for amd64. They load elements in
// pairs, on AVX-512 too: on a Zen 5 the gather and scatter instructions take up to twice as long.
var sparseLoops = []routine{
	{"sparseDots", sparseParameters, "bool", (*function).sparseDots},
	{"sparseAxpys", sparseParameters, "bool", (*function).sparseAxpys},
}

// sparseTarget reads the layout of a Sparse from the compiler's header.
var sparseTarget = target{name: "FMA", arch: "amd64", include: "#include \"go_asm.h\"\n", newMachine: newAMD64}

// A columnLoop is the instructions for one sparse column. DI is byRow, (R15)(R11*8) is the
// column's element of byColumn, and (R10)(SI*8) is the next value.
type columnLoop struct {
	before, after string
	// pair takes the rows in AX and BX, and one the row in AX. In pair, #pair numbers the pair
	// within a pass, and #offset is the offset of its values.
	pair, one string
}

const loadPair = "VMOVSD (DI)(AX*8), X2; VMOVHPD (DI)(BX*8), X2, X2; "

func (f *function) sparseDots() {
	const (
		zero  = "VXORPD X0, X0, X0; VXORPD X1, X1, X1; VXORPD X3, X3, X3"
		total = "VADDPD X1, X0, X0; VUNPCKHPD X0, X0, X1; VADDSD X3, X0, X0; VADDSD X1, X0, X0; "
		store = "VMOVSD X0, (R15)(R11*8); "
	)
	f.eachSparseColumn(columnLoop{
		before: zero,
		pair:   loadPair + "VFMADD231PD #offset(R10)(SI*8), X2, X#pair",
		one:    "VMOVSD (DI)(AX*8), X2; VMULSD (R10)(SI*8), X2, X3",
		after:  total + store,
	}, columnLoop{
		before: zero + "; VMOVSD (R10)(SI*8), X4",
		pair:   loadPair + "VADDPD X2, X#pair, X#pair",
		one:    "VMOVSD (DI)(AX*8), X3",
		after:  total + "VMULSD X4, X0, X0; " + store,
	})
}

func (f *function) sparseAxpys() {
	const (
		factor = "VMOVDDUP (R15)(R11*8), X0"
		store  = "; VMOVSD X2, (DI)(AX*8); VMOVHPD X2, (DI)(BX*8)"
		add    = "VADDSD (DI)(AX*8), X1, X2; VMOVSD X2, (DI)(AX*8)"
	)
	f.eachSparseColumn(columnLoop{
		before: factor,
		pair:   loadPair + "VFMADD231PD #offset(R10)(SI*8), X0, X2" + store,
		one:    "VMULSD (R10)(SI*8), X0, X1; " + add,
	}, columnLoop{
		before: factor + "; VMULSD (R10)(SI*8), X0, X1",
		pair:   add + "; VADDSD (DI)(BX*8), X1, X2; VMOVSD X2, (DI)(BX*8)",
		one:    add,
	})
}

// eachSparseColumn runs one of two loops on each column: the second if its values are all equal.
// The result is false if a column, an entry or a row is out of range.
func (f *function) eachSparseColumn(general, equal columnLoop) {
	f.emit("MOVQ {a}, DX; MOVQ {byRow}, DI; MOVQ {len(byRow)}, R8; MOVQ {byColumn}, R15; MOVQ {cols}, R14",
		"MOVQ Sparse_Starts(DX), R13; MOVQ Sparse_Index(DX), R9; MOVQ Sparse_Values(DX), R10",
		"MOVQ Sparse_Starts+8(DX), R12; DECQ R12; MOVB $0, {ret}; MOVQ $-1, R11",
		"column:; INCQ R11; CMPQ R11, {len(cols)}; JGE done",
		"MOVQ (R14)(R11*8), AX; CMPQ AX, R12; JCC end",
		"MOVQ (R13)(AX*8), SI; MOVQ 8(R13)(AX*8), CX; CMPQ CX, Sparse_Index+8(DX); JHI end",
		"CMPQ SI, CX; JHI end; JEQ general",
		"CMPQ AX, Sparse_Constant+8(DX); JGE general; ADDQ Sparse_Constant(DX), AX; CMPB (AX), $0; JEQ general")
	f.sparseColumn(equal)
	f.emit("general:")
	f.sparseColumn(general)
	f.emit("done:; MOVB $1, {ret}; end:")
}

// sparseColumn takes the entries from SI to CX: by fours, and then two and one.
func (f *function) sparseColumn(loop columnLoop) {
	row := func(r string, entry int) string {
		return fmt.Sprintf("MOVL %d(R9)(SI*4), %s; CMPQ %[2]s, R8; JCC end", 4*entry, r)
	}
	pair := func(k int) {
		text := strings.NewReplacer("#pair", fmt.Sprint(k), "#offset", fmt.Sprint(2*word*k)).Replace(loop.pair)
		f.emit(row("AX", 2*k), row("BX", 2*k+1), text)
	}
	four, two, one, after := f.newLabel("four"), f.newLabel("two"), f.newLabel("one"), f.newLabel("after")
	f.emit(loop.before, "SUBQ $3, CX; CMPQ SI, CX; JGE "+two, four+":")
	pair(0)
	pair(1)
	f.emit("ADDQ $4, SI; CMPQ SI, CX; JLT "+four, two+":", "ADDQ $2, CX; CMPQ SI, CX; JGE "+one)
	pair(0)
	f.emit("ADDQ $2, SI", one+":", "CMPQ SI, CX; JGT "+after, row("AX", 0), loop.one, after+":", loop.after+"JMP column")
}
