package semipar

import (
	"bufio"
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
)

const (
	formatName = "plsfit-model"
	// formatVersion is the latest. A model is saved in the earliest version that can hold it.
	formatVersion = 3
	// minObjectBytes is less than any term or source column takes in a file. A list
	// of emptier ones would take hundreds of times its size to decode.
	minObjectBytes = 24
)

// Errors from [Load] wrap one of these, or the reader's error.
var (
	ErrFormat  = errors.New("bad model file") // not a model, cut short or damaged
	ErrVersion = errors.New("the model file is too new")
)

// An envelope is the outside of a model file.
type envelope struct {
	Format  string          `json:"format"`
	Version int             `json:"version"`
	CRC32   json.RawMessage `json:"crc32"` // raw, as a later version may change its type
	Model   json.RawMessage `json:"model"`
}

// checksum returns the CRC-32 of compact JSON, as a JSON string.
func checksum(compact []byte) []byte { return fmt.Appendf(nil, `"%08x"`, crc32.ChecksumIEEE(compact)) }

// Save writes the model as JSON. The file
// holds all but the Path, the BandwidthScores and the few fields whose comments say so. It holds
// the training values of T and their partial residuals, so it may be as confidential as the data.
//
// Names and labels must be valid UTF-8.
func (m *Model) Save(w io.Writer) error {
	if m.g == nil {
		return errNotFitted
	}
	saved := m.saved()
	if err := saved.checkText(); err != nil {
		return fmt.Errorf("%w: %w", ErrData, err)
	}
	if m.uncertainty.Rounded {
		if err := saved.deflate(); err != nil {
			return fmt.Errorf("%w: %w", ErrData, err)
		}
	}
	body, err := json.Marshal(saved)
	if err != nil {
		return fmt.Errorf("%w: %w", ErrData, err)
	}
	// No line end follows the last brace, so that no shorter part of the file is valid.
	text, err := json.MarshalIndent(envelope{formatName, saved.leastVersion(), checksum(body), body}, "", " ")
	if err != nil {
		return err
	}
	_, err = w.Write(text)
	return err
}

func (s *savedModel) leastVersion() int {
	hasNewName := s.Penalty == Relaxed || s.Smoother == Spline || s.Smoother == Widened
	switch {
	case s.needsVersion3():
		return 3
	case s.version2.isNeeded() || hasNewName || s.Source.needsVersion2():
		return 2
	}
	return 1
}

// Load reads all of r, which must hold a model that [Model.Save] wrote. On the same
// machine, its predictions and intervals equal the original's to the last bit.
//
// Load takes memory in proportion to the size of the file, once any deflated arrays are inflated.
func Load(r io.Reader) (*Model, error) {
	outside, err := readEnvelope(r)
	if err != nil {
		return nil, err
	}
	switch {
	case outside.Format != formatName:
		return nil, fmt.Errorf("%w: it is JSON, but not a plsfit model", ErrFormat)
	case outside.Version > formatVersion:
		return nil, fmt.Errorf("%w: it has version %d, and this plsfit reads up to version %d", ErrVersion, outside.Version, formatVersion)
	case outside.Version < 1:
		return nil, fmt.Errorf("%w: it has no valid version", ErrFormat)
	}
	var body bytes.Buffer
	if json.Compact(&body, outside.Model) != nil || !bytes.Equal(checksum(body.Bytes()), outside.CRC32) {
		return nil, fmt.Errorf("%w: its checksum is wrong, so it has been damaged or edited", ErrFormat)
	}
	if countObjects(body.Bytes()) > 8+body.Len()/minObjectBytes {
		return nil, fmt.Errorf("%w: its objects lack members", ErrFormat)
	}
	var saved savedModel
	if err := json.Unmarshal(body.Bytes(), &saved); err != nil {
		return nil, fmt.Errorf("%w: %w", ErrFormat, err)
	}
	if saved.version2.isNeeded() && outside.Version < 2 || saved.needsVersion3() != (outside.Version == 3) {
		return nil, fmt.Errorf("%w: its members are not those of version %d", ErrFormat, outside.Version)
	}
	m, err := saved.model()
	if err != nil {
		return nil, fmt.Errorf("%w: %w", ErrFormat, err)
	}
	return m, nil
}

// countObjects counts the objects in valid JSON.
func countObjects(text []byte) (count int) {
	quoted := false
	for i := 0; i < len(text); i++ {
		switch c := text[i]; {
		case c == '\\':
			i++
		case c == '"':
			quoted = !quoted
		case c == '{' && !quoted:
			count++
		}
	}
	return count
}

func readEnvelope(r io.Reader) (outside envelope, err error) {
	source := &watchedReader{Reader: r}
	text := bufio.NewReader(source)
	if first, _, err := text.ReadRune(); err == nil && first != '\uFEFF' { // An editor may add a byte-order mark.
		_ = text.UnreadRune() // which cannot fail just after a read
	}
	decoder := json.NewDecoder(text)
	var rest error
	if err = decoder.Decode(&outside); err == nil {
		_, rest = decoder.Token()
	}
	switch {
	case source.err != nil:
		err = source.err
	case err == io.EOF:
		err = fmt.Errorf("%w: it is empty", ErrFormat)
	case err == io.ErrUnexpectedEOF:
		err = fmt.Errorf("%w: it is cut short", ErrFormat)
	case err != nil:
		err = fmt.Errorf("%w: it is not a plsfit model, or is damaged", ErrFormat)
	case rest != io.EOF:
		err = fmt.Errorf("%w: it is not a single JSON object", ErrFormat)
	}
	return outside, err
}

// A watchedReader keeps a failure to read apart from faults in what was read.
type watchedReader struct {
	io.Reader
	err error
}

func (w *watchedReader) Read(p []byte) (int, error) {
	n, err := w.Reader.Read(p)
	if err != nil && err != io.EOF {
		w.err = err
	}
	return n, err
}
