package irls

import (
	"slices"

	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/internal/base/vec"
	"github.com/plsfit/plsfit/mat"
)

// depth is the number of secants that a history keeps: about those of the last two values of λ.
const depth = 6

// A secant is the difference between two successive steps. An older one may be shorter, as the working set was.
type secant struct {
	target []float64 // between the points that they aimed at
	step   []float64 // between their scaled moves
}

// A history is the memory of Anderson's acceleration. Steps converge only linearly, because they ignore
// how the weights change. Their secants show that, and stay nearly true from one λ to the next.
type history struct {
	secants []secant              // the newest first
	gram    [depth][depth]float64 // of their steps
	open    secant                // the last step's part of the next secant
	isOpen  bool

	factor [depth * depth]float64
	shares [depth]float64
}

func (h *history) forget() {
	h.secants = h.secants[:0]
	h.isOpen = false
}

// accelerate takes a move and its scaled form. It changes the move to end where, by the secants, the
// next would be shortest, and reports whether it has. The caller must then call taken.
func (h *history) accelerate(move, scaled []float64) bool {
	if h.isOpen {
		blas.Axpy(h.open.target, 1, move)
		blas.Axpy(h.open.step, 1, scaled)
		h.push()
	}
	h.open.target = append(h.open.target[:0], move...)
	h.open.step = append(h.open.step[:0], scaled...)
	h.isOpen = false

	count := len(h.secants)
	if count == 0 {
		return false
	}
	factor, shares := vec.Columns(h.factor[:count*count], count), h.shares[:count]
	ridge := 1e-6
	for j, s := range h.secants {
		copy(factor.Col(j), h.gram[j][:])
		factor.Col(j)[j] *= 1 + ridge
		ridge *= 4 // which trusts the older ones less
		shares[j] = blas.Dot(s.step, scaled[:len(s.step)])
	}
	if mat.Cholesky(factor) != nil {
		h.forget()
		return false
	}
	mat.CholeskySolve(shares, factor)
	for j, s := range h.secants {
		blas.Axpy(move[:len(s.target)], -shares[j], s.target)
	}
	return true
}

// push makes the open secant the newest, and leaves in its place the space of the oldest.
func (h *history) push() {
	h.secants = slices.Grow(h.secants, depth-len(h.secants))[:min(depth, len(h.secants)+1)]
	oldest := h.secants[len(h.secants)-1]
	copy(h.secants[1:], h.secants)
	h.secants[0], h.open = h.open, oldest
	for j := len(h.secants) - 1; j >= 0; j-- {
		if j > 0 {
			copy(h.gram[j][1:], h.gram[j-1][:])
		}
		step := h.secants[j].step
		h.gram[j][0] = blas.Dot(step, h.secants[0].step[:len(step)])
	}
	for j := range h.secants {
		h.gram[0][j] = h.gram[j][0]
	}
}

// undo sets move to what it was before it was accelerated, and forgets the secants.
func (h *history) undo(move []float64) {
	h.forget()
	copy(move, h.open.target)
}

// taken tells that the estimate has made a share of a move.
func (h *history) taken(move []float64, share float64) {
	blas.Axpy(h.open.target, -share, move)
	blas.Scal(h.open.target, -1)
	blas.Scal(h.open.step, -1)
	h.isOpen = true
}
