// Package cell reads the text of one cell as a number, a date, a level or a
// missing value.
package cell

import (
	"bytes"
	"strings"
	"unicode"
	"unicode/utf8"
)

func isPadding(r rune) bool {
	return unicode.IsSpace(r) || r == '\ufeff' || r == '\u200b' || r == '\u200e' || r == '\u200f' || r == '\u2060'
}

// Trim removes padding, including the kinds that an editor does not show.
func Trim(s []byte) []byte {
	if n := len(s); n == 0 || s[0] > ' ' && s[0] < utf8.RuneSelf && s[n-1] > ' ' && s[n-1] < utf8.RuneSelf {
		return s
	}
	return bytes.TrimFunc(s, isPadding)
}

// Missing reports whether a trimmed cell stands for no value.
func Missing(s []byte) bool {
	var lower [4]byte
	if len(s) > len(lower) {
		return false
	}
	for i, b := range s {
		if 'A' <= b && b <= 'Z' {
			b += 'a' - 'A'
		}
		lower[i] = b
	}
	switch string(lower[:len(s)]) {
	case "", "na", "n/a", "#n/a", "<na>", "nan", "-nan", "null", `\n`, "?", ".":
		return true
	}
	return false
}

// Tidy trims s, reduces every run of padding in it to one space, and writes each
// accented Latin letter as one character.
func Tidy(s string) string {
	if !strings.ContainsFunc(s, func(r rune) bool { return r <= ' ' || r >= utf8.RuneSelf }) {
		return s
	}
	s = strings.Join(strings.FieldsFunc(s, isPadding), " ")
	if !strings.Contains(s, "\xcc") { // the first byte of each accent
		return s
	}
	var composed []rune
	for _, r := range s {
		if n := len(composed); n > 0 && composed[n-1] < utf8.RuneSelf {
			if _, rest, ok := strings.Cut(accented[r], string(composed[n-1])); ok {
				composed[n-1], _ = utf8.DecodeRuneInString(rest)
				continue
			}
		}
		composed = append(composed, r)
	}
	return string(composed)
}

// accented lists, for each combining accent, letters and what it makes of them.
var accented = map[rune]string{
	'\u0300': "AÀEÈIÌOÒUÙaàeèiìoòuù",
	'\u0301': "AÁCĆEÉIÍLĹNŃOÓRŔSŚUÚYÝZŹaácćeéiílĺnńoórŕsśuúyýzź",
	'\u0302': "AÂCĈEÊGĜHĤIÎJĴOÔSŜUÛWŴYŶaâcĉeêgĝhĥiîjĵoôsŝuûwŵyŷ",
	'\u0303': "AÃIĨNÑOÕUŨaãiĩnñoõuũ",
	'\u0304': "AĀEĒIĪOŌUŪaāeēiīoōuū",
	'\u0306': "AĂEĔGĞIĬOŎUŬaăeĕgğiĭoŏuŭ",
	'\u0307': "CĊEĖGĠIİZŻcċeėgġzż",
	'\u0308': "AÄEËIÏOÖUÜYŸaäeëiïoöuüyÿ",
	'\u030a': "AÅUŮaåuů",
	'\u030b': "OŐUŰoőuű",
	'\u030c': "CČDĎEĚLĽNŇRŘSŠTŤZŽcčdďeělľnňrřsštťzž",
	'\u0327': "CÇGĢKĶLĻNŅRŖSŞTŢcçgģkķlļnņrŗsştţ",
	'\u0328': "AĄEĘIĮUŲaąeęiįuų",
}

// Key is the same for all spellings of a name or a level. They may differ in
// case, in spacing, and in the ".0" after a whole number.
func Key(s string) string {
	s = strings.ToLower(Tidy(s))
	whole, fraction, _ := strings.Cut(s, ".")
	if fraction != "" && strings.Trim(fraction, "0") == "" && isDigits(strings.TrimPrefix(whole, "-")) {
		return whole
	}
	return s
}

func isDigits(s string) bool { return s != "" && strings.Trim(s, "0123456789") == "" }
