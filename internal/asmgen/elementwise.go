package main

import (
	"fmt"
	"math"
	"slices"
	"strings"
)

// elementLoops lists the functions of type loops in internal/base/vec, whose portable forms say
// what they do. They are for amd64 alone.
var elementLoops = []routine{
	{"exp", "dst, x []float64", "", unary(formula.exp)},
	{"poissonLoss", "dst, x, y []float64", "", binary(formula.poissonLoss)},
	{"logisticLoss", "dst, x, y []float64", "", binary(formula.logisticLoss)},
	{"times", "dst, x, y []float64", "", binary(formula.times)},
	{"logisticScore", "score, weight, eta, y []float64", "", (*function).logisticScore},
	{"sum", "x []float64", "float64", (*function).addUp},
	{"distance", "x, y []float64", "float64", (*function).distance},
}

const (
	mantissaBits = 52
	exponentBias = 1023
	// rounder, when added, rounds a number to an integer, which the low bits of the sum then hold.
	rounder = 0x1.8p52
	// ln2High is ln 2 to 32 bits, so that its product with an exponent is exact.
	ln2High = 0x1.62e42feep-1
	ln2Low  = math.Ln2 - ln2High
)

// The predicates of VCMPPD.
const (
	isEqual = 0x00
	isBelow = 0x11
)

// A formula writes the arithmetic on one vector of elements. Each step returns a value, and
// registers are assigned at the end, when it is known where each value is last read.
type formula struct {
	*function
	steps *[]step
}

// A value is the result of the step of that number.
type value int

// A step is instructions in which #0 is the result, and #1, #2 and so on are the inputs.
type step struct {
	text   string
	inputs []value
}

func (f formula) step(text string, inputs ...value) value {
	*f.steps = append(*f.steps, step{text, inputs})
	return value(len(*f.steps) - 1)
}

// elementwise sweeps the named slices. The body takes the values of the last so many, and returns
// those of the others. The tail runs the same steps, so no result depends on its position.
func (f *function) elementwise(names []string, inputs int, body func(f formula, in []value) []value) {
	length := f.sweepsOf("len(" + names[0] + ")")
	var pointers []reg
	for _, name := range names {
		pointers = append(pointers, f.hold(f.arg(name)))
	}
	f.sweep(length, 1, pointers, func(p piece) {
		steps := make([]step, inputs)
		in := make([]value, inputs)
		for k, pointer := range pointers[len(names)-inputs:] {
			in[k] = value(k)
			f.load(vec(k), p.of(pointer))
		}
		out := body(formula{f, &steps}, in)
		registers := f.assign(append(steps, step{inputs: out}))
		for k, v := range out {
			f.store(registers[v], p.of(pointers[k]))
		}
	})
}

// assign writes the steps. Each result gets the first register that holds nothing still to be read.
func (f *function) assign(steps []step) []vec {
	lastRead := make([]int, len(steps))
	for k, s := range steps {
		for _, v := range s.inputs {
			lastRead[v] = k
		}
	}
	registers := make([]vec, len(steps))
	freeFrom := make([]int, 16)
	for k, s := range steps {
		free := slices.IndexFunc(freeFrom, func(from int) bool { return from <= k })
		registers[k] = vec(free)
		freeFrom[free] = lastRead[k] + 1
		text := strings.ReplaceAll(s.text, "#0", fmt.Sprint("V", free))
		for i, v := range s.inputs {
			text = strings.ReplaceAll(text, fmt.Sprint("#", i+1), fmt.Sprint("V", registers[v]))
		}
		if text != "" {
			f.emit(text)
		}
	}
	return registers
}

func unary(body func(formula, value) value) func(*function) {
	return func(f *function) {
		f.elementwise([]string{"dst", "x"}, 1, func(f formula, in []value) []value {
			return []value{body(f, in[0])}
		})
	}
}

func binary(body func(formula, value, value) value) func(*function) {
	return func(f *function) {
		f.elementwise([]string{"dst", "x", "y"}, 2, func(f formula, in []value) []value {
			return []value{body(f, in[0], in[1])}
		})
	}
}

func (f formula) bits(pattern uint64) value {
	return f.step("VBROADCASTSD " + f.intern(pattern) + ", #0")
}

func (f formula) number(x float64) value { return f.bits(math.Float64bits(x)) }

func (f formula) apply(op string, x, y value) value { return f.step(op+" #2, #1, #0", x, y) }

