package semipar

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/plsfit/plsfit/alm"
	"github.com/plsfit/plsfit/internal/base/fault"
	"github.com/plsfit/plsfit/prox"
	selection "github.com/plsfit/plsfit/select"
)

// Errors from [Fit] wrap one of these, [ErrMemory], or the context's error.
var (
	ErrOption = fault.ErrOption
	ErrData   = fault.ErrData
)

// Penalty names the penalty on β. The zero value stands for [Adaptive].
type Penalty string

// The penalties.
const (
	Adaptive   Penalty = "adaptive" // ω_j = |b_j|^−γ, for a first estimate b
	Lasso      Penalty = "lasso"    // ω_j = 1
	ElasticNet Penalty = "enet"     // the lasso and a ridge: see [prox.ElasticNet]
	SCAD       Penalty = "scad"     // see [prox.SCAD]
	MCP        Penalty = "mcp"      // see [prox.MCP]
	Relaxed    Penalty = "relaxed"  // the lasso, moved towards least squares on its columns: see [Options.Relax]
	None       Penalty = "none"     // least squares
)

// Criterion names the rule that chooses λ. The zero value stands for [BIC] when
// p ≤ n/2, and for [HBIC] otherwise.
type Criterion string

// The criteria. Package selection gives the formulas of the first three.
const (
	BIC  Criterion = "bic"
	HBIC Criterion = "hbic"
	EBIC Criterion = "ebic"
	// CV is the weighted mean squared error, or deviance, of K-fold cross-validation. Each fold
	// repeats the whole fit, from the columns' scales to the adaptive weights.
	CV Criterion = "cv"
	// PlugIn is the criterion of a model with [Options.Effects]. It cannot be asked for.
	PlugIn Criterion = "plug-in"
)

// Smoother names the estimate of g. The zero value stands for [NadarayaWatson].
type Smoother string

// The smoothers. All but Spline weigh rows by the Epanechnikov kernel, and the first two take several columns of T jointly.
const (
	NadarayaWatson Smoother = "nw"           // a local mean
	LocalLinear    Smoother = "local-linear" // a local line, which has no extra bias at the ends of T
	// Widened is a local line in windows that are widened wherever they hold fewer than about 2√n
	// rows. It suits a skewed T, and takes one numeric column.
	Widened Smoother = "widened"
	// Spline makes g additive: a penalised spline in each numeric column of T, plus a level for each
	// group. Its knots follow the rows, so it also suits a single column that is skewed.
	Spline Smoother = "spline"
)

// isLinear tells whether the smoother fits a local line.
func (s Smoother) isLinear() bool { return s == LocalLinear || s == Widened }

// FirstEstimate names the estimate behind the adaptive weights. The zero value stands for least
// squares when p ≤ n/2, and for a lasso otherwise.
type FirstEstimate string

