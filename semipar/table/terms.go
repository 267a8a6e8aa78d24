package table

import (
	"fmt"
	"math"
	"slices"

	"github.com/plsfit/plsfit/internal/base/vec"
	"github.com/plsfit/plsfit/internal/parse/cell"
	"github.com/plsfit/plsfit/semipar"
)

// withStandIns returns opts with an entry in each list that s will fill once the columns are known.
func (s Spec) withStandIns(opts semipar.Options) semipar.Options {
	if len(s.Effects) > 0 {
		opts.Effects = []int{0}
	}
	if len(s.Ranks) > 0 {
		opts.Ranks = []int{0}
	}
	if len(s.Shrink) > 0 {
		opts.Shrink = []int{0}
	}
	if len(s.Pairs) > 0 {
		opts.Pairs = make([][2]semipar.Variable, 1)
	}
	if len(s.Lower) > 0 {
		opts.Lower = map[int]float64{0: 0}
	}
	if len(s.Upper) > 0 {
		opts.Upper = map[int]float64{0: 0}
	}
	if len(s.Monotone) > 0 {
		opts.Monotone = map[semipar.Variable]semipar.Direction{}
	}
	for name, direction := range s.Monotone {
		opts.Monotone[semipar.Variable{InT: findName(s.Smooth, name) >= 0}] = direction
	}
	return opts
}

// checkTerms refuses the terms of g that are wrong whatever the file.
func (s Spec) checkTerms() error {
	for _, name := range s.Ranks {
		isSame := func(other string) bool { return cell.Key(other) == cell.Key(name) }
		if !slices.ContainsFunc(s.Smooth, isSame) {
			return specError(fmt.Sprintf("%s takes columns of %s, and %.40q is not one",
				s.name(ranksField), s.name(smoothField), name))
		}
	}
	for _, name := range sortedNames(s.Cyclic) {
		if period := s.Cyclic[name]; !(period > 0) || math.IsInf(period, 1) {
			return specError(fmt.Sprintf("%s: the period of %.40q is %v: it must be positive and finite", s.name(cyclicField), name, period))
		}
	}
	for _, pair := range s.Pairs {
		if cell.Tidy(pair[0]) == cell.Tidy(pair[1]) {
			return specError(fmt.Sprintf("%s: column %.40q is paired with itself", s.name(pairsField), pair[0]))
		}
	}
	return nil
}

// withTerms returns opts with the terms of g that spec names.
func (c *coding) withTerms(spec Spec, opts semipar.Options) (semipar.Options, error) {
	for _, name := range spec.Ranks {
		v, err := c.variable(name, spec.name(ranksField), spec.Messages)
		if err != nil {
			return opts, err
		}
		if !v.InT {
			return opts, specError(fmt.Sprintf("%s: column %.40q is a predictor", spec.name(ranksField), name))
		}
		opts.Ranks = append(slices.Clip(opts.Ranks), v.Column)
	}
	for _, name := range spec.Shrink {
		v, err := c.variable(name, spec.name(shrinkField), spec.Messages)
		if err != nil {
			return opts, err
		}
		factor := slices.IndexFunc(c.Factors, func(indicators []int) bool { return slices.Contains(indicators, v.Column) })
		opts.Shrink = append(slices.Clip(opts.Shrink), factor)
	}
	for _, names := range spec.Pairs {
		var pair [2]semipar.Variable
		for side, name := range names {
			v, err := c.variable(name, spec.name(pairsField), spec.Messages)
			if err != nil {
				return opts, err
			}
			pair[side] = v
		}
		opts.Pairs = append(slices.Clip(opts.Pairs), pair)
	}
	return c.withConstraints(spec, opts)
}

// variable finds a column that a field names, in T or in X.
func (c *coding) variable(name, field string, m Messages) (semipar.Variable, error) {
	names := make([]string, len(c.source.Columns))
	for k, column := range c.source.Columns {
		names[k] = column.Name
	}
	k := findName(names, name)
	if k < 0 {
		return semipar.Variable{}, fmt.Errorf("%s: column %.40q has only one level in the rows that are used", field, name)
	}
	switch column := c.source.Columns[k]; column.Role {
	case semipar.RoleT:
		return semipar.Variable{Column: slices.Index(c.TNames, column.Name), InT: true}, nil
	case semipar.RolePredictor:
		return semipar.Variable{Column: slices.Max(column.Design)}, nil
	}
	const format = "%s: column %.40q makes groups; take it out of %s to use it as a factor"
	return semipar.Variable{}, specError(fmt.Sprintf(format, field, name, m.name(smoothField)))
}

// noteShares gives a Mean to each predictor of two levels whose one indicator is in g. No term holds it.
func (c *coding) noteShares(m *semipar.Model) {
	for k := range m.Source.Columns {
		column := &m.Source.Columns[k]
		hasOneIndicator := len(column.Design) == 2 && slices.Contains(column.Design, -1)
		if !hasOneIndicator || curvedPlace(m, slices.Max(column.Design)) < 0 {
			continue
		}
		indicator := make([]float64, len(c.Y))
		c.X.Column(indicator, slices.Max(column.Design))
		total := float64(len(indicator))
		if c.Weights != nil {
			vec.Multiply(indicator, c.Weights)
			total = vec.Sum(c.Weights)
		}
		column.Mean = vec.Sum(indicator) / total
	}
}

// curvedPlace returns where a column of X stands in a point of the model's T, or −1.
func curvedPlace(m *semipar.Model, j int) int {
	k := slices.IndexFunc(m.Curved, func(c semipar.Curved) bool { return c.Column == j })
	if k < 0 {
		return -1
	}
	return givenT(m) + k
}

// varianceInG returns the variance, over the training rows, of the terms of g that take a column of X.
func varianceInG(m *semipar.Model, j int) (variance float64) {
	place := curvedPlace(m, j)
	takes := func(v semipar.SmoothVariable) bool { return slices.Contains(v.Places, place) }
	for _, term := range m.SmoothTerms {
		if slices.ContainsFunc(term.Variables, takes) {
			variance += term.Importance * term.Importance
		}
	}
	return variance
}
