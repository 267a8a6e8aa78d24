package irls

import (
	"math"
	"slices"

	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/internal/base/vec"
	"github.com/plsfit/plsfit/mat"
)

// depth is the number of secants that a history keeps.
const depth = 6

// A move is a change in the estimate.
type move struct {
	beta, linear, eta []float64 // linear is Xβ
}

func (m *move) set(to move) {
	m.beta, m.linear, m.eta = append(m.beta[:0], to.beta...), append(m.linear[:0], to.linear...), append(m.eta[:0], to.eta...)
}

func (m *move) scale(factor float64) {
	for _, v := range [][]float64{m.beta, m.linear, m.eta} {
		blas.Scal(v, factor)
	}
}

// add adds a multiple of a move, whose working set may have been smaller.
func (m *move) add(times float64, other move) {
	blas.Axpy(m.beta[:len(other.beta)], times, other.beta)
	blas.Axpy(m.linear, times, other.linear)
	blas.Axpy(m.eta, times, other.eta)
}

// A secant is the difference between two successive steps.
type secant struct {
	target move      // between the points that they aimed at
	step   []float64 // between their changes in η, times the roots of the weights
}

// A history is the memory of Anderson's acceleration. Steps converge only linearly, because they ignore
// how the weights change. Their secants show that, and stay nearly true from one λ to the next.
type history struct {
	secants []secant              // the newest first
	gram    [depth][depth]float64 // of their steps
	open    secant                // the last step's part of the next secant
	isOpen  bool
	step    []float64
}

func (h *history) forget() { h.secants, h.isOpen = h.secants[:0], false }

// correct takes a step m at rows of the given weights. It changes m to end where, by the secants, the
// next step would be shortest, and reports whether it has. The caller must then call taken.
func (h *history) correct(m *move, weight []float64) bool {
	h.step = vec.Resize(h.step, len(weight))
	for i, w := range weight {
		h.step[i] = math.Sqrt(w) * m.eta[i]
	}
	if h.isOpen {
		h.open.target.beta = vec.Extend(h.open.target.beta, len(m.beta))
		h.open.target.add(1, *m)
		blas.Axpy(h.open.step, 1, h.step)
		h.push()
	}
	h.open.target.set(*m)
	h.open.step, h.isOpen = append(h.open.step[:0], h.step...), false

	count := len(h.secants)
	factor, shares := blas.NewMatrix(count, count), make([]float64, count)
	for j, s := range h.secants {
		copy(factor.Col(j), h.gram[j][:])
		factor.Col(j)[j] *= 1 + 1e-6*float64(int(1)<<(2*j)) // which trusts the older ones less
		shares[j] = blas.Dot(s.step, h.step)
	}
	if count == 0 || mat.Cholesky(factor) != nil {
		h.forget()
		return false
	}
	mat.CholeskySolve(shares, factor)
	for j, s := range h.secants {
		m.add(-shares[j], s.target)
	}
	return true
}

// push makes the open secant the newest, and leaves in its place the space of the oldest.
func (h *history) push() {
	h.secants = slices.Grow(h.secants, depth-len(h.secants))[:min(depth, len(h.secants)+1)]
	spare := h.secants[len(h.secants)-1]
	copy(h.secants[1:], h.secants)
	h.secants[0], h.open = h.open, spare
	for j := len(h.secants) - 1; j >= 0; j-- {
		if j > 0 {
			copy(h.gram[j][1:], h.gram[j-1][:])
		}
		h.gram[j][0] = blas.Dot(h.secants[j].step, h.secants[0].step)
	}
	for j := range h.secants {
		h.gram[0][j] = h.gram[j][0]
	}
}

// undo returns the step as it was before its correction, and forgets the secants.
func (h *history) undo() move {
	h.forget()
	return h.open.target
}

// taken tells that the estimate has moved by a share of m.
func (h *history) taken(m move, share float64) {
	h.open.target.add(-share, m)
	h.open.target.scale(-1)
	blas.Scal(h.open.step, -1)
	h.isOpen = true
}
