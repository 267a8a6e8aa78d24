package blas

import (
	"math"
	"math/rand"
	"slices"
	"testing"
)

// A fixture compares one kernel set with naive loops. Its data are small
// integers, so every order of summation gives exactly the same answer.
type fixture struct {
	*testing.T
	k     *kernelSet
	rng   *rand.Rand
	alloc func(n int) []float64
	taint float64 // if not zero, replaces one element of each operand
}

func eachSet(t *testing.T, test func(f *fixture)) {
	for _, k := range supported() {
		t.Run(k.name, func(t *testing.T) {
			rng := rand.New(rand.NewSource(1))
			unaligned := func(n int) []float64 {
				skip := rng.Intn(line)
				return make([]float64, skip+n)[skip:]
			}
			test(&fixture{T: t, k: k, rng: rng, alloc: unaligned})
		})
	}
}

func (f *fixture) vector(n int) []float64 {
	x := f.alloc(n)
	for i := range x {
		x[i] = float64(f.rng.Intn(17) - 8)
	}
	if f.taint != 0 && n > 0 {
		x[f.rng.Intn(n)] = f.taint
	}
	return x
}

// matrix returns A, often with gaps between columns, such that op(A) is rows×cols.
func (f *fixture) matrix(t Transpose, rows, cols int) Matrix {
	if t {
		rows, cols = cols, rows
	}
	m := Matrix{Rows: rows, Cols: cols, Stride: rows + f.rng.Intn(3)}
	if rows > 0 && cols > 0 {
		m.Data = f.vector(rows + (cols-1)*m.Stride)
	}
	return m
}

// operands returns a rows×cols operand, whole and then chosen from a wider
// matrix, to check, with a function that gives its elements.
func (f *fixture) operands(t Transpose, rows, cols int, check func(operand, elements)) {
	a := f.matrix(t, rows, cols)
	check(whole(t, a), elementsOf(t, a))

	wide := f.matrix(NoTrans, a.Rows, a.Cols+3)
	var index []int
	for range a.Cols {
		index = append(index, f.rng.Intn(wide.Cols))
	}
	check(chosen(t, wide, index), func(i, j int) float64 {
		if t {
			i, j = j, i
		}
		return wide.Data[i+index[j]*wide.Stride]
	})
}

type elements func(i, j int) float64

func elementsOf(t Transpose, a Matrix) elements {
	if t {
		return func(i, j int) float64 { return a.Data[j+i*a.Stride] }
	}
	return func(i, j int) float64 { return a.Data[i+j*a.Stride] }
}

func asColumn(x []float64) Matrix { return Matrix{Rows: len(x), Cols: 1, Stride: len(x), Data: x} }

func (f *fixture) same(want, got []float64, what string, sizes ...int) {
	f.Helper()
	for i, w := range want {
		if g := got[i]; g != w && !(math.IsNaN(g) && math.IsNaN(w)) {
			f.Fatalf("%s %v: element %d is %v, want %v", what, sizes, i, g, w)
		}
	}
}

// expect picks beta and returns what all of dst.Data must hold once a region
// is set to 2AB + beta·dst. If beta is 0 it plants NaN in the region.
func (f *fixture) expect(dst Matrix, part region, a, b elements, depth int) (want []float64, beta float64) {
	want, beta = slices.Clone(dst.Data), float64(f.rng.Intn(3)-1)
	for j := range dst.Cols {
		for i := range dst.Rows {
			if part == lower && i < j {
				continue
			}
			at, sum := i+j*dst.Stride, 0.0
			for p := range depth {
				sum += a(i, p) * b(p, j)
			}
			want[at] = 2 * sum
			if beta == 0 {
				dst.Data[at] = math.NaN()
			} else {
				want[at] += beta * dst.Data[at]
			}
		}
	}
	return want, beta
}

