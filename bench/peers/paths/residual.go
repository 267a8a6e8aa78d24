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
// It shares no code with any solver. A path that misses a λ scores +Inf.
func worstResidual(w *workload.Workload, path []solution) float64 {
	if len(path) != len(w.Lambda) {
		return math.Inf(1)
	}
	beta, r := make([][]float64, len(path)), make([][]float64, len(path))
	for k, point := range path {
		beta[k], r[k] = make([]float64, w.P), append([]float64(nil), w.Y...)
		for i, j := range point.index {
			beta[k][j] = point.coef[i]
			w.AddColumn(r[k], -point.coef[i], j)
		}
	}
	gaps := make([]float64, len(path))
	for j := range w.P {
		for k, lambda := range w.Lambda {
			z := beta[k][j] + w.Dot(j, r[k])
			gap := beta[k][j] - math.Copysign(max(math.Abs(z)-lambda, 0), z)
			gaps[k] += gap * gap
		}
	}
	var worst float64
	for k := range path {
		worst = max(worst, math.Sqrt(gaps[k])/(norm(beta[k])+norm(r[k])))
	}
	return worst
}

func norm(v []float64) float64 {
	var square float64
	for _, e := range v {
		square += e * e
	}
	return math.Sqrt(square)
}
