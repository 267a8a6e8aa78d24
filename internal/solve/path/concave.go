package path

import "math"

const (
	// PlainReweightings have no momentum. Most solutions need no more.
	PlainReweightings = 5
	// maxReweightings is where a Reweighting gives up. Nearly collinear columns can need thousands.
	maxReweightings = 5000
)

// A Reweighting leads from a solved lasso towards a stationary point of a concave penalty, by
// local linear approximation: each lasso has the penalty's slopes at the last solution.
//
// That converges only linearly, and slowly where the penalty nearly cancels the loss's
// curvature. With momentum, the slopes are taken further along the last move, for as
// long as the objective falls along it. The zero value is ready for a new λ.
type Reweighting struct {
	Count int     // of the lassos that it has asked for
	run   float64 // how many of them the momentum has lasted
}

// Next takes the slopes under which the solution moved from previous to beta, and sets those of
// the next lasso. slopeAt gives the penalty's for coefficient k at a size. Next reports false if no
// lasso is needed because the slopes have changed by at most tol, or if it gives up.
func (r *Reweighting) Next(slopes, beta, previous []float64, slopeAt func(k int, size float64) float64, tol float64) bool {
	if r.Count >= maxReweightings {
		return false
	}
	var moved, along float64
	for k, b := range beta {
		if b == 0 && previous[k] == 0 {
			continue
		}
		slope := slopeAt(k, math.Abs(b))
		excess := slope - slopes[k] // the objective's derivative in |β_k|
		moved += excess * excess
		along += excess * (math.Abs(b) - math.Abs(previous[k]))
		slopes[k] = slope
	}
	if math.Sqrt(moved) <= tol {
		return false
	}
	r.run++
	if along > 0 || r.Count < PlainReweightings {
		r.run = 0
	}
	for k, b := range beta {
		if b != 0 && r.run > 0 {
			ahead := math.Abs(b) + r.run/(r.run+1)*(math.Abs(b)-math.Abs(previous[k]))
			slopes[k] = slopeAt(k, max(ahead, 0))
		}
	}
	r.Count++
	return true
}
