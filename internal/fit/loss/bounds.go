package loss

import (
	"fmt"
	"math"
	"slices"

	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/internal/base/fault"
	"github.com/plsfit/plsfit/internal/base/vec"
	"github.com/plsfit/plsfit/internal/fit/family"
)

// offBounds returns responses and weights for which g is finite, and the rows in which they differ.
//
// Those rows lie in a window or a group whose responses are all on one bound. If a group's such rows
// would have E events at the overall rate, each gets 1/(1 + 2E) of that rate. That is the posterior
// mean under a gamma prior of shape ½, centred on the overall rate. The rows of a whole such group say
// nothing of β, and get next to no weight.
func offBounds(rows Rows, bandwidth []float64) (y, mass []float64, atBound []int, err error) {
	const negligible = 1e-9 // far below the tolerance, and far above rounding
	data, basis := rows.Data, rows.Basis
	if !rows.Family.HasLink() || len(basis.T)+len(basis.Labels) == 0 {
		return data.Y, data.Mass, nil, nil
	}
	y, mass = slices.Clone(data.Y), slices.Clone(data.Mass)
	for _, bound := range []float64{rows.Family.Lo, rows.Family.Hi} {
		if !slices.Contains(data.Y, bound) {
			continue
		}
		window, wholeGroup, err := basis.AllAt(data.Y, bound, bandwidth)
		if err != nil {
			return nil, nil, nil, fmt.Errorf("%w: %w", fault.ErrData, err)
		}
		distance, events := expectedDistance(rows, bound), eventsPerUnit(rows)
		expected := make([]float64, max(1, len(basis.Groups.Labels)))
		for i, isAtBound := range window {
			if isAtBound {
				expected[basis.GroupOf(i)] += events * data.Mass[i] * math.Abs(distance[i])
			}
		}
		for i, isAtBound := range window {
			if isAtBound {
				y[i] = bound + distance[i]/(1+2*expected[basis.GroupOf(i)])
				atBound = append(atBound, i)
			}
			if wholeGroup[i] {
				mass[i] *= negligible
			}
		}
	}
	slices.Sort(atBound)
	return y, mass, atBound, nil
}

// expectedDistance returns how far each response would be from a bound at the overall rate, for its exposure.
func expectedDistance(rows Rows, bound float64) []float64 {
	data := rows.Data
	exposure := vec.Fill(data.N, 1)
	if rows.Family.Link == family.Log {
		for i, offset := range rows.Sample.Offset {
			exposure[i] = math.Exp(offset)
		}
	}
	total := blas.Dot(data.Y, data.Mass) - bound*float64(data.N)
	blas.Scal(exposure, total/blas.Dot(exposure, data.Mass))
	return exposure
}

// eventsPerUnit returns the events in a response of 1, in a row of the mean weight. If the response
// may have any units, its least positive value stands for one event.
func eventsPerUnit(rows Rows) float64 {
	if rows.Family.Trials || rows.Sample.KnowsDispersion() {
		return rows.Sample.Observations()
	}
	least := math.Inf(1)
	for _, y := range rows.Data.Y {
		if y > 0 {
			least = min(least, y)
		}
	}
	if rows.Sample.CountsInFull() {
		return rows.Sample.Observations() / least
	}
	return 1 / least
}
