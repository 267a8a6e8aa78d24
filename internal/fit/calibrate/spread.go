package calibrate

import (
	"cmp"
	"math"
	"slices"

	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/internal/base/vec"
)

// Prediction stands for it among the variables.
const Prediction = -1

// A Curve is a broken line in one variable, which adds to the logarithm of the spread. It is flat beyond its knots.
type Curve struct {
	Variable int        `json:"variable"`
	Knots    vec.Packed `json:"knots"`
	Logs     vec.Packed `json:"logs"`
}

func (c Curve) at(x float64) float64 {
	left, right, share := vec.Between(c.Knots, x)
	return (1-share)*c.Logs[left] + share*c.Logs[right]
}

// A candidate is a variable in bins.
type candidate struct {
	variable int
	values   []float64
	binOf    []uint8
	counts   []float64
	evidence float64 // that the spread varies along it, as a normal deviate
}

func newCandidate(variable int, values []float64, mostBins int) *candidate {
	const leastPerBin = 40 // whose mean size is right to about an eighth
	binOf, bins := vec.Bins(values, min(mostBins, len(values)/leastPerBin))
	return &candidate{variable: variable, values: values, binOf: binOf, counts: vec.BinSums(binOf, bins, nil)}
}

// fitSpread returns the curves of the spread, and divides the residuals by it. The prediction comes first,
// and then the other variables, strongest first, each on what the earlier ones have left.
func fitSpread(rows Rows, residuals []float64) (curves []Curve) {
	const (
		predictionBins, otherBins = 20, 8
		mostCurves                = 6
	)
	sizes := cappedSizes(residuals)
	try := func(c *candidate, leastEvidence float64) {
		curve := c.test(sizes)
		if !(c.evidence > leastEvidence) {
			return
		}
		curve.Knots = c.knots()
		for i, v := range c.values {
			residuals[i] /= math.Exp(curve.at(v))
		}
		curves, sizes = append(curves, curve), cappedSizes(residuals)
	}
	try(newCandidate(Prediction, rows.Predictions, predictionBins), 2)

	least := math.Sqrt2 * math.Erfcinv(0.04/float64(max(1, len(rows.Variables)))) // one-sided, at 2% in all
	var others []*candidate
	for _, variable := range rows.Variables {
		c := newCandidate(variable, rows.Values(variable), otherBins)
		if c.test(sizes); c.evidence > least {
			others = append(others, c)
		}
	}
	slices.SortStableFunc(others, func(a, b *candidate) int { return cmp.Compare(b.evidence, a.evidence) })
	for k := 0; k < len(others) && len(curves) < mostCurves; k++ {
		try(others[k], least)
	}
	return curves
}

// cappedSizes returns those of some residuals over their mean, so bounded that no outlier can decide a bin.
func cappedSizes(residuals []float64) []float64 {
	const most = 10
	sizes := make([]float64, len(residuals))
	for i, e := range residuals {
		sizes[i] = math.Abs(e)
	}
	bound := most * vec.Sum(sizes) / float64(len(sizes))
	for i, size := range sizes {
		sizes[i] = min(size, bound)
	}
	if total := vec.Sum(sizes); total > 0 {
		blas.Scal(sizes, float64(len(sizes))/total)
	}
	return sizes
}

// test sets the evidence, from the χ² of the bins' mean sizes. It returns their curve, without its knots,
// shrunk towards a constant as by James and Stein.
func (c *candidate) test(sizes []float64) Curve {
	const leastMean = 1e-3 // of a bin whose rows are fitted all but exactly
	variance := blas.Dot(sizes, sizes)/float64(len(sizes)) - 1
	var means []float64
	var chiSquare float64
	for b, sum := range vec.BinSums(c.binOf, len(c.counts), sizes) {
		if c.counts[b] > 0 {
			mean := sum / c.counts[b]
			means = append(means, mean)
			chiSquare += c.counts[b] * (mean - 1) * (mean - 1) / variance
		}
	}
	curve, df := Curve{Variable: c.variable}, float64(len(means)-1)
	c.evidence = 0
	if df == 0 || !(variance > 0) {
		return curve
	}
	c.evidence = (math.Cbrt(chiSquare/df) - 1 + 2/(9*df)) / math.Sqrt(2/(9*df)) // Wilson and Hilferty's
	for _, mean := range means {
		curve.Logs = append(curve.Logs, max(0, 1-df/chiSquare)*math.Log(max(mean, leastMean)))
	}
	return curve
}

// knots returns the mean of each bin that has rows.
func (c *candidate) knots() (knots []float64) {
	means, seen := make([]float64, len(c.counts)), make([]float64, len(c.counts))
	for i, b := range c.binOf { // a running mean stays among its values, and so the knots ascend
		seen[b]++
		means[b] += c.values[i]/seen[b] - means[b]/seen[b]
	}
	for b, mean := range means {
		if seen[b] > 0 {
			knots = append(knots, mean)
		}
	}
	slices.Sort(knots)
	return knots
}

// Unevenness returns the greatest mean size of the residuals in a fifth of the predictions over the least, or
// 1 if chance could explain how they differ.
func Unevenness(predictions, residuals []float64) float64 {
	const leastEvidence = 4
	c := newCandidate(Prediction, predictions, 5)
	curve := c.test(cappedSizes(residuals))
	if !(c.evidence > leastEvidence) {
		return 1
	}
	return math.Exp(slices.Max(curve.Logs) - slices.Min(curve.Logs))
}
