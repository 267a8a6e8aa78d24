package record

import (
	"bufio"
	"bytes"
	"compress/gzip"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"unicode/utf16"
	"unicode/utf8"
)

// The encodings that can be asked for. UTF-32 is known by its byte-order mark.
const (
	UTF8        = "utf-8"
	UTF16LE     = "utf-16le"
	UTF16BE     = "utf-16be"
	Windows1252 = "windows-1252"
)

// The errors whose cure is one of the caller's settings.
var (
	ErrSummary = errors.New("the file is a summary")
	ErrNotUTF8 = errors.New("is not UTF-8")
)

// signatures name the files that people mistake for tables of text.
var signatures = []struct{ prefix, name string }{
	{"PK\x03\x04", "a zip archive or a spreadsheet workbook (.xlsx, .ods)"},
	{"\xd0\xcf\x11\xe0", "an Excel workbook (.xls)"},
	{"PAR1\x15", "a Parquet file"},
	{"ARROW1\x00", "an Arrow or Feather file"},
	{"\x89HDF", "an HDF5 file"},
	{"\x93NUMPY", "a NumPy array"},
	{"SQLite format 3\x00", "an SQLite database"},
	{"MATLAB 5.0 MAT", "a MATLAB file"},
	{"<stata_dta>", "a Stata file"},
	{"$FL2@", "an SPSS file"},
	{"RDX2\n", "an R data file"},
	{"RDX3\n", "an R data file"},
	{"X\n\x00\x00", "an R data file"},
	{"%PDF-", "a PDF document"},
	{"<?xml", "XML"},
	{"<!DOCTYPE", "a web page"},
	{"<html", "a web page"},
	{"BZh91AY", "compressed with bzip2"},
	{"\xfd7zXZ", "compressed with xz"},
	{"\x28\xb5\x2f\xfd", "compressed with zstd"},
	{gzipSignature, "compressed twice"},
}

const gzipSignature = "\x1f\x8b"

// A counter counts the bytes read through it.
type counter struct {
	io.Reader
	n int64
}

func (c *counter) Read(dst []byte) (int, error) {
	n, err := c.Reader.Read(dst)
	c.n += int64(n)
	return n, err
}

// members reads the members of a gzip file in turn. It passes over zeros after one, with
// which tapes and some archivers fill the last block.
type members struct {
	z      *gzip.Reader
	packed *bufio.Reader
}

func (m members) Read(dst []byte) (int, error) {
	n, err := m.z.Read(dst)
	if err != io.EOF {
		return n, err
	}
	for range MaxLine {
		if next, err := m.packed.Peek(1); err != nil {
			return n, err
		} else if next[0] != 0 {
			break
		}
		m.packed.Discard(1) // which cannot fail after Peek
	}
	err = m.z.Reset(m.packed)
	m.z.Multistream(false)
	return n, err
}

// An inflater undoes gzip, but not without bound.
type inflater struct {
	text   counter
	packed *counter
}

func (z *inflater) Read(dst []byte) (int, error) {
	n, err := z.text.Read(dst)
	if z.text.n > 8<<20 && z.text.n > maxExpansion*z.packed.n {
		return n, fmt.Errorf("the compressed file expands over %d times, which is the limit; "+
			"if that is right, pipe it through gunzip", maxExpansion)
	}
	return n, gzipError(err)
}

func gzipError(err error) error {
	switch {
	case err == nil || err == io.EOF:
		return err
	case errors.Is(err, io.ErrUnexpectedEOF):
		return errors.New("the compressed file is cut short")
	}
	return fmt.Errorf("the compressed file cannot be read: %w", err)
}

// peek returns the first bytes of r, and a reader that starts with them.
func peek(r io.Reader) (*bufio.Reader, []byte, error) {
	buffered := bufio.NewReader(r)
	head, err := buffered.Peek(512)
	if err == io.EOF {
		err = nil
	}
	return buffered, head, err
}

