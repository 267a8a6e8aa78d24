package main

import "fmt"

// amd64 is the machine for AVX2 with FMA and, if wide, for AVX-512F. A sweep
// keeps its place in AX and the mask of its tail in K1.
type amd64 struct {
	*listing
	wide bool
}

func newAMD64(l *listing, t target) machine { return amd64{l, t.lanes == 8} }

var amd64Regs = [...]string{"CX", "BX", "DX", "SI", "DI", "R8", "R9", "R10", "R11", "R12", "R13", "R14", "R15"}

func (amd64) name(x operand) string { return spell(x, amd64Regs[:]) }

func (m amd64) vec(v vec) string {
	if m.wide {
		return fmt.Sprint("Z", v)
	}
	return fmt.Sprint("Y", v)
}

func (m amd64) address(a address) string {
	s := fmt.Sprintf("%d(%s)", a.offset*word, m.name(a.base))
	if a.swept {
		s += "(AX*8)"
	}
	return s
}

func (m amd64) integer(op string, r reg, x operand) { m.op("%s %s, %s", op, m.name(x), m.name(r)) }

func (m amd64) set(r reg, x operand)      { m.integer("MOVQ", r, x) }
func (m amd64) add(r reg, x operand)      { m.integer("ADDQ", r, x) }
func (m amd64) subtract(r reg, x operand) { m.integer("SUBQ", r, x) }

func (m amd64) multiply(r reg, x operand) {
	if x == constant(word) {
		m.integer("SHLQ", r, constant(3))
		return
	}
	m.integer("IMULQ", r, x)
}

func (m amd64) skip(r, elements reg) { m.op("LEAQ (%s)(%s*8), %[1]s", m.name(r), m.name(elements)) }

func (m amd64) loadWord(r reg, from address) { m.op("MOVQ %s, %s", m.address(from), m.name(r)) }
func (m amd64) storeWord(r reg, to address)  { m.op("MOVQ %s, %s", m.name(r), m.address(to)) }

func (m amd64) loadHalfWord(r reg, from address)   { m.op("MOVL %s, %s", m.address(from), m.name(r)) }
func (m amd64) storeResult(r reg, result argument) { m.op("MOVQ %s, %s", m.name(r), result) }

func (m amd64) jumpIf(r reg, c condition, x constant, label string) {
	m.op("CMPQ %s, %s", m.name(r), m.name(x))
	m.op("J%s %s", c, label)
}

func (m amd64) leave() {
	m.op("VZEROUPPER")
	m.op("RET")
}

func (m amd64) rewind()                       { m.op("XORL AX, AX") }
func (m amd64) advance(elements int, _ []reg) { m.op("ADDQ $%d, AX", elements) }
func (amd64) retreat(argument, []reg)         {}

func (m amd64) prepareTail(length argument) bool {
	if m.wide {
		m.op("MOVQ %s, CX", length)
		m.op("ANDL $7, CX")
		m.op("MOVL $1, AX")
		m.op("SHLL CX, AX")
		m.op("DECL AX")
		m.op("KMOVW AX, K1")
	}
	return m.wide
}

func (m amd64) prefetch(a address) { m.op("PREFETCHT0 %s", m.address(a)) }

func (m amd64) prefetchPast(a address, bytes reg) {
	m.op("PREFETCHT0 %s(%s*1)", m.address(a), m.name(bytes))
}

func (m amd64) load(v vec, from address) {
	switch {
	case !from.short:
		m.op("VMOVUPD %s, %s", m.address(from), m.vec(v))
	case m.wide:
		m.op("VMOVUPD.Z %s, K1, Z%d", m.address(from), v)
	default:
		m.op("VMOVSD %s, X%d", m.address(from), v)
	}
}

func (m amd64) store(v vec, to address) {
	switch {
	case !to.short:
		m.op("VMOVUPD %s, %s", m.vec(v), m.address(to))
	case m.wide:
		m.op("VMOVUPD Z%d, K1, %s", v, m.address(to))
	default:
		m.op("VMOVSD X%d, %s", v, m.address(to))
	}
}

func (m amd64) broadcast(v vec, from address) { m.broadcastArgument(v, argument(m.address(from))) }

func (m amd64) broadcastArgument(v vec, x argument) { m.op("VBROADCASTSD %s, %s", x, m.vec(v)) }

func (m amd64) vector(op string, v, x, y vec) {
	m.op("%s %s, %s, %s", op, m.vec(y), m.vec(x), m.vec(v))
}

func (m amd64) zero(v vec) {
	if m.wide {
		m.vector("VPXORQ", v, v, v) // VXORPD would need AVX-512DQ
		return
	}
	m.vector("VXORPD", v, v, v)
}

func (m amd64) sum(v, x, y vec)             { m.vector("VADDPD", v, x, y) }
func (m amd64) product(v, x, y vec)         { m.vector("VMULPD", v, x, y) }
func (m amd64) addProduct(v, x, y vec)      { m.vector("VFMADD231PD", v, x, y) }
func (m amd64) subtractProduct(v, x, y vec) { m.vector("VFNMADD231PD", v, x, y) }

// pair leaves in each half of Y register v a partial total of x and one of y.
func (m amd64) pair(v, x, y vec) {
	m.vector("VUNPCKLPD", 2, x, y)
	m.vector("VUNPCKHPD", v, x, y)
	m.sum(v, v, 2)
	if m.wide {
		m.op("VEXTRACTF64X4 $1, Z%d, Y2", v)
		m.op("VADDPD Y2, Y%d, Y%[1]d", v)
	}
}

// fold leaves the total of v in X0.
func (m amd64) fold(v vec) {
	m.pair(0, v, v)
	m.op("VEXTRACTF128 $1, Y0, X1")
	m.op("VADDSD X1, X0, X0")
}

func (m amd64) total(v vec, result argument) {
	m.fold(v)
	m.op("VMOVSD X0, %s", result)
}

func (m amd64) addTotals(to reg, alpha argument, sums []vec) {
	m.op("VBROADCASTSD %s, Y3", alpha)
	if len(sums) == 1 {
		m.fold(sums[0])
		m.op("VMOVSD (%s), X1", m.name(to)) // as a memory operand, QEMU 7 would read 16 bytes
		m.op("VFMADD213SD X1, X3, X0")
		m.op("VMOVSD X0, (%s)", m.name(to))
		return
	}
	m.pair(0, sums[0], sums[1])
	m.pair(1, sums[2], sums[3])
	m.op("VPERM2F128 $0x21, Y1, Y0, Y2")
	m.op("VBLENDPD $12, Y1, Y0, Y0")
	m.op("VADDPD Y2, Y0, Y0")
	m.op("VFMADD213PD (%s), Y3, Y0", m.name(to))
	m.op("VMOVUPD Y0, (%s)", m.name(to))
}

// transpose pairs columns 0 with 2 and 1 with 3 as they are loaded, which
// leaves one shuffle for each row.
func (m amd64) transpose(to reg, bytes argument, columns []reg, p piece) {
	for c := range 2 {
		m.op("VMOVUPD %s, X%d", m.address(p.of(columns[c])), c)
		m.op("VINSERTF128 $1, %s, Y%d, Y%[2]d", m.address(p.of(columns[c+2])), c)
	}
	for _, op := range []string{"VUNPCKLPD", "VUNPCKHPD"} {
		m.op("%s Y1, Y0, Y2", op)
		m.op("VMOVUPD Y2, (%s)", m.name(to))
		m.add(to, bytes)
	}
}
