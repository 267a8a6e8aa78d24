package table

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/plsfit/plsfit/internal/base/display"
	"github.com/plsfit/plsfit/internal/parse/cell"
	"github.com/plsfit/plsfit/semipar"
)

// codeResponse returns y. A binomial response of two levels, or of two numbers, becomes 1 for the
// event and 0 for the other, and the description of the column then names the event.
func (l *loader) codeResponse(c *column, family semipar.Family) (y []float64, described semipar.SourceColumn, err error) {
	described, levels := c.SourceColumn, c.Levels
	var labels []string
	switch {
	case family != semipar.Binomial && (c.Kind == semipar.KindLevels || l.spec.Event != ""):
		return nil, described, specError(l.name(eventField) + ", and a response of levels, belong to the family binomial")
	case family != semipar.Binomial:
		return l.gather(c), described, nil
	case c.Kind == semipar.KindLevels:
		labels = l.labels(c)
	default:
		y = l.gather(c)
		values := slices.Clone(y)
		slices.Sort(values)
		values = slices.Compact(values)
		isProportion := func(v float64) bool { return 0 < v && v < 1 }
		if l.spec.Event == "" && (len(values) != 2 || slices.ContainsFunc(values, isProportion)) {
			return y, described, nil // proportions, or values that the fit will refuse
		}
		for _, v := range values[:min(3, len(values))] {
			levels = append(levels, display.Exact(v))
		}
		if labels, err = l.rowLabels(c); err != nil {
			return nil, described, err
		}
	}
	if len(levels) != 2 {
		return nil, described, fmt.Errorf("a binomial response has two values, but %s has %s; if one means missing, give it to %s", c, abridge(levels), l.name(naField))
	}
	if described.Event, err = l.event(c, levels); err != nil {
		return nil, described, err
	}
	y = make([]float64, len(labels))
	for i, label := range labels {
		if label == described.Event {
			y[i] = 1
		}
	}
	return y, described, nil
}

// event returns the one of two sorted levels that the Spec names, or else one that means true, or else the last.
func (l *loader) event(c *column, levels []string) (string, error) {
	given := l.spec.Event
	if given == "" {
		isTrue := func(level string) bool { return slices.Contains([]string{"1", "true", "yes"}, cell.Key(level)) }
		if isTrue(levels[0]) && !isTrue(levels[1]) {
			return levels[0], nil
		}
		return levels[1], nil
	}
	if v, number := cell.Plain([]byte(given)); number && c.Kind != semipar.KindLevels {
		given = display.Exact(v)
	}
	k := findName(levels, cmp.Or(c.synonyms[cell.Key(given)], given))
	if k < 0 {
		return "", specError(fmt.Sprintf("%s: %s has no value %.40q; it has %s", l.name(eventField), c, l.spec.Event, abridge(levels)))
	}
	return levels[k], nil
}
