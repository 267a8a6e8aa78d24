package plan

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/plsfit/plsfit/internal/fit/family"
)

// A Setting is something that a caller can ask for, as a message names it.
type Setting string

// Is returns the setting with a value, such as Options.Family="huber".
func (s Setting) Is(value string) Setting { return s + "=" + Setting(strconv.Quote(value)) }

// The settings that some rule or some notice names.
const (
	Alpha         Setting = "Options.Alpha"
	Auto          Setting = "Options.Auto"
	Bandwidth     Setting = "Options.Bandwidth"
	Calibrate     Setting = "Options.Calibrate"
	NoCalibrate   Setting = "Options.NoCalibrate"
	Estimand      Setting = "Options.Estimand"
	Power         Setting = "Options.Power"
	Theta         Setting = "Options.Theta"
	Lower         Setting = "Options.Lower"
	Upper         Setting = "Options.Upper"
	Monotone      Setting = "Options.Monotone"
	Cyclic        Setting = "Data.Periods"
	Concavity     Setting = "Options.Concavity"
	Criterion     Setting = "Options.Criterion"
	CurveDF       Setting = "Options.CurveDF"
	Effects       Setting = "Options.Effects"
	Family        Setting = "Options.Family"
	FirstEstimate Setting = "Options.FirstEstimate"
	FoldCount     Setting = "Options.Folds"
	Gamma         Setting = "Options.Gamma"
	HuberScale    Setting = "Options.HuberScale"
	Lambda        Setting = "Options.Lambda"
	NoStandardize Setting = "Options.NoStandardize"
	OneSE         Setting = "Options.OneSE"
	PenaltyKind   Setting = "Options.Penalty"
	Pairs         Setting = "Options.Pairs"
	AutoPairs     Setting = `Options.PairSearch="auto"`
	Ranks         Setting = "Options.Ranks"
	Shrink        Setting = "Options.Shrink"
	Refit         Setting = "Options.Refit"
	Relax         Setting = "Options.Relax"
	Robust        Setting = "Options.Robust"
	Seed          Setting = "Options.Seed"
	Serial        Setting = "Options.Serial"
	SmootherKind  Setting = "Options.Smoother"
	SolverKind    Setting = "Options.Solver"
	Clusters      Setting = "Data.Clusters"
	FoldLabels    Setting = "Data.Folds"
	Exposure      Setting = "Spec.Exposure"
	Trials        Setting = "Spec.Trials"

	// These follow from the data.
	Summary   Setting = "a summary"
	JointT    Setting = "a kernel in several numeric columns of T"
	MonotoneT Setting = "a monotone column of T"
)

// A Rule limits what one setting goes with.
type Rule struct {
	Setting Setting
	// The setting needs one of Needs, if there are any, and none of Excludes.
	Needs, Excludes []Setting
	Reason          string
}

