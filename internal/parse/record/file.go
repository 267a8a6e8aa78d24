// Package record turns the bytes of a file into records of cells. It undoes
// compression and encodings, finds the delimiter and the header, and cuts the
// text into chunks that can be parsed side by side.
package record

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
)

// Limits on a file.
const (
	MaxLine      = 32 << 20 // bytes in a record
	MaxColumns   = 1_000_000
	maxExpansion = 500 // by gzip
)

const (
	headSize  = 1 << 20 // the least text that Head holds, if the file does
	headLines = 8       // likewise, within MaxLine
	chunkSize = 1 << 18
)

// ErrEmpty is the error for a file with nothing in it.
var ErrEmpty = errors.New("the file is empty")

// A Chunk is a run of whole records.
type Chunk struct {
	Text    []byte
	Line    int // the number of its first line
	Lines   int // no fewer than it has
	Guessed int // the first line that was taken for Windows-1252, or 0
}

// A File is text that is read once, from start to end.
type File struct {
	// Delimiter separates cells. While it is 0, quotes mean nothing.
	Delimiter byte
	// Ahead is about the most bytes of text that Parse works on at a time.
	Ahead int

	r        io.Reader
	encoding string
	pending  []byte // read, but not yet handed out
	line     int    // on which pending starts
	ended    bool   // r has no more
	size     float64
}

// Open reads the first part of r, and passes over so many lines at its start, and
// later at its end. An empty encoding is detected.
func Open(r io.Reader, encoding string, skip, footer int) (*File, error) {
	raw := &counter{Reader: r}
	text, encoding, err := decode(raw, encoding)
	if err != nil {
		return nil, err
	}
	decoded := &counter{Reader: text}
	f := &File{Ahead: 16 << 20, r: decoded, encoding: encoding, line: 1}
	if footer > 0 {
		f.r = &footerCutter{r: decoded, lines: footer}
	}
	if err := f.fillHead(); err != nil {
		return nil, err
	}
	f.pending = bytes.TrimPrefix(f.pending, []byte(byteOrderMark))
	if f.ended {
		f.pending = bytes.TrimSuffix(f.pending, []byte("\x1a")) // how DOS ends a file
	}
	if err := f.SkipTo(skip + 1); err != nil {
		return nil, err
	}
	if file, ok := r.(fs.File); ok {
		if info, err := file.Stat(); err == nil && info.Mode().IsRegular() && raw.n > 0 {
			f.size = float64(info.Size()) * float64(decoded.n) / float64(raw.n)
		}
	}
	return f, nil
}

// Size estimates the length of the whole text. It is 0 for a pipe.
func (f *File) Size() float64 { return f.size }

// Lines estimates the number of lines from those that are pending. It is 0 for a pipe.
func (f *File) Lines() float64 {
	text := f.pending[:f.boundary(f.pending, 0)]
	return f.size * float64(countLines(text)) / float64(max(1, len(text)))
}

// fill reads until size bytes are pending or the file ends.
func (f *File) fill(size int) error {
	for !f.ended && len(f.pending) < size {
		if n := len(f.pending); n == cap(f.pending) {
			f.pending = append(make([]byte, 0, min(size, max(4096, 16*n))), f.pending...)
		}
		n, err := f.r.Read(f.pending[len(f.pending):min(size, cap(f.pending))])
		f.pending = f.pending[:len(f.pending)+n]
		f.ended = err == io.EOF
		if err != nil && !f.ended {
			return err
		}
	}
	return nil
}

func (f *File) fillHead() error {
	for size := headSize; ; size *= 2 {
		if err := f.fill(size); err != nil {
			return err
		}
		switch lines := countLines(f.pending); {
		case f.ended || lines >= headLines || size >= MaxLine && lines > 0:
			return nil
		case size >= MaxLine:
			return f.tooLong()
		}
	}
}

func (f *File) tooLong() error {
	return fmt.Errorf("line %d is longer than the limit of %d MiB, or opens a quote that is never closed",
		f.line, MaxLine>>20)
}

// SkipTo passes over the lines before the given one.
func (f *File) SkipTo(line int) error {
	for f.line < line && len(f.pending) > 0 {
		c := Cursor{text: f.pending[:f.boundary(f.pending, 0)], Line: f.line}
		for c.Line < line && c.More() {
			c.NextLine()
		}
		if c.at == 0 {
			return f.tooLong()
		}
		f.pending, f.line = f.pending[c.at:], c.Line
		if len(f.pending) < headSize/2 || !c.More() {
			if err := f.fillHead(); err != nil {
				return err
			}
		}
	}
	return nil
}

// boundary returns the length of the whole records in a prefix of f.pending.
func (f *File) boundary(text []byte, delimiter byte) int {
	if f.ended && len(text) == len(f.pending) {
		return len(text)
	}
	return wholeRecords(text, delimiter)
}

// Head returns the first records without consuming them, and whether they are all.
func (f *File) Head() (head Chunk, whole bool, err error) {
	head = Chunk{Text: f.pending[:f.boundary(f.pending, f.Delimiter)], Line: f.line}
	head.Lines = countLines(head.Text) + 1
	head.Text, head.Guessed, err = toUTF8(head, f.encoding)
	return head, f.ended, err
}

// next cuts off a chunk of about size bytes, which it copies over buffer.
func (f *File) next(buffer []byte, size int) (Chunk, error) {
	for ; ; size = min(2*size, MaxLine) {
		if err := f.fill(size); err != nil {
			return Chunk{}, err
		}
		if len(f.pending) == 0 {
			return Chunk{}, io.EOF
		}
		n := f.boundary(f.pending[:min(size, len(f.pending))], f.Delimiter)
		if n == 0 && size >= MaxLine {
			return Chunk{}, f.tooLong()
		}
		if n == 0 {
			continue
		}
		c := Chunk{Text: append(buffer[:0], f.pending[:n]...), Line: f.line}
		lines := countLines(c.Text)
		c.Lines, f.line = lines+1, f.line+lines
		if rest := f.pending[n:]; len(rest) < size {
			f.pending = f.pending[:copy(f.pending, rest)]
		} else {
			f.pending = rest
		}
		return c, nil
	}
}