// Ridge is ridge regression, tuned by generalised cross-validation. It is steadier than least squares
// where predictors are correlated or nearly as many as the rows. It needs p < n.
const Ridge FirstEstimate = "ridge"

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
	// Auto chooses the form of the model for the best prediction: which numeric predictors are curves,
	// and what is left unset of the smoother and the penalty. docs/auto.md says how.
	Auto   bool
	Family Family
	// HuberScale is the standard deviation of the noise, for [Huber]. Zero means estimated from the residuals.
	HuberScale    float64
	Penalty       Penalty
	Solver        Solver
	FirstEstimate FirstEstimate
	// Relax lists the shares of the way to least squares from which the penalty [Relaxed] chooses,
	// by [CV]. Empty means 0, ¼, ½, ¾ and 1.
	Relax []float64
	// Gamma is the exponent γ of the adaptive weights. Zero means 2.
	Gamma float64
	// Alpha is the lasso's share of the elastic net. Zero means 0.5, or 1 for [Relaxed].
	Alpha float64
	// Concavity is SCAD's a or MCP's γ. Zero means 3.7 or 3.
	Concavity float64
	// PenaltyWeights, if given, multiplies each column's ω. Zero leaves a column
	// unpenalised, and +Inf leaves it out. To estimate a column's effect use Effects instead:
	// selection drops controls that matter to it, so its interval would be wrong.
	PenaltyWeights []float64
	// Effects lists the columns of X whose effects are wanted. The others are then controls,
	// chosen by double selection, and the intervals of the effects allow for that choice. The
	// fit is least squares with robust errors. Penalty may be [None], to keep every control.
	Effects []int
	// Lambda gives one λ, or several in any order for the criterion to choose
	// from, in place of the automatic path. It is about n times glmnet's λ: see docs/from-glmnet.md.
	Lambda    []float64
	Criterion Criterion
	// Folds is the number of folds for [CV]. Zero means 10, or n if that is less.
	Folds int
	// Seed decides which rows share a fold.
	Seed uint64
	// OneSE makes [CV] choose the largest λ whose score is within one standard
	// error of the best.
	OneSE bool
	// Bandwidth gives the kernel's half-width for each column of [Data.T], in that
	// column's units. Empty means cross-validated.
	Bandwidth []float64
	// CurveDF gives the degrees of freedom of each curve of a [Spline], from 1 for a straight line.
	// Empty means chosen by restricted maximum likelihood.
	CurveDF  []float64
	Smoother Smoother
	// NoStandardize penalises the coefficients in the data's own units.
	NoStandardize bool
	// Refit reports least squares on the selected columns, in place of the
	// penalised estimates.
	Refit bool
	// Robust makes the standard errors allow for noise of unequal variance.
	Robust bool
	// Serial allows for noise that is correlated along the one numeric column of T, or with
	// no such column along the rows, within each group. The standard errors, the selection, the
	// bandwidth and the folds all take account of it.
	Serial bool
	// Tol is the KKT residual that counts as converged. Zero means 1e-6.
	Tol float64
	// MaxIter limits the solver's outer iterations in each solve. Zero means
	// 200 for SSNAL, and 20,000 for ADMM.
	MaxIter int
	// MaxMemory is the bytes that the data and the fit may take. A smaller budget gives the
	// same estimates, perhaps later, but may leave no room for the standard errors of many
	// terms. One below [MemoryNeeded] is refused, and nearly collinear columns need room for a
	// copy of X besides. Zero means the machine's, and refuses nothing.
	// Garbage is not counted: see [runtime/debug.SetMemoryLimit].
	MaxMemory int64
	// Progress, if not nil, is told how the fit is getting on. Calls may come
	// from any goroutine, but never overlap, and the fit waits for each.
	Progress func(Progress)

	memory memoryPlan // set by Fit, for every stage and fold
}

// Validate reports the first option that is wrong whatever the data.
func (o Options) Validate() error {
	if err := o.check(); err != nil {
		return fmt.Errorf("%w: %w", ErrOption, err)
	}
	return nil
}

func (o Options) check() error {
	o = o.withImpliedPenalty()
	if err := cmp.Or(o.checkPenalty(), o.checkEffects(), o.checkRelax(), o.checkFamily(), o.checkSmoother()); err != nil {
		return err
	}
	if o.Penalty == None && (len(o.Lambda) > 0 || o.Criterion != "") {
		return errors.New(`the penalty "none" takes no lambda and no criterion`)
	}
	if err := (prox.L1{Weights: o.PenaltyWeights}).Validate(len(o.PenaltyWeights)); err != nil {
		return err
	}
	for _, lambda := range o.Lambda {
		if err := (prox.L1{Lambda: lambda}).Validate(0); err != nil {
			return err
		}
	}
	if err := selection.Criterion(o.Criterion).Validate(); err != nil {
		return err
	}
	if !o.crossValidates() && (o.Folds != 0 || o.Seed != 0 || o.OneSE) {
		return errors.New("folds, the seed and the one-SE rule belong to the criterion cv")
	}
	if o.Folds < 0 || o.Folds == 1 {
		return fmt.Errorf("the number of folds is %d: it must be at least 2", o.Folds)
	}
	if o.MaxMemory < 0 {
		return fmt.Errorf("the memory budget is %d: it must not be negative", o.MaxMemory)
	}
	if o.Solver != "" && o.Solver != SSNAL && o.Solver != ADMM {
		return fmt.Errorf("unknown solver %q: use ssnal or admm", string(o.Solver))
	}
	return alm.Solver{Tol: o.Tol, MaxIter: o.MaxIter}.Validate()
}

