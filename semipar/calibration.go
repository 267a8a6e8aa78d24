package semipar

import (
	"cmp"
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/internal/base/vec"
	"github.com/plsfit/plsfit/internal/fit/calibrate"
	"github.com/plsfit/plsfit/internal/fit/estimate"
	"github.com/plsfit/plsfit/internal/fit/sample"
	"github.com/plsfit/plsfit/internal/solve/design"
)

// Calibrated tells whether the prediction intervals come from held-out residuals: see [Options.Calibrate].
func (m *Model) Calibrated() bool { return m.calibration != nil }

// setCalibration calibrates on the leave-one-out residuals, each of which is the row's own over one less its
// leverage. Those take the selection as given. So if there were folds, and their error is the greater, the
// residuals are scaled up to it.
func (m *Model) setCalibration(ctx context.Context, s *sample.Sample, e estimate.Result) {
	const (
		mostLeverage = 0.9 // beyond which its estimate is too rough to divide by
		manyRows     = 200 // so that a new response is under all of theirs only once in as many
	)
	misfits, leverages := e.Misfits(s.Y), e.Leverages(ctx)
	kept := calibrationRows(len(misfits))
	rows := calibrate.Rows{
		Variables: m.spreadVariables(),
		Values:    func(variable int) []float64 { return vec.Pick(m.variableValues(s, variable), kept) },
		DF:        m.ResidualDF,
		Leverage:  vec.Sum(leverages) / float64(len(leverages)),
	}
	for _, i := range kept {
		heldOut := misfits[i] / (1 - min(leverages[i], mostLeverage))
		rows.Predictions = append(rows.Predictions, calibrate.Fitted(s.Scaled.YScale, s.Y[i], misfits[i]))
		rows.Residuals = append(rows.Residuals, heldOut*math.Sqrt(s.Scaled.Mass[i]))
	}
	size := blas.Nrm2(rows.Residuals) / math.Sqrt(float64(len(kept)))
	isWide := rowsPerCandidate*m.Columns > m.Rows
	if isWide && m.Folds > 0 && m.Family == Gaussian && size > 0 {
		blas.Scal(rows.Residuals, max(1, math.Sqrt(cmp.Or(m.HeldOutError, m.Path[m.Chosen].Score))/size))
	}
	m.calibration = calibrate.New(rows)
	m.calibration.NotNegative = s.YMin >= 0 && m.Rows >= manyRows
}

// rowsPerCandidate is the fewest rows to a column at which selection takes next to nothing from the residuals.
const rowsPerCandidate = 20

// calibrationRows returns all of so many rows, or a fixed random sample of them if they are more than enough.
func calibrationRows(n int) (rows []int) {
	const enough = 20_000 // to place each end of a 95% interval to within a thousandth in coverage
	random := rand.New(rand.NewPCG(1, 1))
	for i := range n {
		if n <= enough || random.IntN(n) < enough {
			rows = append(rows, i)
		}
	}
	return rows
}

// spreadVariables lists those along which the spread may vary. The terms are numbered first, and then the places
// of a point of T. Of many, the numbers in g and the largest terms are taken.
func (m *Model) spreadVariables() []int {
	const most = 60
	var numbers, indicators []int
	for place := range m.TMin {
		isLevel := func(t SmoothTerm) bool {
			return t.Kind == ShrunkFactor && slices.Contains(t.Variables[0].Places, place)
		}
		if slices.ContainsFunc(m.SmoothTerms, isLevel) {
			indicators = append(indicators, len(m.Terms)+place)
		} else {
			numbers = append(numbers, len(m.Terms)+place)
		}
	}
	var sizes []float64
	for _, term := range m.Terms {
		sizes = append(sizes, term.Standardized)
	}
	all := slices.Concat(numbers, vec.ByDistance(sizes, 0), indicators)
	return all[:min(most, len(all))]
}

// variableValues returns one of the spreadVariables on the rows, only to be read.
func (m *Model) variableValues(s *sample.Sample, variable int) []float64 {
	place := variable - len(m.Terms)
	switch {
	case place < 0:
		return design.Dense(s.X, m.Terms[variable].Column)
	case place < len(s.T):
		return s.T[place]
	}
	return design.Dense(s.X, m.Curved[place-len(s.T)].Column)
}

// calibratedBounds returns how far a new response may lie below and above a prediction, which leaves out any
// offset. own is the variance of the row's noise and meanVariance that of its prediction, each over the
// variance of a row of the mean weight.
func (m *Model) calibratedBounds(level, prediction float64, x, t []float64, own, meanVariance float64) (lower, upper float64) {
	lower, upper = m.calibration.Bounds(level, prediction, func(variable int) float64 {
		if variable < len(m.Terms) {
			return x[variable]
		}
		return t[variable-len(m.Terms)]
	})
	typical := m.calibration.Leverage
	factor := math.Sqrt((own + max(meanVariance, typical)) / (1 + typical))
	lower, upper = factor*lower, factor*upper
	if m.calibration.NotNegative && !m.HasOffset && prediction+upper > 0 {
		lower = max(lower, min(-prediction, 0)) // but it keeps a prediction that is negative
	}
	return lower, upper
}
