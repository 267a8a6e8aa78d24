package table

import (
	"math"

	"github.com/plsfit/plsfit/internal/fit/family"
	"github.com/plsfit/plsfit/internal/fit/infer"
	"github.com/plsfit/plsfit/semipar"
)

// An adjuster gives a model's predictions what only the cells of their rows can tell.
type adjuster struct {
	link         *family.Link
	isCalibrated bool
	quantile     float64 // zero if there are no intervals
}

func newAdjuster(m *semipar.Model, level float64) adjuster {
	a := adjuster{link: family.Of(m.Family).Link, isCalibrated: m.Calibrated()}
	if 0 < level && level < 1 && m.ResidualDF > 0 {
		a.quantile = infer.StudentQuantile(level, m.ResidualDF)
	}
	return a
}

// adjust takes a prediction and its parts, which may be nil. variance is that of the effects of the row's unknown
// levels. A row of no exposure was predicted at an offset of zero, which has the last part.
func (a *adjuster) adjust(p *semipar.Prediction, parts []float64, variance float64, isUnexposed bool) {
	switch {
	case p.Err != nil:
	case isUnexposed && a.link == family.Identity:
		*p = semipar.Prediction{Err: semipar.ErrNotFinite}
	case isUnexposed:
		*p = semipar.Prediction{Linear: math.Inf(-1), Smooth: p.Smooth}
		if len(parts) > 0 {
			parts[len(parts)-1] = math.Inf(-1)
		}
	case variance > 0 && a.quantile > 0:
		a.widen(p, a.quantile*math.Sqrt(variance))
	}
}

// widen adds to an interval the half-width of an independent error, on the link's scale.
func (a *adjuster) widen(p *semipar.Prediction, further float64) {
	if a.isCalibrated { // whose intervals are not symmetric
		middle := p.Lower/2 + p.Upper/2
		half := math.Hypot(p.Upper-middle, further)
		if p.Lower != 0 { // which would be the response's own bound
			p.Lower = middle - half
		}
		p.Upper = middle + half
		return
	}
	eta := p.Linear + p.Smooth
	half := math.Hypot(min(a.link.Eta(p.Upper)-eta, eta-a.link.Eta(p.Lower)), further)
	p.Lower, p.Upper = a.link.Mean(eta-half), a.link.Mean(eta+half)
}