// decode undoes gzip, UTF-16 and UTF-32, and refuses what is not text. It
// returns the encoding that the result is still in.
func decode(raw *counter, encoding string) (io.Reader, string, error) {
	r, head, err := peek(raw)
	if err != nil {
		return nil, "", err
	}
	starts := func(prefix string) bool { return bytes.HasPrefix(head, []byte(prefix)) }
	if starts(gzipSignature) {
		z, err := gzip.NewReader(r)
		if err != nil {
			return nil, "", gzipError(err)
		}
		z.Multistream(false)
		r, head, err = peek(&inflater{counter{Reader: members{z, r}}, raw})
		if err != nil {
			return nil, "", err
		}
	}
	if starts("\x89PLSSUM\n") {
		return nil, "", ErrSummary
	}
	for _, s := range signatures {
		if starts(s.prefix) {
			return nil, "", fmt.Errorf("the file is %s; save the data as CSV, gzipped or not", s.name)
		}
	}
	var zeros [2]int // at even and at odd offsets
	for i, b := range head {
		if b == 0 {
			zeros[i%2]++
		}
	}
	mostly := func(k int) bool { return encoding == "" && 4*zeros[k] > len(head) && 8*zeros[1-k] < zeros[k] }
	switch {
	case starts("\xff\xfe\x00\x00"):
		return &wideReader{r: r, order: binary.LittleEndian, size: 4}, UTF8, nil
	case starts("\x00\x00\xfe\xff"):
		return &wideReader{r: r, order: binary.BigEndian, size: 4}, UTF8, nil
	case starts("\xff\xfe"), !starts("\xfe\xff") && (encoding == UTF16LE || mostly(1)):
		return &wideReader{r: r, order: binary.LittleEndian, size: 2}, UTF8, nil
	case starts("\xfe\xff"), encoding == UTF16BE, mostly(0):
		return &wideReader{r: r, order: binary.BigEndian, size: 2}, UTF8, nil
	case zeros[0]+zeros[1] > 0 && !utf8.Valid(head) || zeros[0]+zeros[1] > 3:
		return nil, "", errors.New("the file is binary, not text; save the data as CSV")
	case starts(byteOrderMark) && encoding == Windows1252:
		encoding = UTF8
	}
	return r, encoding, nil
}

const byteOrderMark = "\ufeff"

// A wideReader turns UTF-16 or UTF-32 into UTF-8.
type wideReader struct {
	r     *bufio.Reader
	order binary.ByteOrder
	size  int // of a code unit
	text  bytes.Buffer
}

func (w *wideReader) Read(dst []byte) (int, error) {
	if w.text.Len() > 0 {
		return w.text.Read(dst)
	}
	units, err := w.r.Peek(w.r.Size())
	if len(units) == 0 || err != nil && err != io.EOF {
		return 0, err
	}
	i := 0
	for i+4 <= len(units) || err == io.EOF && i < len(units) {
		r, n := w.next(units[i:])
		if !utf8.ValidRune(r) {
			return 0, fmt.Errorf("the UTF-%d text is damaged or cut short", 8*w.size)
		}
		w.text.WriteRune(r)
		i += n
	}
	if _, err := w.r.Discard(i); err != nil {
		return 0, err
	}
	return w.text.Read(dst)
}

// next returns the first character of units, which may be invalid, and its length.
func (w *wideReader) next(units []byte) (rune, int) {
	switch {
	case len(units) < w.size:
		return -1, 0
	case w.size == 4:
		return rune(w.order.Uint32(units)), 4
	}
	r := rune(w.order.Uint16(units))
	if utf16.IsSurrogate(r) && len(units) >= 4 {
		if pair := utf16.DecodeRune(r, rune(w.order.Uint16(units[2:]))); pair != utf8.RuneError {
			return pair, 4
		}
	}
	return r, 2
}

// windows1252 holds the characters 0x80 to 0x9f. The rest are Unicode's own.
var windows1252 = []rune("€\u0081‚ƒ„…†‡ˆ‰Š‹Œ\u008dŽ\u008f\u0090‘’“”•–—˜™š›œ\u009džŸ")

// toUTF8 returns the text of c as UTF-8. With no encoding, bytes that are not
// UTF-8 are taken for Windows-1252, and guessed is the first line that has one.
func toUTF8(c Chunk, encoding string) (text []byte, guessed int, err error) {
	line := func(i int) int { return c.Line + countLines(c.Text[:i]) }
	if i := bytes.IndexByte(c.Text, 0); i >= 0 {
		return nil, 0, fmt.Errorf("line %d holds a zero byte: the file is binary or damaged", line(i))
	}
	if encoding != Windows1252 && utf8.Valid(c.Text) {
		return c.Text, 0, nil
	}
	text = make([]byte, 0, len(c.Text)+len(c.Text)/8)
	for i := 0; i < len(c.Text); {
		r, size := utf8.DecodeRune(c.Text[i:])
		if encoding == Windows1252 || r == utf8.RuneError && size == 1 {
			if encoding == UTF8 {
				return nil, 0, fmt.Errorf("line %d %w", line(i), ErrNotUTF8)
			}
			if encoding == "" && guessed == 0 {
				guessed = line(i)
			}
			r = rune(c.Text[i])
			size = 1
			if 0x80 <= r && r < 0xa0 {
				r = windows1252[r-0x80]
			}
		}
		text = utf8.AppendRune(text, r)
		i += size
	}
	return text, guessed, nil
}
