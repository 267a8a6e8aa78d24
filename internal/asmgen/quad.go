package main

import (
	"fmt"
	"regexp"
	"strings"
)

// quadLoops lists the loops of internal/fit/kernel, whose portable forms say what they do. They
// are written for AVX2 alone, one quad to a register, with shuffles that a [machine] lacks.
var quadLoops = []routine{
	{"collect", "dst []quad, point []int32, weight []float64, cols *columns, first int, add bool",
		"", (*function).collectQuads},
	{"subtractFit", "fit []quad, point []int32, weight []float64, cols *columns, first int",
		"", (*function).subtractFitQuads},
	{"scale", "dst, v []quad, by []float64", "", (*function).scaleQuads},
	{"tabulate", "table []moments, v []quad, at []float64, origin, inverse float64, step int",
		"", (*function).tabulateQuads},
	{"evaluate", "dst []quad, table []moments, edge []int32, at []float64, origin, inverse float64, first, step int",
		"", (*function).evaluateQuads},
}

var vectorName = regexp.MustCompile(`\bV(\d+)\b`)

// emit writes instructions and labels, which semicolons separate. {x} is the argument x,
// and V0 to V15 are the target's vector registers.
func (f *function) emit(lines ...string) {
	text := vectorName.ReplaceAllString(strings.Join(lines, "; "), map[int]string{4: "Y$1", 8: "Z$1"}[f.lanes])
	for name, a := range f.arguments {
		text = strings.ReplaceAll(text, "{"+name+"}", string(a))
	}
	for _, line := range strings.Split(text, "; ") {
		if name, ok := strings.CutSuffix(line, ":"); ok {
			f.label(name)
		} else {
			f.op("%s", line)
		}
	}
}

// countUp repeats the body while AX counts from 0 to CX, by a step that divides CX.
func (f *function) countUp(step int, body ...string) {
	top, end := f.newLabel("loop"), f.newLabel("end")
	f.emit("XORQ AX, AX; TESTQ CX, CX; JEQ "+end, "PCALIGN $32", top+":")
	f.emit(body...)
	f.emit(fmt.Sprintf("ADDQ $%d, AX; CMPQ AX, CX; JLT %s; %s:", step, top, end))
}

// pairs writes a loop over pairs of rows, whose first argument has the given name.
// The body finds columns 0 and 2 in Y0, columns 1 and 3 in Y1, and the quads of
// the two points at (DI)(BX*1) and (DI)(R13*1).
func (f *function) pairs(quads string, body ...string) {
	f.emit("MOVQ {"+quads+"}, DI; MOVQ {len("+quads+")}, R14; MOVQ {point}, SI; MOVQ {len(point)}, CX",
		"MOVQ {weight}, DX; MOVQ {cols}, BX; MOVQ {first}, AX; LEAQ (DX)(AX*8), R12")
	for j := range 4 {
		f.emit(fmt.Sprintf("MOVQ %d(BX), R%d; LEAQ (R%[2]d)(AX*8), R%[2]d", 24*j, 8+j))
	}
	const points = "MOVLQSX (SI)(%s*4), BX; MOVLQSX 4(SI)(%[1]s*4), R13; SHLQ $5, BX; SHLQ $5, R13"
	f.countUp(2,
		// The points come in no order. If they outgrow the cache, ask early for later ones.
		"CMPQ R14, $16384; JLT cached; LEAQ 64(AX), R13; CMPQ R13, CX; JGE cached",
		fmt.Sprintf(points, "R13"), "PREFETCHT0 (DI)(BX*1); PREFETCHT0 (DI)(R13*1); cached:",
		fmt.Sprintf(points, "AX"),
		"VMOVUPD (R8)(AX*8), X0; VINSERTF128 $1, (R10)(AX*8), Y0, Y0",
		"VMOVUPD (R9)(AX*8), X1; VINSERTF128 $1, (R11)(AX*8), Y1, Y1",
		strings.Join(body, "; "))
}

// weighRows multiplies two registers of columns by the rows' weights, if there are any.
func weighRows(a, b string) string {
	return fmt.Sprintf("TESTQ DX, DX; JEQ weighed; VBROADCASTF128 (R12)(AX*8), Y6; "+
		"VMULPD Y6, %s, %[1]s; VMULPD Y6, %s, %[2]s; weighed:", a, b)
}

// offsetOf sets Y0 to (t − origin)/h, given the origin in Y8 and 1/h in Y9.
func offsetOf(t string) string {
	return "VBROADCASTSD " + t + ", Y0; VSUBPD Y8, Y0, Y0; VMULPD Y9, Y0, Y0"
}

