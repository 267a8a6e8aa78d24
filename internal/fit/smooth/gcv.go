package smooth

import (
	"context"
	"math"
	"slices"

	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/internal/base/vec"
	"github.com/plsfit/plsfit/internal/fit/kernel"
)

// generalizedCV chooses the bandwidth for a summary, where no row can be left out.
// For the partial residual r it minimises
//
//	GCV(h) = (‖√D(I−W)r‖²/n) / (1 − tr W/n)²
//
// among the bandwidths that leave enough degrees of freedom. It scores a coarse subset
// of them, and then those around the best. Elements of r beyond the points are scatter
// within cells, which no smoother changes.
func (b *Basis) generalizedCV(ctx context.Context, residual, current []float64) (kernel.Choice, error) {
	const (
		coarse     = 5     // steps of the grid between the first scores, a factor of 1.34
		mostCoarse = 100   // bounds the cost when T has far outliers
		equal      = 1e-13 // scores this near differ by rounding, and the wider bandwidth wins
	)
	choice := kernel.Choice{Bandwidth: current, Ends: []kernel.End{kernel.Inside}}
	if b.IsConstant(0) {
		return choice, nil
	}
	grid := b.bandwidthGrid()
	scores := make([]float64, len(grid))
	scored := make([]bool, len(grid))
	last := len(grid) - 1
	best := last
	lo, hi := 0, last
	for _, stride := range []int{max(coarse, len(grid)/mostCoarse), 1} {
		for k := hi; k >= lo; k-- {
			if scored[k] || k%stride != 0 && k != last {
				continue
			}
			if err := ctx.Err(); err != nil {
				return choice, err
			}
			score, err := b.gcvAt(grid[k], residual)
			if err != nil {
				return choice, err
			}
			scores[k] = score
			scored[k] = true
			if math.IsInf(score, 1) {
				continue
			}
			if score < (1-equal)*scores[best] || k > best && score <= (1+equal)*scores[best] {
				best = k
			}
		}
		lo, hi = max(0, best-stride), min(last, best+stride)
	}
	for k, score := range scores {
		if scored[k] && !math.IsInf(score, 1) {
			choice.Candidates = append(choice.Candidates, kernel.Candidate{Bandwidth: []float64{grid[k]}, Loss: score})
		}
	}
	choice.Bandwidth = []float64{grid[best]}
	switch {
	case best == last:
		choice.Ends[0] = kernel.Widest
	case best == 0 || math.IsInf(scores[best-1], 1):
		choice.Ends[0] = kernel.Narrowest
	}
	return choice, nil
}

// gcvAt returns the score of a bandwidth, which is infinite if it leaves too few degrees of freedom.
func (b *Basis) gcvAt(bandwidth float64, residual []float64) (float64, error) {
	w, err := b.At([]float64{bandwidth})
	if err != nil || w.IndependentDF < b.leastDF() {
		return math.Inf(1), err
	}
	within := residual[len(b.Mass):]
	atPoints := vec.Columns(slices.Clone(residual[:len(b.Mass)]), len(b.Mass))
	squares := b.residualSquares(w, atPoints)[0] + blas.Dot(within, within)
	left := float64(b.N) - w.Trace
	return squares * float64(b.N) / (left * left), nil
}

// bandwidthGrid returns bandwidths 6% apart, up to four times the range of a
// summary's T. They start at the least that its cells allow or, if it is exact, at
// the median gap. If most rows are tied, one more gives the mean at each T.
func (b *Basis) bandwidthGrid() (grid []float64) {
	const step = 1.06
	t := slices.Compact(slices.Clone(b.T[0]))
	narrowest, widest := b.Floor, 4*(t[len(t)-1]-t[0])
	if narrowest == 0 {
		gaps := make([]float64, len(t)-1)
		for k := range gaps {
			gaps[k] = t[k+1] - t[k]
		}
		slices.Sort(gaps)
		narrowest = gaps[len(gaps)/2]
		if b.N/2 >= len(t) {
			grid = append(grid, max(gaps[0]/2, math.SmallestNonzeroFloat64))
		}
	}
	for h := narrowest; h < widest; h = max(step*h, math.Nextafter(h, widest)) {
		grid = append(grid, h)
	}
	return append(grid, max(widest, narrowest))
}
