package irls

import (
	"math"

	"github.com/plsfit/plsfit/internal/base/vec"
)

// A relaxation holds the share of its shift that each row of g takes in a step. Where a kernel's window
// has few rows, a change in their weights can move the fit back by many times as much. Such a row
// swings to and fro unless its share is about the inverse of that, which the secant shows.
type relaxation struct {
	shares   []float64 // nil until a solve has been slow
	g, shift []float64 // at the last step
}

// update learns from the position that so many steps of a solve have led to.
func (r *relaxation) update(at *position, steps int) {
	const (
		slow     = 4        // steps; a solve that needs fewer has no such rows
		swing    = 0.05     // in η; a smaller one may be the work of other rows
		least    = 1.0 / 32 // or the row would hold up the rest
		recovery = 1.2      // lets a share that was cut by mistake grow back
	)
	if steps > slow {
		if r.shares == nil {
			r.shares = vec.Fill(len(at.g), 1)
		}
		for i, shift := range at.shift {
			change := math.Abs(shift - r.shift[i])
			if shift*r.shift[i] < 0 && change > swing {
				r.shares[i] = max(least, min(r.shares[i], math.Abs(at.g[i]-r.g[i])/change))
			} else if math.Abs(shift) > swing && change < math.Abs(shift)/4 {
				r.shares[i] = min(1, recovery*r.shares[i])
			}
		}
	}
	if steps >= slow {
		r.g, r.shift = append(r.g[:0], at.g...), append(r.shift[:0], at.shift...)
	}
}
