package smooth

import (
	"cmp"
	"math"
	"slices"

	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/internal/base/vec"
)

func (b *Basis) series() [][]int {
	series := make([][]int, max(1, len(b.Groups.Labels)))
	for i := range b.Mass {
		series[b.GroupOf(i)] = append(series[b.GroupOf(i)], i)
	}
	for k := 0; k < len(series) && b.along != nil; k++ {
		slices.SortStableFunc(series[k], func(i, j int) int { return cmp.Compare(b.along[i], b.along[j]) })
	}
	return series
}

// GroupOf returns the number of a row's group, which is 0 if there are no labels.
func (b *Basis) GroupOf(row int) int {
	if b.GroupOfRow == nil {
		return 0
	}
	return b.GroupOfRow[row]
}

// An Autoregression is the model e_i = Σ_k φ_k·e_{i−k} + η_i for noise along each series,
// with uncorrelated innovations η. F is the matrix for which η = Fe.
type Autoregression struct {
	series [][]int
	phi    []float64
}

// FitAutoregression takes the residuals of a smoother that has so many degrees of freedom.
// Rows count as equally spaced.
//
// The smoother removes the slow part of the noise along with g, about as means over blocks of
// n/df rows would, so its residuals look less correlated than the noise is. That part follows from
// the autoregression itself, and is added back to the covariances in a few rounds.
func (b *Basis) FitAutoregression(residuals []float64, df float64) Autoregression {
	const rounds = 3 // of a fixed-point iteration, whose corrections shrink
	a := Autoregression{series: b.Series()}
	n := float64(len(b.Mass))
	covariance := make([]float64, 1+min(int(10*math.Log10(n)), len(b.Mass)/len(a.series)/4))
	for _, rows := range a.series {
		e := vec.Pick(residuals, rows)
		for lag := range min(len(covariance), len(e)) {
			covariance[lag] += blas.Dot(e[lag:], e[:len(e)-lag])
		}
	}
	variance := a.solveYuleWalker(covariance, n)
	for round := 0; round < rounds && df > 0; round++ {
		block := math.Ceil(n / df)
		restored := slices.Clone(covariance)
		removed := variance * a.SumVariance(int(block)) / block
		for lag := range restored {
			restored[lag] += removed * max(0, 1-float64(lag)/block)
		}
		variance = a.solveYuleWalker(restored, n)
	}
	return a
}

// solveYuleWalker sets φ by the Levinson-Durbin recursion, at the order that BIC prefers for n rows.
// It returns the variance of the innovations, in the covariances' units.
func (a *Autoregression) solveYuleWalker(covariance []float64, n float64) (innovations float64) {
	a.phi = nil
	innovations = covariance[0]
	var phi []float64
	var least float64
	variance := covariance[0]
	for order := 1; order < len(covariance) && variance > 0; order++ {
		partial := covariance[order]
		for k, c := range phi {
			partial -= c * covariance[order-1-k]
		}
		partial /= variance
		next := append(slices.Clone(phi), partial)
		for k := range phi {
			next[k] -= partial * phi[order-2-k]
		}
		phi = next
		variance *= (1 - partial*partial)
		// The first lag is kept on weaker evidence, since the caller expects correlation.
		if score := n*math.Log(variance/covariance[0]) + float64(order-1)*math.Log(n) + 2; score < least {
			a.phi = phi
			least = score
			innovations = variance
		}
	}
	return innovations
}

// Innovations replaces e with Fe.
func (a Autoregression) Innovations(e []float64) {
	for _, rows := range a.series {
		for at := len(rows) - 1; at > 0; at-- {
			for k, c := range a.phi[:min(at, len(a.phi))] {
				e[rows[at]] -= c * e[rows[at-1-k]]
			}
		}
	}
}

// Solve replaces v with F⁻¹v.
func (a Autoregression) Solve(v []float64) {
	for _, rows := range a.series {
		for at, i := range rows {
			for k, c := range a.phi[:min(at, len(a.phi))] {
				v[i] += c * v[rows[at-1-k]]
			}
		}
	}
}

// SolveTrans replaces v with F⁻ᵀv.
func (a Autoregression) SolveTrans(v []float64) {
	for _, rows := range a.series {
		for at := len(rows) - 2; at >= 0; at-- {
			for k, c := range a.phi[:min(len(rows)-1-at, len(a.phi))] {
				v[rows[at]] += c * v[rows[at+1+k]]
			}
		}
	}
}

// response returns the first values of the noise that follows one innovation of 1.
func (a Autoregression) response(length int) []float64 {
	v := make([]float64, length)
	v[0] = 1
	Autoregression{[][]int{vec.Range(0, length)}, a.phi}.Solve(v)
	return v
}

// SumVariance returns the variance of the sum of so many consecutive values, over that of
// as many innovations.
func (a Autoregression) SumVariance(length int) float64 {
	v := vec.Fill(length, 1)
	Autoregression{[][]int{vec.Range(0, length)}, a.phi}.SolveTrans(v)
	return blas.Dot(v, v) / float64(length)
}

// gap returns how many rows it takes for the noise to forget an innovation: the lag
// beyond which its effect is under a twentieth. That is at most a tenth of a series.
func (a Autoregression) gap(rows int) int {
	effect := a.response(2 + rows/len(a.series)/10)
	for lag := len(effect) - 1; lag > 0; lag-- {
		if math.Abs(effect[lag]) >= 0.05 {
			return lag
		}
	}
	return 0
}
