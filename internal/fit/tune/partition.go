package tune

import (
	"cmp"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/plsfit/plsfit/internal/base/fault"
	"github.com/plsfit/plsfit/internal/base/vec"
	"github.com/plsfit/plsfit/internal/fit/plan"
	"github.com/plsfit/plsfit/internal/fit/sample"
	"github.com/plsfit/plsfit/internal/fit/smooth"
	"github.com/plsfit/plsfit/prox"
)

// A Fold is the rows that one fit of cross-validation holds out.
type Fold struct {
	Rows []int // ascending
	// Repeats says how many observations of each row are held out, in a frequency table. Nil stands for all.
	Repeats []float64
}

// kept returns the rows that are left to fit, and their weights if the sample has any.
func (f Fold) kept(s *sample.Sample) (rows []int, weights []float64) {
	for i := range s.Y {
		at, isHeld := slices.BinarySearch(f.Rows, i)
		if isHeld && (f.Repeats == nil || f.Repeats[at] == s.Weights[i]) {
			continue
		}
		rows = append(rows, i)
		switch {
		case isHeld:
			weights = append(weights, s.Weights[i]-f.Repeats[at])
		case s.Weights != nil:
			weights = append(weights, s.Weights[i])
		}
	}
	return rows, weights
}

// mass returns the weights of what is held out, on the sample's scale.
func (f Fold) mass(s *sample.Sample) []float64 {
	mass := vec.Pick(s.Scaled.Mass, f.Rows)
	for k, repeats := range f.Repeats {
		mass[k] = repeats / s.Scaled.Unit
	}
	return mass
}

// Partition deals the rows to folds, unless the data have their own.
func Partition(s *sample.Sample, p plan.Plan) ([]Fold, error) {
	wanted := cmp.Or(p.Folds.Count, defaultFolds(s, p.Auto))
	foldOf, count := sample.NumberLabels(s.Folds)
	if foldOf == nil {
		if folds := dealRepeats(s, wanted, p.Folds.Seed); folds != nil {
			return folds, nil
		}
		unitOf, units, name, err := unitsOf(s, wanted)
		if err != nil {
			return nil, err
		}
		if p.Folds.Count > units {
			return nil, fmt.Errorf("%w: %d folds for %d %s", fault.ErrOption, p.Folds.Count, units, name)
		}
		places := rand.New(rand.NewPCG(p.Folds.Seed, 0)).Perm(units)
		if p.Family.Trials {
			stratify(places, unitOf, s.Y)
		}
		foldOf, count = vec.Pick(places, unitOf), min(wanted, units)
	}
	if count == 1 {
		return nil, fmt.Errorf("%w: all rows are in one fold, and cross-validation needs at least two", fault.ErrData)
	}
	folds := make([]Fold, count)
	for i, place := range foldOf {
		fold := &folds[place%count]
		fold.Rows = append(fold.Rows, i)
	}
	for _, fold := range folds {
		if left := len(s.Y) - len(fold.Rows); left < sample.MinRows {
			return nil, fmt.Errorf("%w: too few rows: %d folds leave %d to fit, and a fit needs at least %d",
				fault.ErrData, count, left, sample.MinRows)
		}
	}
	return folds, nil
}

// defaultFolds returns 10, but for Auto on so many rows that fewer serve as well.
func defaultFolds(s *sample.Sample, auto bool) int {
	const (
		many          = 1000
		veryMany      = 20_000
		rowsPerColumn = 100 // from which leaving a third out hardly changes the best λ
	)
	switch n, p := s.X.Dims(); {
	case auto && n > min(veryMany, max(many, rowsPerColumn*p)):
		return 3
	case auto && n > many:
		return 5
	}
	return 10
}

// dealRepeats deals the observations of a frequency table as if its rows were written out. To hold out
// a whole row would leave its twin with the other response to predict it. It returns nil for other rows,
// and for a table of so few observations that some fold would be too small.
func dealRepeats(s *sample.Sample, count int, seed uint64) (folds []Fold) {
	const mostFolds = 1000 // each has a count for every row
	if s.Counting != sample.Repeats || s.Dependence.IsDependent() || count > mostFolds {
		return nil
	}
	for _, repeats := range smooth.DealRepeats(s.Weights, count, seed) {
		rows := prox.Active(nil, repeats)
		fold := Fold{rows, vec.Pick(repeats, rows)}
		if kept, _ := fold.kept(s); len(rows) == 0 || len(kept) < sample.MinRows {
			return nil
		}
		folds = append(folds, fold)
	}
	return folds
}

// unitsOf numbers the sets of rows that must share one of so many folds, and says what they are.
func unitsOf(s *sample.Sample, folds int) (unitOf []int, count int, name string, err error) {
	switch d := s.Dependence; {
	case d.ClusterOf != nil:
		return d.ClusterOf, d.Clusters, "clusters", nil
	case d.Serial:
		basis, err := s.Basis(plan.LocalMean)
		if err != nil {
			return nil, 0, "", err
		}
		unitOf, count = blocksOf(basis.Series(), len(s.Y), folds)
		return unitOf, count, "blocks", nil
	case d.CopyOf != nil:
		return d.CopyOf, d.Distinct, "rows", nil
	}
	return vec.Range(0, len(s.Y)), len(s.Y), "rows", nil
}

// blocksOf cuts the series of n rows into blocks. They are long enough that few rows have a neighbour
// in another block, and short enough that ĝ can bridge one.
func blocksOf(series [][]int, n, folds int) (blockOf []int, count int) {
	length := max(1, min(int(2*math.Sqrt(float64(n))), n/folds, n/len(series)/4))
	blockOf = make([]int, n)
	for _, rows := range series {
		for at, i := range rows {
			blockOf[i] = count + at/length
		}
		count += (len(rows) + length - 1) / length
	}
	return blockOf, count
}

// stratify reorders the units' places by their totals of y, so that each fold gets its share of the events.
func stratify(places, unitOf []int, y []float64) {
	events, order := make([]float64, len(places)), make([]int, len(places))
	for i, unit := range unitOf {
		events[unit] += y[i]
	}
	for unit, place := range places {
		order[place] = unit
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(events[a], events[b]) })
	for place, unit := range order {
		places[unit] = place
	}
}
