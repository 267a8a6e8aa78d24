package main

import (
	"fmt"
	"strconv"
	"strings"
	"unicode"
)

// isUnsafe reports whether r could drive a terminal or reorder its text.
func isUnsafe(r rune) bool {
	return unicode.IsControl(r) || unicode.In(r, unicode.Bidi_Control, unicode.Zl, unicode.Zp)
}

// printable escapes the control characters in s. All text that a user supplied
// goes through it on its way to a terminal.
func printable(s string) string {
	var b strings.Builder
	for _, r := range s { // a byte that is not UTF-8 becomes U+FFFD
		if isUnsafe(r) {
			b.WriteString(strings.Trim(strconv.QuoteRuneToASCII(r), "'"))
		} else {
			b.WriteRune(r)
		}
	}
	return b.String()
}

// printableJSON escapes the control characters that encoding/json lets through.
func printableJSON(text string) string {
	var b strings.Builder
	for _, r := range text {
		if r != '\n' && isUnsafe(r) {
			fmt.Fprintf(&b, `\u%04x`, r)
		} else {
			b.WriteRune(r)
		}
	}
	return b.String()
}

// csvText makes a user's text printable, and keeps a spreadsheet from taking it
// for a formula.
func csvText(s string) string {
	if s = printable(s); s != "" && strings.IndexByte("=+-@", s[0]) >= 0 {
		return "'" + s
	}
	return s
}