func (f *function) collectQuads() {
	f.emit("MOVBQZX {add}, AX; NEGQ AX; VMOVQ AX, X7; VPBROADCASTQ X7, Y7") // a mask for what dst holds
	f.pairs("dst", weighRows("Y0", "Y1"), "VUNPCKLPD Y1, Y0, Y2; VUNPCKHPD Y1, Y0, Y3",
		"VANDPD (DI)(BX*1), Y7, Y0; VADDPD Y2, Y0, Y0; VMOVUPD Y0, (DI)(BX*1)",
		"VANDPD (DI)(R13*1), Y7, Y1; VADDPD Y3, Y1, Y1; VMOVUPD Y1, (DI)(R13*1)")
}

func (f *function) subtractFitQuads() {
	f.pairs("fit", "VMOVUPD (DI)(BX*1), Y4; VMOVUPD (DI)(R13*1), Y5; VUNPCKLPD Y5, Y4, Y2; VUNPCKHPD Y5, Y4, Y3",
		weighRows("Y2", "Y3"), "VSUBPD Y2, Y0, Y0; VSUBPD Y3, Y1, Y1",
		"VMOVUPD X0, (R8)(AX*8); VEXTRACTF128 $1, Y0, (R10)(AX*8)",
		"VMOVUPD X1, (R9)(AX*8); VEXTRACTF128 $1, Y1, (R11)(AX*8)")
}

func (f *function) scaleQuads() {
	f.emit("MOVQ {dst}, DI; MOVQ {len(dst)}, CX; MOVQ {v}, SI; MOVQ {by}, DX")
	f.countUp(1, "VBROADCASTSD (DX)(AX*8), Y0; VMULPD (SI), Y0, Y0; VMOVUPD Y0, (DI); ADDQ $32, SI; ADDQ $32, DI")
}

func (f *function) tabulateQuads() {
	f.emit("MOVQ {table}, DI; MOVQ {v}, SI; MOVQ {len(v)}, CX; MOVQ {at}, DX",
		"VBROADCASTSD {origin}, Y8; VBROADCASTSD {inverse}, Y9; MOVQ {step}, R8",
		"LEAQ -1(CX), BX; MOVQ R8, AX; SARQ $63, AX; ANDQ AX, BX; SHLQ $3, BX; SHLQ $3, R8", // BX = 8j
		"MOVQ R8, AX; SHLQ $7, AX; LEAQ (SI)(AX*4), R9; LEAQ (DX)(AX*1), R10",               // the next chunk
		"VMOVUPD (DI), Y3; VMOVUPD 32(DI), Y4; VMOVUPD 64(DI), Y5")
	f.countUp(1, offsetOf("(DX)(BX*1)"), "PREFETCHT0 (R9)(BX*4); PREFETCHT0 (R10)(BX*1)",
		"VMOVUPD (SI)(BX*4), Y1; ADDQ R8, BX; ADDQ $96, DI",
		"VADDPD Y1, Y3, Y3; VMOVUPD Y3, (DI)",
		"VMULPD Y0, Y1, Y1; VADDPD Y1, Y4, Y4; VMOVUPD Y4, 32(DI)",
		"VMULPD Y0, Y1, Y1; VADDPD Y1, Y5, Y5; VMOVUPD Y5, 64(DI)")
}

func (f *function) evaluateQuads() {
	f.emit("MOVQ {dst}, DI; MOVQ {len(dst)}, CX; MOVQ {table}, SI",
		"MOVQ {edge}, R9; MOVQ {at}, DX",
		"VBROADCASTSD {origin}, Y8; VBROADCASTSD {inverse}, Y9",
		"MOVQ {first}, BX; MOVQ {step}, R8",
		"MOVQ R8, R10; SHLQ $9, R10; LEAQ (R9)(R10*1), R11; LEAQ (DX)(R10*2), R12", // the next chunk
		"IMULQ $96, R8; IMULQ R8, BX; SUBQ BX, SI")
	f.countUp(1, offsetOf("(DX)(AX*8)"), "PREFETCHT0 (DI)(R10*8); PREFETCHT0 (R11)(AX*4); PREFETCHT0 (R12)(AX*8)",
		"MOVLQSX (R9)(AX*4), BX; IMULQ R8, BX",
		"VMOVUPD (SI)(BX*1), Y1; VMOVUPD 32(SI)(BX*1), Y2",
		"VADDPD Y2, Y2, Y2; VFNMADD231PD Y0, Y1, Y2; VSUBPD 64(SI)(BX*1), Y1, Y1; VFMADD231PD Y0, Y2, Y1",
		"VADDPD (DI), Y1, Y1; VMOVUPD Y1, (DI); ADDQ $32, DI")
}
