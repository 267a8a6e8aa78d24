package family

import "math"

// Separates reports whether some threshold on x has only responses at the lower bound on one side of it,
// and only responses at the upper bound on the other. Unless it must be strict, any may lie on the threshold.
func (f Family) Separates(y, x []float64, strict bool) bool {
	aboveLo := [2]float64{math.Inf(1), math.Inf(-1)} // the range of x where y is above its lower bound
	belowHi := aboveLo
	gap := math.Inf(1)
	for i := 0; i < len(x) && gap >= 0; i++ { // it only falls
		if y[i] > f.Lo {
			aboveLo = [2]float64{min(aboveLo[0], x[i]), max(aboveLo[1], x[i])}
		}
		if y[i] < f.Hi {
			belowHi = [2]float64{min(belowHi[0], x[i]), max(belowHi[1], x[i])}
		}
		gap = max(aboveLo[0]-belowHi[1], belowHi[0]-aboveLo[1])
	}
	return gap > 0 || gap == 0 && !strict
}
