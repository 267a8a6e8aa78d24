package main

import (
	"fmt"
	"io"
	"io/fs"
	"os"
	"strings"
	"sync"
	"time"

	"github.com/plsfit/plsfit/internal/base/display"
	"github.com/plsfit/plsfit/semipar"
	"github.com/plsfit/plsfit/semipar/table"
)

// A statusLine is standard error, with a line of progress below it if that is a
// terminal. Quick work shows none. It is safe for concurrent use.
type statusLine struct {
	w     io.Writer
	start time.Time

	mu    sync.Mutex
	timer *time.Timer // nil if there is no progress to show
	text  func() string
	width int // of the line on the screen
}

const (
	firstDraw = 300 * time.Millisecond // Quicker work needs no progress.
	nextDraw  = 100 * time.Millisecond // often enough to look alive
)

func newStatusLine(w io.Writer) *statusLine {
	s := &statusLine{w: w, start: time.Now()}
	if isTerminal(w) && os.Getenv("TERM") != "dumb" {
		s.mu.Lock()
		defer s.mu.Unlock()
		s.timer = time.AfterFunc(firstDraw, s.tick)
	}
	return s
}

// isTerminal also accepts other character devices, such as the null device.
func isTerminal(w io.Writer) bool {
	file, ok := w.(interface{ Stat() (fs.FileInfo, error) })
	if !ok {
		return false
	}
	info, err := file.Stat()
	return err == nil && info.Mode()&fs.ModeCharDevice != 0
}

// Write writes whole lines above the progress.
func (s *statusLine) Write(p []byte) (int, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.erase()
	return s.w.Write(p)
}

// warn serves as [table.Messages.Notify].
func (s *statusLine) warn(n semipar.Notice) {
	fmt.Fprintln(s, "plsfit: warning:", display.Printable(n.Text))
}

// messages has the library speak of an input in the command's words, and through s.
func (s *statusLine) messages(file string) table.Messages {
	return table.Messages{File: file, Aliases: aliases, Notify: s.warn, Summarized: func(rows int64) {
		s.show(fmt.Sprintf("summarising: %d rows", rows))
	}}
}

// close removes the progress for good. It may be called again.
func (s *statusLine) close() {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.timer != nil {
		s.timer.Stop()
		s.timer = nil
	}
	s.erase()
}

func (s *statusLine) show(text string) { s.follow(func() string { return text }) }

// showReading shows how much of a regular file has been read.
func (s *statusLine) showReading(in *input) {
	file, _ := in.Reader.(*os.File)
	info, err := file.Stat()
	switch {
	case err == nil && info.Mode().IsRegular():
		s.follow(func() string {
			at, _ := file.Seek(0, io.SeekCurrent)
			return fmt.Sprintf("reading: %d%%", 100*at/max(1, at, info.Size()))
		})
	case !isTerminal(file): // where someone may be typing
		s.show("reading")
	}
}

// showFitting serves as [semipar.Options.Progress].
func (s *statusLine) showFitting(p semipar.Progress) {
	s.follow(func() string {
		if p.Total == 0 {
			return "fitting: " + string(p.Stage)
		}
		return fmt.Sprintf("fitting: %s, %d of %d", p.Stage, p.Done, p.Total)
	})
}

// follow has text called each time that the line is drawn.
func (s *statusLine) follow(text func() string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.text = text
}

// tick runs on the timer's goroutine, which has no caller to take an error.
func (s *statusLine) tick() {
	err := catchPanic(func() error {
		s.draw()
		return nil
	})
	if err != nil {
		printError(s.w, err)
		removeTemporary()
		os.Exit(exitFailure)
	}
}

func (s *statusLine) draw() {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.timer == nil {
		return
	}
	if s.text != nil {
		line := fmt.Sprintf("%.50s (%d s)", display.Printable(s.text()), time.Since(s.start)/time.Second)
		fmt.Fprintf(s.w, "\r%-*s", s.width, line)
		s.width = max(s.width, len(line))
	}
	s.timer.Reset(nextDraw)
}

func (s *statusLine) erase() {
	if s.width > 0 {
		fmt.Fprintf(s.w, "\r%s\r", strings.Repeat(" ", s.width))
		s.width = 0
	}
}
