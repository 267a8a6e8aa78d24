// Package plan holds the options of a fit as the stages take them: checked, with their defaults
// filled in, and in small values that can be passed apart. It also says which options go together.
package plan

import (
	"cmp"
	"math"
	"slices"

	"github.com/plsfit/plsfit/admm"
	"github.com/plsfit/plsfit/alm"
	"github.com/plsfit/plsfit/internal/fit/family"
	"github.com/plsfit/plsfit/prox"
	selection "github.com/plsfit/plsfit/select"
)

// A Plan is all that was asked of a fit.
type Plan struct {
	Family family.Family
	// Parameter is that of the loss, or zero if it is to be estimated.
	Parameter float64
	Smoother  Smoother
	Penalty   Penalty
	Solver    Solver
	Folds     Folds
	// Auto turns predictors into curves, and chooses the kinds of Smoother and Penalty if they are empty.
	Auto bool
}

// The kinds of smoother.
const (
	LocalMean   = "nw"
	LocalLinear = "local-linear"
	Widened     = "widened"
	Spline      = "spline"
)

// A Smoother says how g is estimated.
type Smoother struct {
	Kind string
	// Given holds the bandwidths, or the splines' degrees of freedom. It is empty if they are to be chosen.
	Given []float64

	// An additive g may have these too. Ranked lists columns of T, and Shrink factors.
	Ranked, Shrink []int
	Pairs          [][2]Variable
	FindPairs      bool
	// Monotone is 1 for each variable whose curve must not fall, and −1 if it must not rise. A column of X
	// has the same among the Bounds of the penalty, for as long as it is a line.
	Monotone map[Variable]float64
}

// A Variable is a column of T, or a column of X, which stands for its factor if it has one.
type Variable struct {
	Column int
	InT    bool
}

// HasTerms reports whether g has, or may get, terms other than cubic splines in T.
func (s Smoother) HasTerms() bool {
	for v := range s.Monotone {
		if v.InT {
			return true
		}
	}
	return s.FindPairs || len(s.Ranked)+len(s.Shrink)+len(s.Pairs) > 0
}

// The kinds of penalty.
const (
	Adaptive   = "adaptive"
	Lasso      = "lasso"
	ElasticNet = "enet"
	SCAD       = "scad"
	MCP        = "mcp"
	Relaxed    = "relaxed"
	None       = "none"
)

// A Penalty says how the columns of X are selected. Its fields mean what those of semipar.Options do.
type Penalty struct {
	Kind                    string
	Gamma, Alpha, Concavity float64
	RidgeFirst              bool
	Relax                   []float64
	Weights                 []float64
	Bounds                  prox.Bounds // in the data's units
	NoStandardize           bool
	Lambda                  []float64
	Criterion               selection.Criterion
	Effects                 []int
	Refit                   bool
}

// WithDefaults fills in the parameters that the kind of penalty takes.
func (p Penalty) WithDefaults() Penalty {
	switch p.Kind {
	case Adaptive:
		p.Gamma = cmp.Or(p.Gamma, 2)
	case Relaxed:
		p.Alpha = cmp.Or(p.Alpha, 1)
		if len(p.Relax) == 0 {
			p.Relax = []float64{0, 0.25, 0.5, 0.75, 1}
		}
	case ElasticNet:
		p.Alpha = cmp.Or(p.Alpha, 0.5)
	case SCAD:
		p.Concavity = cmp.Or(p.Concavity, 3.7)
	case MCP:
		p.Concavity = cmp.Or(p.Concavity, 3)
	}
	return p
}

// Weight returns what multiplies the penalty of column j.
func (p Penalty) Weight(j int) float64 {
	if p.Weights == nil {
		return 1
	}
	return p.Weights[j]
}

// Excludes reports whether column j may not enter the model.
func (p Penalty) Excludes(j int) bool { return math.IsInf(p.Weight(j), 1) }

// Excluding returns the penalty that also shuts out some of so many columns.
func (p Penalty) Excluding(cols []int, columns int) Penalty {
	if len(cols) == 0 {
		return p
	}
	weights := make([]float64, columns)
	for j := range weights {
		weights[j] = p.Weight(j)
	}
	for _, j := range cols {
		weights[j] = math.Inf(1)
	}
	p.Weights = weights
	return p
}

// ForShare returns the penalty for a share of the rows' weight. The loss is a sum over the rows,
// so a listed λ shrinks with them.
func (p Penalty) ForShare(share float64) Penalty {
	p.Lambda = slices.Clone(p.Lambda)
	for k := range p.Lambda {
		p.Lambda[k] *= share
	}
	return p
}

// HasPath reports whether there is a λ. Otherwise the estimate has no penalty on its columns.
func (p Penalty) HasPath() bool { return p.Kind != None && len(p.Effects) == 0 }

// CrossValidates reports whether λ is chosen on held-out rows.
func (p Penalty) CrossValidates() bool { return p.Criterion == selection.CV }

// Relaxations returns those that cross-validation compares, which for most penalties is just 0.
func (p Penalty) Relaxations() []float64 {
	if p.Kind == Relaxed {
		return p.Relax
	}
	return []float64{0}
}

// Folds says how rows are held out, if the penalty cross-validates.
type Folds struct {
	Count  int // zero for the default
	Seed   uint64
	OneSE  bool
	AtOnce int // how many the memory can hold
}

// A Solver says how each problem is solved.
type Solver struct {
	ADMM        bool
	Tol         float64
	MaxIter     int
	FactorBytes int
	Purpose     Purpose
	// Progress, if not nil, is told how far a stage has got. The total is zero if it is not known.
	Progress func(stage string, done, total int)
}

// A Purpose says what a solution is for. A loss that is dear to solve spends less on the later ones.
type Purpose int

const (
	Reporting Purpose = iota
	Scoring           // on held-out rows
	Smoothing         // to choose a smoother or a scale from its residuals
)

// For returns the solver for a lesser purpose. The folds run side by side, and report no progress.
func (s Solver) For(purpose Purpose) Solver {
	s.Purpose = max(s.Purpose, purpose)
	if purpose == Scoring {
		s.Progress = nil
	}
	return s
}

// To returns the algorithm, set to stop at a KKT residual. Zero stands for its default.
func (s Solver) To(tol float64) selection.Solver {
	if s.ADMM {
		return admm.Solver{Tol: tol, MaxIter: s.MaxIter, FactorBytes: 2 * s.FactorBytes}
	}
	return alm.Solver{Tol: tol, MaxIter: s.MaxIter, FactorBytes: s.FactorBytes}
}

// Tolerance returns the KKT residual that counts as converged.
func (s Solver) Tolerance() float64 { return s.To(s.Tol).Tolerance() }

// The stages that report their progress.
const (
	StageLeastSquares = "least squares"
	StageScreening    = "screening"
	StagePath         = "path"
	StageControls     = "controls"
	StageCurves       = "curves"
	StageBandwidth    = "bandwidth"
	StageCrossFit     = "cross-fitting"
	StageFolds        = "cross-validation"
)

// Report passes on the progress of a stage.
func (s Solver) Report(stage string, done, total int) {
	if s.Progress != nil {
		s.Progress(stage, done, total)
	}
}
