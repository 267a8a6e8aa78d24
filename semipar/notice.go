package semipar

import (
	"fmt"
	"strconv"
	"strings"

	"github.com/plsfit/plsfit/internal/base/vec"
)

// A Notice is a warning that a program can act on. Its Text is for people, and may
// be reworded in any release.
type Notice struct {
	Kind NoticeKind `json:"kind"`
	// Columns names the columns that it is about. Without [Data.Names] and [Data.TNames]
	// they are like "column 3" and "T[0]".
	Columns []string `json:"columns"`
	Text    string   `json:"text"`
	// Rows holds the indices in [Data] of the rows that it is about.
	Rows []int `json:"-"`
}

// A NoticeKind says what a [Notice] is about. Later releases may add kinds.
type NoticeKind string

// The kinds of notice. docs/diagnostics.md says when each is given.
const (
	NoticeLeftOut        NoticeKind = "left_out"           // columns that could not enter the model
	NoticeProportional   NoticeKind = "proportional"       // columns that are multiples of each other
	NoticeCollinear      NoticeKind = "collinear"          // columns that are combinations of others
	NoticeFunctionOfT    NoticeKind = "function_of_t"      // columns that T all but determines
	NoticeDetermined     NoticeKind = "determined_effect"  // effects whose columns the controls and T all but determine
	NoticeFewClusters    NoticeKind = "few_clusters"       // robust errors rest on too few clusters or rows
	NoticeNearResponse   NoticeKind = "near_response"      // columns that all but equal y
	NoticeExactFit       NoticeKind = "exact_fit"          // no residual is left
	NoticeLambda         NoticeKind = "lambda"             // λ is at an end of its range
	NoticeBandwidth      NoticeKind = "bandwidth"          // a bandwidth is at an end of its range
	NoticeJointG         NoticeKind = "joint_g"            // g is one function of too many columns
	NoticeFlexibleG      NoticeKind = "flexible_g"         // g takes a large share of the degrees of freedom
	NoticeSerial         NoticeKind = "serial_correlation" // residuals are correlated along T
	NoticeSkewedT        NoticeKind = "skewed_t"           // T has a tail of nearly empty windows
	NoticeRepeatedRows   NoticeKind = "repeated_rows"      // rows are copies of others
	NoticeOutlier        NoticeKind = "outlier"            // rows have gross residuals
	NoticeLeverage       NoticeKind = "leverage"           // rows are far from all others in a column
	NoticeBinaryResponse NoticeKind = "binary_response"    // y takes only two values
	NoticeSeparation     NoticeKind = "separation"         // some rows can be fitted exactly, so the likelihood has no maximum
	NoticeNoEvents       NoticeKind = "no_events"          // groups or windows of T have no events, or nothing else
	NoticeRareEvents     NoticeKind = "rare_events"        // there are few events for each term
	NoticeSmallGroups    NoticeKind = "small_groups"       // a logistic fit has a level for each few rows
	NoticeFractional     NoticeKind = "fractional_count"   // a count is no whole number
	NoticeOverdispersion NoticeKind = "overdispersion"     // counts vary more than the family allows
	NoticeSummary        NoticeKind = "summary"            // the fit needs more than a summary keeps
	NoticeNotRefitted    NoticeKind = "not_refitted"       // Refit was asked for, and not done
	NoticeNotConverged   NoticeKind = "not_converged"      // a solve missed its tolerance
	NoticeOther          NoticeKind = "other"              // a file kept only the text
)

// aboutColumns returns a notice that lists columns of X after what is said of them,
// or none if there are no columns.
func (d Data) aboutColumns(kind NoticeKind, what string, cols []int) []Notice {
	const most = 8
	if len(cols) == 0 {
		return nil
	}
	names, shown := make([]string, len(cols)), make([]string, min(most, len(cols)))
	for k, j := range cols {
		if names[k] = d.name(j); k < most {
			shown[k] = d.describe(j)
		}
	}
	text := what + ": " + strings.Join(shown, ", ")
	if len(cols) > most {
		text += fmt.Sprintf(" and %d more", len(cols)-most)
	}
	return []Notice{{Kind: kind, Columns: names, Text: text}}
}

// aboutT returns a notice about column k of T, whose name replaces the first %s in text.
func (d Data) aboutT(kind NoticeKind, k int, text string) Notice {
	return Notice{Kind: kind, Columns: []string{d.nameT(k)}, Text: strings.Replace(text, "%s", d.describeT(k), 1)}
}

// aboutRows returns a notice about rows, whose names replace the first %s in text.
func (d Data) aboutRows(kind NoticeKind, rows []int, text string) Notice {
	const most = 3
	var names []string
	for _, i := range rows[:min(most, len(rows))] {
		names = append(names, d.describeRow(i))
	}
	list := strings.Join(names, ", ")
	if len(rows) > most {
		list += fmt.Sprintf(" and %d more", len(rows)-most)
	}
	if d.origin != nil {
		rows = vec.Pick(d.origin, rows)
	}
	return Notice{Kind: kind, Rows: rows, Text: strings.Replace(text, "%s", list, 1)}
}

// callersRow returns a row's index in the data as they were given.
func (d Data) callersRow(i int) int {
	if d.origin != nil {
		return d.origin[i]
	}
	return i
}

func (d Data) describeRow(i int) string {
	if i = d.callersRow(i); d.RowName != nil {
		return d.RowName(i)
	}
	return fmt.Sprintf("row[%d]", i)
}

func (d Data) name(j int) string {
	if d.Names != nil {
		return d.Names[j]
	}
	return fmt.Sprintf("column %d", j)
}

func (d Data) nameT(k int) string {
	if given := len(d.T) - len(d.curved); k >= given {
		return d.name(d.curved[k-given])
	}
	if d.TNames != nil {
		return d.TNames[k]
	}
	return fmt.Sprintf("T[%d]", k)
}

// describe and describeT name a column in a message, in quotes if the name is the caller's.
func (d Data) describe(j int) string { return quoteIf(d.Names != nil, d.name(j)) }
func (d Data) describeT(k int) string {
	return quoteIf(d.TNames != nil || d.curved != nil && d.Names != nil, d.nameT(k))
}

func quoteIf(quoted bool, name string) string {
	if quoted {
		return strconv.Quote(name)
	}
	return name
}
