package table

import (
	"errors"
	"math"
	"strconv"
	"strings"
	"unicode"
)

// parseNumber reads a finite number.
func parseNumber(cell string) (float64, bool) {
	v, err := strconv.ParseFloat(cell, 64)
	return v, err == nil && !math.IsNaN(v) && !math.IsInf(v, 0)
}

// isMissing reports whether a trimmed cell stands for no value.
func isMissing(cell string) bool {
	switch strings.ToLower(cell) {
	case "", "na", "n/a", "#n/a", "nan", "-nan", "null", "?", ".":
		return true
	}
	return false
}

// numberFault says what is wrong with a cell that is meant as a number but is
// not one that parseNumber reads. It returns "" for ordinary text.
func numberFault(cell string) string {
	v, err := strconv.ParseFloat(cell, 64)
	switch {
	case errors.Is(err, strconv.ErrRange):
		return "is too large for a 64-bit number"
	case math.IsInf(v, 0):
		return "is infinite"
	}
	bare := strings.Map(func(r rune) rune {
		switch {
		case r == '−' || r == '–':
			return '-'
		case unicode.IsSpace(r) || unicode.Is(unicode.Sc, r) || strings.ContainsRune(`.,%'’()="`, r):
			return -1
		}
		return r
	}, cell)
	if _, err := strconv.ParseFloat(bare, 64); err == nil || errors.Is(err, strconv.ErrRange) {
		return "is not a plain number: write it like -1234.5, with no decimal comma, grouping, currency or percent sign"
	}
	return ""
}

// tidy reduces every run of spaces in a trimmed cell to one.
func tidy(cell string) string { return strings.Join(strings.Fields(cell), " ") }

// levelKey is the same for all spellings of one level.
func levelKey(cell string) string { return strings.ToLower(tidy(cell)) }
