package table

import (
	"fmt"
	"strings"

	"github.com/plsfit/plsfit/internal/parse/cell"
	"github.com/plsfit/plsfit/internal/parse/levels"
	"github.com/plsfit/plsfit/semipar"
)

const (
	// manyLevels is the most levels that a predictor may have without being
	// declared categorical.
	manyLevels = 100
	// autoLevels takes its place under Options.Auto, which shrinks no more than that.
	autoLevels = 1500
	// rowsPerLevel is the fewest, on average, with which over manyLevels texts are levels and not identifiers.
	rowsPerLevel = 5
	// maxLevels is the most that any column may have, counting each spelling.
	maxLevels = 100_000
	// maxLevelBytes bounds the length of those spellings together.
	maxLevelBytes = 16 << 20
)

// Codes that are not levels.
const (
	missingCode = -1
	unseenCode  = -2
)

// A spelling is one way in which a level is written.
type spelling struct {
	text  string
	count int
	line  int // where it first appears
}

// A dictionary numbers levels in order of appearance. A level takes the name of
// its commonest spelling.
type dictionary struct {
	codes  map[string]int32 // by column.key
	counts map[string]int   // by spelling
	names  []string
	bytes  int
}

func (d *dictionary) spellings() (all []string) {
	for text := range d.counts {
		all = append(all, text)
	}
	return all
}

// addLevel counts w, and returns its level.
func (c *column) addLevel(w spelling) int32 {
	d := &c.levels
	if d.codes == nil {
		d.codes = make(map[string]int32)
		d.counts = make(map[string]int)
	}
	text := w.text
	key := c.key(w.text)
	if !c.reader.exactLevels {
		text = cell.Tidy(text)
	}
	if c.synonyms != nil && !c.reader.exactLevels && cell.Key(text) != key {
		text = c.synonyms[key]
	}
	code, ok := d.codes[key]
	if !ok {
		code = int32(len(d.names))
		d.codes[key] = code
		d.names = append(d.names, text)
	}
	if d.counts[text] == 0 {
		d.bytes += len(text)
	}
	d.counts[text] += w.count
	if name := d.names[code]; d.counts[text] > d.counts[name] || d.counts[text] == d.counts[name] && text < name {
		d.names[code] = text
	}
	return code
}

// learn adds w to the levels of c, unless they turn out to be too many.
func (c *column) learn(w spelling) (int32, error) {
	if c.exclusion != "" {
		return missingCode, nil
	}
	if c.Role == roleLabel {
		return c.addLabel(w), nil
	}
	code := c.addLevel(w)
	switch d := &c.levels; {
	case len(d.counts) > maxLevels || d.bytes > maxLevelBytes:
		return 0, fmt.Errorf("line %d, %s: its levels pass the limit of %d, or of %d MiB of text; leave the column out",
			w.line, c, maxLevels, maxLevelBytes>>20)
	case !c.isPredictor() || c.categorical || len(d.names) <= manyLevels:
	case c.reader.planned.auto && len(d.names) <= autoLevels: // checkIdentifier will decide
	case c.reader.planned.auto:
		c.exclusion = c.tooManyLevels(autoLevels)
	default:
		c.exclusion = c.tooManyLevels(manyLevels)
	}
	return code, nil
}

func levelsRepeat(levels, rows int) bool { return rowsPerLevel*levels <= rows }

// tooManyLevels says why a predictor whose levels have passed a limit is left out.
func (c *column) tooManyLevels(limit int) string {
	if _, isNumbers := c.numbersButOne(); isNumbers || !c.repeats {
		return c.likeIdentifier(fmt.Sprintf("over %d different texts", limit))
	}
	cure := c.reader.name(categoricalField) + " keeps them"
	if c.reader.planned.couldShrink {
		cure = c.reader.name(shrinkField) + " fits them as random effects, and " + cure + " as they are"
	}
	return fmt.Sprintf("has over %d levels; %s", limit, cure)
}

// addLabel is addLevel for clusters or folds. There may be one for every few rows, so they have no
// limit, and a spelling that is known costs one look-up. Any spelling serves as a label's name.
func (c *column) addLabel(w spelling) int32 {
	code, ok := c.levels.codes[w.text]
	if ok && c.levels.names[code] == w.text {
		return code
	}
	return c.addLevel(w)
}

// checkIdentifier excludes c if few of its levels repeat among all the cells
// that are present. With few rows, a handful is still a grouping unless none does.
func (c *column) checkIdentifier(present int) {
	k := len(c.levels.names)
	const handful = 10
	fewRepeat := k > handful && 2*k > present || k > 2 && k == present
	tooMany := c.isPredictor() && k > manyLevels && !levelsRepeat(k, present)
	if (fewRepeat || tooMany) && c.exclusion == "" && !c.isDeclared() && c.synonyms == nil {
		c.exclusion = c.likeIdentifier(fmt.Sprintf("%d different texts in %d rows", k, present))
	}
}

// isDeclared reports whether the caller has said that c holds levels.
func (c *column) isDeclared() bool { return c.categorical || c.Role == roleLabel }

// numbersButOne returns the one level of c that is no number, if the others are two or more
// and it could be a code for a missing value. One with a digit, like "3+", is none.
func (c *column) numbersButOne() (text string, ok bool) {
	if c.Kind != semipar.KindLevels || c.isDeclared() || len(c.levels.names) < 3 {
		return "", false
	}
	for _, level := range c.levels.names {
		_, _, point := cell.Number([]byte(level), '.')
		if _, _, comma := cell.Number([]byte(level), ','); !point && !comma && level != levels.Missing {
			if text != "" {
				return "", false
			}
			text = level
		}
	}
	return text, text != "" && !strings.ContainsAny(text, "0123456789")
}

// describeNumbersButOne ends a sentence about c, whose one text numbersButOne has found.
func (c *column) describeNumbersButOne(text string) string {
	return fmt.Sprintf("holds numbers and the one text %.40q; if that means missing, give %s, "+
		"and if they are all levels, give the column to %s",
		text, c.reader.with(naField, text), c.reader.name(categoricalField))
}

// likeIdentifier says why a column with too many levels is left out.
func (c *column) likeIdentifier(evidence string) string {
	if text, ok := c.numbersButOne(); ok {
		return c.describeNumbersButOne(text)
	}
	reason := fmt.Sprintf("has %s, like an identifier (%.40q)", evidence, c.levels.names[0])
	if c.unique && !c.required { // A level for nearly every row would be of no use.
		return reason
	}
	return reason + "; " + c.reader.name(categoricalField) + " makes them levels"
}
