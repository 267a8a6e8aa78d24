package semipar

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/plsfit/plsfit/alm"
	"github.com/plsfit/plsfit/internal/fit/family"
	"github.com/plsfit/plsfit/internal/fit/plan"
	"github.com/plsfit/plsfit/internal/fit/sample"
	"github.com/plsfit/plsfit/prox"
	selection "github.com/plsfit/plsfit/select"
)

// Validate reports the first option that is wrong whatever the data.
func (o Options) Validate() error { return o.validate() }

// validate also takes settings that follow from the data.
func (o Options) validate(further ...plan.Setting) error {
	if err := o.check(further...); err != nil {
		return fmt.Errorf("%w: %w", ErrOption, err)
	}
	return nil
}

func (o Options) check(further ...plan.Setting) error {
	if err := o.checkNames(); err != nil {
		return err
	}
	if err := o.settings(further...).Check(); err != nil {
		return err
	}
	return cmp.Or(o.checkNumbers(), o.checkLists(), o.checkVariant())
}

// checkRequest checks the data, and the options against them. It returns all that they ask for.
func checkRequest(data Data, opts Options) (plan.Settings, error) {
	var further []plan.Setting
	if data.Clusters != nil {
		further = append(further, plan.Clusters)
	}
	if data.Folds != nil {
		further = append(further, plan.FoldLabels)
	}
	if sample.Data(data).IsCyclic() {
		further = append(further, plan.Cyclic)
	}
	if len(data.T) > 1 && opts.smootherKind() != Spline {
		further = append(further, plan.JointT)
	}
	if err := opts.validate(further...); err != nil {
		return nil, err
	}
	if err := sample.Data(data).Check(); err != nil {
		return nil, err
	}
	_, p := data.X.Dims()
	if err := opts.checkTerms(p, len(data.T), len(data.Factors)); err != nil {
		return nil, err
	}
	if err := opts.checkAgainst(p, len(data.T)); err != nil {
		return nil, err
	}
	if err := opts.checkConstraints(sample.Data(data)); err != nil {
		return nil, fmt.Errorf("%w: %w", ErrOption, err)
	}
	return opts.settings(further...), nil
}

// checkNames checks the options that are words.
func (o Options) checkNames() error {
	var families []Family
	for _, f := range family.All {
		families = append(families, Family(f.Name))
	}
	return cmp.Or(
		checkName("family", o.Family, families...),
		checkName("penalty", o.Penalty, Adaptive, Lasso, ElasticNet, SCAD, MCP, Relaxed, None),
		checkName("first estimate", o.FirstEstimate, Ridge),
		checkName("smoother", o.Smoother, NadarayaWatson, LocalLinear, Widened, Spline),
		checkName("pair search", o.PairSearch, AutoPairs, NoPairs),
		checkName("estimand", o.Estimand, Weighted, ATE, ATT),
		checkName("solver", o.Solver, SSNAL, ADMM),
		selection.Criterion(o.Criterion).Validate(),
	)
}

// checkName refuses a name that is neither empty nor known.
func checkName[S ~string](what string, name S, known ...S) error {
	if name == "" || slices.Contains(known, name) {
		return nil
	}
	var choices []string
	for _, choice := range known[:len(known)-1] {
		choices = append(choices, string(choice))
	}
	last := string(known[len(known)-1])
	if choices == nil {
		return fmt.Errorf("unknown %s %q: use %s, or none for the default", what, string(name), last)
	}
	return fmt.Errorf("unknown %s %q: use %s or %s", what, string(name), strings.Join(choices, ", "), last)
}

func isFiniteFrom(least, v float64) bool { return least <= v && v <= math.MaxFloat64 }

func (o Options) checkNumbers() error {
	switch {
	case !isFiniteFrom(0, o.Gamma):
		return fmt.Errorf("gamma is %v: it must be positive and finite", o.Gamma)
	case !isFiniteFrom(0, o.HuberScale):
		return fmt.Errorf("the scale is %v: it must be positive and finite", o.HuberScale)
	case o.Power != 0 && !(1 < o.Power && o.Power < 2):
		return fmt.Errorf("the power is %v: it must lie between 1, which is poisson, and 2, which is gamma", o.Power)
	case !(0 <= o.Theta && o.Theta <= 1e100) || 0 < o.Theta && o.Theta < 1e-100:
		return fmt.Errorf("theta is %v: it must be positive, and from 1e-100 to 1e100", o.Theta)
	case o.Folds < 0 || o.Folds == 1:
		return fmt.Errorf("the number of folds is %d: it must be at least 2", o.Folds)
	case o.MaxMemory < 0:
		return fmt.Errorf("the memory budget is %d: it must not be negative", o.MaxMemory)
	}
	return alm.Solver{Tol: o.Tol, MaxIter: o.MaxIter}.Validate()
}

