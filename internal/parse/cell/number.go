package cell

import (
	"bytes"
	"math"
	"unicode"
	"unicode/utf8"
)

// Percent is the unit of a number written with a percent sign.
const Percent = "%"

// Number reads a trimmed cell as people write numbers: with the given decimal
// mark, digits in groups, a currency or percent sign, and a minus sign at either
// end or parentheses. The unit is that sign, or "". 12% is 0.12. The value is
// infinite if the cell says so or overflows.
func Number(s []byte, mark byte) (v float64, unit string, ok bool) {
	if v, n := Scan(s, mark); n == len(s) {
		return v, "", n > 0
	}
	if len(s) > 3 && s[0] == '=' && s[1] == '"' && s[len(s)-1] == '"' { // a spreadsheet's way to keep zeros
		s = s[2 : len(s)-1]
	}
	s, unit, negative, ok := stripSigns(s)
	if !ok {
		return 0, "", false
	}
	if bytes.EqualFold(s, []byte("inf")) || bytes.EqualFold(s, []byte("infinity")) || string(s) == "∞" {
		v = math.Inf(1)
	} else {
		plain, ok := ungroup(make([]byte, 0, 40), s, mark)
		if unit == Percent {
			plain = append(plain, "e-2"...) // dividing would round twice
		}
		var n int
		v, n = Scan(plain, mark)
		if !ok || n == 0 || n < len(plain) {
			return 0, "", false
		}
	}
	if negative {
		v = -v
	}
	return v, unit, true
}

func isMinus(r rune) bool { return r == '-' || r == '−' || r == '–' }
func isUnit(r rune) bool  { return r == '%' || unicode.Is(unicode.Sc, r) }

// stripSigns removes at most one sign and one unit from the ends of s.
func stripSigns(s []byte) (rest []byte, unit string, negative, ok bool) {
	signs := 0
	for len(s) > 0 && signs <= 1 {
		first, i := utf8.DecodeRune(s)
		last, j := utf8.DecodeLastRune(s)
		switch {
		case first == '(' && last == ')':
			s, negative = s[1:len(s)-1], true
			signs++
		case first == '+' || isMinus(first):
			s, negative = s[i:], first != '+'
			signs++
		case isMinus(last):
			s, negative = s[:len(s)-j], true
			signs++
		case unit == "" && isUnit(first):
			s = s[i:]
			unit = string(first)
		case unit == "" && isUnit(last):
			s = s[:len(s)-j]
			unit = string(last)
		default:
			return s, unit, negative, true
		}
		s = Trim(s)
	}
	return nil, "", false, false
}

// ungroup appends s to dst without the separators between its groups of digits,
// and reports whether those are in their places: 1,234,567 or 12,34,567.
func ungroup(dst, s []byte, mark byte) ([]byte, bool) {
	var separator rune
	run, inner := 0, 0 // digits in this group, and in those between separators
	for len(s) > 0 {
		r, size := utf8.DecodeRune(s)
		if '0' <= r && r <= '9' {
			dst = append(dst, s[0])
			s = s[1:]
			run++
			continue
		}
		if r == rune(mark) || !(r == ',' || r == '.' || r == '\'' || r == '’' || unicode.Is(unicode.Zs, r)) {
			break
		}
		switch {
		case separator == 0 && 1 <= run && run <= 3 && dst[0] != '0':
			separator = r
		case separator == r && (run == 3 || run == 2 && r == ',') && (inner == 0 || inner == run):
			inner = run
		default:
			return nil, false
		}
		s, run = s[size:], 0
	}
	s = bytes.Replace(s, []byte("−"), []byte("-"), 1) // in an exponent
	return append(dst, s...), separator == 0 || run == 3
}
