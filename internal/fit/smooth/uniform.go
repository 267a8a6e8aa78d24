package smooth

import (
	"github.com/plsfit/plsfit/internal/base/vec"
	"github.com/plsfit/plsfit/internal/fit/kernel"
)

// AllAt marks the rows for which every row in the window, or in the group if there is no kernel, has
// the given value of y. wholeGroup marks those whose whole group has it.
func (b *Basis) AllAt(y []float64, value float64, bandwidth []float64) (window, wholeGroup []bool, err error) {
	differs := make([]float64, len(y))
	groupDiffers := make([]bool, max(1, len(b.Groups.Labels)))
	for i, v := range y {
		if v != value {
			differs[i] = 1
			groupDiffers[b.GroupOf(i)] = true
		}
	}
	window, wholeGroup = make([]bool, len(y)), make([]bool, len(y))
	for i := range y {
		wholeGroup[i] = !groupDiffers[b.GroupOf(i)]
	}
	copy(window, wholeGroup)
	if len(b.T) == 0 {
		return window, wholeGroup, nil
	}
	points, err := kernel.NewPoints(b.T, b.GroupOfRow, kernel.Options{Counts: b.Counts, Period: b.Period})
	if err != nil {
		return nil, nil, err
	}
	w, err := points.Smoother(bandwidth)
	if err != nil {
		return nil, nil, err
	}
	w.Profile(vec.Columns(differs, len(y)))
	for i, v := range differs {
		window[i] = y[i] == value && v > -1e-10
	}
	return window, wholeGroup, nil
}
