package table

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/plsfit/plsfit/internal/base/display"
	"github.com/plsfit/plsfit/internal/fit/family"
	"github.com/plsfit/plsfit/internal/parse/cell"
	"github.com/plsfit/plsfit/semipar"
)

// codeResponse gives c its y, and describes the column. Under a family of trials, a response of two
// levels or two numbers becomes 1 for the event and 0 for the other.
func (l *loader) codeResponse(c *coding, response *column, loss family.Family) error {
	binomial := l.with(familyField, string(semipar.Binomial))
	switch {
	case !loss.Trials && l.spec.Event != "":
		return specError(l.name(eventField) + " belongs to " + binomial)
	case !loss.Trials && response.Kind == semipar.KindLevels:
		return fmt.Errorf("the response must be numeric, or have two levels with %s, but %s has %s",
			binomial, response, abridge(response.Levels))
	case response.Kind == semipar.KindLevels:
		return l.codeEvents(c, response, response.Levels)
	}
	c.Y = l.gather(response)
	if loss.Trials && l.spec.Trials == "" {
		if levels := l.numericLevels(c.Y); levels != nil {
			return l.codeEvents(c, response, levels)
		}
	}
	c.add(response.SourceColumn)
	return nil
}

// numericLevels returns the first few values of y, if they are labels. It returns nil for
// proportions, and for values that the fit will refuse.
func (l *loader) numericLevels(y []float64) (levels []string) {
	values := slices.Clone(y)
	slices.Sort(values)
	values = slices.Compact(values)
	isProportion := func(v float64) bool { return 0 < v && v < 1 }
	if l.spec.Event == "" && (len(values) != 2 || slices.ContainsFunc(values, isProportion)) {
		return nil
	}
	for _, v := range values[:min(3, len(values))] {
		levels = append(levels, display.Exact(v))
	}
	return levels
}

// codeEvents is codeResponse for a response that has the given sorted levels.
func (l *loader) codeEvents(c *coding, response *column, levels []string) error {
	switch {
	case len(levels) < 2:
		return fmt.Errorf("a binomial response has two values, but %s has only %s", response, abridge(levels))
	case len(levels) > 2:
		return fmt.Errorf("a binomial response has two values, but %s has %s; if one means missing, give it to %s",
			response, abridge(levels), l.name(naField))
	}
	event, err := l.event(response, levels)
	if err != nil {
		return err
	}
	labels, err := l.rowLabels(response)
	if err != nil {
		return err
	}
	c.Y = make([]float64, len(labels))
	for i, label := range labels {
		if label == event {
			c.Y[i] = 1
		}
	}
	described := response.SourceColumn
	described.Event = event
	if response.Kind != semipar.KindLevels {
		described.Other = levels[1-slices.Index(levels, event)]
	}
	c.add(described)

	// R's glm, glmnet and scikit-learn all take the last level, so their signs would be the reverse.
	if l.spec.Event == "" && event == levels[0] && response.Kind == semipar.KindNumber {
		text := fmt.Sprintf("the event is %s in %s, where most programs would take %s; %s reverses every sign",
			event, response, levels[1], l.with(eventField, levels[1]))
		c.notices = append(c.notices, notice(NoticeEvent, text, response.Name))
	}
	return nil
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
		return "", specError(fmt.Sprintf("%s: %s has no value %.40q; it has %s",
			l.name(eventField), c, l.spec.Event, abridge(levels)))
	}
	return levels[k], nil
}
