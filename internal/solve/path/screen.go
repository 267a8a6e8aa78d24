package path

import (
	"cmp"
	"math"
	"slices"

	"github.com/plsfit/plsfit/internal/base/vec"
)

// A poor value of these constants costs only time. BenchmarkPath and BenchmarkFamilies in bench measure them.
const (
	// minStrong is the size below which a strong set's product costs less than the solve that it follows.
	minStrong = 256
	// strongShare gives it one column in so many, so that a batch spends about half a pass over X on it.
	strongShare = 32
	// horizon is the share of the present λ to which the gradient is extrapolated.
	horizon = 0.6
	// mostRise keeps a long step in λ from admitting every column.
	mostRise = 1.25
	// LeastAdmitted lets a small working set grow by more than doubling.
	LeastAdmitted = 16
	// mostInBatch is where a product with several vectors is no longer bound by memory.
	mostInBatch = 16
	// batchGradients bounds the elements of a batch's gradients (32 MB).
	batchGradients = 1 << 22
	// batchResiduals bounds those of its residuals, which must stay in the cache during the pass.
	batchResiduals = 1 << 19
	// sampleSize is enough scores to find a cutoff to within a quarter.
	sampleSize = 500
)

// BatchSize returns how many λs may share a pass over an n×p matrix.
func BatchSize(n, p int) int {
	return max(1, min(mostInBatch, batchResiduals/max(n, 1), batchGradients/max(p, 1)))
}

// Rise returns the factor by which a gradient may grow while λ falls from last to next: as much
// as λ shrinks. Admitting the columns that would then enter is the sequential strong rule.
func Rise(last, next float64) float64 {
	if !(next < last) {
		return 1
	}
	return min(last/next, mostRise)
}

// A Violator is a column that breaks the KKT conditions, and by how much.
type Violator struct {
	Column int
	Excess float64
}

// Worst returns the columns to admit to a working set of the given size: the worst first,
// and no more than would double it. It reorders violators.
func Worst(violators []Violator, size int) []int {
	slices.SortStableFunc(violators, func(a, b Violator) int { return cmp.Compare(b.Excess, a.Excess) })
	cols := make([]int, min(len(violators), max(LeastAdmitted, size)))
	for k := range cols {
		cols[k] = violators[k].Column
	}
	return cols
}

// A Gradient is that of the loss on all columns, at the solution for Lambda.
type Gradient struct {
	Lambda float64
	Values []float64
}

// A Screen chooses strong sets: the columns outside the working set that are likeliest to enter
// during the next batch. They are checked after each solve, and the rest only after the batch.
type Screen struct {
	Weights []float64 // of the penalty

	scores, sample []float64
	misses         int // how many batches the strong set has been too small for
}

// Strong returns the next strong set in the space of dst, given that so many solutions of a batch
// were accepted. member marks the working set, which has size columns.
func (s *Screen) Strong(dst []int, batch []Gradient, accepted int, member []bool, size int) []int {
	if accepted < len(batch) {
		s.misses++
	}
	p := len(member)
	length := max(minStrong, p/strongShare, 2*size) * (4 + s.misses) / 4
	cutoff := math.Inf(-1)
	s.scores = vec.Resize(s.scores, p)
	if p-size > length {
		s.score(batch, batch[min(accepted, len(batch)-1)])
		cutoff = s.cutoff(length + size)
	}
	dst = dst[:0]
	for j, score := range s.scores {
		if !(score <= cutoff) && !member[j] {
			dst = append(dst, j)
		}
	}
	return dst
}

// score finds each column's largest |gradient|/λω: at the solution where the work resumes,
// at the last of the batch, and further along the line through its last two.
func (s *Screen) score(batch []Gradient, resume Gradient) {
	last, before := batch[len(batch)-1], batch[max(len(batch)-2, 0)]
	var reach float64
	if step := before.Lambda - last.Lambda; step > 0 {
		reach = (1 - horizon) * last.Lambda / step
	}
	ratio := last.Lambda / max(resume.Lambda, math.SmallestNonzeroFloat64)
	for j, g := range last.Values {
		score := math.Abs(g)
		if ahead := math.Abs(g+reach*(g-before.Values[j])) * (1 / horizon); ahead > score {
			score = ahead
		}
		if soon := math.Abs(resume.Values[j]) * ratio * (1 / horizon); soon > score {
			score = soon
		}
		s.scores[j] = score / s.Weights[j]
	}
}

// cutoff returns a value that about so many scores exceed, judged from a sample.
func (s *Screen) cutoff(count int) float64 {
	stride := len(s.scores)/sampleSize | 1
	s.sample = s.sample[:0]
	for j := 0; j < len(s.scores); j += stride {
		s.sample = append(s.sample, s.scores[j])
	}
	slices.Sort(s.sample)
	return s.sample[max(0, len(s.sample)-1-count/stride)]
}
