package table

import (
	"fmt"
	"strconv"
	"strings"

	"github.com/plsfit/plsfit/internal/base/display"
	"github.com/plsfit/plsfit/internal/parse/cell"
)

// A nameIndex finds columns by name.
type nameIndex struct {
	names    []string
	byKey    map[string][]int
	messages Messages
}

func newNameIndex(names []string, messages Messages) nameIndex {
	x := nameIndex{names, make(map[string][]int, len(names)), messages}
	for j, name := range names {
		key := cell.Key(name)
		x.byKey[key] = append(x.byKey[key], j)
	}
	return x
}

// find returns the position of a name. Case matters only between names that
// differ in nothing else.
func (x nameIndex) find(name string) (int, error) {
	var exact []int
	alike := x.byKey[cell.Key(name)]
	for _, j := range alike {
		if x.names[j] == cell.Tidy(name) {
			exact = append(exact, j)
		}
	}
	switch {
	case len(exact) == 1:
		return exact[0], nil
	case len(exact) > 1:
		return 0, fmt.Errorf("columns %d and %d are both named %.40q; give each its own name", exact[0]+1, exact[1]+1, name)
	case len(alike) == 1:
		return alike[0], nil
	case len(alike) > 1:
		return 0, specError(fmt.Sprintf("%.40q could be column %.40q or %.40q; give its exact case",
			name, x.names[alike[0]], x.names[alike[1]]))
	}
	return 0, specError(fmt.Sprintf("there is no column %.40q; %s", name, x.suggest(name)))
}

// suggest says what to do about a name that is not in the header.
func (x nameIndex) suggest(name string) string {
	want := []rune(cell.Key(name))
	best := ""
	bound := min(len(want), 2+len(want)/4)
	quoted := make([]string, len(x.names))
	for j, have := range x.names {
		if key := []rune(cell.Key(have)); len(key) < len(want)+bound {
			if d := editDistance(want, key); d < bound {
				best, bound = have, d
			}
		}
		quoted[j] = fmt.Sprintf("%.40q", have)
	}
	switch {
	case numberedIndex(unnamedPrefix, name) >= 0 && numberedIndex(unnamedPrefix, best) < 0:
		return fmt.Sprintf("if the file has no header, give %s; the columns are %s",
			x.messages.with(headerField, noHeader), abridge(quoted))
	case best != "":
		return fmt.Sprintf("did you mean %q?", best)
	case len(x.names) == 1:
		return fmt.Sprintf("the only column is %s: see %s and %s",
			quoted[0], x.messages.name(delimiterField), x.messages.name(skipField))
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

// abridge joins the first few items of a list, for a message.
func abridge(items []string) string { return display.ListWithin(120, items) }

// Columns that a file does not name are numbered from 1 after a prefix.
const (
	unnamedPrefix = "V"
	featurePrefix = "x" // in LIBSVM
)

func numberedName(prefix string, j int) string { return prefix + strconv.Itoa(j+1) }

// numberedIndex inverts numberedName. It is negative for any other name.
func numberedIndex(prefix, name string) int {
	name = cell.Tidy(name)
	if name == "" {
		return -1
	}
	number, err := strconv.Atoi(name[1:])
	if err != nil || number < 1 || !strings.EqualFold(numberedName(prefix, number-1), name) {
		return -1
	}
	return number - 1
}
