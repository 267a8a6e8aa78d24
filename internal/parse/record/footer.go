package record

import (
	"bytes"
	"fmt"
	"io"
	"slices"
)

// A footerCutter reads all but the last lines of a text. Blank lines at its very end do
// not count among them.
type footerCutter struct {
	r     io.Reader
	lines int
	held  []byte // read, but not yet handed out
	ready int    // the length of the part of held that is sure to be above the footer
	err   error
}

func (f *footerCutter) Read(dst []byte) (int, error) {
	for f.ready == 0 && f.err == nil {
		if len(f.held) > 2*MaxLine {
			return 0, fmt.Errorf("the footer or a line is longer than the limit of %d MiB", MaxLine>>20)
		}
		size := max(1<<16, len(f.held))
		f.held = slices.Grow(f.held, size)
		for goal := len(f.held) + size; len(f.held) < goal && f.err == nil; {
			var n int
			n, f.err = f.r.Read(f.held[len(f.held):goal])
			f.held = f.held[:len(f.held)+n]
		}
		f.ready = startOfLast(f.held, f.lines)
	}
	if f.ready == 0 {
		return 0, f.err
	}
	n := copy(dst, f.held[:f.ready])
	f.held, f.ready = f.held[n:], f.ready-n
	return n, nil
}

// startOfLast returns where the last so many lines of text begin.
func startOfLast(text []byte, lines int) int {
	text = bytes.TrimRight(text, " \t\r\n\x1a")
	for ; ; lines-- {
		end := bytes.LastIndexAny(text, "\r\n")
		if lines == 1 || end < 0 {
			return end + 1
		}
		text = bytes.TrimRight(text[:end], "\r")
	}
}
