package selection

import (
	"math"
	"slices"

	"github.com/plsfit/plsfit/internal/base/vec"
)

const (
	// The strong set has at least minStrong columns, or one in strongShare.
	minStrong, strongShare = 256, 32
	// horizon is the share of the present λ to which the gradient is extrapolated.
	horizon = 0.6
)

// chooseStrongSet chooses the columns likeliest to enter during the next batch, given
// that so many points of this one were accepted. A poor choice costs only time.
func (f *follower) chooseStrongSet(accepted int) {
	last := len(f.batch) - 1
	f.strong, f.strongGrad = f.strong[:0], f.strongGrad[:0]
	if accepted <= last {
		f.misses++
	}
	length := max(minStrong, len(f.all)/strongShare, 2*len(f.set.index)) * (4 + f.misses) / 4
	cutoff := math.Inf(-1)
	f.scores = vec.Resize(f.scores, len(f.all))
	if len(f.all)-len(f.set.index) > length {
		f.score(f.scores, min(accepted, last))
		cutoff = f.cutoff(length + len(f.set.index))
	}
	grad := f.grad(min(accepted, last))
	for j, score := range f.scores {
		if !(score <= cutoff) && !f.set.member[j] {
			f.strong, f.strongGrad = append(f.strong, j), append(f.strongGrad, grad[j])
		}
	}
}

// score sets dst to each column's largest |gradient|/λω: at the point of the batch
// where the work resumes, at its last, and further along the line through its last two.
func (f *follower) score(dst []float64, resume int) {
	last := len(f.batch) - 1
	before := max(last-1, 0)
	lambda := f.batch[last].Lambda
	var reach float64
	if step := f.batch[before].Lambda - lambda; step > 0 {
		reach = (1 - horizon) * lambda / step
	}
	ratio := lambda / max(f.batch[resume].Lambda, math.SmallestNonzeroFloat64)
	first, previous, weights := f.grad(resume), f.grad(before), f.Penalty.Weights
	for j, g := range f.grad(last) {
		score := math.Abs(g)
		if ahead := math.Abs(g+reach*(g-previous[j])) * (1 / horizon); ahead > score {
			score = ahead
		}
		if soon := math.Abs(first[j]) * ratio * (1 / horizon); soon > score {
			score = soon
		}
		dst[j] = score / weights[j]
	}
}

// cutoff returns a value that about so many scores exceed, judged from a sample.
func (f *follower) cutoff(count int) float64 {
	const sampleSize = 500
	stride := len(f.scores)/sampleSize | 1
	f.sample = f.sample[:0]
	for j := 0; j < len(f.scores); j += stride {
		f.sample = append(f.sample, f.scores[j])
	}
	slices.Sort(f.sample)
	return f.sample[max(0, len(f.sample)-1-count/stride)]
}
