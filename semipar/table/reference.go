package table

import (
	"fmt"
	"slices"

	"github.com/plsfit/plsfit/internal/parse/cell"
	"github.com/plsfit/plsfit/internal/parse/levels"
	"github.com/plsfit/plsfit/semipar"
)

// The values of Spec.Reference.
const (
	referenceAuto  = "auto"
	referenceFirst = "first"
)

// checkReference refuses a rule for the references that opts cannot fit.
func (s Spec) checkReference(opts semipar.Options) error {
	if s.Reference == referenceAuto && opts.Penalty == semipar.None {
		return specError(fmt.Sprintf("%s needs a penalty: least squares cannot fit an indicator for every level",
			s.with(referenceField, referenceAuto)))
	}
	return s.oneOf(referenceField, s.Reference, referenceAuto, referenceFirst)
}

// references gives, by the name of each categorical predictor among columns, the
// index of the level that has no indicator, or levels.NoReference.
func (s Spec) references(columns []semipar.SourceColumn, opts semipar.Options) (map[string]int, error) {
	if err := s.checkReference(opts); err != nil {
		return nil, err
	}
	auto := s.Reference == referenceAuto || s.Reference == "" && len(opts.Lambda) == 0 && opts.Penalty != semipar.None
	references := make(map[string]int)
	for _, c := range columns {
		if auto && c.Role == semipar.RolePredictor && c.Kind == semipar.KindLevels && !s.isBounded(c) {
			references[c.Name] = levels.AutoReference(len(c.Levels))
		}
	}
	for _, name := range slices.Concat(s.Unpenalized, s.Effects) {
		if c := findPredictor(columns, name); c != nil {
			references[c.Name] = 0
		}
	}
	for _, name := range s.Shrink {
		if c := findPredictor(columns, name); c != nil {
			references[c.Name] = levels.NoReference
		}
	}
	for _, name := range sortedNames(s.ReferenceLevels) {
		c := findPredictor(columns, name)
		level := s.ReferenceLevels[name]
		if c == nil || c.Kind != semipar.KindLevels {
			return nil, specError(fmt.Sprintf("%s: there is no categorical predictor %.40q",
				s.name(referenceLevelsField), name))
		}
		if findName(s.Shrink, c.Name) >= 0 {
			return nil, specError(fmt.Sprintf("%s: column %.40q is given to %s, and so has no reference",
				s.name(referenceLevelsField), c.Name, s.name(shrinkField)))
		}
		references[c.Name] = findName(c.Levels, level)
		if references[c.Name] < 0 {
			return nil, specError(fmt.Sprintf("%s: column %.40q has no level %.40q; it has %s",
				s.name(referenceLevelsField), c.Name, level, abridge(c.Levels)))
		}
	}
	return references, nil
}

// findPredictor returns the predictor of a name, or nil.
func findPredictor(columns []semipar.SourceColumn, name string) *semipar.SourceColumn {
	names := make([]string, len(columns))
	for k, c := range columns {
		if c.Role == semipar.RolePredictor {
			names[k] = c.Name
		}
	}
	if k := findName(names, name); k >= 0 && names[k] != "" {
		return &columns[k]
	}
	return nil
}

// findName returns the index of a name, or −1. Case matters only between names that
// differ in nothing else.
func findName(names []string, name string) int {
	if k := max(slices.Index(names, name), slices.Index(names, cell.Tidy(name))); k >= 0 {
		return k
	}
	key := cell.Key(name)
	alike := func(other string) bool { return cell.Key(other) == key }
	k := slices.IndexFunc(names, alike)
	if slices.ContainsFunc(names[k+1:], alike) {
		return -1
	}
	return k
}
