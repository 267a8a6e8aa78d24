package terms

import (
	"math"
	"slices"

	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/internal/base/vec"
	"github.com/plsfit/plsfit/internal/fit/family"
	"github.com/plsfit/plsfit/internal/fit/loss"
)

// Working is the weighted least-squares problem of a loss at some linear predictor.
type Working struct {
	Response []float64 // η + u/w, less any offset
	Mass     []float64 // w times the rows' own, over Unit, so that it averages 1
	Unit     float64
	// scoreRatio is Σu²/Σw, which estimates the dispersion without dividing by any small weight.
	scoreRatio float64
}

// Linearize returns the working problem for a response at eta, which leaves out the offset.
func Linearize(rows loss.Rows, y, eta []float64) Working {
	const longestResidual = 1e4 // on a link's scale; a floor under the weights keeps u/w within it
	n, own := len(y), rows.Data.Mass
	w := Working{Response: make([]float64, n), Mass: make([]float64, n)}
	rows.Loss().Score(w.Response, w.Mass, y, withOffset(rows, eta), own)
	for i, score := range w.Response {
		if rows.Family.HasLink() {
			w.Mass[i] = max(w.Mass[i], math.Abs(score)/longestResidual, math.SmallestNonzeroFloat32)
		}
		w.scoreRatio += own[i] * score * score
		w.Response[i] = eta[i] + score/w.Mass[i]
	}
	vec.Multiply(w.Mass, own)
	w.Unit = vec.Sum(w.Mass) / float64(n)
	w.scoreRatio /= w.Unit * float64(n)
	blas.Scal(w.Mass, 1/w.Unit)
	return w
}

func withOffset(rows loss.Rows, eta []float64) []float64 {
	whole := slices.Clone(eta)
	if offset := rows.Sample.Offset; offset != nil {
		blas.Axpy(whole, 1, offset)
	}
	return whole
}

// variance returns that of the working noise in a row of unit mass, if a fit leaves so many degrees of freedom.
// It is zero under squared error, whose residuals tell it.
func (w Working) variance(rows loss.Rows, df float64) float64 {
	s := rows.Sample
	estimated := w.scoreRatio / w.Unit * float64(len(w.Mass)) / max(1, df)
	switch {
	case rows.Family.Quadratic:
		return 0
	case !s.KnowsDispersion():
		return estimated
	}
	known := 1 / (s.Evidence() * w.Unit)
	if rows.Family.Trials && s.IsYesOrNo() {
		return known
	}
	return max(known, estimated)
}

// startingEta returns a linear predictor from which reweighting can start. Under a link each row's mean is
// halfway between its response and the overall rate, so that no first step is far too long.
func startingEta(rows loss.Rows) []float64 {
	data, f := rows.Data, rows.Family
	if !f.HasLink() {
		return vec.Fill(data.N, family.Median(data.Y, data.Mass))
	}
	offset := rows.Sample.Offset
	if offset == nil {
		offset = make([]float64, data.N)
	}
	level := f.Link.Eta(data.YScale.Mean) - blas.Dot(offset, data.Mass)/float64(data.N)
	eta := make([]float64, data.N)
	for i, y := range data.Y {
		mean := f.Link.Mean(min(max(level+offset[i], -farOut), farOut))
		eta[i] = f.Link.Eta((mean+y)/2) - offset[i]
	}
	return eta
}

// farOut is an η beyond which a probability would round to 1.
const farOut = 30

// moveTowards takes eta to a fit, and returns the weighted root mean square of the change. Under a link no
// row moves so far that its quadratic says nothing.
func moveTowards(eta, fit, mass []float64, hasLink bool) float64 {
	const longestStep = 3
	var squares float64
	for i, to := range fit {
		step := to - eta[i]
		if hasLink {
			step = min(max(step, -longestStep), longestStep)
		}
		eta[i] += step
		squares += mass[i] * step * step
	}
	return math.Sqrt(squares / float64(len(eta)))
}