// checkSmoother checks the smoother and the options that tune it.
func (o Options) checkSmoother() error {
	switch {
	case !slices.Contains([]Smoother{"", NadarayaWatson, LocalLinear, Widened, Spline}, o.Smoother):
		return fmt.Errorf("unknown smoother %q: use nw, local-linear, widened or spline", string(o.Smoother))
	case o.Smoother == Spline && len(o.Bandwidth) > 0:
		return errors.New("additive curves are splines, which have no bandwidth: give their degrees of freedom")
	case o.Smoother != Spline && len(o.CurveDF) > 0:
		return errors.New("the curves' degrees of freedom belong to an additive g, the smoother spline")
	}
	for _, h := range o.Bandwidth {
		if !(h > 0) || math.IsInf(h, 1) {
			return fmt.Errorf("the bandwidth is %v: it must be positive and finite", h)
		}
	}
	for _, df := range o.CurveDF {
		if !(df >= 1) || math.IsInf(df, 1) {
			return fmt.Errorf("a curve has %v degrees of freedom: they must be finite, and at least 1", df)
		}
	}
	return nil
}

// checkPenalty checks the penalty and the options that tune it.
func (o Options) checkPenalty() error {
	o.Penalty = cmp.Or(o.Penalty, Adaptive)
	switch {
	case !slices.Contains([]Penalty{Adaptive, Lasso, ElasticNet, SCAD, MCP, Relaxed, None}, o.Penalty):
		return fmt.Errorf("unknown penalty %q: use adaptive, lasso, enet, scad, mcp, relaxed or none", string(o.Penalty))
	case o.Gamma != 0 && o.Penalty != Adaptive:
		return fmt.Errorf("gamma belongs to the adaptive penalty, not to %q", string(o.Penalty))
	case o.FirstEstimate != "" && o.FirstEstimate != Ridge:
		return fmt.Errorf("unknown first estimate %q: use ridge, or none for the default", string(o.FirstEstimate))
	case o.FirstEstimate != "" && o.Penalty != Adaptive:
		return fmt.Errorf("a first estimate belongs to the adaptive penalty, not to %q", string(o.Penalty))
	case o.Alpha != 0 && o.Penalty != ElasticNet && o.Penalty != Relaxed:
		return fmt.Errorf("alpha belongs to the penalties enet and relaxed, not to %q", string(o.Penalty))
	case o.Concavity != 0 && o.Penalty != SCAD && o.Penalty != MCP:
		return fmt.Errorf("concavity belongs to the penalties scad and mcp, not to %q", string(o.Penalty))
	case !(o.Gamma >= 0) || math.IsInf(o.Gamma, 1):
		return fmt.Errorf("gamma is %v: it must be positive and finite", o.Gamma)
	}
	switch o = o.withDefaults(); o.Penalty {
	case ElasticNet, Relaxed:
		return prox.ElasticNet{Alpha: o.Alpha}.Validate(0)
	case SCAD:
		return prox.SCAD{Concavity: o.Concavity}.Validate(0)
	case MCP:
		return prox.MCP{Concavity: o.Concavity}.Validate(0)
	}
	return nil
}