func (f *fixture) checkLevel1(n int) {
	x, y := f.vector(n), f.vector(n)
	dot, squares, want := 0.0, 0.0, make([]float64, n)
	for i := range x {
		dot += x[i] * y[i]
		squares += x[i] * x[i]
		want[i] = -2 * (y[i] + 3*x[i])
	}
	f.same([]float64{dot, math.Sqrt(squares)}, []float64{f.k.inner(x, y), f.k.norm(x)}, "dot, nrm2", n)
	f.k.add(y, 3, x)
	f.k.scale(y, -2)
	f.same(want, y, "axpy, scal", n)

	wantX := make([]float64, n)
	for i := range x {
		wantX[i], want[i] = 2*x[i]+3*y[i], 2*y[i]-3*x[i]
	}
	f.k.rotate(x, y, 2, 3)
	f.same(wantX, x, "rot x", n)
	f.same(want, y, "rot y", n)
}

var transposes = []Transpose{NoTrans, Trans}

func (f *fixture) checkGemv(m, n int) {
	for _, t := range transposes {
		f.operands(t, m, n, func(a operand, at elements) {
			dst, x := f.vector(m), f.vector(n)
			want, beta := f.expect(asColumn(dst), full, at, elementsOf(NoTrans, asColumn(x)), n)
			f.k.gemv(dst, 2, a, x, beta)
			f.same(want, dst, "gemv", m, n)
		})
	}
}

func (f *fixture) checkGemm(m, n, depth int) {
	for _, ta := range transposes {
		for _, tb := range transposes {
			f.operands(ta, m, depth, func(a operand, at elements) {
				dst, b := f.matrix(NoTrans, m, n), f.matrix(tb, depth, n)
				want, beta := f.expect(dst, full, at, elementsOf(tb, b), depth)
				f.k.gemm(dst, 2, a, whole(!tb, b), beta)
				f.same(want, dst.Data, "gemm", m, n, depth)
			})
		}
	}
}

func (f *fixture) checkSyrk(n, depth int) {
	for _, t := range transposes {
		f.operands(t, n, depth, func(a operand, at elements) {
			dst := f.matrix(NoTrans, n, n)
			want, beta := f.expect(dst, lower, at, func(p, j int) float64 { return at(j, p) }, depth)
			f.k.syrk(dst, 2, a, beta)
			f.same(want, dst.Data, "syrk", n, depth)
		})
	}
}

// checkSolves multiplies a known solution by L and asks for it back. Powers of
// two on the diagonal keep that exact; NaN above it must never be read.
func (f *fixture) checkSolves(m, n int) {
	l := f.matrix(NoTrans, n, n)
	for j := range n {
		for i := range j {
			l.Col(j)[i] = math.NaN()
		}
		l.Col(j)[j] = float64(int(1) << f.rng.Intn(3))
	}
	times := func(t Transpose, i int, x []float64, step int) (sum float64) {
		for p := range n {
			if v := elementsOf(t, l)(i, p); !math.IsNaN(v) {
				sum += v * x[p*step]
			}
		}
		return sum
	}
	for _, t := range transposes {
		dst := f.vector(n)
		want := slices.Clone(dst)
		for i := range dst {
			dst[i] = times(t, i, want, 1)
		}
		f.k.trsv(dst, t, l)
		f.same(want, dst, "trsv", n)
	}
	dst := f.matrix(NoTrans, m, n)
	want := slices.Clone(dst.Data)
	for j := range n {
		for i := range m {
			dst.Col(j)[i] = times(NoTrans, j, want[i:], dst.Stride)
		}
	}
	f.k.trsm(dst, l)
	f.same(want, dst.Data, "trsm", m, n)
}

// checkProducts puts n in each dimension of each product in turn.
func (f *fixture) checkProducts(n int) {
	other := func() int { return f.rng.Intn(15) }
	f.checkLevel1(n)
	f.checkGemv(n, 9)
	f.checkGemv(9, n)
	f.checkGemm(n, other(), other())
	f.checkGemm(other(), n, other())
	f.checkGemm(5, 1+other(), n)
	f.checkSyrk(n, other())
	f.checkSyrk(other(), n)
}

// checkLengths tries every operation at lengths below 100, so far apart.
func (f *fixture) checkLengths(step int) {
	for n := 0; n < 100; n += step {
		f.checkProducts(n)
		f.checkSolves(n%15, n)
		f.checkSolves(n, n%19)
	}
}
