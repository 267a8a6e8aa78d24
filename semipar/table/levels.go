package table

import (
	"fmt"

	"github.com/plsfit/plsfit/internal/parse/cell"
	"github.com/plsfit/plsfit/semipar"
)

const (
	// manyLevels is the most levels that a predictor may have without being
	// declared categorical.
	manyLevels = 100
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
	codes  map[string]int32 // by cell.Key
	counts map[string]int   // by spelling
	names  []string
	bytes  int
}

// add counts w, and returns its level.
func (d *dictionary) add(w spelling) int32 {
	if d.codes == nil {
		d.codes, d.counts = make(map[string]int32), make(map[string]int)
	}
	text, key := cell.Tidy(w.text), cell.Key(w.text)
	code, ok := d.codes[key]
	if !ok {
		code = int32(len(d.names))
		d.codes[key], d.names = code, append(d.names, text)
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
	code := c.levels.add(w)
	switch d := &c.levels; {
	case len(d.counts) > maxLevels || d.bytes > maxLevelBytes:
		return 0, fmt.Errorf("line %d, %s: its levels pass the limit of %d, or of %d MiB of text; leave the column out", w.line, c, maxLevels, maxLevelBytes>>20)
	case len(d.names) > manyLevels && c.Role == semipar.RolePredictor && !c.categorical:
		c.exclusion = c.likeIdentifier(fmt.Sprintf("over %d different texts", manyLevels))
	}
	return code, nil
}

// checkIdentifier excludes c if few of its levels repeat among all the cells
// that are present. With few rows, a handful is still a grouping unless none does.
func (c *column) checkIdentifier(present int) {
	k := len(c.levels.names)
	if c.exclusion == "" && !c.categorical && (k > 10 && 2*k > present || k > 2 && k == present) {
		c.exclusion = c.likeIdentifier(fmt.Sprintf("%d different texts in %d rows", k, present))
	}
}

func (c *column) likeIdentifier(evidence string) string {
	return fmt.Sprintf("has %s, like an identifier (%.40q); %s makes them levels", evidence, c.levels.names[0], c.messages.name(categoricalField))
}
