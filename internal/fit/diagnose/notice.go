package diagnose

import (
	"fmt"
	"strconv"
	"strings"

	"github.com/plsfit/plsfit/internal/fit/plan"
)

// A Notice has the fields of semipar.Notice, which describes them and lists the kinds.
type Notice struct {
	Kind    string
	Columns []string
	Text    string
	Rows    []int
}

// say returns one notice that is about no column or row in particular.
func say(kind, text string) []Notice { return []Notice{{Kind: kind, Text: text}} }

// aboutColumns returns a notice that lists columns of X after what is said of them, or none if
// there are no columns.
func aboutColumns(f Fit, kind, what string, cols []int) []Notice {
	const mostShown = 8
	if len(cols) == 0 {
		return nil
	}
	text := what + ": " + list(cols, mostShown, f.Rows.Sample.Describe)
	return []Notice{{Kind: kind, Columns: namesOf(f, cols), Text: text}}
}

func namesOf(f Fit, cols []int) []string {
	names := make([]string, len(cols))
	for k, j := range cols {
		names[k] = f.Rows.Sample.Name(j)
	}
	return names
}

// aboutT returns a notice about column k of T.
func aboutT(f Fit, kind string, k int, text string) Notice {
	return Notice{Kind: kind, Columns: []string{nameT(f, k)}, Text: text}
}

// nameT returns that of column k of T, where the predictors that are in g follow the given columns.
func nameT(f Fit, k int) string {
	s := f.Rows.Sample
	if k < len(s.T) {
		return s.NameT(k)
	}
	return f.G.Inputs[k-len(s.T)].Name
}

// describeT is nameT for a message.
func describeT(f Fit, k int) string {
	s := f.Rows.Sample
	if k < len(s.T) {
		return s.DescribeT(k)
	}
	return strconv.Quote(nameT(f, k))
}

// aboutRows returns a notice about rows.
func aboutRows(f Fit, kind string, rows []int, text string) Notice {
	return Notice{Kind: kind, Rows: f.Rows.Sample.CallersRows(rows), Text: text}
}

// listRows names rows in a message.
func listRows(f Fit, rows []int) string {
	const mostShown = 3
	return list(rows, mostShown, f.Rows.Sample.DescribeRow)
}

// list names the first few items, and counts the rest.
func list(items []int, most int, describe func(int) string) string {
	var names []string
	for _, item := range items[:min(most, len(items))] {
		names = append(names, describe(item))
	}
	if len(items) > most {
		return fmt.Sprintf("%s and %d more", strings.Join(names, ", "), len(items)-most)
	}
	return strings.Join(names, ", ")
}

// orUse returns the words that offer some settings together as a further cure, or none if the fit
// would be declined with them.
func orUse(f Fit, settings ...plan.Setting) string {
	if !f.Settings.Allow(settings...) {
		return ""
	}
	return ", or use " + plan.Join(settings, " with ")
}
