package main

import (
	"math"
	"slices"

	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/internal/base/vec"
)

// relativeError returns ‖v − reference‖ / ‖reference‖, with 0/0 as 0.
func relativeError(v, reference []float64) float64 {
	diff := slices.Clone(v)
	blas.Axpy(diff, -1, reference)
	distance := blas.Nrm2(diff)
	if distance == 0 {
		return 0
	}
	return distance / blas.Nrm2(reference)
}

// nnz returns the paper's NNZ: the fewest coefficients that hold 99.9% of ‖β‖₁.
func nnz(beta []float64) int {
	sizes := make([]float64, len(beta))
	var total float64
	for j, b := range beta {
		sizes[j] = math.Abs(b)
		total += sizes[j]
	}
	slices.Sort(sizes)
	k := 0
	for held := 0.0; held < 0.999*total; k++ {
		held += sizes[len(sizes)-1-k]
	}
	return k
}

// meanSD returns the mean and the sample standard deviation, which is 0 for one value.
func meanSD(v []float64) (mean, sd float64) {
	mean = vec.Sum(v) / float64(len(v))
	for _, x := range v {
		sd += (x - mean) * (x - mean)
	}
	return mean, math.Sqrt(sd / float64(max(len(v)-1, 1)))
}

// quantile interpolates between the order statistics.
func quantile(sorted []float64, q float64) float64 {
	whole, part := math.Modf(q * float64(len(sorted)-1))
	i := int(whole)
	return sorted[i] + part*(sorted[min(i+1, len(sorted)-1)]-sorted[i])
}

// collect applies f to each item.
func collect[T, U any](items []T, f func(T) U) []U {
	out := make([]U, len(items))
	for i, item := range items {
		out[i] = f(item)
	}
	return out
}
