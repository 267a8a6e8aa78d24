package record

import (
	"bytes"
	"compress/gzip"
	"context"
	"encoding/binary"
	"encoding/csv"
	"encoding/json"
	"errors"
	"io"
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"
	"testing/iotest"
	"time"
	"unicode/utf16"
	"unicode/utf8"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/plsfit/plsfit/internal/testing/publicdata"
)

// split returns the records of text and their lines, cutting chunks of size bytes.
func split(text string, delimiter byte, size int) (records [][]string, lines []int, err error) {
	f := &File{Delimiter: delimiter, r: strings.NewReader(text), line: 1}
	for {
		chunk, err := f.next(nil, size)
		if err == io.EOF {
			return records, lines, nil
		} else if err != nil {
			return nil, nil, err
		}
		for c := NewCursor(chunk, delimiter); c.More(); {
			var record []string
			lines = append(lines, c.Line)
			if _, err := c.Record(func(_ int, cell []byte) { record = append(record, string(cell)) }); err != nil {
				return nil, nil, err
			}
			records = append(records, record)
		}
	}
}

func TestCSVSpectrum(t *testing.T) {
	dir := publicdata.Path(t, "csv-spectrum")
	files, err := os.ReadDir(filepath.Join(dir, "csvs"))
	require.NoError(t, err)
	for _, file := range files {
		text, err := os.ReadFile(filepath.Join(dir, "csvs", file.Name()))
		require.NoError(t, err)
		expected, err := os.ReadFile(filepath.Join(dir, "json", strings.TrimSuffix(file.Name(), "csv")+"json"))
		require.NoError(t, err)
		var want, got []map[string]string
		require.NoError(t, json.Unmarshal(expected, &want))

		layout, err := Sniff(Chunk{Text: text, Line: 1}, 0, false, nil)
		require.NoError(t, err)
		records, _, err := split(string(text), layout.Delimiter, chunkSize)
		require.NoError(t, err)
		for _, record := range records[1:] {
			row := make(map[string]string)
			for j, name := range layout.First {
				row[name] = record[j]
			}
			got = append(got, row)
		}
		assert.Equal(t, want, got, file.Name())
	}
}

// Where the cuts fall changes nothing, and strict CSV is read as encoding/csv reads it.
func FuzzSplit(f *testing.F) {
	for _, s := range []string{"a,\"b\n\"\"c\"\r\n1,2\r\r\n3,4\r5", "5\" disk, \"a,\n\" ,x\n\n\"", "a \t\"b \n\" \n c\n", "a,\"\"\n,\n"} {
		f.Add(s, uint8(1))
	}
	f.Fuzz(func(t *testing.T, text string, size uint8) {
		for _, d := range []byte{',', '\t', Whitespace} {
			want, wantLines, wantErr := split(text, d, len(text)+1)
			got, lines, err := split(text, d, int(size)+1)
			require.Equal(t, wantErr, err)
			require.Equal(t, want, got)
			require.Equal(t, wantLines, lines)
		}
		strict := csv.NewReader(strings.NewReader(text))
		strict.FieldsPerRecord = -1
		if want, err := strict.ReadAll(); err == nil && !strings.ContainsAny(text, " \t\r") && !strings.Contains("\n"+text, "\n\n") {
			got, _, err := split(text, ',', int(size)+1)
			require.NoError(t, err)
			require.Equal(t, want, got)
		}
	})
}

// Any bytes give UTF-8 or an error, and any text survives UTF-16 and UTF-32.
func FuzzDecode(f *testing.F) {
	for _, s := range []string{"y,é\n1,😀\n", strings.Repeat("a😀", 1000), "\xff\xfe\x00\xd8", "\x1f\x8b\x08", "caf\xe9"} {
		f.Add(s)
	}
	head := func(raw []byte) ([]byte, error) {
		file, err := Open(iotest.HalfReader(bytes.NewReader(raw)), "", 0, 0)
		if err != nil {
			return nil, err
		}
		c, _, err := file.Head()
		return c.Text, err
	}
	f.Fuzz(func(t *testing.T, text string) {
		if got, err := head([]byte(text)); err == nil {
			require.True(t, utf8.Valid(got))
		}
		if !utf8.ValidString(text) || strings.ContainsAny(text, "\x00\x1a") {
			return
		}
		for _, order := range []binary.AppendByteOrder{binary.LittleEndian, binary.BigEndian} {
			var narrow, wide []byte
			for _, unit := range utf16.Encode([]rune(byteOrderMark + text)) {
				narrow = order.AppendUint16(narrow, unit)
			}
			for _, r := range byteOrderMark + text {
				wide = order.AppendUint32(wide, uint32(r))
			}
			for _, raw := range [][]byte{narrow, wide} {
				got, err := head(raw)
				require.NoError(t, err)
				require.Equal(t, text, string(got))
			}
		}
	})
}

func readAll(t *testing.T, r io.Reader, footer int) string {
	f, err := Open(r, "", 0, footer)
	require.NoError(t, err)
	var all []byte
	for {
		c, err := f.next(nil, chunkSize)
		if err == io.EOF {
			return string(all)
		}
		require.NoError(t, err)
		all = append(all, c.Text...)
	}
}

func TestFooter(t *testing.T) {
	for _, end := range []string{"\n", "\r\n", "\r", "\r\r\n"} {
		for _, rows := range []int{0, 3, 9000} {
			body := strings.Repeat("1234,5678,9"+end, rows)
			for footer, lines := range map[string]int{"a": 1, "a" + end + "b" + end + end + " ": 2, strings.Repeat("note"+end, 20_000): 20_000} {
				assert.True(t, body == readAll(t, iotest.HalfReader(strings.NewReader(body+footer)), lines), "%q, %d rows, %d lines", end, rows, lines)
			}
		}
	}
}

func TestGzipMembersAndPadding(t *testing.T) {
	var packed bytes.Buffer
	for k, text := range []string{"a,b\n", "", "1,2\n"} {
		w := gzip.NewWriter(&packed)
		_, err := io.WriteString(w, text)
		require.NoError(t, errors.Join(err, w.Close()))
		packed.Write(make([]byte, 5000*k))
	}
	assert.Equal(t, "a,b\n1,2\n", readAll(t, bytes.NewReader(packed.Bytes()), 0))
	packed.WriteString("and other bytes")
	_, err := Open(&packed, "", 0, 0)
	assert.ErrorContains(t, err, "cannot be read")
}

type readFunc func([]byte) (int, error)

func (f readFunc) Read(dst []byte) (int, error) { return f(dst) }

type oneRow struct{}

func (oneRow) Rows() int { return 1 }

func TestParseRaisesPanicsAndWaitsForItsWorkers(t *testing.T) {
	for _, failing := range []string{"read", "parse", "use"} {
		step := func(name string) {
			if name == failing {
				panic(name)
			}
		}
		rest := readFunc(func([]byte) (int, error) { step("read"); return 0, io.EOF })
		f := &File{Ahead: 8 * chunkSize, r: io.MultiReader(strings.NewReader(strings.Repeat(strings.Repeat("1", 255)+"\n", chunkSize/64)), rest)}
		var running atomic.Int32
		parse := func(Chunk) (oneRow, error) {
			running.Add(1)
			defer running.Add(-1)
			time.Sleep(time.Millisecond)
			step("parse")
			return oneRow{}, nil
		}
		assert.PanicsWithValue(t, failing, func() {
			_ = Parse(context.Background(), f, 1, parse, func(oneRow) error { step("use"); return nil })
		})
		assert.Zero(t, running.Load(), failing)
	}
}
