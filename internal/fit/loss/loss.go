// Package loss estimates β at one smoother, under any family. Squared error is solved as it stands,
// and every other loss by reweighting. The stages above see only a [Problem] and its [Working] form.
package loss

import (
	"context"
	"slices"

	"github.com/plsfit/plsfit/internal/fit/family"
	"github.com/plsfit/plsfit/internal/fit/plan"
	"github.com/plsfit/plsfit/internal/fit/profile"
	"github.com/plsfit/plsfit/internal/fit/sample"
	"github.com/plsfit/plsfit/internal/fit/smooth"
	"github.com/plsfit/plsfit/mat"
	"github.com/plsfit/plsfit/prox"
	selection "github.com/plsfit/plsfit/select"
)

// refinedTol is the KKT residual sought for the solution that is reported.
// From a converged start it costs SSNAL an iteration or two.
const refinedTol = 1e-12

// Rows are what a loss is fitted to.
type Rows struct {
	Sample *sample.Sample
	// Data is the sample's scaled columns, with room for X̃ that belongs to this fit alone.
	Data      *profile.Data
	Basis     *smooth.Basis
	Family    family.Family
	Parameter Parameter
	Bounds    prox.Bounds // on the coefficients, in the data's units
	// Near, which may be nil, is a linear predictor from which reweighting should start, less the offset.
	Near []float64
}

// Loss returns the family at its parameter.
func (r Rows) Loss() family.Family { return r.Family.With(r.Parameter.Value) }

// A Penalty is Σ ω_j|β_j|, or a variant of it.
type Penalty struct {
	Weights []float64
	Variant prox.Variant
}

// Binds reports whether a point has any column that is penalised.
func (p Penalty) Binds(point selection.Point) bool {
	return slices.ContainsFunc(point.Index, func(j int) bool { return p.Weights[j] > 0 })
}

// A Problem estimates β, on the standardised scale, at one smoother. The RSS of its points is the
// deviance. It belongs to one goroutine.
type Problem interface {
	// Unpenalized solves at λ = 0, given least squares on all the columns. If that has no Coef, the
	// cross-products were too many. exact asks for every digit.
	Unpenalized(ctx context.Context, pen Penalty, regression mat.Regression, exact bool) (selection.Point, error)
	// Trace follows the path of λ. It chooses the solver itself.
	Trace(ctx context.Context, pen Penalty, set selection.Settings) (selection.Path, error)
	// Refine takes a point of the path to nearly full precision.
	Refine(ctx context.Context, pen Penalty, at selection.Point) (selection.Point, error)
	// Relax moves a point a share of the way to the unpenalised fit on its columns. That leaves out
	// the aliased ones, which depend on earlier ones.
	Relax(ctx context.Context, at selection.Point, share float64) (to selection.Point, aliased []int, err error)
	// Working returns the least-squares problem at a point that one of the methods above has given.
	Working(ctx context.Context, pen Penalty, at selection.Point) (Working, error)
	// WorkingAt is Working at any β on the same columns, with the g that makes Xβ + g equal fitted. There must be a T.
	WorkingAt(ctx context.Context, pen Penalty, at selection.Point, fitted []float64) (Working, error)
	// Scorer prepares to score the path on other rows.
	Scorer(heldOut HeldOut) (Scorer, error)
}

// New removes g from the rows with the smoothness of w. It returns their problem, and X̃ and ỹ under
// their own weights.
func New(
	ctx context.Context, rows Rows, w smooth.Smoother, excluded func(j int) bool, solver plan.Solver,
) (Problem, *profile.Problem, error) {
	if rows.Family.Quadratic {
		return newSquared(ctx, rows, w, excluded, solver)
	}
	return newReweighted(ctx, rows, w, excluded, solver)
}

// Working is weighted least squares at a solution. For squared error it is the problem itself.
// Otherwise its response is Xβ + g + u/w, with the scores u and the weights w of that solution.
type Working struct {
	Point    selection.Point
	Data     *profile.Data
	Basis    *smooth.Basis
	Profiled *profile.Problem
	Partial  []float64 // the response less Xβ, and less its mean
	Tuning   Tuning
	// Inflation is the variance of the working noise, over what a criterion takes it to be.
	Inflation float64
	// Dispersion measures the noise, given the residual degrees of freedom.
	Dispersion func(df float64) Dispersion

	// The rest is zero under squared error.
	Eta []float64
	// AtBound lists the rows that have no finite g, since all responses near them lie on one bound.
	AtBound []int
	// Separated tells that β had no finite estimate, until the responses were moved off their bounds.
	Separated bool
}

// Tuning is a least-squares problem from which the smoothness of g can be chosen.
type Tuning struct {
	Basis   *smooth.Basis
	W       smooth.Smoother
	Partial []float64
}

// Dispersion says how well a solution fits, in the units of the weights as they were given.
type Dispersion struct {
	Deviance, R2 float64
	Constant     float64 // under a link, the linear predictor of the model against which R2 is measured, less the offset
	// Sigma is the standard deviation of the noise, the scale of a robust loss, or the root of Pearson's dispersion.
	Sigma float64
	// ErrorScale multiplies the standard errors of the working problem. Zero stands for Sigma.
	ErrorScale float64
	// RowWeights is the share of its weight that a robust loss leaves each row. It is nil for any other.
	RowWeights []float64
}
