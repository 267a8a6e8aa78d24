package table

import (
	"fmt"
	"math"
	"strconv"
	"strings"
	"unicode/utf8"
)

// A role is what a column is read for.
type role int

const (
	unused    role = iota
	candidate      // a predictor by default, left out if unsuitable
	predictor      // a predictor by name
	response
	smooth
)

// maxLevels is the most levels that a predictor may have without being
// declared categorical.
const maxLevels = 100

// A column collects cells as they are read. Only the whole of it shows
// whether it holds numbers or text.
type column struct {
	name        string
	index       int // position in the file
	role        role
	categorical bool

	values  []float64 // by row; NaN where the cell is missing or text
	numbers int       // how many values are not NaN
	codes   []int32   // by row, up to the last text cell: 1 + index in words, or 0
	words   []word    // the distinct text cells, in order of appearance
	codeOf  map[string]int32
}

type word struct {
	text     string
	firstRow int
	count    int
}

func (c *column) String() string {
	if c.name == "" {
		return fmt.Sprintf("column %d", c.index+1)
	}
	return fmt.Sprintf("column %q", c.name)
}

// add appends a trimmed cell.
func (c *column) add(cell string) {
	if v, ok := parseNumber(cell); ok && !c.categorical {
		c.values = append(c.values, v)
		c.numbers++
		return
	}
	row := len(c.values)
	c.values = append(c.values, math.NaN())
	if isMissing(cell) {
		return
	}
	code := c.codeOf[cell]
	if code == 0 {
		if c.codeOf == nil {
			c.codeOf = make(map[string]int32)
		}
		cell = strings.Clone(cell) // do not keep the whole line alive
		c.words = append(c.words, word{text: cell, firstRow: row})
		code = int32(len(c.words))
		c.codeOf[cell] = code
	}
	c.words[code-1].count++
	c.codes = append(c.codes, make([]int32, row+1-len(c.codes))...)
	c.codes[row] = code
}

func (c *column) isText() bool { return len(c.words) > 0 }

// present counts the cells that are not missing.
func (c *column) present() int {
	n := c.numbers
	for _, w := range c.words {
		n += w.count
	}
	return n
}

func (c *column) missing(row int) bool {
	return math.IsNaN(c.values[row]) && (row >= len(c.codes) || c.codes[row] == 0)
}

// text returns a cell that is not missing, as text.
func (c *column) text(row int) string {
	if v := c.values[row]; !math.IsNaN(v) {
		return strconv.FormatFloat(v, 'f', -1, 64)
	}
	return c.words[c.codes[row]-1].text
}

// gather writes the given rows of a numeric column to dst, and returns it.
func (c *column) gather(dst []float64, rows []int) []float64 {
	for i, row := range rows {
		dst[i] = c.values[row]
	}
	return dst
}

// classify returns why a filled column is of no use, or "" if it is usable.
// An error is a cell that has to be mended.
func (c *column) classify(lines []int) (reason string, err error) {
	present := c.present()
	switch {
	case present == 0:
		return "has no values", nil
	case c.name == "" || c.role == candidate && c.name == "Unnamed: 0": // as pandas writes one back
		return "has no name, like a column of row names", nil
	case !c.isText():
		return "", nil
	}
	if !c.categorical {
		if err := c.checkText(lines); err != nil {
			return "", err
		}
		keys := make(map[string]bool)
		for row := range c.values {
			if !c.missing(row) {
				keys[levelKey(c.text(row))] = true
			}
		}
		// With few rows, a handful of levels is still a grouping unless none repeats.
		if k := len(keys); k > maxLevels && c.role != smooth || k > 10 && 2*k > present || k > 2 && k == present {
			return fmt.Sprintf("has %d different texts in %d rows, like an identifier (%.40q); --categorical makes them levels", k, present, c.words[0].text), nil
		}
	}
	for _, w := range c.words {
		if !utf8.ValidString(w.text) {
			return "", c.cellError(lines, w, "is not UTF-8; save the file as UTF-8")
		}
	}
	return "", nil
}

// checkText refuses text in a column that must be numeric, or mostly is.
func (c *column) checkText(lines []int) error {
	numeric := c.numbers
	for _, w := range c.words {
		if numberFault(w.text) != "" {
			numeric += w.count
		}
	}
	mostlyNumeric := 2*numeric >= c.present()
	first := c.words[0]
	fault := numberFault(first.text)
	if fault == "" {
		fault = "is not a number"
	}
	switch {
	case c.role == response:
		fault += "; the response must be numeric"
	case mostlyNumeric && c.role == smooth:
		fault += "; mend the cell, or give the column to --categorical to make groups of it"
	case mostlyNumeric:
		fault += "; mend the cell, or give the column to --drop or --categorical"
	default:
		return nil
	}
	return c.cellError(lines, first, fault)
}

func (c *column) cellError(lines []int, w word, fault string) error {
	return fmt.Errorf("line %d, %s: %.40q %s", lines[w.firstRow], c, w.text, fault)
}
