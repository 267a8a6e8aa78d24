package table

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/plsfit/plsfit/internal/base/vec"
	"github.com/plsfit/plsfit/semipar"
)

// EveryPredictor, among the bounds of a [Spec], stands for each predictor that has no such bound of its own.
const EveryPredictor = "*"

// sortedNames lists the keys of a map, so that the first fault is always the same one.
func sortedNames[V float64 | string | semipar.Direction](m map[string]V) (names []string) {
	for name := range m {
		names = append(names, name)
	}
	slices.Sort(names)
	return names
}

// withCyclicInSmooth returns s with each cyclic column among the variables of g.
func (s Spec) withCyclicInSmooth() Spec {
	for _, name := range sortedNames(s.Cyclic) {
		if findName(s.Smooth, name) < 0 {
			s.Smooth = append(slices.Clip(s.Smooth), name)
			isSame := func(other string) bool { return findName([]string{other}, name) == 0 }
			if k := slices.IndexFunc(s.Predictors, isSame); k >= 0 && len(s.Predictors) > 1 {
				s.Predictors = slices.Delete(slices.Clone(s.Predictors), k, k+1)
			}
		}
	}
	return s
}

// isBounded reports whether a predictor has a bound or a direction, or one of its levels a bound.
func (s Spec) isBounded(c semipar.SourceColumn) bool {
	names := slices.Concat(sortedNames(s.Lower), sortedNames(s.Upper), sortedNames(s.Monotone))
	return slices.Contains(names, EveryPredictor) || findName(names, c.Name) >= 0 || slices.ContainsFunc(names, func(name string) bool {
		return len(name) > len(c.Name) && name[:len(c.Name)+1] == c.Name+"="
	})
}

// setPeriods gives c those of its columns of T.
func (c *coding) setPeriods(spec Spec) error {
	for _, name := range sortedNames(spec.Cyclic) {
		k := findName(c.TNames, name)
		if k < 0 {
			return specError(fmt.Sprintf("%s: column %.40q holds no numbers or dates", spec.name(cyclicField), name))
		}
		c.Periods = vec.Extend(c.Periods, len(c.TNames))
		c.Periods[k] = spec.Cyclic[name]
	}
	return nil
}

// withConstraints returns opts with the bounds and the directions that spec names.
func (c *coding) withConstraints(spec Spec, opts semipar.Options) (_ semipar.Options, err error) {
	if opts.Lower, err = c.withBounds(opts.Lower, spec.Lower, spec, lowerField); err != nil {
		return opts, err
	}
	if opts.Upper, err = c.withBounds(opts.Upper, spec.Upper, spec, upperField); err != nil {
		return opts, err
	}
	if len(spec.Monotone) == 0 {
		return opts, nil
	}
	directions := map[semipar.Variable]semipar.Direction{}
	maps.Copy(directions, opts.Monotone)
	for _, name := range sortedNames(spec.Monotone) {
		v, err := c.variable(name, spec.name(monotoneField), spec.Messages)
		if err != nil {
			return opts, err
		}
		if predictor := findPredictor(c.source.Columns, name); predictor != nil && predictor.Kind == semipar.KindLevels {
			return opts, specError(fmt.Sprintf("%s: column %.40q has levels, and so no order; %s and %s bound their coefficients",
				spec.name(monotoneField), name, spec.name(lowerField), spec.name(upperField)))
		}
		directions[v] = spec.Monotone[name]
	}
	opts.Monotone = directions
	return opts, nil
}

// withBounds returns some bounds by column of X, and those that are named too. The narrower name has the last word.
func (c *coding) withBounds(given map[int]float64, named map[string]float64, spec Spec, field setting) (map[int]float64, error) {
	if len(named) == 0 {
		return given, nil
	}
	bounds := map[int]float64{}
	if bound, ok := named[EveryPredictor]; ok {
		for j := range c.Names {
			bounds[j] = bound
		}
		for _, column := range c.source.Columns {
			if column.Missing != 0 { // which is no predictor of the caller's
				delete(bounds, column.Missing)
			}
			if findName(spec.Shrink, column.Name) >= 0 {
				maps.DeleteFunc(bounds, func(j int, _ float64) bool { return slices.Contains(column.Design, j) })
			}
		}
	}
	for _, name := range sortedNames(named) { // A factor sorts before its levels.
		if name == EveryPredictor {
			continue
		}
		columns, err := c.designOf([]string{name}, spec.name(field))
		if j := findName(c.Names, name); err != nil && j >= 0 {
			columns, err = []int{j}, nil
		}
		if err != nil && c.isBaseline(name) {
			return nil, specError(fmt.Sprintf("%s: %.60q is the baseline, and so has no coefficient; %s chooses another",
				spec.name(field), name, spec.name(referenceField)))
		}
		if err != nil {
			return nil, err
		}
		for _, j := range columns {
			bounds[j] = named[name]
		}
	}
	maps.Copy(bounds, given)
	return bounds, nil
}

// isBaseline reports whether a name like column=level is that of a level with no indicator.
func (c *coding) isBaseline(name string) bool {
	return slices.ContainsFunc(c.source.Columns, func(column semipar.SourceColumn) bool {
		level, isOwn := strings.CutPrefix(name, column.Name+"=")
		return isOwn && column.Role == semipar.RolePredictor && slices.Contains(column.Levels, level)
	})
}
