package newton

import (
	"cmp"
	"context"
	"math"

	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/mat"
	"github.com/plsfit/plsfit/prox"
)

// maxSteps limits the Newton steps for one subproblem.
const maxSteps = 50

// A Solver minimises ψ on the rows, with an Armijo search. It keeps its workspace
// and its last factorisation between calls, so each goroutine needs its own.
type Solver struct {
	x      mat.Design
	y      []float64
	system system

	// z is β − σXᵀu, and [lo, hi] the proximal map's dead zone, all three
	// measured from the edge of the zone on β's side. A coefficient that keeps
	// its sign is then z itself, and is not the small difference of two numbers
	// that grow with σ.
	z, lo, hi []float64
	bounds    prox.Bounds
	next      []float64 // β⁺, the proximal map's output
	support   []int     // where that is not zero
	active    []int     // and not at a bound either
	packed    []float64 // β⁺ on the support
	grad, dir []float64 // ∇ψ and the step d
	xtDir     []float64 // Xᵀd
}

// NewSolver returns a solver for the design x and the response y, which it
// reads but never changes. y must have one element for each row.
func NewSolver(x mat.Design, y []float64) *Solver {
	n, p := x.Dims()
	vector := func(size int) []float64 { return make([]float64, size) }
	return &Solver{
		x: x, y: y, system: system{x: x},
		z: vector(p), lo: vector(p), hi: vector(p), next: vector(p), packed: vector(p), xtDir: vector(p),
		active: make([]int, 0, p), grad: vector(n), dir: vector(n),
	}
}

// Iterate is the state that [Solver.Minimize] advances.
type Iterate struct {
	Beta []float64 // the multiplier β on entry, and β⁺ on return
	Dual []float64 // u
}

// Minimize moves dst.Dual to the minimiser of ψ, and replaces dst.Beta by the
// proximal map's output there, which is the next multiplier. Its only error is
// the context's.
func (s *Solver) Minimize(ctx context.Context, dst Iterate, penalty prox.L1, set Settings) (Result, error) {
	set.Slope, set.Shrink = cmp.Or(set.Slope, 1e-4), cmp.Or(set.Shrink, 0.5)
	s.start(dst, penalty, set.Sigma)
	norm := s.gradient(dst.Dual)
	var res Result
	res.Solved = norm == 0
	for !res.Solved && res.Steps < maxSteps {
		if err := s.system.solve(ctx, s.dir, s.grad, s.active, set); err != nil {
			return res, err
		}
		s.x.MulTrans(s.xtDir, s.dir)
		step, smooth := s.search(set)
		if step == 0 {
			break
		}
		res.Steps++
		blas.Axpy(dst.Dual, step, s.dir)
		blas.Axpy(s.z, -step*set.Sigma, s.xtDir)
		before := norm
		norm = s.gradient(dst.Dual)
		// A full step within one quadratic piece lands on its minimiser, so
		// what it leaves of the gradient is rounding.
		rounding := smooth && step == 1 && norm > before/2
		res.Solved = rounding || norm <= min(set.Tol, set.RelTol*distance(s.next, dst.Beta)/math.Sqrt(set.Sigma))
	}
	copy(dst.Beta, s.next)
	return res, nil
}

// start sets z and the dead zone from the iterate.
func (s *Solver) start(at Iterate, penalty prox.L1, sigma float64) {
	s.bounds = penalty.Bounds
	s.x.MulTrans(s.z, at.Dual)
	for j, b := range at.Beta {
		t := penalty.Threshold(j)
		var edge float64
		if b != 0 && !math.IsInf(t, 1) && !s.bounds.IsAt(j, b) {
			edge = math.Copysign(t, b)
		}
		s.z[j] = b - sigma*(s.z[j]+edge)
		s.lo[j], s.hi[j] = sigma*(-t-edge), sigma*(t-edge)
	}
}

// gradient updates β⁺, the active set and ∇ψ from z, and returns ‖∇ψ‖.
func (s *Solver) gradient(dual []float64) float64 {
	for j, z := range s.z {
		s.next[j] = prox.Shrink(z, s.lo[j], s.hi[j])
	}
	s.bounds.Clamp(s.next)
	s.support, s.active = prox.Active(s.support[:0], s.next), s.active[:0]
	for k, j := range s.support {
		s.packed[k] = s.next[j]
		if !s.bounds.IsAt(j, s.next[j]) {
			s.active = append(s.active, j)
		}
	}
	s.x.MulCols(s.grad, s.support, s.packed[:len(s.support)])
	for i, u := range dual {
		s.grad[i] = u + (s.y[i] - s.grad[i])
	}
	return blas.Nrm2(s.grad)
}

func distance(a, b []float64) float64 {
	var sum float64
	for j := range a {
		sum += (a[j] - b[j]) * (a[j] - b[j])
	}
	return math.Sqrt(sum)
}
