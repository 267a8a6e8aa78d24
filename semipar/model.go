package semipar

import (
	"github.com/plsfit/plsfit/internal/fit/calibrate"
	"github.com/plsfit/plsfit/internal/fit/infer"
	"github.com/plsfit/plsfit/internal/fit/kernel"
	"github.com/plsfit/plsfit/internal/fit/smooth"
	"github.com/plsfit/plsfit/internal/fit/spline"
)

// A Model is a fitted partially linear model. Its prediction at (x, t) is
// xᵀβ̂ plus [Model.Smooth] at t. It comes from [Fit], [FitSummary] or [Load],
// and is safe for concurrent use. Its fields, but for Source and Warnings, are only to be read.
type Model struct {
	// Terms lists the selected columns, in ascending order.
	Terms []Term
	// Effects lists the columns of [Options.Effects]. The other terms are then controls, whose
	// coefficients are not effects, and Controls counts those that were selected to predict y. If Lambda
	// is zero, all were kept.
	Effects  []Effect
	Controls int
	// Intercept is zero when there is a T, because ĝ then holds it.
	Intercept float64

	// Rows and Columns give the shape of the training X, less the rows of weight zero.
	Rows, Columns int
	// TMin and TMax give the range of each numeric column of T in those rows.
	TMin, TMax []float64
	// Periods is nil unless one of those columns is cyclic. Its range is then from 0 to its period.
	Periods []float64
	// Lower and Upper hold the bounds that the Terms have, by column. A monotone line has one of zero.
	Lower, Upper map[int]float64
	// Source is for the caller to fill in before [Model.Save].
	Source Source

	Family Family
	// Power is that of [Tweedie], and Theta that of [NegativeBinomial]. They are zero for any other.
	Power, Theta float64
	// HasOffset tells that predictions need a [Data.Offset].
	HasOffset bool
	// DownWeighted lists up to ten rows that [Huber] counts for under half, the least first. A loaded model has none.
	DownWeighted []DownWeighted

	Penalty Penalty
	// Criterion is what chose Lambda. It is empty when there was no choice.
	Criterion Criterion
	Lambda    float64
	// Folds is the number of folds of cross-validation. A loaded model does not have it.
	Folds int
	// Refit tells whether the estimates are least squares on the selected columns.
	// The Path holds the penalised ones in any case.
	Refit bool
	// Alpha is that of the elastic net, and SmoothDF the trace of the smoother. An earlier release's file has neither.
	Alpha, SmoothDF float64
	Relaxation      float64 // of the penalty [Relaxed]
	FirstEstimate   FirstEstimate
	Smoother        Smoother  // empty if there is no T
	Bandwidth       []float64 // of a kernel, one for each numeric column of T
	CurveDF         []float64 // of a [Spline], one for each numeric column of T, and then for each of Curved
	// SmoothTerms lists the terms of a [Spline]: one for each of its variables, and then the pairs.
	SmoothTerms []SmoothTerm
	// Curved lists the columns of X that are in an additive g: the curves, the indicators of shrunk
	// factors, and so the columns of any pair. They are not among the Terms.
	// Wherever a point of T is given or described, they follow the columns of [Data.T].
	Curved []Curved
	// HeldOutError estimates the mean deviance of Auto's choice on new rows, which under squared error is
	// the mean squared error. Each fold scores the penalty and the λ that the other folds choose. Those were
	// fitted with its rows, so it is a little optimistic. It and its standard error are zero without Auto or folds.
	HeldOutError, HeldOutStdError float64
	// BandwidthScores lists the candidates of the last wide search, if the bandwidth
	// was chosen from the data. A local search may then have moved the choice.
	BandwidthScores []BandwidthScore

	// Deviance is the family's loss. Under squared error that is the RSS, ‖ỹ − X̃β̂‖², and under any
	// other, RSS here and on the Path is the deviance too.
	Deviance, RSS float64
	R2            float64 // 1 − Deviance over that of a constant, or zero if y is constant
	// ResidualDF is what Terms and the smoother leave of the rows, and Sigma is
	// √(RSS/ResidualDF). Both are zero if less than one is left. For [Huber] Sigma is the scale of the
	// loss, and under a link it is the root of Pearson's dispersion, which for counts should be near 1.
	ResidualDF, Sigma float64
	// Robust tells whether the standard errors allow for noise of unequal variance.
	Robust bool
	// Clusters is the number of clusters, or zero, and Serial is the option. The standard
	// errors allow for either. With clusters the intervals have one degree of freedom less than the fewer
	// of Clusters and, if there are any, CrossClusters.
	Clusters, CrossClusters int
	Serial                  bool
	// Note is a line to show beside the intervals. It says what they leave out of
	// account, or why there are none.
	Note string

	// Converged tells whether the KKT residual is within the tolerance at every
	// λ of the path, and for the estimate behind the adaptive weights.
	Converged   bool
	KKTResidual float64 // at Lambda
	Iterations  int     // the outer iterations that reached the tolerance at Lambda

	// Path is by falling λ, and Chosen is the index on it of Lambda. A loaded model has no Path.
	Path   []PathPoint
	Chosen int
	// Notices tell what was left out, and where the fit is in doubt. Warnings holds their
	// texts. That is all that an earlier release's file keeps, so its notices are of the kind [NoticeOther].
	Notices  []Notice
	Warnings []string

	errorScale  float64       // what stands for Sigma in the standard errors, for a family other than Gaussian
	level       float64       // the mean of y − Xβ̂
	g           *kernel.Curve // ĝ − level; with no T it has a single point
	splines     spline.Sum    // of an additive g, whose g above has only the groups' levels
	ranges      [][2]float64  // of each term's column in the training rows, if wild values are to be drawn in
	groups      smooth.Groups
	tNames      []string // from Data.TNames, if they were given
	uncertainty infer.Uncertainty
	calibration *calibrate.Calibration
	average     *average
	training    training
}

// A Term is a selected column of X.
type Term struct {
	Column       int
	Name         string  // from [Data.Names], if they were given
	Coef         float64 // in the data's units
	Standardized float64 // Coef times the column's standard deviation
	Mean         float64 // of the column in the training rows, by their weights
}

// An Effect is a column of [Options.Effects].
type Effect struct {
	Column int    `json:"column"`
	Name   string `json:"name,omitempty"` // from [Data.Names], if they were given
	// Controls counts the columns that were selected to predict it.
	Controls int `json:"controls"`
}

// A Curved is a column of X that enters through g.
type Curved struct {
	Column int
	Name   string // from [Data.Names], if they were given
}

// Coef returns β̂ in the data's units, with an exact zero for each column that was not selected.
func (m *Model) Coef() []float64 {
	coef := make([]float64, m.Columns)
	for _, term := range m.Terms {
		coef[term.Column] = term.Coef
	}
	return coef
}

// Groups returns the combinations of labels in the training rows, in order of
// appearance. They are only to be read.
func (m *Model) Groups() [][]string { return m.groups.Labels }

// A BandwidthScore is a bandwidth that was tried, with its mean squared
// leave-one-out error. For a summary the score is that of generalised cross-validation.
type BandwidthScore struct {
	Bandwidth []float64
	Score     float64
}

// A PathPoint is the fit at one λ.
type PathPoint struct {
	Lambda       float64
	Index        []int     // the columns with a non-zero coefficient, ascending
	Coef         []float64 // their coefficients, in the data's units
	Standardized []float64 // and times the columns' standard deviations
	RSS          float64
	Score        float64 // the criterion's value; zero with no penalty
	ScoreError   float64 // the standard error of a cross-validated Score
}
