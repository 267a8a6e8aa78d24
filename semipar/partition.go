package semipar

import (
	"cmp"
	"fmt"
	"math"
	"math/rand/v2"

	"github.com/plsfit/plsfit/internal/vec"
)

const defaultFolds = 10

// folds returns the rows that each fold holds out, ascending, or nil if the
// criterion is not cross-validation.
func (f *fitter) folds() ([][]int, error) {
	if f.opts.Criterion != CV {
		return nil, nil
	}
	foldOf, count := numberLabels(f.data.Folds)
	if foldOf == nil {
		unitOf, units, name := f.units()
		if count = cmp.Or(f.opts.Folds, min(units, defaultFolds)); count > units {
			return nil, fmt.Errorf("%w: %d folds for %d %s", ErrOption, count, units, name)
		}
		foldOf = vec.Pick(rand.New(rand.NewPCG(f.opts.Seed, 0)).Perm(units), unitOf)
	}
	folds := make([][]int, count)
	for i, place := range foldOf {
		folds[place%count] = append(folds[place%count], i)
	}
	for _, heldOut := range folds {
		if left := f.N - len(heldOut); left < minRows {
			return nil, fmt.Errorf("%w: too few rows: %d folds leave %d to fit, and a fit needs at least %d", ErrData, count, left, minRows)
		}
	}
	return folds, nil
}

// units numbers the sets of rows that must share a fold, and says what they are.
func (f *fitter) units() (unitOf []int, count int, name string) {
	switch b := f.basis; {
	case b.ClusterOf != nil:
		return b.ClusterOf, b.Clusters, "clusters"
	case b.Serial:
		// Long enough that few rows have a neighbour in another block, and short enough that ĝ can bridge it.
		length := max(1, min(int(2*math.Sqrt(float64(f.N))), f.N/cmp.Or(f.opts.Folds, defaultFolds), f.N/len(b.Series())/4))
		unitOf = make([]int, f.N)
		for _, rows := range b.Series() {
			for at, i := range rows {
				unitOf[i] = count + at/length
			}
			count += (len(rows) + length - 1) / length
		}
		return unitOf, count, "blocks"
	case b.CopyOf != nil:
		return b.CopyOf, b.Distinct, "rows"
	}
	return vec.Range(0, f.N), f.N, "rows"
}
