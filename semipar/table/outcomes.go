package table

import (
	"fmt"
	"math"
	"slices"

	"github.com/plsfit/plsfit/internal/base/display"
	"github.com/plsfit/plsfit/semipar"
)

// takeOutcome gives some new rows their responses, their weights or their trials, with NaN where one is missing.
func (r *predictReader) takeOutcome(rows *newRows, b *block, c *column) (err error) {
	switch {
	case c.Role == semipar.RoleWeight:
		rows.weights = b.numbersOf(c)
		rows.Weights = slices.Clone(rows.weights)
		b.eachMissing(c, func(i int) { rows.Weights[i] = 0 })
	case c.Role == semipar.RoleTrials:
		rows.trials = b.numbersOf(c)
		if i := slices.IndexFunc(rows.trials, func(v float64) bool { return v < 0 }); i >= 0 {
			return fmt.Errorf("line %d, %s: there cannot be %v trials", b.lines[i], c, rows.trials[i])
		}
	case c.Event == "":
		rows.Y = b.numbersOf(c)
	case c.Kind == semipar.KindLevels:
		rows.Y, err = eventsOfLevels(b, c)
	default:
		rows.Y, err = eventsOfNumbers(b, c)
	}
	b.eachMissing(c, func(int) { c.missing++ })
	return err
}

// otherSpelling is the error for a response that is neither of the two values of training.
func otherSpelling(c *column, line int, text string) error {
	known := fmt.Sprintf("%.40q and %.40q", c.Other, c.Event)
	if c.Levels != nil {
		known = fmt.Sprintf("%.40q and %.40q", c.Levels[0], c.Levels[len(c.Levels)-1])
	}
	return fmt.Errorf("line %d, %s: the response is %.40q, but in training it was spelled %s; write it as it was there, "+
		"or if it means missing, give it to %s", line, c, text, known, c.reader.name(naField))
}

func eventsOfLevels(b *block, c *column) ([]float64, error) {
	err := b.translate(c, func(w spelling) (int32, error) {
		code := c.codeOf(w.text)
		if code == unseenCode {
			return 0, otherSpelling(c, w.line, w.text)
		}
		return code, nil
	})
	if err != nil {
		return nil, err
	}
	y, event := make([]float64, b.rows), int32(slices.Index(c.Levels, c.Event))
	for i, code := range b.codesOf(c) {
		switch code {
		case missingCode:
			y[i] = math.NaN()
		case event:
			y[i] = 1
		}
	}
	return y, nil
}

// eventsOfNumbers is for a response of two numbers. A file of an earlier release names only the event, and the
// first other number is then taken for the second.
func eventsOfNumbers(b *block, c *column) ([]float64, error) {
	y := slices.Clone(b.numbersOf(c))
	known := map[float64]float64{}
	for i, v := range y {
		if _, seen := known[v]; !seen && !math.IsNaN(v) {
			switch text := display.Exact(v); {
			case text == c.Event:
				known[v] = 1
			case text == c.Other || c.Other == "":
				known[v], c.Other = 0, text
			default:
				return nil, otherSpelling(c, b.lines[i], text)
			}
		}
		if !math.IsNaN(v) {
			y[i] = known[v]
		}
	}
	return y, nil
}
