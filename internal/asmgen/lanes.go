package main

import "fmt"

// laneLoops lists the loops of internal/fit/kernel over the 24 windows of a leaf, for AVX2 and
// AVX-512. Both do the same operations in each lane.
var laneLoops = []routine{
	{"timesKernel", "dst, from []lanes, index []int32, at []float64, centres *lanes, h, inverse float64",
		"", (*function).timesKernel},
	{"timesOffset", "dst, from []lanes, index []int32, at []float64, centres *lanes, inverse float64",
		"", (*function).timesOffset},
	{"square", "dst []lanes", "", (*function).square},
	{"accumulate", accumulateParameters, "", func(f *function) { f.accumulate(4) }},
	{"accumulateFirst", accumulateParameters, "", func(f *function) { f.accumulate(1) }},
}

const accumulateParameters = "dst *laneSums, weights []lanes, table []quad, index []int32"

const lanesBytes = 24 * word

// eachVector repeats instructions for each vector of a lanes, with its offset in bytes for
// %[1]d and its number for %[2]d.
func (f *function) eachVector(format string) (lines []string) {
	for v := range lanesBytes / word / f.lanes {
		lines = append(lines, fmt.Sprintf(format, v*f.lanes*word, v))
	}
	return lines
}

// eachSource sets dst from the argument from, a vector at a time. The body finds the source's
// distance from the centres in V7, the vector of from at %[1]d(SI), and 1/h in V15. It
// leaves its result in V7.
func (f *function) eachSource(body string) {
	f.emit("MOVQ {dst}, DI; MOVQ {from}, SI; MOVQ {index}, R8; MOVQ {len(index)}, CX; MOVQ {at}, DX",
		"MOVQ {centres}, BX; VBROADCASTSD {inverse}, V15")
	f.emit(f.eachVector("VMOVUPD %d(BX), V%d")...)
	lines := []string{"MOVLQSX (R8)(AX*4), BX; VBROADCASTSD (DX)(BX*8), V6"}
	lines = append(lines, f.eachVector("VSUBPD V%[2]d, V6, V7; "+body+"; VMOVUPD V7, %[1]d(DI)")...)
	f.countUp(1, append(lines, fmt.Sprintf("ADDQ $%d, DI; ADDQ $%[1]d, SI", lanesBytes))...)
}

// timesKernel takes K as g·(2 − g), with g = max(h − |d|, 0)/h.
func (f *function) timesKernel() {
	and := "VANDPD"
	if f.lanes == 8 {
		and = "VPANDQ" // VANDPD would need AVX-512DQ
	}
	f.zero(13)
	f.emit("VBROADCASTSD {h}, V14",
		"MOVQ $0x7fffffffffffffff, AX; VMOVQ AX, X12; VBROADCASTSD X12, V12", // all bits but the sign
		"MOVQ $0x4000000000000000, AX; VMOVQ AX, X11; VBROADCASTSD X11, V11") // 2
	f.eachSource(and + " V12, V7, V7; VSUBPD V7, V14, V7; VMAXPD V13, V7, V7; VMULPD V15, V7, V7; " +
		"VSUBPD V7, V11, V8; VMULPD V8, V7, V7; VMULPD %[1]d(SI), V7, V7")
}

func (f *function) timesOffset() { f.eachSource("VMULPD %[1]d(SI), V7, V7; VMULPD V15, V7, V7") }

func (f *function) square() {
	f.emit("MOVQ {dst}, DI; MOVQ {len(dst)}, CX")
	lines := f.eachVector("VMOVUPD %[1]d(DI), V%[2]d; VMULPD V%[2]d, V%[2]d, V%[2]d; VMOVUPD V%[2]d, %[1]d(DI)")
	f.countUp(1, append(lines, fmt.Sprintf("ADDQ $%d, DI", lanesBytes))...)
}

// accumulate takes so many values of each quad. It holds the sums of three vectors of windows in
// V0 to V11, so AVX2 makes two passes.
func (f *function) accumulate(values int) {
	const height = 3
	size := f.lanes * word
	f.emit("MOVQ {dst}, DI; MOVQ {table}, DX; MOVQ {index}, R8; MOVQ {len(index)}, CX")
	for first := 0; first < lanesBytes; first += height * size {
		var load, store []string
		body := []string{"MOVLQSX (R8)(AX*4), BX; SHLQ $5, BX"}
		for v := range height {
			body = append(body, fmt.Sprintf("VMOVUPD %d(SI), V%d", first+v*size, 12+v))
		}
		for c := range values {
			body = append(body, fmt.Sprintf("VBROADCASTSD %d(DX)(BX*1), V15", c*word))
			for v := range height {
				sum, offset := c*height+v, c*lanesBytes+first+v*size
				load = append(load, fmt.Sprintf("VMOVUPD %d(DI), V%d", offset, sum))
				body = append(body, fmt.Sprintf("VFMADD231PD V15, V%d, V%d", 12+v, sum))
				store = append(store, fmt.Sprintf("VMOVUPD V%d, %d(DI)", sum, offset))
			}
		}
		f.emit(append(load, "MOVQ {weights}, SI")...)
		f.countUp(1, append(body, fmt.Sprintf("ADDQ $%d, SI", lanesBytes))...)
		f.emit(store...)
	}
}