func (o Options) checkLists() error {
	for _, h := range o.Bandwidth {
		if h == 0 || !isFiniteFrom(0, h) {
			return fmt.Errorf("the bandwidth is %v: it must be positive and finite", h)
		}
	}
	for _, df := range o.CurveDF {
		if df == 0 || !isFiniteFrom(0, df) || df < 1 && !o.namesTerms() {
			return fmt.Errorf("a curve has %v degrees of freedom: they must be finite, and at least 1", df)
		}
	}
	for _, share := range o.Relax {
		if !(0 <= share && share <= 1) {
			return fmt.Errorf("relax is %v: each must lie from 0 to 1", o.Relax)
		}
	}
	for _, lambda := range o.Lambda {
		if err := (prox.L1{Lambda: lambda}).Validate(0); err != nil {
			return err
		}
	}
	return prox.L1{Weights: o.PenaltyWeights}.Validate(len(o.PenaltyWeights))
}

// checkVariant checks the parameters of the penalties that are built on the lasso.
func (o Options) checkVariant() error {
	switch pen := o.penalty(o.penaltyKind()); pen.Kind {
	case plan.ElasticNet, plan.Relaxed:
		return prox.ElasticNet{Alpha: pen.Alpha}.Validate(0)
	case plan.SCAD:
		return prox.SCAD{Concavity: pen.Concavity}.Validate(0)
	case plan.MCP:
		return prox.MCP{Concavity: pen.Concavity}.Validate(0)
	}
	return nil
}

// checkAgainst checks the options that must match the data's shape.
func (o Options) checkAgainst(predictors, smoothed int) error {
	var err error
	switch {
	case len(o.Bandwidth) > 0 && len(o.Bandwidth) != smoothed:
		err = fmt.Errorf("%d bandwidths for %d numeric columns of T", len(o.Bandwidth), smoothed)
	case len(o.CurveDF) > 0 && len(o.CurveDF) != smoothed && !o.namesTerms():
		err = fmt.Errorf("degrees of freedom for %d curves, but %d numeric columns of T", len(o.CurveDF), smoothed)
	case o.PenaltyWeights != nil && len(o.PenaltyWeights) != predictors:
		err = fmt.Errorf("%d penalty weights for %d columns", len(o.PenaltyWeights), predictors)
	default:
		err = o.checkEffects(predictors)
	}
	if err != nil {
		return fmt.Errorf("%w: %w", ErrOption, err)
	}
	return nil
}

// checkTerms checks the numbers by which the terms of g are named.
func (o Options) checkTerms(predictors, smoothed, factors int) error {
	beyond := func(count int) func(int) bool { return func(k int) bool { return k < 0 || k >= count } }
	isUnknown := func(v Variable) bool {
		return v.InT && beyond(smoothed)(v.Column) || !v.InT && beyond(predictors)(v.Column)
	}
	switch {
	case slices.ContainsFunc(o.Ranks, beyond(smoothed)):
		return fmt.Errorf("%w: %s is %v, but T has %d numeric columns", ErrOption, plan.Ranks, o.Ranks, smoothed)
	case slices.ContainsFunc(o.Shrink, beyond(factors)):
		return fmt.Errorf("%w: %s is %v, but there are %d factors", ErrOption, plan.Shrink, o.Shrink, factors)
	case slices.ContainsFunc(o.Pairs, func(pair [2]Variable) bool { return isUnknown(pair[0]) || isUnknown(pair[1]) }):
		return fmt.Errorf("%w: %s has a column that is not among those of X or T", ErrOption, plan.Pairs)
	}
	return nil
}

func (o Options) checkEffects(predictors int) error {
	for k, j := range o.Effects {
		isColumn := 0 <= j && j < predictors
		if !isColumn || slices.Contains(o.Effects[:k], j) || o.penalty(Lasso).Excludes(j) {
			return fmt.Errorf("the effect of column %d is asked for twice, or that column is excluded or not among the %d",
				j, predictors)
		}
	}
	return nil
}