func (f formula) plus(x, y value) value  { return f.apply("VADDPD", x, y) }
func (f formula) minus(x, y value) value { return f.apply("VSUBPD", x, y) }
func (f formula) times(x, y value) value { return f.apply("VMULPD", x, y) }
func (f formula) over(x, y value) value  { return f.apply("VDIVPD", x, y) }

// bitwise applies VPAND, VPOR or VPXOR.
func (f formula) bitwise(op string, x, y value) value {
	if f.lanes == 8 {
		op += "Q"
	}
	return f.apply(op, x, y)
}

// fma returns x·y + z.
func (f formula) fma(x, y, z value) value {
	return f.step("VMOVAPD #3, #0; VFMADD231PD #2, #1, #0", x, y, z)
}

// choose returns yes in the lanes where the predicate holds of x and y, and no in the others.
func (f formula) choose(x value, predicate int, y, yes, no value) value {
	text := "#2, #1, #0; VBLENDVPD #0, #3, #4, #0"
	if f.lanes == 8 {
		text = "#2, #1, K2; VBLENDMPD #3, #4, K2, #0"
	}
	return f.step(fmt.Sprintf("VCMPPD $%d, ", predicate)+text, x, y, yes, no)
}

// series returns the sum of coefficient(i)·xⁱ for i < terms. It takes the even and the odd terms
// apart, which halves the chain of steps that wait for each other.
func (f formula) series(x value, terms int, coefficient func(i int) float64) value {
	square := f.times(x, x)
	var sums [2]value
	for i := terms - 1; i >= 0; i-- {
		next := f.number(coefficient(i))
		if i+2 < terms {
			next = f.fma(sums[i%2], square, next)
		}
		sums[i%2] = next
	}
	return f.fma(sums[1], x, sums[0])
}

// rounded returns the integer nearest to factor·x.
func (f formula) rounded(factor float64, x value) value {
	shift := f.number(rounder)
	return f.minus(f.fma(x, f.number(factor), shift), shift)
}

// powerOfTwo returns 2ᵏ, which must be a normal number.
func (f formula) powerOfTwo(k value) value {
	return f.step("VPSLLQ $52, #1, #0", f.plus(k, f.number(rounder+exponentBias)))
}

// reduce returns the integer k and the q with eˣ = 2ᵏ(1 + q). q is Taylor's series of eʳ − 1, for
// r = x − k·ln 2. As |r| ≤ ½·ln 2, the terms after r¹³/13! are below the rounding.
func (f formula) reduce(x value) (k, q value) {
	x = f.apply("VMAXPD", f.number(-746), x) // beyond which eˣ is 0 or +Inf; a NaN passes
	x = f.apply("VMINPD", f.number(710), x)
	k = f.rounded(math.Log2E, x)
	r := f.fma(k, f.number(-ln2High), x)
	r = f.fma(k, f.number(-ln2Low), r)
	tail := f.series(r, 12, func(i int) float64 { return 1 / math.Gamma(float64(i+3)) })
	return k, f.fma(tail, f.times(r, r), r)
}

func (f formula) exp(x value) value {
	k, q := f.reduce(x)
	if f.lanes == 8 {
		return f.apply("VSCALEFPD", f.plus(q, f.number(1)), k)
	}
	half := f.rounded(0.5, k) // 2ᵏ itself may be out of range
	first := f.powerOfTwo(f.minus(k, half))
	return f.times(f.fma(first, q, first), f.powerOfTwo(half))
}

// expm1 takes 2ᵏ(1 + q) − 1 as 2ʰ(2ᵏ⁻ʰq + (2ᵏ⁻ʰ − 2⁻ʰ)), with h about k/2.
func (f formula) expm1(x value) value {
	k, q := f.reduce(x)
	half := f.rounded(0.5, k)
	first := f.powerOfTwo(f.minus(k, half))
	offset := f.minus(first, f.powerOfTwo(f.minus(f.number(0), half)))
	return f.times(f.fma(first, q, offset), f.powerOfTwo(half))
}

