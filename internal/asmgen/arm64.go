package main

import "fmt"

// arm64 is the machine for NEON. A sweep moves its pointers, and R13 is scratch.
type arm64 struct{ *listing }

func newARM64(l *listing, _ target) machine { return arm64{l} }

var arm64Regs = [...]string{"R0", "R1", "R2", "R3", "R4", "R5", "R6", "R7", "R8", "R9", "R10", "R11", "R12"}

func (arm64) name(x operand) string { return spell(x, arm64Regs[:]) }

func (m arm64) address(a address) string { return fmt.Sprintf("%d(%s)", a.offset*word, m.name(a.base)) }

// inRegister returns a register that holds x.
func (m arm64) inRegister(x operand) string {
	if r, ok := x.(reg); ok {
		return m.name(r)
	}
	m.op("MOVD %s, R13", m.name(x))
	return "R13"
}

func (m arm64) integer(op string, r reg, x operand) {
	source := m.name(x)
	if _, ok := x.(argument); ok {
		source = m.inRegister(x)
	}
	m.op("%s %s, %s", op, source, m.name(r))
}

func (m arm64) set(r reg, x operand)      { m.op("MOVD %s, %s", m.name(x), m.name(r)) }
func (m arm64) add(r reg, x operand)      { m.integer("ADD", r, x) }
func (m arm64) subtract(r reg, x operand) { m.integer("SUB", r, x) }
func (m arm64) multiply(r reg, x operand) { m.op("MUL %s, %s", m.inRegister(x), m.name(r)) }
func (m arm64) skip(r, elements reg)      { m.op("ADD %s<<3, %s", m.name(elements), m.name(r)) }

func (m arm64) loadWord(r reg, from address) { m.op("MOVD %s, %s", m.address(from), m.name(r)) }
func (m arm64) storeWord(r reg, to address)  { m.op("MOVD %s, %s", m.name(r), m.address(to)) }

func (m arm64) loadHalfWord(r reg, from address)   { m.op("MOVWU %s, %s", m.address(from), m.name(r)) }
func (m arm64) storeResult(r reg, result argument) { m.op("MOVD %s, %s", m.name(r), result) }

func (m arm64) jumpIf(r reg, c condition, x constant, label string) {
	m.integer("CMP", r, x)
	m.op("B%s %s", c, label)
}

func (m arm64) leave() { m.op("RET") }

func (arm64) rewind() {}

func (m arm64) advance(elements int, pointers []reg) {
	for _, r := range pointers {
		m.add(r, constant(elements*word))
	}
}

func (m arm64) retreat(length argument, pointers []reg) {
	elements := m.inRegister(length)
	for _, r := range pointers {
		m.op("SUB %s<<3, %s", elements, m.name(r))
	}
}

func (arm64) prepareTail(argument) bool { return false }

func (m arm64) prefetch(a address) { m.op("PRFM %s, PLDL1KEEP", m.address(a)) }

func (m arm64) prefetchPast(a address, bytes reg) {
	m.op("ADD %s, %s, R13", m.name(bytes), m.name(a.base))
	m.op("PRFM %d(R13), PLDL1KEEP", a.offset*word)
}

// move names the instruction that loads or stores at a.
func (arm64) move(a address) string {
	if a.short {
		return "FMOVD"
	}
	return "FMOVQ"
}

func (m arm64) load(v vec, from address) { m.op("%s %s, F%d", m.move(from), m.address(from), v) }
func (m arm64) store(v vec, to address)  { m.op("%s F%d, %s", m.move(to), v, m.address(to)) }

func (m arm64) broadcast(v vec, from address) {
	m.op("ADD $%d, %s, R13", from.offset*word, m.name(from.base))
	m.op("VLD1R (R13), [V%d.D2]", v)
}

func (m arm64) broadcastArgument(v vec, x argument) {
	m.op("FMOVD %s, F%d", x, v)
	m.op("VDUP V%d.D[0], V%[1]d.D2", v)
}

func (m arm64) vector(op string, v, x, y vec) { m.op("%s V%d.D2, V%d.D2, V%d.D2", op, y, x, v) }

// encoded writes a vector instruction that the assembler does not know.
func (m arm64) encoded(name string, opcode uint32, v, x, y vec) {
	m.op("WORD $%#08x // %s V%d.D2, V%d.D2, V%d.D2", opcode|uint32(y<<16|x<<5|v), name, y, x, v)
}

func (m arm64) zero(v vec)                  { m.op("VMOVI $0, V%d.B16", v) }
func (m arm64) sum(v, x, y vec)             { m.encoded("FADD", 0x4e60d400, v, x, y) }
func (m arm64) product(v, x, y vec)         { m.encoded("FMUL", 0x6e60dc00, v, x, y) }
func (m arm64) addProduct(v, x, y vec)      { m.vector("VFMLA", v, x, y) }
func (m arm64) subtractProduct(v, x, y vec) { m.vector("VFMLS", v, x, y) }

// pair leaves the totals of x and y in v.
func (m arm64) pair(v, x, y vec) { m.encoded("FADDP", 0x6e60d400, v, x, y) }

func (m arm64) total(v vec, result argument) {
	m.pair(0, v, v)
	m.op("FMOVD F0, %s", result)
}

func (m arm64) addTotals(to reg, alpha argument, sums []vec) {
	m.broadcastArgument(2, alpha)
	for i := 0; i < len(sums); i += 2 {
		place := address{base: to, offset: i, short: len(sums) == 1}
		m.pair(0, sums[i], sums[min(i+1, len(sums)-1)])
		m.load(1, place)
		m.addProduct(1, 2, 0)
		m.store(1, place)
	}
}

func (m arm64) transpose(to reg, bytes argument, columns []reg, p piece) {
	for c, column := range columns {
		m.load(vec(c), p.of(column))
	}
	for _, op := range []string{"VZIP1", "VZIP2"} {
		for c := 0; c < fused; c += 2 {
			m.vector(op, fused, vec(c), vec(c+1))
			m.store(fused, at(to, c))
		}
		m.add(to, bytes)
	}
}
