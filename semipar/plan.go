package semipar

import (
	"cmp"
	"slices"

	"github.com/plsfit/plsfit/internal/fit/plan"
	selection "github.com/plsfit/plsfit/select"
)

// plan returns what valid options ask of the stages, for an X of so many columns.
func (o Options) plan(columns int, shares memoryShares) plan.Plan {
	penalty := o.penaltyKind()
	if o.leavesPenaltyToAuto() {
		penalty = ""
	}
	solver := plan.Solver{ADMM: o.Solver == ADMM, Tol: o.Tol, MaxIter: o.MaxIter, FactorBytes: shares.factorBytes}
	if o.Progress != nil {
		solver.Progress = func(stage string, done, total int) { o.Progress(Progress{Stage(stage), done, total}) }
	}
	pen := o.penalty(penalty)
	pen.Bounds = o.bounds(columns)
	return plan.Plan{
		Family:    o.Family.record(),
		Parameter: cmp.Or(o.HuberScale, o.Power, o.Theta),
		Smoother:  o.smoother(),
		Penalty:   pen,
		Solver:    solver,
		Folds:     plan.Folds{Count: o.Folds, Seed: o.Seed, OneSE: o.OneSE, AtOnce: shares.foldsAtOnce},
		Auto:      o.Auto,
	}
}

func (o Options) smoother() plan.Smoother {
	kind := o.smootherKind()
	if !o.Auto || len(o.Bandwidth) > 0 {
		kind = cmp.Or(kind, NadarayaWatson)
	}
	s := plan.Smoother{Kind: string(kind), Given: slices.Concat(o.Bandwidth, o.CurveDF), Ranked: o.Ranks, Shrink: o.Shrink}
	for _, pair := range o.Pairs {
		s.Pairs = append(s.Pairs, [2]plan.Variable{plan.Variable(pair[0]), plan.Variable(pair[1])})
	}
	s.Monotone = o.directions()
	byDefault := o.Auto && o.PairSearch == "" && len(o.Pairs)+len(o.CurveDF) == 0
	s.FindPairs = o.PairSearch == AutoPairs || byDefault
	return s
}

// smootherKind returns the smoother that is given, or that the terms of g imply, if any.
func (o Options) smootherKind() Smoother {
	if o.Smoother == "" && (o.namesTerms() || o.hasMonotoneCurve()) {
		return Spline
	}
	return o.Smoother
}

func (o Options) namesTerms() bool {
	return len(o.Ranks)+len(o.Shrink)+len(o.Pairs) > 0 || o.PairSearch == AutoPairs
}

func (o Options) penalty(kind Penalty) plan.Penalty {
	criterion := o.Criterion
	if o.crossValidates() {
		criterion = CV
	}
	return plan.Penalty{
		Kind:          string(kind),
		Gamma:         o.Gamma,
		Alpha:         o.Alpha,
		Concavity:     o.Concavity,
		RidgeFirst:    o.FirstEstimate == Ridge,
		Relax:         o.Relax,
		Weights:       o.PenaltyWeights,
		NoStandardize: o.NoStandardize,
		Lambda:        o.Lambda,
		Criterion:     selection.Criterion(criterion),
		Effects:       o.Effects,
		Refit:         o.Refit,
	}.WithDefaults()
}

// penaltyKind returns the penalty that is given, or else the one that the other options imply.
func (o Options) penaltyKind() Penalty {
	switch {
	case o.Penalty != "":
		return o.Penalty
	case o.Auto && (o.Alpha != 0 || o.Relax != nil): // which is Auto's usual penalty
		return Relaxed
	case len(o.Effects) > 0:
		return Lasso
	}
	return Adaptive
}

// leavesPenaltyToAuto reports whether Auto has folds to compare penalties on, and no option that is meant for one.
func (o Options) leavesPenaltyToAuto() bool {
	isTuned := o.Gamma != 0 || o.FirstEstimate != "" || o.Refit || len(o.Lambda) > 0
	return o.Auto && o.Penalty == "" && o.penaltyKind() == Adaptive && !isTuned && o.crossValidates()
}

// crossValidates reports whether there are folds.
func (o Options) crossValidates() bool {
	switch {
	case o.Criterion != "":
		return o.Criterion == CV
	case o.penaltyKind() == Relaxed:
		return len(o.Lambda) != 1 || len(o.Relax) != 1
	}
	return o.Auto && len(o.Lambda) != 1 && o.Penalty != None && len(o.Effects) == 0
}

func (o Options) calibrates() bool {
	return o.Calibrate || o.Auto && !o.NoCalibrate && !o.Family.record().HasLink()
}

// settings lists what the options ask for or imply, for [plan.Rules], after any that follow from the data.
func (o Options) settings(further ...plan.Setting) plan.Settings {
	all := append(plan.Settings{
		plan.Family.Is(o.Family.record().Name),
		plan.PenaltyKind.Is(string(o.penaltyKind())),
		plan.SmootherKind.Is(string(o.smootherKind())),
		plan.Estimand.Is(string(o.Estimand)),
		plan.SolverKind.Is(string(o.Solver)),
		plan.Criterion.Is(string(o.penalty("").Criterion)),
	}, further...)
	for setting, isSet := range map[plan.Setting]bool{
		plan.Alpha:         o.Alpha != 0,
		plan.Auto:          o.Auto,
		plan.Bandwidth:     len(o.Bandwidth) > 0,
		plan.Calibrate:     o.calibrates(),
		plan.NoCalibrate:   o.NoCalibrate,
		plan.Estimand:      o.Estimand != "",
		plan.Power:         o.Power != 0,
		plan.Theta:         o.Theta != 0,
		plan.Lower:         len(o.Lower) > 0,
		plan.Upper:         len(o.Upper) > 0,
		plan.Monotone:      len(o.Monotone) > 0,
		plan.MonotoneT:     o.hasMonotoneCurve(),
		plan.Concavity:     o.Concavity != 0,
		plan.Criterion:     o.Criterion != "",
		plan.CurveDF:       len(o.CurveDF) > 0,
		plan.Effects:       len(o.Effects) > 0,
		plan.FirstEstimate: o.FirstEstimate != "",
		plan.FoldCount:     o.Folds != 0,
		plan.Gamma:         o.Gamma != 0,
		plan.HuberScale:    o.HuberScale != 0,
		plan.Lambda:        len(o.Lambda) > 0,
		plan.NoStandardize: o.NoStandardize,
		plan.OneSE:         o.OneSE,
		plan.Pairs:         len(o.Pairs) > 0,
		plan.AutoPairs:     o.PairSearch == AutoPairs,
		plan.Ranks:         len(o.Ranks) > 0,
		plan.Shrink:        len(o.Shrink) > 0,
		plan.Refit:         o.Refit,
		plan.Relax:         o.Relax != nil,
		plan.Robust:        o.Robust,
		plan.Seed:          o.Seed != 0,
		plan.Serial:        o.Serial,
	} {
		if isSet {
			all = append(all, setting)
		}
	}
	return all
}
