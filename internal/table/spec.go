package table

import (
	"errors"
	"fmt"
	"slices"

	"github.com/plsfit/plsfit/internal/table/cell"
	"github.com/plsfit/plsfit/internal/table/record"
)

// ErrSpec is matched by errors about a Spec: an unknown column, or one given
// two roles.
var ErrSpec = errors.New("bad choice of columns")

type specError string

func (e specError) Error() string { return string(e) }
func (e specError) Unwrap() error { return ErrSpec }

// A Format is a kind of file.
type Format string

// The formats. CSV has any delimiter.
const (
	CSV    Format = "csv"
	LIBSVM Format = "libsvm"
)

// A Decimal is a decimal mark.
type Decimal string

// The decimal marks.
const (
	Point Decimal = "point"
	Comma Decimal = "comma"
)

// A Header says whether the first record names the columns. If it does not,
// they are V1, V2, ...
type Header string

// The choices of Header.
const (
	WithHeader Header = "yes"
	NoHeader   Header = "no"
)

// A Dialect says how a file is written. What it leaves zero is detected.
type Dialect struct {
	Format    Format
	Encoding  record.Encoding
	Delimiter byte // an ASCII character, or record.Whitespace
	Skip      int  // lines before the table
	Header    Header
	Decimal   Decimal
	DateOrder cell.Order
}

// A Missing is what to do with a row that lacks a value.
type Missing string

// The choices of Missing. The zero value is Drop.
const (
	Drop   Missing = "drop"
	Impute Missing = "impute" // a predictor's mean, or MissingLevel; other gaps still drop the row
	Reject Missing = "error"
)

// A Spec says which columns to read. Names match whatever their case or padding.
type Spec struct {
	Dialect
	Response    string   // not needed for LIBSVM
	Smooth      []string // the variables of g
	Weights     string   // finite and not negative
	Predictors  []string // empty for every other column
	Drop        []string // never predictors
	Categorical []string // levels, even if numeric or with many levels
	Unpenalized []string // predictors whose design columns Table.Unpenalized lists
	Missing     Missing
	MaxMemory   int64 // the bytes that Read may take; 0 for the machine's
}

// A mention is a column's name as one of the command's flags gives it.
type mention struct{ flag, name string }

func (s Spec) mentions() []mention {
	var all []mention
	add := func(flag string, names ...string) {
		for _, name := range names {
			all = append(all, mention{flag, name})
		}
	}
	if s.Response != "" {
		add("-y", s.Response)
	}
	add("-t", s.Smooth...)
	if s.Weights != "" {
		add("--weights", s.Weights)
	}
	add("-x", s.Predictors...)
	add("--drop", s.Drop...)
	add("--categorical", s.Categorical...)
	add("--unpenalized", s.Unpenalized...)
	return all
}

// compatible lists the flags that may name the same column, in the order of mentions.
var compatible = [][2]string{
	{"-t", "--categorical"}, {"-x", "--drop"}, {"-x", "--categorical"}, {"-x", "--unpenalized"},
	{"--drop", "--categorical"}, {"--categorical", "--unpenalized"},
}

// checkRoles refuses a column with two roles. id tells columns apart.
func checkRoles[K comparable](mentions []mention, id func(name string) K) error {
	flags := make(map[K][]string)
	for _, m := range mentions {
		k := id(m.name)
		for _, other := range flags[k] {
			switch {
			case other == "-t" && m.flag == "-t":
				return specError(fmt.Sprintf("column %q is given to -t twice", m.name))
			case other != m.flag && !slices.Contains(compatible, [2]string{other, m.flag}):
				return specError(fmt.Sprintf("column %q is given to both %s and %s", m.name, other, m.flag))
			}
		}
		flags[k] = append(flags[k], m.flag)
	}
	return nil
}

// Validate reports the faults that show without seeing the file.
func (s Spec) Validate() error {
	if s.Response == "" && s.Format == CSV {
		return specError("name the response column with -y")
	}
	mentions := s.mentions()
	for _, m := range mentions {
		if cell.Tidy(m.name) == "" {
			return specError(m.flag + " has an empty column name")
		}
	}
	return checkRoles(mentions, cell.Tidy)
}

// roles returns a column for each position in the file that s mentions. One that
// is dropped has no role, and one with no role of its own gets others.
func (s Spec) roles(find func(name string) (int, error), others Role) (map[int]*column, error) {
	mentions := s.mentions()
	positions := make(map[string]int, len(mentions))
	columns := make(map[int]*column)
	for order, m := range mentions {
		j, err := find(m.name)
		if err != nil {
			return nil, err
		}
		positions[m.name] = j
		if columns[j] == nil {
			columns[j] = &column{Column: Column{Role: others}, position: j, order: order}
		}
		switch c := columns[j]; m.flag {
		case "-y":
			c.Role, c.required = Response, true
		case "-t":
			c.Role, c.required = Smooth, true
		case "--weights":
			c.Role, c.required = Weight, true
		case "-x":
			c.Role, c.required = Predictor, true
		case "--unpenalized":
			c.Role, c.required, c.unpenalized = Predictor, true, true
		case "--drop":
			c.Role = ""
		case "--categorical":
			c.categorical = true
		}
	}
	return columns, checkRoles(mentions, func(name string) int { return positions[name] })
}

// otherRole is the role of the columns that s does not mention.
func (s Spec) otherRole() Role {
	if len(s.Predictors) > 0 {
		return ""
	}
	return Predictor
}
