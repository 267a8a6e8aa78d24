package table

import (
	"errors"
	"fmt"
	"slices"
	"strings"
)

// ErrSpec is matched by errors about a Spec: an unknown column, or one given
// two roles.
var ErrSpec = errors.New("bad choice of columns")

type specError string

func (e specError) Error() string { return string(e) }
func (e specError) Unwrap() error { return ErrSpec }

// A Format is a kind of file. The zero value has Read detect it.
type Format string

// The formats.
const (
	CSV    Format = "csv"
	LIBSVM Format = "libsvm"
)

// A Spec says which columns to read, by name.
type Spec struct {
	Format        Format
	Response      string   // not needed for LIBSVM
	Smooth        []string // the variables of g
	Predictors    []string // empty for every other column
	Drop          []string // never predictors
	Categorical   []string // levels, even if numeric or with many levels
	RejectMissing bool     // a missing value is an error, not a dropped row
}

// Validate reports the faults that show without seeing the file.
func (s Spec) Validate() error {
	if s.Response == "" && s.Format == CSV {
		return specError("name the response column with -y")
	}
	for _, list := range []struct {
		flag   string
		names  []string
		smooth []string // what names may not include
	}{{"-t", s.Smooth, nil}, {"-x", s.Predictors, s.Smooth}, {"--drop", s.Drop, s.Smooth}, {"--categorical", s.Categorical, nil}} {
		for _, name := range list.names {
			switch {
			case name == "":
				return specError(list.flag + " has an empty column name")
			case name == s.Response:
				return specError(fmt.Sprintf("column %q is given to both -y and %s", name, list.flag))
			case slices.Contains(list.smooth, name):
				return specError(fmt.Sprintf("column %q is given to both -t and %s", name, list.flag))
			}
		}
	}
	for i, name := range s.Smooth {
		if slices.Contains(s.Smooth[:i], name) {
			return specError(fmt.Sprintf("column %q is given to -t twice", name))
		}
	}
	return nil
}

// columns returns the columns to be read, empty and in file order.
func (s Spec) columns(header []string) ([]*column, error) {
	all := make([]*column, len(header))
	byName := make(map[string]*column, len(header))
	for j, name := range header {
		all[j] = &column{name: name, index: j}
		if len(s.Predictors) == 0 {
			all[j].role = candidate
		}
		byName[name] = all[j]
	}
	for _, name := range slices.Concat([]string{s.Response}, s.Smooth, s.Predictors, s.Drop, s.Categorical) {
		if byName[name] == nil {
			return nil, specError(fmt.Sprintf("there is no column %q; %s", name, suggest(name, header)))
		}
	}
	for _, name := range s.Predictors {
		byName[name].role = predictor
	}
	for _, name := range s.Drop {
		byName[name].role = unused
	}
	for _, name := range s.Categorical {
		byName[name].categorical = true
	}
	byName[s.Response].role = response
	for _, name := range s.Smooth {
		byName[name].role = smooth
	}
	return slices.DeleteFunc(all, func(c *column) bool { return c.role == unused }), nil
}

// suggest says what to do about a name that is not in the header.
func suggest(name string, header []string) string {
	want := []rune(strings.ToLower(name))
	best, bound := "", min(len(want), 2+len(want)/4)
	numbers := 0
	quoted := make([]string, len(header))
	for j, have := range header {
		if d := editDistance(want, []rune(strings.ToLower(have))); d < bound {
			best, bound = have, d
		}
		if _, ok := parseNumber(have); ok {
			numbers++
		}
		quoted[j] = fmt.Sprintf("%.40q", have)
	}
	switch {
	case best != "":
		return fmt.Sprintf("did you mean %q?", best)
	case numbers == len(header):
		return "the first line holds numbers, but it must name the columns"
	case len(header) == 1:
		return fmt.Sprintf("the first line, %s, must be the column names, separated by commas, semicolons, tabs or pipes", quoted[0])
	}
	return "the columns are " + abridge(quoted)
}

// editDistance counts the insertions, deletions, substitutions and swaps of
// neighbours that turn a into b.
func editDistance(a, b []rune) int {
	older, old, row := make([]int, len(b)+1), make([]int, len(b)+1), make([]int, len(b)+1)
	for j := range row {
		row[j] = j
	}
	for i := range a {
		older, old, row = old, row, older
		row[0] = i + 1
		for j := range b {
			d := old[j]
			if a[i] != b[j] {
				d = 1 + min(d, old[j+1], row[j])
				if i > 0 && j > 0 && a[i] == b[j-1] && a[i-1] == b[j] {
					d = min(d, older[j-1]+1)
				}
			}
			row[j+1] = d
		}
	}
	return row[len(b)]
}
