package infer

import (
	"math"

	"github.com/plsfit/plsfit/internal/fit/profile"
)

// isLarge reports whether the covariance and the band's curves would take a model past
// about 2¹⁸ numbers, or 2.8 MB in a file, and would be a fair part of it.
func (f Fit) isLarge(cells int) bool {
	const most = 1 << 18
	k := len(f.Columns)
	forG := 0.0
	if len(f.Basis.T) > 0 {
		forG = min(float64(len(f.Partial))*float64(2+len(f.Basis.T)), most*7/8)
	}
	return float64(k)*(float64(k+1)/2+2*float64(cells))+forG > most
}

// round drops the digits that no interval depends on, so that the rest compress well. It
// keeps the diagonal of V. A value goes up or down to a multiple of a power of two, with
// the chances that leave its expectation unchanged. Errors are then independent, and do not
// add up over the many terms of dᵀVd + 2dᵀc(t): they change a variance by about 0.1%.
//
// partial holds the variance that each coefficient would have if the others were known.
func (u *Uncertainty) round(partial []float64) {
	const relative = 0x1p-8 // the step, as a share of a deviation; it gives that 0.1%
	k := len(partial)
	noise := make([]float64, 1<<16+1)
	profile.WhiteNoise(noise)
	draw := 0
	round := func(x, step float64) float64 {
		draw++
		if !(step > 0x1p-52*math.Abs(x) && step < math.MaxFloat64) {
			return x
		}
		step = math.Float64frombits(math.Float64bits(step) &^ (1<<52 - 1))
		return math.Floor(x/step+0.5+noise[draw%len(noise)]/math.Sqrt(12)) * step
	}
	deviations := make([]float64, k)
	for j := range deviations {
		deviations[j] = min(u.Deviation(j), math.Sqrt(max(0, partial[j])))
	}
	for j, s := range deviations {
		col := u.Covariance.Col(j)
		for i := j + 1; i < k; i++ {
			col[i] = round(col[i], relative*s*deviations[i])
			u.Covariance.Col(i)[j] = col[i]
		}
	}
	u.Rounded = true

	// A cell of mass M has noise of variance M in its sum. An error in a sum for m_j(t) enters
	// the variance through V_jj, and one in a sum for c_j(t) through d_j.
	for j, curve := range u.BetaEffect {
		step := 16 * relative / (math.Sqrt(float64(k)) * u.Deviation(j%k))
		if j >= k {
			step = relative * deviations[j-k]
		}
		u.BetaEffect[j] = curve.MapSums(func(sum, mass float64) float64 { return round(sum, step*math.Sqrt(mass)) })
	}
}
