// Package copies finds rows that repeat others, as in a bootstrap resample or a file
// that was appended to itself. A copy is no new observation: cross-validation that
// leaves out a row but keeps its copy rewards a fit for reproducing the noise.
package copies

import (
	"hash/maphash"
	"math"
	"math/bits"
	"slices"

	"github.com/plsfit/plsfit/internal/solve/design"
	"github.com/plsfit/plsfit/mat"
)

// Rows is a data set. X may have no columns.
type Rows struct {
	X      mat.Design
	Y      []float64
	T      [][]float64
	Labels [][]string
}

// Find numbers the distinct rows in order of appearance, and returns each row's number
// and how many there are. The numbers are nil if no rows are equal, or if they are
// equal by chance, as independent rows of discrete values are.
func (r Rows) Find() (numbers []int, distinct int) {
	n, p := r.X.Dims()
	// The response tells most data's rows apart, or else a few columns do, and spare a pass over X.
	response := r.withResponse(make([]uint64, n))
	if _, count := number(response); count == n {
		return nil, n
	}
	const few = 4
	sample := r.hashPredictors(max(1, p/few))
	if _, count := number(r.withResponse(sample)); count == n {
		return nil, n
	}
	predictors := r.hashPredictors(1)
	numbers, distinct = number(r.withResponse(predictors))
	if distinct == n || distinct < 3 || byChance(numbers, distinct, predictors, response) {
		return nil, n
	}
	return numbers, distinct
}

// byChance reports whether the equal rows are no more than independent rows would have.
func byChance(numbers []int, distinct int, predictors, response []uint64) bool {
	// A response of few values that its predictors all but determine also looks dependent.
	// It shows itself by far more repeats than resampling makes.
	const (
		discreteShare = 0.05 // of the pairs of different rows, which share their response
		manyRepeats   = 4    // a bootstrap makes 1.6
	)
	n := float64(len(numbers))
	p := pairs{
		all:            n * (n - 1) / 2,
		both:           equalPairs(numbers, distinct, nil),
		samePredictors: hashedPairs(predictors, nil),
		sameResponse:   hashedPairs(response, nil),
	}
	isDiscrete := p.sameResponse-p.both > discreteShare*p.neither()
	return p.lookIndependent() || isDiscrete && len(numbers) > manyRepeats*distinct
}

// IsTable reports whether rows with the given counts are a frequency table: written out, they would be
// equal by chance. That takes rows with the same predictors and different responses: many such rows, or
// a few with large counts. A few rows of indicators are a table even if those decide the response. tidy
// tells that no two rows are equal, as some would be in a survey of discrete predictors.
func (r Rows) IsTable(counts []float64) (table, tidy bool) {
	const leastResponses = 4.0 / 3 // for each pattern of predictors; a survey's ties give barely over 1
	const fewRows = 20             // fewer than any survey has
	predictors, none := r.hashPredictors(1), make([]uint64, len(counts))
	_, patterns := number(predictors)
	numbers, distinct := number(r.withResponse(predictors))
	p := pairs{
		all:            hashedPairs(none, counts),
		both:           equalPairs(numbers, distinct, counts),
		samePredictors: hashedPairs(predictors, counts),
		sameResponse:   hashedPairs(r.withResponse(none), counts),
	}
	// A strong effect makes the pairs look dependent, as copies do.
	crossed := float64(distinct) >= leastResponses*float64(patterns)
	isMixed := p.samePredictors > p.both
	isSmallTable := distinct <= fewRows && (isMixed || r.hasOnlyIndicators())
	return isSmallTable || isMixed && (crossed || p.lookIndependent()), distinct == len(counts)
}

// hasOnlyIndicators reports whether the rows have no T, and only zeros and ones in X.
func (r Rows) hasOnlyIndicators() bool {
	_, p := r.X.Dims()
	for j := range p {
		_, values := design.Entries(r.X, j)
		if slices.ContainsFunc(values, func(v float64) bool { return v != 0 && v != 1 }) {
			return false
		}
	}
	return len(r.T) == 0
}

// pairs counts all the pairs of rows, and those that have the same predictors, the same response, or both.
type pairs struct{ all, samePredictors, sameResponse, both float64 }

func (p pairs) neither() float64 { return p.all - p.samePredictors - p.sameResponse + p.both }

// lookIndependent judges the odds ratio of the 2×2 table. Among independent rows, equal predictors make
// an equal response only somewhat likelier. Among copies they make it all but certain.
func (p pairs) lookIndependent() bool {
	const mostOddsRatio = 20
	return p.both*p.neither() <= mostOddsRatio*(p.samePredictors-p.both)*(p.sameResponse-p.both)
}

func hashedPairs(hashes []uint64, counts []float64) float64 {
	numbers, distinct := number(hashes)
	return equalPairs(numbers, distinct, counts)
}

// equalPairs counts the pairs of rows that have the same number. Each row stands so many times, or once
// if counts is nil.
func equalPairs(numbers []int, distinct int, counts []float64) (pairs float64) {
	seen := make([]float64, distinct)
	for i, k := range numbers {
		count := 1.0
		if counts != nil {
			count = counts[i]
		}
		pairs += count * (seen[k] + (count-1)/2)
		seen[k] += count
	}
	return pairs
}

// hashPredictors hashes each row's T, its labels, and every stride-th column of X.
func (r Rows) hashPredictors(stride int) []uint64 {
	n, p := r.X.Dims()
	hashes := make([]uint64, n)
	for j := 0; j < p; j += stride {
		rows, values := design.Entries(r.X, j)
		addColumn(hashes, j, rows, values)
	}
	for k, t := range r.T {
		addColumn(hashes, p+k, nil, t)
	}
	seed := maphash.MakeSeed()
	for _, labels := range r.Labels {
		for i, label := range labels {
			hashes[i] = mix(hashes[i] ^ maphash.String(seed, label))
		}
	}
	return hashes
}

func (r Rows) withResponse(hashes []uint64) []uint64 {
	hashes = slices.Clone(hashes)
	addColumn(hashes, -1, nil, r.Y)
	return hashes
}

// addColumn adds a column's values to their rows' hashes. Nil rows stand for all.
// A zero adds nothing, so it does not matter whether it is stored.
func addColumn(hashes []uint64, column int, rows []int32, values []float64) {
	salt := mix(uint64(column + 2))
	for i, v := range values {
		if rows != nil {
			i = int(rows[i])
		}
		if v != 0 {
			hashes[i] += mix(math.Float64bits(v) ^ salt)
		}
	}
}

// mix is a bijection in which each bit of x changes about half the bits of the result.
func mix(x uint64) uint64 {
	const odd = 0x9e3779b97f4a7c15
	x = (x ^ x>>32) * odd
	x = (x ^ x>>29) * odd
	return x ^ x>>32
}

// number gives equal hashes equal numbers, in order of appearance. Its open-addressed
// table is several times as fast as a map, and every fit pays for it.
func number(hashes []uint64) (numbers []int, distinct int) {
	mask := 1<<bits.Len(uint(len(hashes)+len(hashes)/2)) - 1
	firstRow := make([]int32, mask+1) // plus one, so that zero is an empty slot
	numbers = make([]int, len(hashes))
	for i, h := range hashes {
		slot := int(h & uint64(mask))
		for firstRow[slot] != 0 && hashes[firstRow[slot]-1] != h {
			slot = (slot + 1) & mask
		}
		if first := firstRow[slot]; first != 0 {
			numbers[i] = numbers[first-1]
		} else {
			firstRow[slot] = int32(i + 1)
			numbers[i] = distinct
			distinct++
		}
	}
	return numbers, distinct
}
