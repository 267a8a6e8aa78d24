package effects

import (
	"math"

	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/internal/base/vec"
	"github.com/plsfit/plsfit/internal/fit/smooth"
)

// leastPropensity bounds the weight of one row at a hundred.
const leastPropensity = 0.01

// Arms holds, for each row, a treatment of 0 or 1, the response, and the predictions of models that did not see the row.
type Arms struct {
	Treated, Y, Mass []float64
	Propensity       []float64
	Means            [2][]float64 // of the response without the treatment, and with it
	// OnTreated asks for the mean effect on the treated rows, and not on all. It needs no Means[1].
	OnTreated bool
}

// Average returns the augmented inverse-probability-weighted estimate of the mean effect, and each row's part
// of its error. It is consistent if either the means or the propensities are right. The weights of each arm
// are scaled to their expected sum.
func (a Arms) Average() (estimate float64, influence []float64) {
	n := len(a.Y)
	target := vec.Fill(n, 1) // the rows that are averaged over
	if a.OnTreated {
		target = a.Treated
	}
	total := blas.Dot(target, a.Mass)

	influence = make([]float64, n)
	for i := range influence {
		treatedMean := a.Y[i]
		if !a.OnTreated {
			treatedMean = a.Means[1][i]
		}
		influence[i] = target[i] * (treatedMean - a.Means[0][i])
	}
	a.addResiduals(influence, 0, -total)
	if !a.OnTreated {
		a.addResiduals(influence, 1, total)
	}
	estimate = blas.Dot(influence, a.Mass) / total
	blas.Axpy(influence, -estimate, target)
	vec.Multiply(influence, a.Mass)
	blas.Scal(influence, 1/total)
	return estimate, influence
}

// addResiduals adds those of an arm, under weights that make it like the target and add up to total.
func (a Arms) addResiduals(dst []float64, arm int, total float64) {
	weights := make([]float64, len(dst))
	for i, treated := range a.Treated {
		if int(treated) != arm {
			continue
		}
		chance := a.Propensity[i]
		if arm == 0 {
			chance = 1 - chance
		}
		weights[i] = 1 / max(chance, leastPropensity)
		if a.OnTreated {
			weights[i] *= max(a.Propensity[i], math.SmallestNonzeroFloat32)
		}
	}
	scale := total / blas.Dot(weights, a.Mass)
	for i, w := range weights {
		dst[i] += scale * w * (a.Y[i] - a.Means[arm][i])
	}
}

// Unmatched returns the share of the rows that are averaged over whose propensity is within a margin of
// a value at which the other arm has no rows like them.
func (a Arms) Unmatched(margin float64) float64 {
	var unmatched, total float64
	for i, chance := range a.Propensity {
		if a.OnTreated && a.Treated[i] == 0 {
			continue
		}
		total += a.Mass[i]
		if chance > 1-margin || chance < margin && !a.OnTreated {
			unmatched += a.Mass[i]
		}
	}
	return unmatched / total
}

// StdError returns that of an estimate, given each row's part of its error. With two clusterings it is at
// least that of either.
func StdError(influence []float64, rows smooth.Rows) float64 {
	if rows.ClusterOf == nil {
		rows.ClusterOf, rows.Clusters = vec.Range(0, len(influence)), len(influence)
	}
	var variance, largest float64
	for _, way := range rows.Ways() {
		sums := make([]float64, way.Clusters)
		for i, c := range way.ClusterOf {
			sums[c] += influence[i]
		}
		count := float64(way.Clusters)
		part := way.Sign * blas.Dot(sums, sums) * count / (count - 1)
		variance += part
		largest = max(largest, part)
	}
	return math.Sqrt(max(variance, largest))
}
