package plot

import (
	"html"
	"strconv"
	"strings"
	"unicode"

	"github.com/plsfit/plsfit/internal/base/display"
)

// Escape makes s safe as the text or an attribute of HTML and XML.
func Escape(s string) string { return html.EscapeString(display.Printable(s)) }

// runeWidth is a generous estimate, in pixels of plain text.
func runeWidth(r rune) float64 {
	switch {
	case r >= 0x2e80 || strings.ContainsRune("MWmw@%…", r):
		return FontSize
	case strings.ContainsRune(" .,:;'()[]fijlrtI", r):
		return 0.36 * FontSize
	case unicode.IsUpper(r):
		return 0.75 * FontSize
	}
	return 0.6 * FontSize
}

// TextWidth estimates the width of s as plain text.
func TextWidth(s string) (width float64) {
	for _, r := range display.Printable(s) {
		width += runeWidth(r)
	}
	return width
}

// Shorten cuts the middle out of s until it fits the width, since long names
// tend to differ at their ends.
func Shorten(s string, width float64) string {
	if TextWidth(s) <= width {
		return s
	}
	runes := []rune(display.Printable(s))
	head, tail := 0, len(runes)
	for width -= runeWidth('…'); head < tail; head, tail = head+1, tail-1 {
		width -= runeWidth(runes[head]) + runeWidth(runes[tail-1])
		if width < 0 {
			break
		}
	}
	return string(runes[:head]) + "…" + string(runes[tail:])
}

// Number formats v to the given significant digits, with a true minus sign and
// a short exponent. It is a dash if v is not finite.
func Number(v float64, digits int) string {
	if !Finite(v) {
		return "–"
	}
	if v == 0 {
		return "0"
	}
	mantissa, exponent, _ := strings.Cut(strconv.FormatFloat(v, 'e', digits-1, 64), "e")
	e, _ := strconv.Atoi(exponent)
	if -4 <= e && e < 6 {
		return minus(strconv.FormatFloat(v, 'f', max(0, digits-1-e), 64))
	}
	return minus(mantissa + "e" + strconv.Itoa(e))
}

// shortest formats a round number without trailing zeros.
func shortest(v float64) string {
	mantissa, _, _ := strings.Cut(strconv.FormatFloat(v, 'e', 14, 64), "e")
	return Number(v, max(1, len(strings.Trim(mantissa, "-0"))-1))
}

func minus(s string) string { return strings.ReplaceAll(s, "-", "−") }

// Spread moves the ascending positions as little as possible, in least squares,
// so that they are gap apart and, if there is room, within [lo, hi].
func Spread(positions []float64, gap, lo, hi float64) []float64 {
	// With i·gap taken off position i, this is isotonic regression.
	type pool struct{ sum, count float64 }
	var pools []pool
	for i, v := range positions {
		p := pool{v - float64(i)*gap, 1}
		for n := len(pools); n > 0 && pools[n-1].sum/pools[n-1].count > p.sum/p.count; n-- {
			p = pool{p.sum + pools[n-1].sum, p.count + pools[n-1].count}
			pools = pools[:n-1]
		}
		pools = append(pools, p)
	}
	var spread []float64
	for _, p := range pools {
		base := max(lo, min(p.sum/p.count, hi-float64(len(positions)-1)*gap))
		for range int(p.count) {
			spread = append(spread, base+float64(len(spread))*gap)
		}
	}
	return spread
}