// Rules lists every combination of settings that is declined. All others work together.
var Rules = []Rule{
	{
		Setting: Summary,
		Excludes: slices.Concat(reweighted(), []Setting{
			Auto, Pairs, AutoPairs, Shrink, Ranks,
			SmootherKind.Is(Spline), PenaltyKind.Is(Relaxed), Criterion.Is("cv"), Effects, Serial, Robust, Calibrate,
		}),
		Reason: "that needs the rows, which a summary does not keep",
	},
	{
		Setting: Effects,
		Excludes: slices.Concat(
			[]Setting{Lambda, Criterion, NoStandardize, Gamma, FirstEstimate},
			penalties(Adaptive, ElasticNet, SCAD, MCP, Relaxed)),
		Reason: "controls are selected by the standardised lasso at the plug-in lambda, or all kept by the penalty none",
	},
	{
		Setting:  Summary,
		Excludes: []Setting{Lower, Upper, Monotone},
		Reason:   "its fit moves between codings of the factors, which a bound would tell apart",
	},
	{Setting: Effects, Excludes: []Setting{Lower, Upper, Monotone}, Reason: "a control that is held back leaves confounding"},
	{Setting: MonotoneT, Needs: additive, Reason: "a kernel cannot be held to one direction"},
	{Setting: MonotoneT, Excludes: []Setting{Bandwidth}, Reason: "a kernel cannot be held to one direction"},
	{Setting: Cyclic, Excludes: []Setting{JointT}, Reason: "use splines for a cycle beside other columns"},
	{Setting: Estimand, Needs: []Setting{Effects}, Reason: "it says which average of an effect is wanted"},
	{Setting: Serial, Excludes: Averages, Reason: "the folds of an average effect are independent rows or clusters"},
	{Setting: Calibrate, Excludes: linked(), Reason: "under a link an interval bounds the mean, and not a new response"},
	{Setting: Calibrate, Excludes: []Setting{NoCalibrate}, Reason: "each says the opposite of the other"},
	{Setting: SolverKind.Is("admm"), Excludes: reweighted(), Reason: "it solves squared error only"},
	{Setting: HuberScale, Needs: []Setting{Family.Is("huber")}, Reason: "no other loss has a scale"},
	{Setting: Exposure, Needs: logLinked(), Reason: "only there does the mean grow in proportion to it"},
	{Setting: Trials, Needs: []Setting{Family.Is("binomial")}, Reason: "the response counts successes out of them"},
	{Setting: Power, Needs: []Setting{Family.Is("tweedie")}, Reason: "it is that of the mean in that family's variance"},
	{Setting: Theta, Needs: []Setting{Family.Is("negbin")}, Reason: "it sets that family's variance"},

	{Setting: Gamma, Needs: penalties(Adaptive), Reason: "it is the exponent of the adaptive weights"},
	{Setting: FirstEstimate, Needs: penalties(Adaptive), Reason: "it gives the adaptive weights"},
	{Setting: Alpha, Needs: penalties(ElasticNet, Relaxed), Reason: "no other penalty has a ridge"},
	{Setting: Concavity, Needs: penalties(SCAD, MCP), Reason: "no other penalty is concave"},
	{Setting: Relax, Needs: penalties(Relaxed), Reason: "no other penalty is relaxed"},
	{Setting: PenaltyKind.Is(None), Excludes: []Setting{Lambda, Criterion}, Reason: "it has no lambda to choose"},
	{
		Setting:  PenaltyKind.Is(Relaxed),
		Excludes: []Setting{Criterion.Is("bic"), Criterion.Is("hbic"), Criterion.Is("ebic")},
		Reason:   "only held-out rows can judge a relaxation",
	},
	{Setting: PenaltyKind.Is(Relaxed), Excludes: []Setting{Refit}, Reason: "a relax of 1 is the refit"},

	{Setting: FoldCount, Needs: folds, Reason: noFolds},
	{Setting: Seed, Needs: folds, Reason: noFolds},
	{Setting: OneSE, Needs: crossValidation, Reason: noFolds},
	{Setting: FoldLabels, Needs: folds, Reason: noFolds},
	{Setting: FoldLabels, Excludes: []Setting{FoldCount, Seed}, Reason: "the labels settle the folds"},

	{
		Setting:  Bandwidth,
		Excludes: []Setting{Pairs, AutoPairs, Shrink, Ranks, SmootherKind.Is(Spline)},
		Reason:   "additive curves have degrees of freedom instead",
	},
	{Setting: CurveDF, Needs: additive, Reason: "a kernel has a bandwidth instead"},
	{Setting: Pairs, Needs: additive, Reason: onlyAdditive},
	{Setting: AutoPairs, Needs: additive, Reason: onlyAdditive},
	{Setting: Shrink, Needs: additive, Reason: onlyAdditive},
	{Setting: Ranks, Needs: additive, Reason: onlyAdditive},
	{Setting: AutoPairs, Excludes: []Setting{CurveDF}, Reason: "the terms must be named to be given degrees of freedom"},
	{Setting: SmootherKind.Is(Widened), Excludes: []Setting{JointT}, Reason: "use splines for several skewed columns"},
	{Setting: Serial, Excludes: []Setting{JointT}, Reason: "one column must order the rows; of splines, the first does"},
	{Setting: Serial, Excludes: []Setting{Clusters}, Reason: "clusters already allow for any correlation within each"},
}

const (
	noFolds      = "no other criterion has folds"
	onlyAdditive = "only an additive g has terms"
)

// Averages lists the estimands that are no coefficient.
var Averages = []Setting{Estimand.Is("ate"), Estimand.Is("att")}

var (
	crossValidation = []Setting{Criterion.Is("cv")}
	folds           = slices.Concat(crossValidation, Averages)
	additive        = []Setting{SmootherKind.Is(Spline)}
)

func penalties(kinds ...string) (settings []Setting) {
	for _, kind := range kinds {
		settings = append(settings, PenaltyKind.Is(kind))
	}
	return settings
}

// reweighted lists the families other than squared error.
func reweighted() []Setting { return families(func(f family.Family) bool { return !f.Quadratic }) }

// linked lists those with a link.
func linked() []Setting { return families(family.Family.HasLink) }

// logLinked lists those whose link is the logarithm.
func logLinked() []Setting {
	return families(func(f family.Family) bool { return f.Link == family.Log })
}

func families(has func(family.Family) bool) (settings []Setting) {
	for _, f := range family.All {
		if has(f) {
			settings = append(settings, Family.Is(f.Name))
		}
	}
	return settings
}

// Settings lists what a fit asks for, or implies.
type Settings []Setting

// Has reports whether a setting is among them.
func (s Settings) Has(setting Setting) bool { return slices.Contains(s, setting) }

// Check returns the first rule that the settings break, as an error.
func (s Settings) Check() error {
	for _, rule := range Rules {
		if !s.Has(rule.Setting) {
			continue
		}
		if at := slices.IndexFunc(rule.Excludes, s.Has); at >= 0 {
			return fmt.Errorf("%s does not go with %s: %s", rule.Setting, rule.Excludes[at], rule.Reason)
		}
		if rule.Needs != nil && !slices.ContainsFunc(rule.Needs, s.Has) {
			return fmt.Errorf("%s needs %s: %s", rule.Setting, Join(rule.Needs, " or "), rule.Reason)
		}
	}
	return nil
}

// Allow reports whether the fit would still be accepted with further settings. One with a value
// replaces any other value.
func (s Settings) Allow(further ...Setting) bool {
	all := slices.Clone(s)
	for _, added := range further {
		name, _, _ := strings.Cut(string(added), "=")
		all = slices.DeleteFunc(all, func(old Setting) bool { return strings.HasPrefix(string(old), name+"=") })
	}
	return append(all, further...).Check() == nil
}

// Join lists settings in a message.
func Join(settings []Setting, separator string) string {
	names := make([]string, len(settings))
	for k, setting := range settings {
		names[k] = string(setting)
	}
	return strings.Join(names, separator)
}