// checkAgainst checks the options that must match the data's shape.
func (o Options) checkAgainst(predictors, smoothed int) error {
	if len(o.Bandwidth) > 0 && len(o.Bandwidth) != smoothed {
		return fmt.Errorf("%w: %d bandwidths for %d numeric columns of T", ErrOption, len(o.Bandwidth), smoothed)
	}
	if o.Smoother == Widened && smoothed > 1 {
		return fmt.Errorf("%w: the smoother widened takes one numeric column of T, and there are %d: for several skewed ones use spline (--additive)", ErrOption, smoothed)
	}
	if len(o.CurveDF) > 0 && len(o.CurveDF) != smoothed {
		return fmt.Errorf("%w: degrees of freedom for %d curves, but %d numeric columns of T", ErrOption, len(o.CurveDF), smoothed)
	}
	if o.PenaltyWeights != nil && len(o.PenaltyWeights) != predictors {
		return fmt.Errorf("%w: %d penalty weights for %d columns", ErrOption, len(o.PenaltyWeights), predictors)
	}
	for k, j := range o.Effects {
		if j < 0 || j >= predictors || slices.Contains(o.Effects[:k], j) || math.IsInf(o.penaltyWeight(j), 1) {
			return fmt.Errorf("%w: the effect of column %d is asked for twice, or that column is excluded or not among the %d", ErrOption, j, predictors)
		}
	}
	return nil
}

// crossValidates tells whether there are folds.
func (o Options) crossValidates() bool {
	switch {
	case o.Criterion != "":
		return o.Criterion == CV
	case o.Penalty == Relaxed:
		return len(o.Lambda) != 1 || len(o.Relax) != 1
	}
	return o.Auto && len(o.Lambda) != 1 && o.Penalty != None && len(o.Effects) == 0
}

// relaxations returns those that cross-validation compares, which for most penalties is just 0.
func (o Options) relaxations() []float64 {
	if o.Penalty == Relaxed {
		return o.Relax
	}
	return []float64{0}
}

// withImpliedPenalty lets Auto take the options of the relaxed lasso, which is its usual penalty.
func (o Options) withImpliedPenalty() Options {
	if o.Auto && o.Penalty == "" && (o.Alpha != 0 || o.Relax != nil) {
		o.Penalty = Relaxed
	}
	return o
}

// resolved is withDefaults, but leaves to Auto what it may choose.
func (o Options) resolved() Options {
	if !o.Auto {
		return o.withDefaults()
	}
	if o = o.withImpliedPenalty(); o.Gamma != 0 || o.FirstEstimate != "" || o.Refit || len(o.Lambda) > 0 || !o.crossValidates() {
		o.Penalty = o.withDefaults().Penalty
	}
	if len(o.Bandwidth) > 0 {
		o.Smoother = o.withDefaults().Smoother
	}
	return o
}

func (o Options) withDefaults() Options {
	if o.crossValidates() {
		o.Criterion = CV
	}
	if len(o.Effects) > 0 {
		o.Penalty, o.Robust = cmp.Or(o.Penalty, Lasso), true
	}
	o.Penalty, o.Smoother = cmp.Or(o.Penalty, Adaptive), cmp.Or(o.Smoother, NadarayaWatson)
	switch o.Penalty {
	case Adaptive:
		o.Gamma = cmp.Or(o.Gamma, 2)
	case Relaxed:
		if o.Alpha = cmp.Or(o.Alpha, 1); len(o.Relax) == 0 {
			o.Relax = []float64{0, 0.25, 0.5, 0.75, 1}
		}
	case ElasticNet:
		o.Alpha = cmp.Or(o.Alpha, 0.5)
	case SCAD:
		o.Concavity = cmp.Or(o.Concavity, 3.7)
	case MCP:
		o.Concavity = cmp.Or(o.Concavity, 3)
	}
	return o
}

func (o Options) penaltyWeight(j int) float64 {
	if o.PenaltyWeights == nil {
		return 1
	}
	return o.PenaltyWeights[j]
}
