package semipar

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/internal/base/vec"
	"github.com/plsfit/plsfit/internal/fit/family"
)

// Family names the loss. The zero value stands for [Gaussian]. docs/families.md has the method.
type Family string

// The families. Under the second and third, Xβ + g(T) is the log of the odds, or of the mean count.
const (
	Gaussian Family = "gaussian" // squared error
	Binomial Family = "binomial" // for a response of 0 or 1, or a proportion whose weight is its number of trials
	Poisson  Family = "poisson"  // for counts
	Huber    Family = "huber"    // squared error that turns linear for large residuals, so that outliers count for little
)

// loss returns the family's deviance. Without a link that is Huber's, which alone has a scale.
func (name Family) loss(scale float64) family.Family {
	switch name {
	case Binomial:
		return family.Binomial
	case Poisson:
		return family.Poisson
	}
	return family.Huber(scale)
}

// hasLink reports whether the linear predictor is on another scale than the response.
func (name Family) hasLink() bool { return name == Binomial || name == Poisson }

// checkFamily checks the family and the options that it cannot take.
func (o Options) checkFamily() error {
	switch {
	case !slices.Contains([]Family{"", Gaussian, Binomial, Poisson, Huber}, o.Family):
		return fmt.Errorf("unknown family %q: use gaussian, huber, binomial or poisson", string(o.Family))
	case o.HuberScale != 0 && o.Family != Huber:
		return errors.New("a scale belongs to the family huber")
	case !(o.HuberScale >= 0) || math.IsInf(o.HuberScale, 1):
		return fmt.Errorf("the scale is %v: it must be positive and finite", o.HuberScale)
	case o.Solver == ADMM && o.isReweighted():
		return fmt.Errorf("the solver admm is for squared error, and not for the family %s", o.Family)
	case len(o.Effects) > 0 && o.isReweighted():
		return fmt.Errorf("an effect is estimated under squared error, and not by the family %s: the penalty none gives valid intervals for any family", o.Family)
	}
	return nil
}

func (o Options) isReweighted() bool { return o.Family != "" && o.Family != Gaussian }

// checkResponse refuses a y that a family cannot have.
func (d Data) checkResponse(name Family) error {
	if !name.hasLink() {
		return nil
	}
	loss := name.loss(0)
	rule := map[Family]string{Binomial: "it must lie from 0 to 1", Poisson: "a count cannot be negative"}[name]
	if i := slices.IndexFunc(d.Y, func(y float64) bool { return y < loss.Lo || y > loss.Hi }); i >= 0 {
		return fmt.Errorf("%w: the %s response is %v in %s: %s", ErrData, name, d.Y[i], d.describeRow(i), rule)
	}
	if lo, hi := slices.Min(d.Y), slices.Max(d.Y); hi == loss.Lo || lo == loss.Hi {
		return fmt.Errorf("%w: the %s response is %v in every row, so there is nothing to fit", ErrData, name, lo)
	}
	if i := slices.IndexFunc(d.Offset, func(v float64) bool { return math.Abs(v) > 100 }); i >= 0 {
		return fmt.Errorf("%w: the offset is %v in %s: it is added on the scale of the link, so give the logarithm of an exposure", ErrData, d.Offset[i], d.describeRow(i))
	}
	return nil
}

// lessOffset returns the data with the offset taken from y, which is all that it does if there is no link.
func (d Data) lessOffset() Data {
	if d.Offset != nil {
		d.Y = slices.Clone(d.Y)
		blas.Axpy(d.Y, -1, d.Offset)
		d.Offset = nil
	}
	return d
}

// A DownWeighted is a row that Huber's loss counts for little.
type DownWeighted struct {
	Row    int     // its index in [Data]
	Name   string  // as a notice would give it
	Weight float64 // where a row that fits well has 1
}

// setFamily gives m what its family reports in place of squared error's. work is the working problem,
// and e its estimate.
func (f *fitter) setFamily(m *Model, work *fitter, fit linearFit, e estimate) {
	state := fit.state
	m.Deviance = f.Unit * f.deviance(state.Eta())
	m.RSS, m.R2 = m.Deviance, 0
	if state.NullDeviance > 0 {
		m.R2 = 1 - m.Deviance/(f.Unit*state.NullDeviance)
	}
	// Robust errors are built on residuals that have been divided by this.
	residuals := slices.Clone(e.partial)
	fit.profiled.P.Apply(vec.Columns(residuals, f.N))
	m.errorScale = math.Sqrt(work.Unit * blas.Dot(residuals, residuals) / max(1, e.inference.DF))
	if m.Family.hasLink() {
		if m.Sigma = m.errorScale; !m.Robust {
			m.errorScale = 1
		}
		return
	}
	// Huber's estimate has the variance Eψ²/(Eψ′)² for each unit of XᵀX, where ψ is the score.
	var squares float64
	scores, slope := f.huberScores(state)
	weights, meanWeight := make([]float64, f.N), work.Unit/f.Unit
	state.Family.Score(make([]float64, f.N), weights, f.Y, state.Eta(), f.Mass)
	for i := range scores {
		squares += f.Mass[i] * scores[i] * scores[i]
	}
	if m.Sigma, m.errorScale = *f.scale, m.errorScale*meanWeight/slope; !m.Robust {
		m.errorScale = math.Sqrt(work.Unit*squares/max(1, e.inference.DF)) / slope
	}
	const most, little = 10, 0.5
	for _, i := range byDistance(weights, 1)[:min(most, f.N)] {
		if weights[i] < little {
			m.DownWeighted = append(m.DownWeighted, DownWeighted{f.data.callersRow(i), f.data.describeRow(i), weights[i]})
		}
	}
}

// deviance returns that of the response as it was given.
func (f *fitter) deviance(eta []float64) (sum float64) {
	loss := f.loss()
	loss.Deviance(eta, f.Y, eta, f.Mass)
	return max(0, blas.Dot(eta, f.Mass))
}