// logNormal returns log(x·2^−shift) + small, for a positive normal x. With x = 2ᵏ(1 + d) and 1 + d
// between √½ and √2, log(1 + d) = 2·artanh(s) = d − s(d − 2s²/3 − 2s⁴/5 − …) for s = d/(2 + d).
// As s² < 0.03, the terms after 2s²⁰/21 are below the rounding.
func (f formula) logNormal(x, shift, small value) value {
	low := math.Float64bits(math.Sqrt2 / 2)
	moved := f.apply("VPADDQ", x, f.bits(math.Float64bits(1)-low))
	k := f.bitwise("VPOR", f.step("VPSRLQ $52, #1, #0", moved), f.number(rounder))
	k = f.minus(f.minus(k, f.number(rounder+exponentBias)), shift)
	mantissa := f.apply("VPADDQ", f.bitwise("VPAND", moved, f.bits(1<<mantissaBits-1)), f.bits(low))
	d := f.minus(mantissa, f.number(1))
	s := f.over(d, f.plus(d, f.number(2)))
	square := f.times(s, s)
	tail := f.series(square, 10, func(i int) float64 { return 2 / float64(2*i+3) })
	rest := f.fma(s, f.minus(f.times(tail, square), d), f.fma(k, f.number(ln2Low), small))
	return f.fma(k, f.number(ln2High), f.plus(d, rest))
}

// log is for a finite x > 0.
func (f formula) log(x value) value {
	zero := f.number(0)
	shift := f.choose(x, isBelow, f.number(0x1p-1022), f.number(mantissaBits), zero) // for a subnormal x
	return f.logNormal(f.times(x, f.powerOfTwo(shift)), shift, zero)
}

// log1p is for a finite x > −1. It takes log u for the rounded u = 1 + x, and adds
// what was rounded off over u.
func (f formula) log1p(x value) value {
	one := f.number(1)
	u := f.plus(x, one)
	return f.logNormal(u, f.number(0), f.over(f.minus(x, f.minus(u, one)), u))
}

func (f formula) poissonLoss(eta, y value) value {
	zero, one := f.number(0), f.number(1)
	delta := f.minus(eta, f.log(f.choose(y, isEqual, zero, one, y)))
	growth := f.expm1(delta)
	return f.choose(y, isEqual, f.number(0), f.plus(growth, f.number(1)), f.times(y, f.minus(growth, delta)))
}

// negativeSize returns −|x|.
func (f formula) negativeSize(x value) value { return f.bitwise("VPOR", x, f.bits(1<<63)) }

func (f formula) logisticLoss(eta, y value) value {
	low := f.negativeSize(eta)
	wrong := f.choose(f.number(0), isBelow, eta, f.minus(f.number(1), y), y)
	return f.minus(f.log1p(f.exp(low)), f.times(wrong, low))
}

func (f *function) logisticScore() {
	f.elementwise([]string{"score", "weight", "eta", "y"}, 2, func(f formula, in []value) []value {
		eta, y := in[0], in[1]
		odds := f.exp(f.negativeSize(eta))
		one := f.number(1)
		larger := f.over(one, f.plus(one, odds))
		smaller := f.times(odds, larger)
		score := f.choose(f.number(0), isBelow, eta, f.plus(f.minus(y, one), smaller), f.minus(y, smaller))
		return []value{score, f.times(smaller, larger)}
	})
}

func (f *function) addUp() {
	sums := f.sums(unrolled, 1)[0]
	f.sweepVectors([]string{"x"}, func(p piece, arrays []address) {
		f.load(0, arrays[0])
		f.sum(sums[p.number], sums[p.number], 0)
	})
	f.returnTotal(sums)
}

func (f *function) distance() {
	largest := f.sums(unrolled, 1)[0]
	f.sweepVectors([]string{"x", "y"}, func(p piece, arrays []address) {
		f.load(0, arrays[0])
		f.load(1, arrays[1])
		f.emit("VSUBPD V0, V1, V2; VSUBPD V1, V0, V0; VMAXPD V2, V0, V0")
		f.emit(fmt.Sprintf("VMAXPD V0, V%d, V%[1]d", largest[p.number]))
	})
	f.zero(0)
	for _, v := range largest {
		f.emit(fmt.Sprintf("VMAXPD V%d, V0, V0", v))
	}
	if f.lanes == 8 {
		f.emit("VEXTRACTF64X4 $1, Z0, Y1; VMAXPD Y1, Y0, Y0")
	}
	f.emit("VEXTRACTF128 $1, Y0, X1; VMAXPD X1, X0, X0; VUNPCKHPD X0, X0, X1; VMAXSD X1, X0, X0")
	f.emit(fmt.Sprint("VMOVSD X0, ", f.arg("ret")))
}
