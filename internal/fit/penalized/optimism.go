package penalized

import (
	"math"

	selection "github.com/plsfit/plsfit/select"
)

// A criterion presumes that a column of noise gains about 1 in deviance. For a response of 0 or 1 that
// fails on few rows in two ways: some 2k rows can be separated by k columns of noise, and the best of
// many columns can buy much of a deviance that is at most 1.39 a row. Either way the chosen model then
// predicts worse than a constant. The constants here were set on simulated samples of 60 to 300 rows,
// and bench's study of small logistic fits measures them again.
const (
	// leastDeviancePerTerm is a floor under the deviance that is scored, so that separating the rows gains nothing.
	leastDeviancePerTerm = 8
	// clearGain, times log p, is a gain for each term that is twice what the best column of noise has.
	clearGain = 4
	// noiseScore, times √log(p/k), is about the mean z of the k best of p columns of noise.
	noiseScore = 0.9 * math.Sqrt2
)

// mayOverfit reports whether the fit counts events that are all 0 or 1.
func (f *Fit) mayOverfit() bool { return f.Rows.Sample.KnowsDispersion() && f.Rows.Sample.IsYesOrNo() }

// floorDeviances raises the score of each point whose deviance is under the floor.
func (f *Fit) floorDeviances() {
	for step, point := range f.Points {
		terms, _ := f.penalizedPart(point)
		if lack := leastDeviancePerTerm*terms - f.scoredDeviance(point); lack > 0 {
			f.Points[step].Score += lack / float64(f.Shape.N)
		}
	}
}

// beatsConstant reports, for each point, whether it should predict better than the top of the path even if
// all its terms owe their place to luck. With the noise's score z√(nv) on each, where v is the variance of
// a response, the deviance on new rows is 2z√(nv)·‖β‖₁ more than that on these. So a doubtful model
// passes only while it is shrunk. A clear gain needs no such bound, which is loose for large coefficients.
func (f *Fit) beatsConstant() []bool {
	passes := make([]bool, len(f.Points))
	top, p := f.Points[0], float64(f.Shape.P)
	rootInformation := math.Sqrt(float64(f.Shape.N) * weightAtMean(f.Rows))
	for step, point := range f.Points {
		terms, norm := f.penalizedPart(point)
		if terms == 0 || f.Penalty.Binds(top) { // as listed values of λ may leave nothing to compare with
			passes[step] = true
			continue
		}
		gain := f.scoredDeviance(top) - f.scoredDeviance(point)
		optimism := 2 * noiseScore * math.Sqrt(math.Log(p/terms)) * rootInformation * norm
		passes[step] = gain > min(optimism, clearGain*math.Log(p)*terms)
	}
	return passes
}

// scoredDeviance returns the deviance that a point's score stands for, before any floor.
func (f *Fit) scoredDeviance(point selection.Point) float64 {
	return float64(f.Shape.N)*point.Score - f.Criterion.Price(f.Shape)*float64(len(point.Index))
}

// penalizedPart returns the number of a point's terms that are penalised, and their ℓ1 norm.
func (f *Fit) penalizedPart(point selection.Point) (terms, norm float64) {
	for k, j := range point.Index {
		if f.Penalty.Weights[j] > 0 {
			terms++
			norm += math.Abs(point.Coef[k])
		}
	}
	return terms, norm
}

// nearlySeparates reports whether a fit with no penalty leaves under 1 of deviance for each term.
// Its estimates are then huge, and their sizes mostly noise.
func (f *Fit) nearlySeparates(point selection.Point) bool {
	terms, _ := f.penalizedPart(point)
	return f.mayOverfit() && f.Rows.Sample.Observations()*point.RSS < terms
}
