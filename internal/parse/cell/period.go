package cell

import (
	"bytes"
	"regexp"
	"strings"
	"time"
)

var (
	yearFirst  = regexp.MustCompile(`(?i)^(\d{4})[-:/_ ]?([qm])(\d\d?)$`)
	yearLast   = regexp.MustCompile(`(?i)^(q)(\d)[-/ ](\d{4})$`)
	monthYear  = regexp.MustCompile(`(?i)^([a-z]{3,9})-(\d\d)$`)
	dottedTime = regexp.MustCompile(`^\d\d?\.\d\d\.\d\d$`)
)

// Period reads a month or a quarter, like Jan-18, 2020M01, 2020-Q1 or Q1 2020, as its
// first day, in days since 1970.
func Period(s []byte) (days float64, ok bool) {
	var year, number part
	letter := []byte("m")
	if m := yearFirst.FindSubmatch(s); m != nil {
		year = leadingPart(m[1])
		letter = m[2]
		number = leadingPart(m[3])
	} else if m := yearLast.FindSubmatch(s); m != nil {
		year = leadingPart(m[3])
		letter = m[1]
		number = leadingPart(m[2])
	} else if m := monthYear.FindSubmatch(s); m != nil {
		year = leadingPart(m[2])
		number.value = named(strings.ToLower(string(m[1])), months)
	}
	month := number.value
	if bytes.EqualFold(letter, []byte("q")) {
		month = 3*month - 2
	}
	if year.year() < 1 || month < 1 || month > 12 {
		return 0, false
	}
	return float64(time.Date(year.year(), time.Month(month), 1, 0, 0, 0, 0, time.UTC).Unix()) / secondsPerDay, true
}

// DottedTime reads a time of day like 18.30.00 as the fraction of a day. Such a cell
// can be a date as well, so only its column can show which it is.
func DottedTime(s []byte) (days float64, ok bool) {
	if len(s) > len("00.00.00") || !dottedTime.Match(s) {
		return 0, false
	}
	seconds, ok := clock(bytes.ReplaceAll(s, []byte("."), []byte(":")))
	return seconds / secondsPerDay, ok
}
