package record

import (
	"bytes"
	"slices"
	"strings"

	"github.com/plsfit/plsfit/internal/parse/cell"
)

// A Layout is where a table starts in a file, and how its cells are separated.
type Layout struct {
	Delimiter byte
	Line      int      // of the first record, which may be a header
	Next      int      // the line after that record
	First     []string // its cells, tidied
	Matches   int      // how many of them are names that were sought
	Title     int      // the first line above it that is not blank or a comment, or 0
	// Surplus is 1 if the rows start with a name that the header has no cell
	// for, as R writes them, and −1 if they end with a delimiter that it lacks.
	Surplus int
}

const (
	maxPreamble = 100  // records above the header
	maxName     = 4096 // bytes of a name that count
	sampleCells = 1000 // of a record, in which a number is sought
	sampleRows  = 50   // records below it by which a delimiter is judged
)

// A shape describes a record that is not blank.
type shape struct {
	start         Cursor
	width, filled int
	comment       bool
	numeric       bool // its first filled cell is a number, as a title's is not
	anyNumber     bool
	repeats       bool   // a cell is the same as the one before it
	label         string // the first cell
	quotedLabel   bool
	openEnded     bool // the last cell is empty
}

// isHeading reports whether s could name groups of columns, whose cells a spreadsheet merged.
func (s shape) isHeading() bool { return !s.anyNumber && (s.filled < s.width || s.repeats) }

// IsComment reports whether the line that starts text begins with #, and not
// with a spreadsheet's #N/A.
func IsComment(text []byte) bool {
	text = bytes.TrimLeft(text, " ")
	return len(text) > 0 && text[0] == '#' && !bytes.HasPrefix(text, []byte("#N/A"))
}

func shapes(head Chunk, delimiter byte) (all []shape, fault error) {
	for c := NewCursor(head, delimiter); c.More() && len(all) < maxPreamble+sampleRows; {
		s := shape{start: c, comment: IsComment(c.Rest())}
		var err error
		var before []byte
		s.width, err = c.Record(func(j int, text []byte) {
			trimmed := cell.Trim(text)
			s.openEnded = len(trimmed) == 0
			if !s.openEnded {
				s.filled++
			}
			if !s.openEnded && !s.anyNumber && len(text) < maxName && s.filled <= sampleCells {
				_, _, point := cell.Number(trimmed, '.')
				_, _, comma := cell.Number(trimmed, ',')
				s.anyNumber = point || comma
				s.numeric = s.anyNumber && s.filled == 1
				s.repeats = s.repeats || bytes.Equal(trimmed, before)
				before = append(before[:0], trimmed...)
			}
			if j == 0 {
				s.label = string(text[:min(len(text), 100)])
				s.quotedLabel = c.Quoted
			}
		})
		if s.width == MaxColumns && err != nil {
			return nil, err
		}
		if err != nil { // a title may quote as it likes
			if fault == nil {
				fault = err
			}
			c = s.start
			s.width = 0
			s.filled = 1
			c.NextLine()
		}
		if s.comment && s.label == "#" && delimiter == Whitespace {
			s.width--
		}
		if s.filled > 0 {
			all = append(all, s)
		}
	}
	return all, fault
}

// agreement returns the share of rows that fit under a header, and their surplus.
func agreement(header shape, rows []shape, delimiter byte) (share float64, surplus int) {
	total, same, trailing := 0, 0, 0
	labels := make(map[string]bool)
	for _, r := range rows {
		if r.comment && r.width != header.width {
			continue
		}
		total++
		switch {
		case r.width == header.width:
			same++
		case r.width != header.width+1 || header.width == 1:
		case r.openEnded:
			trailing++
			fallthrough
		default:
			// Between commas, a bare surplus cell may be half of a number.
			if delimiter != ',' || r.quotedLabel {
				labels[r.label] = true
			}
		}
		if total == sampleRows {
			break
		}
	}
	switch {
	case total == 0:
		return 0, 0
	case trailing == total:
		return 1, -1
	case len(labels) == total:
		return 1, 1
	}
	return float64(same) / float64(total), 0
}

// layout reads the record s as the first of a table.
func (s shape) layout(names map[string]bool) (Layout, error) {
	c := s.start
	l := Layout{Delimiter: c.delimiter, Line: c.Line, First: make([]string, 0, s.width)}
	_, err := c.Record(func(j int, text []byte) {
		name := cell.Tidy(string(text[:min(len(text), maxName)]))
		if j == 0 && s.comment && !names[cell.Key(name)] { // a header that is a comment, as NumPy writes it
			if name == "#" && c.delimiter == Whitespace {
				return
			}
			if name != "#" {
				name = strings.TrimLeft(name, "# ")
			}
		}
		l.First = append(l.First, name)
		if names[cell.Key(name)] {
			l.Matches++
		}
	})
	l.Next = c.Line
	return l, err
}

// Sniff finds the first record of the table in head. It prefers one that holds
// some of the given names, and then one that the records below agree with in
// width. A delimiter of 0 has it chosen likewise. If pinned, the table starts
// at the first line that is not blank or a comment.
func Sniff(head Chunk, delimiter byte, pinned bool, names []string) (Layout, error) {
	keys := make(map[string]bool, len(names))
	for _, name := range names {
		keys[cell.Key(name)] = true
	}
	delimiters := []byte{'\t', ';', '|', ',', Whitespace}
	if delimiter != 0 {
		delimiters = []byte{delimiter}
	}
	var best Layout
	var bestScore []float64
	fault := ErrEmpty
	for _, d := range delimiters {
		all, err := shapes(head, d)
		if err != nil && all == nil {
			return best, err
		}
		if err != nil {
			fault = err
		}
		title := 0
		// A record cannot start a table if a full one of its width is close above, unless that
		// is a heading and the record holds names that are sought.
		const reach = 3
		barredUntil := make(map[int]int) // by width
		for i, s := range all[:min(len(all), maxPreamble)] {
			free := i >= barredUntil[s.width]
			if s.width > 0 && (free || all[i-1].isHeading() && !s.anyNumber) && !(pinned && title > 0) {
				l, err := s.layout(keys)
				if err != nil {
					return best, err
				}
				var share float64
				share, l.Surplus = agreement(s, all[i+1:], d)
				l.Title = title
				score := s.score(l, share)
				if (free || l.Matches > 0) && slices.Compare(score, bestScore) > 0 {
					best, bestScore = l, score
				}
			}
			if !s.comment {
				if s.isFull() || i < barredUntil[s.width] {
					barredUntil[s.width] = i + 1 + reach
				}
				if title == 0 {
					title = s.start.Line
				}
			}
		}
	}
	if bestScore == nil {
		return best, fault
	}
	return best, nil
}

// score ranks s as the first record of a table that has the layout l, and in which a share of the
// rows agree with it. Scores are compared element by element, so the first counts most.
func (s shape) score(l Layout, share float64) []float64 {
	agreed := share >= 0.5
	return []float64{
		rank(l.Matches > 0 && (s.width > 1 || agreed)),
		rank(agreed && s.width > 1),
		float64(l.Matches),
		rank(!s.comment),
		rank(s.isFull() || s.numeric),
		rank(s.width > 1),
		share,
		rank(l.Surplus == 0),
		-float64(l.Line),
	}
}

func (s shape) isFull() bool { return 2*s.filled > s.width }

func rank(good bool) float64 {
	if good {
		return 1
	}
	return 0
}
