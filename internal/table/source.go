package table

import (
	"bufio"
	"bytes"
	"compress/gzip"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"unicode/utf8"
)

// sniffSize is how much of a file decides its encoding and separator.
const sniffSize = 1 << 16

// A source yields the rows of a CSV file, each as wide as the header.
type source struct {
	csv    *csv.Reader
	header []string
}

// newSource takes the results of decode.
func newSource(text io.Reader, head []byte) (*source, error) {
	separator, ending := dialect(head)
	if ending == '\r' {
		text = carriageReturns{text}
	}
	s := &source{csv: csv.NewReader(text)}
	s.csv.Comma = separator
	s.csv.TrimLeadingSpace = separator != '\t' // it would swallow empty tab-separated cells
	s.csv.FieldsPerRecord = -1
	s.csv.ReuseRecord = true

	record, line, err := s.record()
	if err == io.EOF {
		return nil, errEmpty
	}
	if err != nil {
		return nil, err
	}
	seen := make(map[string]int)
	for j, cell := range record {
		name := trim(cell)
		if !utf8.ValidString(name) {
			return nil, fmt.Errorf("line %d: the column name %q is not UTF-8; save the file as UTF-8", line, name)
		}
		if first, ok := seen[name]; ok && name != "" {
			return nil, fmt.Errorf("line %d: columns %d and %d are both named %q; the first line must give each column its own name", line, first+1, j+1, name)
		}
		seen[name] = j
		s.header = append(s.header, name)
	}
	return s, nil
}

// decode removes gzip compression and a byte-order mark, and refuses what is
// not text. head is the start of text, valid until text is read.
func decode(r io.Reader) (text io.Reader, head []byte, err error) {
	buffered := bufio.NewReaderSize(r, sniffSize)
	head, err = buffered.Peek(sniffSize)
	if err != nil && err != io.EOF {
		return nil, nil, readError(err)
	}
	starts := func(prefix string) bool { return bytes.HasPrefix(head, []byte(prefix)) }
	switch {
	case starts("\x1f\x8b") && !isGzip(r):
		unzipped, err := gzip.NewReader(buffered)
		if err != nil {
			return nil, nil, readError(err)
		}
		return decode(unzipped)
	case starts("\xff\xfe"), starts("\xfe\xff"):
		return nil, nil, errors.New("the file is UTF-16 or UTF-32; save it as UTF-8")
	case starts("PK\x03\x04"):
		return nil, nil, errors.New("the file is a zip archive or a spreadsheet; save the data as CSV")
	case bytes.IndexByte(head, 0) >= 0:
		return nil, nil, errors.New("the file is binary or UTF-16; save the data as UTF-8 text")
	case starts(byteOrderMark):
		_, err := buffered.Discard(len(byteOrderMark))
		return buffered, head[len(byteOrderMark):], err
	}
	return buffered, head, nil
}

const byteOrderMark = "\ufeff"

func isGzip(r io.Reader) bool {
	_, ok := r.(*gzip.Reader)
	return ok
}

// dialect returns the commonest separator outside quotes in the first line
// that is not blank, and '\r' if that line ends in a lone carriage return.
func dialect(head []byte) (separator rune, ending byte) {
	head = bytes.TrimLeft(head, " \r\n")
	var count [256]int
	quoted := false
	ending = '\n'
	for i, b := range head {
		if b == '"' {
			quoted = !quoted
		}
		if quoted {
			continue
		}
		if b == '\r' || b == '\n' {
			if rest := bytes.TrimLeft(head[i:], "\r"); len(rest) > 0 && rest[0] != '\n' {
				ending = '\r'
			}
			break
		}
		count[b]++
	}
	separator = ','
	for _, other := range ";\t|" {
		if count[other] > count[separator] {
			separator = other
		}
	}
	return separator, ending
}

// carriageReturns turns the line endings of classic Mac OS into newlines.
type carriageReturns struct{ io.Reader }

func (c carriageReturns) Read(dst []byte) (int, error) {
	n, err := c.Reader.Read(dst)
	for i, b := range dst[:n] {
		if b == '\r' {
			dst[i] = '\n'
		}
	}
	return n, err
}

// record returns the next record that is not blank, and its line.
func (s *source) record() ([]string, int, error) {
	for {
		record, err := s.csv.Read()
		if err != nil {
			return nil, 0, readError(err)
		}
		if slices.ContainsFunc(record, func(cell string) bool { return trim(cell) != "" }) {
			line, _ := s.csv.FieldPos(0)
			return record, line, nil
		}
	}
}

// row returns the next row, valid until the next call, and its line.
func (s *source) row() ([]string, int, error) {
	record, line, err := s.record()
	if err == nil && len(record) != len(s.header) {
		hint := fmt.Sprintf("separate cells with %q, as the header does, and write NA for an absent one", s.csv.Comma)
		if len(record) > len(s.header) {
			hint = fmt.Sprintf("name every column, and quote a cell that contains %q", s.csv.Comma)
		}
		err = fmt.Errorf("line %d has %d cells but the header has %d; %s", line, len(record), len(s.header), hint)
	}
	return record, line, err
}

// readError puts the errors of the CSV and gzip readers in a user's terms.
func readError(err error) error {
	var syntax *csv.ParseError
	switch {
	case errors.As(err, &syntax):
		return fmt.Errorf(`line %d: a quote is unclosed or misplaced; quote the whole cell, and write "" for a quote inside it`, syntax.StartLine)
	case errors.Is(err, io.ErrUnexpectedEOF):
		return errors.New("the compressed file is cut short")
	}
	return err
}

// trim removes padding, including the kinds that an editor does not show.
func trim(cell string) string {
	cell = strings.TrimSpace(cell)
	if cell != "" && (cell[0] >= utf8.RuneSelf || cell[len(cell)-1] >= utf8.RuneSelf) {
		cell = strings.TrimSpace(strings.Trim(cell, byteOrderMark+"\u200b\u200e\u200f"))
	}
	return cell
}
