package selection

import (
	"math"
	"slices"
)

const (
	// The watch list has at least minWatched columns, or one in watchShare.
	minWatched, watchShare = 256, 32
	// horizon is the share of the present λ at which the gradient is forecast.
	horizon = 0.6
)

// A forecast is the workspace for choosing the watch list.
type forecast struct {
	scores, sample []float64
	widen          int // how many times the list has proved too short
}

// rewatch chooses the columns likeliest to enter during the next batch, given
// that so many points of this one were accepted. A poor choice costs only time.
func (t *tracker) rewatch(accepted int) {
	f, last := &t.forecast, len(t.batch)-1
	t.watched, t.watchGrad = t.watched[:0], t.watchGrad[:0]
	if accepted <= last {
		f.widen++
	}
	length := max(minWatched, len(t.all)/watchShare, 2*len(t.set.index)) * (4 + f.widen) / 4
	cutoff := math.Inf(-1)
	f.scores = resize(f.scores, len(t.all))
	if len(t.all)-len(t.set.index) > length {
		t.score(f.scores, min(accepted, last))
		cutoff = f.cutoff(length + len(t.set.index))
	}
	grad := t.grad(min(accepted, last))
	for j, score := range f.scores {
		if !(score <= cutoff) && !t.set.member[j] {
			t.watched, t.watchGrad = append(t.watched, j), append(t.watchGrad, grad[j])
		}
	}
}

// score sets dst to each column's largest |gradient|/λω: at the point of the batch
// where the work resumes, at its last, and further along the line through its last two.
func (t *tracker) score(dst []float64, resume int) {
	last := len(t.batch) - 1
	before := max(last-1, 0)
	lambda := t.batch[last].Lambda
	var reach float64
	if step := t.batch[before].Lambda - lambda; step > 0 {
		reach = (1 - horizon) * lambda / step
	}
	ratio := lambda / max(t.batch[resume].Lambda, math.SmallestNonzeroFloat64)
	first, previous, weights := t.grad(resume), t.grad(before), t.Penalty.Weights
	for j, g := range t.grad(last) {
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
func (f *forecast) cutoff(count int) float64 {
	const sampleSize = 500
	stride := len(f.scores)/sampleSize | 1
	f.sample = f.sample[:0]
	for j := 0; j < len(f.scores); j += stride {
		f.sample = append(f.sample, f.scores[j])
	}
	slices.Sort(f.sample)
	return f.sample[max(0, len(f.sample)-1-count/stride)]
}
