package main

import (
	"math"

	"github.com/plsfit/plsfit/internal/simulate/workload"
)

// target is the Res that counts as equal accuracy.
const target = 1e-6

// A solution is the non-zero coefficients at one λ.
type solution struct {
	index []int
	coef  []float64
}

// worstResidual returns the largest, along the path, of
//
//	Res = ‖β − soft(β + Xᵀr, λ)‖ / (‖β‖ + ‖r‖),   r = y − Xβ.
//
// Under bounds the soft threshold is moved within them. With a family, X is standardised, and r is y less the fitted means at the best intercept.
// Both r and λ are then divided by the mean of the working weights.
//
// It shares no code with any solver. A path that misses a λ scores +Inf.
func worstResidual(w *workload.Workload, path []solution) float64 {
	if len(path) != len(w.Lambda) {
		return math.Inf(1)
	}
	scales := make([]float64, w.P)
	for j := range scales {
		scales[j] = w.Scale(j)
	}
	var worst float64
	for k, point := range path {
		beta, linear := make([]float64, w.P), make([]float64, w.N)
		for i, j := range point.index {
			beta[j] = point.coef[i] * scales[j]
			w.AddColumn(linear, point.coef[i], j)
		}
		r, unit := residuals(w, linear)
		var squares float64
		for j, b := range beta {
			z := b + w.Dot(j, r)/scales[j]/unit
			next := math.Copysign(max(math.Abs(z)-w.Lambda[k]/unit, 0), z)
			if w.Most > 0 {
				next = min(max(next, 0), w.Most)
			}
			gap := b - next
			squares += gap * gap
		}
		worst = max(worst, math.Sqrt(squares)/(norm(beta)+norm(r)/unit))
	}
	return worst
}

// residuals returns y less the fitted means, and the mean working weight. With a family it
// finds the intercept by Newton's method, in steps of at most 1.
func residuals(w *workload.Workload, linear []float64) (r []float64, unit float64) {
	r = make([]float64, w.N)
	var intercept float64
	for range 100 {
		var score, weight float64
		for i, v := range linear {
			mean, slope := w.Mean(intercept + v)
			r[i] = w.Y[i] - mean
			score += r[i]
			weight += slope
		}
		unit = weight / float64(w.N)
		if w.Family == "" || math.Abs(score/weight) < 1e-13 {
			break
		}
		intercept += max(-1, min(score/weight, 1))
	}
	return r, unit
}

func norm(v []float64) float64 {
	var square float64
	for _, e := range v {
		square += e * e
	}
	return math.Sqrt(square)
}
