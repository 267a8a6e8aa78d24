package main

import (
	"fmt"
	"math"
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

// A columnLoop is the instructions for one sparse column. DI is byRow, and (R15)(R11*8) is the
// column's element of byColumn. The steps find their rows in AX and BX, and their values at #values.
type columnLoop struct {
	before, after string
	// pair takes two entries, and #sum is a register that the pairs of a group take in turn.
	// masked takes only the entries that #mask keeps, and the two may share a row.
	pair, masked, one string
}

const loadPair = "VMOVSD (DI)(AX*8), X2; VMOVHPD (DI)(BX*8), X2, X2; "

func (f *function) sparseDots() {
	f.eachSparseColumn(columnLoop{
		before: "VXORPD X0, X0, X0; VXORPD X1, X1, X1",
		pair:   loadPair + "VFMADD231PD #values, X2, #sum",
		masked: loadPair + "VMULPD #values, X2, X2; VANDPD #mask, X2, #sum",
		one:    "VMOVSD (DI)(AX*8), X2; VMULSD #values, X2, X2; VADDSD X2, X0, X0",
		// Up to three terms are thus added in order, as single steps add them.
		after: "VHADDPD X1, X0, X0; VUNPCKHPD X0, X0, X1; VADDSD X1, X0, X0; VMOVSD X0, (R15)(R11*8); ",
	})
}

func (f *function) sparseAxpys() {
	const add = "VADDSD (DI)(%[1]s*8), X2, X3; VMOVSD X3, (DI)(%[1]s*8)"
	f.eachSparseColumn(columnLoop{
		before: "VMOVDDUP (R15)(R11*8), X0",
		pair:   loadPair + "VFMADD231PD #values, X0, X2; VMOVSD X2, (DI)(AX*8); VMOVHPD X2, (DI)(BX*8)",
		masked: "VMULPD #values, X0, X2; VANDPD #mask, X2, X2; " + fmt.Sprintf(add, "AX") +
			"; VUNPCKHPD X2, X2, X2; " + fmt.Sprintf(add, "BX"),
		one: "VMULSD #values, X0, X2; " + fmt.Sprintf(add, "AX"),
	})
}

// eachSparseColumn runs a loop on each column. The result is false if a column, an entry or a row
// is out of range.
func (f *function) eachSparseColumn(loop columnLoop) {
	f.emit("MOVQ {a}, DX; MOVQ {byRow}, DI; MOVQ {len(byRow)}, R8; MOVQ {byColumn}, R15; MOVQ {cols}, R14",
		"MOVQ Sparse_Starts(DX), R13; MOVQ Sparse_Index(DX), R9; MOVQ Sparse_Values(DX), R10",
		"MOVQ Sparse_Starts+8(DX), R12; DECQ R12; MOVB $0, {ret}; MOVQ $-1, R11",
		"column:; INCQ R11; CMPQ R11, {len(cols)}; JGE done",
		"MOVQ (R14)(R11*8), AX; CMPQ AX, R12; JCC end",
		"MOVQ (R13)(AX*8), SI; MOVQ 8(R13)(AX*8), CX; CMPQ CX, Sparse_Index+8(DX); JHI end",
		loop.before, "CMPQ SI, CX; JHI end; JEQ after",
		"LEAQ 4(SI), BX; CMPQ BX, Sparse_Index+8(DX); JHI last",
		"CMPQ AX, Sparse_Constant+8(DX); JGE general; ADDQ Sparse_Constant(DX), AX; CMPB (AX), $0; JEQ general",
		"VMOVDDUP (R10)(SI*8), X4")
	f.groups(loop, "X4", "X4")
	f.emit("general:")
	f.groups(loop, "(R10)(SI*8)", "16(R10)(SI*8)")
	// Within three entries of the end, where a group would read too far, they are taken singly.
	f.emit("last:", sparseRow("AX", 0), strings.ReplaceAll(loop.one, "#values", "(R10)(SI*8)"),
		"INCQ SI; CMPQ SI, CX; JLT last", "after:", loop.after+"JMP column", "done:; MOVB $1, {ret}; end:")
}

// sparseRow loads and checks the row of an entry, which is counted from SI.
func sparseRow(register string, entry int) string {
	return fmt.Sprintf("MOVL %d(R9)(SI*4), %s; CMPQ %[2]s, R8; JCC end", 4*entry, register)
}

// groups takes the entries from SI to CX by fours, given the operands for the values of the two pairs.
// The first group is the short one. It reads four entries all the same, and masks the extra ones,
// because branches on the lengths of thousands of short columns cannot be predicted.
func (f *function) groups(loop columnLoop, values ...string) {
	group := func(step string) {
		for k := range 2 {
			names := strings.NewReplacer("#values", values[k], "#sum", fmt.Sprint("X", k), "#mask", fmt.Sprint("X", 5+k))
			f.emit(sparseRow("AX", 2*k), sparseRow("BX", 2*k+1), names.Replace(step))
		}
	}
	// With BX extra entries, the masks start so far into four words of ones and three of zeros.
	f.constants = []uint64{math.MaxUint64, math.MaxUint64, math.MaxUint64, math.MaxUint64, 0, 0, 0}
	f.emit("MOVQ SI, BX; SUBQ CX, BX; ANDL $3, BX; LEAQ constants<>(SB), AX",
		"VMOVUPD (AX)(BX*8), X5; VMOVUPD 16(AX)(BX*8), X6")
	group(loop.masked)
	top, end := f.newLabel("loop"), f.newLabel("end")
	f.emit("MOVQ SI, BX; SUBQ CX, BX; ANDL $3, BX; SUBQ BX, SI; ADDQ $4, SI; CMPQ SI, CX; JGE "+end, top+":")
	group(loop.pair)
	f.emit("ADDQ $4, SI; CMPQ SI, CX; JLT "+top, end+":", loop.after+"JMP column")
}
