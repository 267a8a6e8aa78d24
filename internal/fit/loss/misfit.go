package loss

import (
	"math"

	"github.com/plsfit/plsfit/internal/fit/family"
)

// misfit returns what a criterion makes of a deviance, where for squared error it has log(RSS/n).
// That is minus twice the log-likelihood for each of n observations, at the likeliest dispersion.
func misfit(rows Rows, n int) func(deviance float64) float64 {
	s := rows.Sample
	perRow := float64(rows.Basis.Distinct) / float64(rows.Data.N) / float64(n) // copies are no evidence
	return func(deviance float64) float64 {
		mean := s.Evidence() * perRow * deviance
		switch {
		case rows.Family.Dispersion == family.RobustScale:
			return perRow * deviance / (rows.Parameter.Value * rows.Parameter.Value)
		case !s.KnowsDispersion():
			return math.Log(max(mean, math.SmallestNonzeroFloat64))
		case mean <= 1 || rows.Family.Trials && s.IsYesOrNo():
			return mean
		}
		return 1 + math.Log(mean) // a dispersion over 1, so that overdispersed counts do not select noise
	}
}
