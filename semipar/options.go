package semipar

import "github.com/plsfit/plsfit/internal/base/fault"

// Errors from [Fit] wrap one of these, [ErrMemory], or the context's error.
var (
	ErrOption = fault.ErrOption
	ErrData   = fault.ErrData
)

// Penalty names the penalty on β. The zero value stands for [Adaptive], unless [Options.Auto] chooses.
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
	// repeats the whole fit, from the columns' scales to the adaptive weights. But the terms of an additive g,
	// if they are searched for, are found once on all the rows, and folds of very many rows keep g's smoothness.
	CV Criterion = "cv"
	// PlugIn is the criterion of a model with [Options.Effects]. It cannot be asked for.
	PlugIn Criterion = "plug-in"
)

// Smoother names the estimate of g. The zero value stands for [NadarayaWatson], unless [Options.Auto] chooses.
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

// A Variable is a column of [Data.T], or else a column of X, which stands for its factor if it is in one.
type Variable struct {
	Column int
	InT    bool
}

// PairSearch says whether pairs are found from the data. The zero value stands for [AutoPairs] under
// [Options.Auto], unless there are Pairs or CurveDF, and otherwise for [NoPairs].
type PairSearch string

// The choices.
const (
	AutoPairs PairSearch = "auto"
	NoPairs   PairSearch = "none"
)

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
	// Auto chooses the form of the model for the best prediction: which predictors are curves or shrunk
	// factors, which pairs interact, and what is left unset of the smoother and the penalty.
	Auto   bool
	Family Family
	// HuberScale is the standard deviation of the noise, for [Huber]. Zero means estimated from the residuals.
	HuberScale float64
	// Power is that of [Tweedie], between 1 and 2, and Theta that of [NegativeBinomial]. Zero means
	// estimated by maximum likelihood.
	Power, Theta  float64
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
	// Lower and Upper bound the coefficients of some columns of X, in the data's units. Under Auto such a
	// column stays a line.
	Lower, Upper map[int]float64
	// Monotone keeps the predictions from falling, or from rising, along some variables. A line gets a bound
	// of zero. A curve is fitted again under that constraint, once β is settled. One in T makes g additive.
	Monotone map[Variable]Direction
	// Effects lists the columns of X whose effects are wanted. The others are then controls. They are
	// all kept if the rows are many, and otherwise chosen by double selection, which the intervals of the
	// effects allow for. The fit has no penalty, and robust errors. Penalty may be [None], to keep every control.
	Effects []int
	// Estimand says which average of an effect is wanted: see [Model.AverageEffect].
	Estimand Estimand
	// Lambda gives one λ, or several in any order for the criterion to choose
	// from, in place of the automatic path. It is about n times glmnet's λ.
	Lambda    []float64
	Criterion Criterion
	// Folds is the number of folds for [CV]. Zero means 10, or n if that is less. Auto takes fewer on over 1,000 rows.
	// For an [ATE] or an [ATT] it is that of the cross-fitting, and zero means 5.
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
	// Any further terms follow: the factors of Shrink, the further variables of Pairs, and those pairs.
	// Empty means chosen by restricted maximum likelihood.
	CurveDF  []float64
	Smoother Smoother

	// The next four make g additive. Ranks lists the columns of [Data.T] that are each a [RankedCurve].
	Ranks []int
	// Shrink lists the [Data.Factors] whose levels are shrunk towards their mean, as random effects.
	Shrink []int
	// Pairs lists terms in two variables. Each of those gets a term of its own in g too: a curve, or a shrunk factor.
	Pairs      [][2]Variable
	PairSearch PairSearch

	// NoStandardize penalises the coefficients in the data's own units.
	NoStandardize bool
	// Refit reports least squares on the selected columns, in place of the
	// penalised estimates.
	Refit bool
	// Robust makes the standard errors allow for noise of unequal variance.
	Robust bool
	// Calibrate takes the prediction intervals from held-out residuals and a fitted spread, so that they
	// follow unequal and skewed noise. Auto does that unless there is a link, or NoCalibrate.
	Calibrate, NoCalibrate bool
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
}
