package record

import (
	"bytes"
	"fmt"
)

// Whitespace, as a delimiter, stands for any run of spaces and tabs.
const Whitespace = ' '

// A Cursor walks through the cells of a chunk. A line ends with LF after any
// number of CRs, or with a CR alone. A quote is special only at a cell's start.
type Cursor struct {
	Line   int  // the line that it is on
	Quoted bool // whether the last cell was

	text      []byte
	at        int
	delimiter byte
	unescaped []byte
}

// NewCursor returns a cursor at the start of c.
func NewCursor(c Chunk, delimiter byte) Cursor {
	return Cursor{Line: c.Line, text: c.Text, delimiter: delimiter}
}

// More reports whether any text is left.
func (c *Cursor) More() bool { return c.at < len(c.text) }

// Rest returns the text that is left.
func (c *Cursor) Rest() []byte { return c.text[c.at:] }

func isBreak(b byte) bool { return b == '\n' || b == '\r' }

func isPadding(b, delimiter byte) bool { return b == ' ' || b == '\t' && delimiter != '\t' }

func isDelimiter(b, delimiter byte) bool {
	return b == delimiter || b == '\t' && delimiter == Whitespace
}

func (c *Cursor) skipPadding() {
	for c.More() && isPadding(c.text[c.at], c.delimiter) {
		c.at++
	}
}

// endLine steps over the line end at the cursor. A run of CRs with no LF after
// it counts as one.
func (c *Cursor) endLine() {
	for c.More() && c.text[c.at] == '\r' {
		c.at++
	}
	if c.More() && c.text[c.at] == '\n' {
		c.at++
	}
	c.Line++
}

// NextLine returns the rest of the line, whatever quotes it holds.
func (c *Cursor) NextLine() []byte {
	start := c.at
	for c.More() && !isBreak(c.text[c.at]) {
		c.at++
	}
	line := c.text[start:c.at]
	c.endLine()
	return line
}

// Accept steps over the next n bytes if they are a whole cell, and reports
// whether it is the last of its record.
func (c *Cursor) Accept(n int) (ok, last bool) {
	switch i := c.at + n; {
	case i == len(c.text) || isBreak(c.text[i]):
		c.at = i
	case isDelimiter(c.text[i], c.delimiter):
		c.at = i + 1
		if c.delimiter != Whitespace {
			return true, false
		}
		c.skipPadding()
		if c.More() && !isBreak(c.text[c.at]) {
			return true, false
		}
	default:
		return false, false
	}
	c.endLine()
	return true, true
}

// Cell returns the next cell, valid until the next call, and whether it is the
// last of its record.
func (c *Cursor) Cell() (cell []byte, last bool, err error) {
	c.skipPadding()
	rest := c.Rest()
	c.Quoted = len(rest) > 0 && rest[0] == '"'
	if !c.Quoted {
		n := 0
		for n < len(rest) && !isDelimiter(rest[n], c.delimiter) && !isBreak(rest[n]) {
			n++
		}
		_, last = c.Accept(n)
		return rest[:n], last, nil
	}
	if end := closingQuote(rest); end > 0 {
		cell = rest[1:end]
		line := c.Line
		c.at = c.at + end + 1
		c.Line = line + countLines(cell)
		if c.delimiter != Whitespace {
			c.skipPadding()
		}
		if ok, last := c.Accept(0); ok {
			return c.unescape(cell), last, nil
		}
		c.Line = line
	}
	return nil, true, fmt.Errorf(`line %d: a quote is unclosed or misplaced; `+
		`quote the whole cell, and write "" for a quote inside it`, c.Line)
}

func (c *Cursor) unescape(cell []byte) []byte {
	if bytes.IndexByte(cell, '"') < 0 {
		return cell
	}
	c.unescaped = c.unescaped[:0]
	for i := 0; i < len(cell); i++ {
		c.unescaped = append(c.unescaped, cell[i])
		if cell[i] == '"' {
			i++
		}
	}
	return c.unescaped
}

// Record calls f on each cell of the next record, and returns their number.
func (c *Cursor) Record(f func(j int, cell []byte)) (int, error) {
	for j, line := 0, c.Line; ; j++ {
		if j == MaxColumns {
			return j, fmt.Errorf("line %d has more columns than the limit of %d", line, MaxColumns)
		}
		cell, last, err := c.Cell()
		if err != nil {
			return j, err
		}
		f(j, cell)
		if last {
			return j + 1, nil
		}
	}
}

// closingQuote returns the index of the quote that closes text[0], or −1.
func closingQuote(text []byte) int {
	for i := 1; ; i += 2 {
		k := bytes.IndexByte(text[i:], '"')
		if k < 0 {
			return -1
		}
		i += k
		if i+1 == len(text) || text[i+1] != '"' {
			return i
		}
	}
}

// countLines counts the line ends in text as a Cursor does.
func countLines(text []byte) int {
	n := bytes.Count(text, []byte{'\n'})
	for {
		i := bytes.IndexByte(text, '\r')
		if i < 0 {
			return n
		}
		text = text[i+1:]
		if len(text) == 0 || !isBreak(text[0]) {
			n++
		}
	}
}

// wholeRecords returns the length of the records in text that are sure to be
// complete whatever follows. With no delimiter, records are lines.
func wholeRecords(text []byte, delimiter byte) int {
	text = bytes.TrimRight(text, "\r") // an LF may follow
	end := 0
	for at := 0; ; {
		quote := len(text)
		if i := bytes.IndexByte(text[at:], '"'); i >= 0 && delimiter != 0 {
			quote = at + i
		}
		for i := quote; i > at; i-- {
			if isBreak(text[i-1]) {
				end = i
				break
			}
		}
		if quote == len(text) {
			return end
		}
		before := quote
		for before > 0 && delimiter != Whitespace && isPadding(text[before-1], delimiter) {
			before--
		}
		at = quote + 1
		if before == 0 || isBreak(text[before-1]) || isDelimiter(text[before-1], delimiter) {
			length := closingQuote(text[quote:])
			if length < 0 {
				return end
			}
			at += length
		}
	}
}
