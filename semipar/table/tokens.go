package table

import (
	"bytes"
	"slices"

	"github.com/plsfit/plsfit/internal/parse/cell"
	"github.com/plsfit/plsfit/semipar"
)

// A tokenSet holds values of cells, from Dialect.NA or Dialect.NotNA. Text matches
// whatever its case, and a number however it is written.
type tokenSet struct {
	texts   [][]byte
	numbers []float64
}

func newTokenSet(tokens []string) (s tokenSet) {
	for _, token := range tokens {
		text := cell.Trim([]byte(token))
		s.texts = append(s.texts, text)
		if v, ok := cell.Plain(bytes.Replace(text, []byte(","), []byte("."), 1)); ok && !isAmbiguous(text) {
			s.numbers = append(s.numbers, v)
		}
	}
	return s
}

// isAmbiguous reports whether a comma in a number could separate thousands, as in 9,999.
func isAmbiguous(number []byte) bool {
	_, fraction, found := bytes.Cut(number, []byte(","))
	return found && len(fraction) == 3
}

// has reports whether s holds a trimmed cell, whose decimal mark would be mark.
func (s *tokenSet) has(text []byte, mark byte) bool {
	for _, token := range s.texts {
		if bytes.EqualFold(token, text) {
			return true
		}
	}
	if len(s.numbers) == 0 {
		return false
	}
	v, unit, ok := cell.Number(text, mark)
	return ok && unit == "" && slices.Contains(s.numbers, v)
}

// isMissing reports whether a trimmed cell stands for no value. Only a level can be
// spelled like a missing value, so Dialect.NotNA leaves other columns as they are.
func (c *column) isMissing(text []byte) bool {
	if cell.Missing(text) {
		return c.Kind != semipar.KindLevels || !c.reader.notNA.has(text, '.')
	}
	return c.reader.na.has(text, c.decimalMark())
}
