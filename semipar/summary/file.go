package summary

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"hash/crc32"
	"io"
)

// A file is a preamble, a body and the body's checksum. The preamble, which is
// the same in every version, holds the magic, the version, the body's length
// and its own checksum.
const (
	magic        = "\x89PLSSUM\n"
	version      = 1
	checksumSize = 4
	preambleSize = len(magic) + 4 + 8 + checksumSize
	maxBody      = 1 << 30
)

var order = binary.LittleEndian

func appendChecksum(dst, of []byte) []byte { return order.AppendUint32(dst, crc32.ChecksumIEEE(of)) }

// verified returns b without its checksum, and whether that is right.
func verified(b []byte) ([]byte, bool) {
	n := len(b) - checksumSize
	return b[:n], crc32.ChecksumIEEE(b[:n]) == order.Uint32(b[n:])
}

func preamble(version uint32, length uint64) []byte {
	b := order.AppendUint64(order.AppendUint32([]byte(magic), version), length)
	return appendChecksum(b, b)
}

// WriteTo writes the summary in the form that [Read] reads, on any machine.
func (a *Accumulator) WriteTo(w io.Writer) (int64, error) {
	if a.isZero() {
		return 0, fmt.Errorf("%w: the summary has no columns", ErrData)
	}
	body := a.encode()
	if len(body) > maxBody {
		return 0, fmt.Errorf("%w: the file would pass the limit of 1 GiB", ErrLimit)
	}
	head := preamble(version, uint64(len(body)))
	tail := appendChecksum(nil, body)
	return io.Copy(w, io.MultiReader(bytes.NewReader(head), bytes.NewReader(body), bytes.NewReader(tail)))
}

// Read reads a summary, which must be all that r holds. Its memory is in
// proportion to the bytes that arrive, whatever sizes they claim. An error wraps
// [ErrFormat] or [ErrVersion], unless it is r's.
func Read(r io.Reader) (*Accumulator, error) {
	head, err := io.ReadAll(io.LimitReader(r, int64(preambleSize)))
	switch {
	case err != nil:
		return nil, err
	case len(head) == 0:
		return nil, fmt.Errorf("%w: the file is empty", ErrFormat)
	case !bytes.HasPrefix([]byte(magic), head[:min(len(head), len(magic))]):
		return nil, fmt.Errorf("%w: it is another kind of file", ErrFormat)
	case len(head) < preambleSize:
		return nil, fmt.Errorf("%w: it is cut short at %d bytes", ErrFormat, len(head))
	}
	head, ok := verified(head)
	v := order.Uint32(head[len(magic):])
	length := order.Uint64(head[len(magic)+4:])
	switch {
	case !ok || v == 0:
		return nil, errChecksum
	case v > version:
		return nil, fmt.Errorf("%w: it is version %d, and this program reads version %d", ErrVersion, v, version)
	case length > maxBody:
		return nil, fmt.Errorf("%w: it claims %d bytes, over the limit of 1 GiB", ErrFormat, length)
	}
	size := int(length) + checksumSize
	rest, err := io.ReadAll(io.LimitReader(r, int64(size)+1))
	switch {
	case err != nil:
		return nil, err
	case len(rest) < size:
		return nil, fmt.Errorf("%w: it is cut short at %d bytes of %d",
			ErrFormat, preambleSize+len(rest), preambleSize+size)
	case len(rest) > size:
		return nil, fmt.Errorf("%w: more data follow its end; summaries must be merged, not concatenated", ErrFormat)
	}
	body, ok := verified(rest)
	if !ok {
		return nil, errChecksum
	}
	a, err := decode(body)
	if err != nil {
		return nil, fmt.Errorf("%w: %v", ErrFormat, err)
	}
	return a, nil
}

var errChecksum = fmt.Errorf("%w: it is damaged, as its checksum shows", ErrFormat)
