package semipar

import (
	"errors"
	"fmt"
	"math"

	"github.com/plsfit/plsfit/admm"
	"github.com/plsfit/plsfit/alm"
	"github.com/plsfit/plsfit/prox"
	selection "github.com/plsfit/plsfit/select"
)

// Errors from [Fit] wrap one of these, or the context's error.
var (
	ErrOption = errors.New("bad option")
	ErrData   = errors.New("bad data")
)

// Penalty names the penalty on β. The zero value stands for [Adaptive].
type Penalty string

// The penalties.
const (
	Adaptive Penalty = "adaptive" // ω_j = |b_j|^−γ, for a first estimate b
	Lasso    Penalty = "lasso"    // ω_j = 1
	None     Penalty = "none"     // least squares
)

// Solver names the algorithm for the penalised problem. The zero value stands for [SSNAL].
type Solver string

// The solvers. Both give the same answer; SSNAL copes better with wide or
// correlated data.
const (
	SSNAL Solver = "ssnal" // see package alm
	ADMM  Solver = "admm"  // see package admm
)

// Options control [Fit]. The zero value chooses everything from the data.
type Options struct {
	Penalty Penalty
	Solver  Solver
	// Gamma is the exponent γ of the adaptive weights. Zero means 2.
	Gamma float64
	// Lambda gives one λ, or several in any order for the criterion to choose
	// from, in place of the automatic path. It is n times glmnet's λ.
	Lambda    []float64
	Criterion selection.Criterion
	// Bandwidth gives the kernel's half-width for each column of [Data.T], in that
	// column's units. Empty means cross-validated.
	Bandwidth []float64
	// NoStandardize penalises the coefficients in the data's own units.
	NoStandardize bool
	// Tol is the KKT residual that counts as converged. Zero means 1e-6.
	Tol float64
	// MaxIter limits the solver's outer iterations in each solve. Zero means
	// 200 for SSNAL, and 20,000 for ADMM.
	MaxIter int
}

// Validate reports the first option that is wrong whatever the data.
func (o Options) Validate() error {
	if err := o.check(); err != nil {
		return fmt.Errorf("%w: %w", ErrOption, err)
	}
	return nil
}

func (o Options) check() error {
	switch o.Penalty {
	case "", Adaptive:
	case Lasso, None:
		if o.Gamma != 0 {
			return fmt.Errorf("gamma belongs to the adaptive penalty, not to %q", string(o.Penalty))
		}
	default:
		return fmt.Errorf("unknown penalty %q: use adaptive, lasso or none", string(o.Penalty))
	}
	if o.Penalty == None && (len(o.Lambda) > 0 || o.Criterion != "") {
		return errors.New(`the penalty "none" takes no lambda and no criterion`)
	}
	if !(o.Gamma >= 0) || math.IsInf(o.Gamma, 1) {
		return fmt.Errorf("gamma is %v: it must be positive and finite", o.Gamma)
	}
	for _, lambda := range o.Lambda {
		if err := (prox.L1{Lambda: lambda}).Validate(0); err != nil {
			return err
		}
	}
	for _, h := range o.Bandwidth {
		if !(h > 0) || math.IsInf(h, 1) {
			return fmt.Errorf("the bandwidth is %v: it must be positive and finite", h)
		}
	}
	if err := o.Criterion.Validate(); err != nil {
		return err
	}
	if o.Solver != "" && o.Solver != SSNAL && o.Solver != ADMM {
		return fmt.Errorf("unknown solver %q: use ssnal or admm", string(o.Solver))
	}
	return alm.Solver{Tol: o.Tol, MaxIter: o.MaxIter}.Validate()
}

func (o Options) withDefaults() Options {
	if o.Penalty == "" {
		o.Penalty = Adaptive
	}
	if o.Gamma == 0 {
		o.Gamma = 2
	}
	return o
}

func (o Options) solver() selection.Solver {
	if o.Solver == ADMM {
		return admm.Solver{Tol: o.Tol, MaxIter: o.MaxIter}
	}
	return alm.Solver{Tol: o.Tol, MaxIter: o.MaxIter}
}
