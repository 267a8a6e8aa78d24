package cell

import (
	"bytes"
	"math"
	"strings"
	"time"
)

// The orders of day, month and year in a date that is written in digits.
const (
	DMY = "dmy"
	MDY = "mdy"
	YMD = "ymd"
)

// Clock is the unit of a time of day that has no date.
const Clock = "clock"

const secondsPerDay = 86400

// Date reads a trimmed cell as days since 1970-01-01 00:00 UTC, or as the
// fraction of a day, with the unit Clock, if it has a time but no date. A date
// that begins with four digits or names its month needs no order.
func Date(s []byte, order string) (days float64, unit string, ok bool) {
	if len(s) > 64 {
		return 0, "", false
	}
	seconds := 0.0
	if colon := bytes.IndexByte(s, ':'); colon >= 0 {
		start := len(bytes.TrimRight(s[:colon], "0123456789"))
		seconds, ok = clock(s[start:])
		if !ok {
			return 0, "", false
		}
		if start == 0 {
			return seconds / secondsPerDay, Clock, true
		}
		s = s[:start]
		if s[start-1] != 'T' && s[start-1] != ' ' {
			return 0, "", false
		}
		s = s[:start-1]
	} else if space := bytes.LastIndexByte(s, ' '); space > 0 {
		if fraction, ok := DottedTime(s[space+1:]); ok {
			if days, _, ok := Date(s[:space], order); ok {
				return (math.Round(days*secondsPerDay) + math.Round(fraction*secondsPerDay)) / secondsPerDay, "", true
			}
		}
	}
	y, m, d := calendar(s, order)
	t := time.Date(y, time.Month(m), d, 0, 0, 0, 0, time.UTC)
	if y < 1 || int(t.Month()) != m || t.Day() != d {
		return 0, "", false
	}
	return (float64(t.Unix()) + seconds) / secondsPerDay, "", true
}

// A part is a run of digits in a date.
type part struct{ value, length int }

func leadingPart(s []byte) part {
	w, n := digits(s, 0, 0)
	return part{int(w % 1e9), n}
}

// year is 0 unless p has four digits, or two for a year from 1969 to 2068.
func (p part) year() int {
	switch p.length {
	case 4:
		return p.value
	case 2:
		return 1969 + (p.value+31)%100
	}
	return 0
}

// calendar splits a date. The year is 0 if s is not one.
func calendar(s []byte, order string) (y, m, d int) {
	p := make([]part, 0, 4)
	for len(s) > 0 {
		word := len(s) - len(bytes.TrimLeftFunc(s, func(r rune) bool { return 'a' <= r|0x20 && r|0x20 <= 'z' }))
		next := leadingPart(s)
		switch {
		case next.length > 0:
			p = append(p, next)
		case word > 0:
			name := strings.ToLower(string(s[:word]))
			if month := named(name, months); month > 0 && m == 0 {
				m = month
			} else if len(p)+m > 0 || named(name, weekdays) == 0 {
				return 0, 0, 0
			}
		case strings.IndexByte("-/., ", s[0]) < 0:
			return 0, 0, 0
		}
		s = s[max(1, word, next.length):]
	}
	switch {
	case m > 0 && len(p) == 1 && p[0].length == 4:
		return p[0].value, m, 1
	case m > 0 && len(p) == 2 && (p[0].length == 4 || order == YMD && p[1].length == 2):
		return p[0].year(), m, p[1].value
	case m > 0 && len(p) == 2:
		return p[1].year(), m, p[0].value
	case m > 0:
	case len(p) == 1 && p[0].length == 8 && order == YMD:
		return p[0].value / 10000, p[0].value / 100 % 100, p[0].value % 100
	case len(p) == 2 && p[0].length == 4 && p[1].length == 2:
		return p[0].value, p[1].value, 1
	case len(p) == 2 && p[0].length <= 2 && p[1].length == 4:
		return p[1].value, p[0].value, 1
	case len(p) != 3 || p[1].length > 2:
	case p[2].length <= 2 && (p[0].length == 4 || order == YMD):
		return p[0].year(), p[1].value, p[2].value
	case p[0].length <= 2 && order == DMY:
		return p[2].year(), p[1].value, p[0].value
	case p[0].length <= 2 && order == MDY:
		return p[2].year(), p[0].value, p[1].value
	}
	return 0, 0, 0
}

var (
	months   = strings.Fields("january february march april may june july august september october november december")
	weekdays = strings.Fields("monday tuesday wednesday thursday friday saturday sunday")
)

// named returns the place, from 1, of the name that word abbreviates, or 0.
func named(word string, names []string) int {
	for i, name := range names {
		if len(word) >= 3 && strings.HasPrefix(name, word) {
			return i + 1
		}
	}
	return 0
}

// clock reads H:MM[:SS[.f]] [AM|PM] [Z|UTC|GMT][±HH[[:]MM]] as seconds after
// midnight UTC.
func clock(s []byte) (float64, bool) {
	skip := func(prefix string) bool {
		rest := bytes.TrimLeft(s, " \u00a0\u202f")
		found := len(rest) >= len(prefix) && bytes.EqualFold(rest[:len(prefix)], []byte(prefix))
		if found {
			s = rest[len(prefix):]
		}
		return found
	}
	ok := true
	number := func(least, limit int) int {
		p := leadingPart(s[:min(2, len(s))])
		s = s[p.length:]
		ok = ok && p.length >= least && p.value <= limit
		return p.value
	}
	hour := number(1, 24)
	ok = skip(":") && ok
	seconds := float64(60 * number(2, 59))
	if skip(":") {
		seconds += float64(number(2, 60))
		if len(s) > 0 && (s[0] == '.' || s[0] == ',') {
			n := 1 + leadingPart(s[1:]).length
			fraction, _ := Scan(s[:n], s[0])
			seconds, s = seconds+fraction, s[n:]
		}
	}
	if pm := skip("pm"); pm || skip("am") {
		ok = ok && 1 <= hour && hour <= 12
		hour %= 12
		if pm {
			hour += 12
		}
	}
	ok = ok && (hour < 24 || seconds == 0)
	_ = skip("z") || skip("utc") || skip("gmt")
	if east := skip("+"); east || skip("-") {
		offset := 3600 * number(2, 14)
		if skip(":") || len(s) > 0 {
			offset += 60 * number(2, 59)
		}
		if east {
			offset = -offset
		}
		seconds += float64(offset)
	}
	return float64(3600*hour) + seconds, ok && len(s) == 0
}
