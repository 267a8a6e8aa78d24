package semipar

import (
	"fmt"
	"strconv"
	"strings"
)

// A Notice is a warning that a program can act on. Its Text is for people, and may
// be reworded in any release.
type Notice struct {
	Kind NoticeKind `json:"kind"`
	// Columns names the columns that it is about. Without [Data.Names] and [Data.TNames]
	// they are like "column 3" and "T[0]".
	Columns []string `json:"columns"`
	Text    string   `json:"text"`
}

// A NoticeKind says what a [Notice] is about. Later releases may add kinds.
type NoticeKind string

// The kinds of notice. docs/diagnostics.md says when each is given.
const (
	NoticeLeftOut      NoticeKind = "left_out"      // columns that could not enter the model
	NoticeProportional NoticeKind = "proportional"  // columns that are multiples of each other
	NoticeCollinear    NoticeKind = "collinear"     // columns that are combinations of others
	NoticeFunctionOfT  NoticeKind = "function_of_t" // columns that T all but determines
	NoticeNearResponse NoticeKind = "near_response" // columns that all but equal y
	NoticeExactFit     NoticeKind = "exact_fit"     // no residual is left
	NoticeLambda       NoticeKind = "lambda"        // λ is at an end of its range
	NoticeBandwidth    NoticeKind = "bandwidth"     // a bandwidth is at an end of its range
	NoticeSummary      NoticeKind = "summary"       // the fit needs more than a summary keeps
	NoticeNotRefitted  NoticeKind = "not_refitted"  // Refit was asked for, and not done
	NoticeNotConverged NoticeKind = "not_converged" // a solve missed its tolerance
	NoticeOther        NoticeKind = "other"         // a file kept only the text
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

func (d Data) name(j int) string {
	if d.Names != nil {
		return d.Names[j]
	}
	return fmt.Sprintf("column %d", j)
}

func (d Data) nameT(k int) string {
	if d.TNames != nil {
		return d.TNames[k]
	}
	return fmt.Sprintf("T[%d]", k)
}

// describe and describeT name a column in a message, in quotes if the name is the caller's.
func (d Data) describe(j int) string  { return quoteIf(d.Names != nil, d.name(j)) }
func (d Data) describeT(k int) string { return quoteIf(d.TNames != nil, d.nameT(k)) }

func quoteIf(quoted bool, name string) string {
	if quoted {
		return strconv.Quote(name)
	}
	return name
}
