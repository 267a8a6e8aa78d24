package table

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/plsfit/plsfit/internal/parse/cell"
	"github.com/plsfit/plsfit/internal/parse/levels"
	"github.com/plsfit/plsfit/semipar"
)

// key is the same for all the spellings of one of c's levels.
func (c *column) key(text string) string {
	if c.reader.exactLevels {
		return text
	}
	key := cell.Key(text)
	if same, ok := c.synonyms[key]; ok {
		return cell.Key(same)
	}
	return key
}

// logicals holds the keys of false and of true, in each pair of words for them.
var logicals = [][2][]string{{{"false", "f", "0"}, {"true", "t", "1"}}, {{"no", "n", "0"}, {"yes", "y", "1"}}}

// logicalSynonyms maps the key of each way to write false or true to the fullest such
// spelling among levels. It is nil unless they are those of a logical column. One letter does not
// show that, as F and N have other meanings.
func logicalSynonyms(levels []string) (synonyms map[string]string) {
	if len(levels) == 0 || len(levels) > 6 {
		return nil
	}
	var keys []string
	for _, level := range levels {
		keys = append(keys, cell.Key(level))
	}
	has := func(key string) bool { return slices.Contains(keys, key) }
	for _, pair := range logicals {
		no, yes := pair[0], pair[1]
		foreign := func(key string) bool { return !slices.Contains(no, key) && !slices.Contains(yes, key) }
		if slices.ContainsFunc(keys, foreign) || !has(no[0]) && !has(yes[0]) && has(no[1]) != has(yes[1]) {
			continue
		}
		if synonyms == nil {
			synonyms = make(map[string]string)
		}
		for _, spellings := range pair {
			fullest := spellings[0]
			if k := slices.IndexFunc(spellings, has); k >= 0 {
				fullest = levels[slices.Index(keys, spellings[k])]
			}
			for _, key := range spellings {
				synonyms[key] = fullest
			}
		}
	}
	return synonyms
}

var countryCode = regexp.MustCompile(`^[A-Z]{2,3}$`)

// warnOfSpellings tells of levels that may have been merged, split or lost wrongly.
func (r *reader) warnOfSpellings() {
	for _, c := range r.columns {
		if c.Kind != semipar.KindLevels {
			continue
		}
		spellings := c.levels.spellings()
		if !r.exactLevels {
			r.notices = slices.Concat(r.notices, r.mergedLevels(c.Name, spellings), similarLevels(c.Name, c.levels.names))
		}
		isNoCode := func(s string) bool { return s != levels.Missing && !countryCode.MatchString(s) }
		if c.hasNA.Load() && len(spellings) > 1 && !slices.ContainsFunc(spellings, isNoCode) {
			r.warn(NoticeMissingCode, fmt.Sprintf("NA is read as missing in %s; "+
				"if it is a code like the others there, give %s", c, r.with(notNAField, "NA")), c.Name)
		}
	}
}

// mergedLevels gives a notice of the spellings that differ only in case, if there are any.
func (m Messages) mergedLevels(column string, spellings []string) []semipar.Notice {
	isCased := func(text string) bool { return text != strings.ToLower(text) }
	if !slices.ContainsFunc(spellings, isCased) {
		return nil
	}
	alike := make(map[string][]string, len(spellings))
	for _, text := range union(spellings, nil) {
		lower := strings.ToLower(text)
		alike[lower] = append(alike[lower], text)
	}
	var sets []string
	for lower, texts := range alike {
		if len(texts) > 1 && lower != "true" && lower != "false" {
			sets = append(sets, strings.Trim(fmt.Sprintf("%.40q", texts), "[]"))
		}
	}
	if sets == nil {
		return nil
	}
	slices.Sort(sets)
	text := fmt.Sprintf("in column %.60q, spellings that differ in case are one level (%s); a fit with %s keeps them apart",
		column, abridge(sets), m.name(exactLevelsField))
	return []semipar.Notice{notice(NoticeSpelling, text, column)}
}

// similarLevels gives a notice of two levels that differ only in a final full stop, in leading
// zeros or in the width of their letters, or that are the same logical value. They may be distinct,
// so they are kept apart.
func similarLevels(column string, levels []string) []semipar.Notice {
	narrow := func(r rune) rune {
		if '！' <= r && r <= '～' {
			return r - '！' + '!'
		}
		return r
	}
	first := make(map[string]string, len(levels))
	synonyms := logicalSynonyms(levels)
	for _, level := range levels {
		key := strings.TrimRight(cell.Key(strings.Map(narrow, level)), ".")
		key = cmp.Or(synonyms[key], key)
		if strings.Trim(key, "0123456789") == "" {
			key = strings.TrimLeft(key, "0")
		}
		if other, ok := first[key]; ok {
			return []semipar.Notice{notice(NoticeSpelling, fmt.Sprintf("column %.60q has the separate levels %.40q "+
				"and %.40q; if they are one, spell them alike", column, other, level), column)}
		}
		first[key] = level
	}
	return nil
}
