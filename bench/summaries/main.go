// Summaries times "plsfit summarize" against parsing alone, and reports the peak
// memory of each.
//
//	go run ./bench/summaries [-n 20000000] [-file-n 2000000] [-p 50] [-runs 3]
//
// The rows come through a pipe from "plsfit simulate", and then from a file, where
// the parser is the only limit. A file takes about 20 bytes for each value. Each run
// is a process of its own, and the two take turns. Peak memory is known only on Linux.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"time"

	"github.com/plsfit/plsfit/bench/internal/measure"
	"github.com/plsfit/plsfit/internal/parse/cell"
	"github.com/plsfit/plsfit/internal/parse/record"
	"github.com/plsfit/plsfit/semipar/summary"
)

func main() {
	var c comparison
	piped := flag.Int64("n", 20_000_000, "rows through the pipe, or 0 for no such runs")
	stored := flag.Int64("file-n", 2_000_000, "rows in the file, or 0 for no such runs")
	flag.IntVar(&c.p, "p", 50, "predictors")
	flag.IntVar(&c.runs, "runs", 3, "runs of each, of which the fastest counts")
	parse := flag.Int64("parse", 0, "only parse standard input, which must hold so many rows")
	measure.Main(func(ctx context.Context) error {
		if *parse > 0 {
			return parseOnly(ctx, *parse)
		}
		return c.run(*piped, *stored)
	})
}

// A rowCount is what is kept of a chunk that is only parsed.
type rowCount int

func (n rowCount) Rows() int { return int(n) }

// parseOnly converts every number after the header, as the reader does, and keeps none.
func parseOnly(ctx context.Context, left int64) error {
	file, err := record.Open(os.Stdin, "", 1, 0)
	if err != nil {
		return err
	}
	file.Delimiter = ','
	parse := func(chunk record.Chunk) (rows rowCount, err error) {
		for c := record.NewCursor(chunk, ','); c.More(); {
			_, length := cell.Scan(c.Rest(), '.')
			if ok, last := c.Accept(length); !ok {
				return 0, fmt.Errorf("line %d has a cell that is no number", c.Line)
			} else if last {
				rows++
			}
		}
		return rows, nil
	}
	err = record.Parse(ctx, file, 0, parse, func(rows rowCount) error {
		left -= int64(rows)
		return nil
	})
	if err == nil && left != 0 {
		err = fmt.Errorf("%d rows are unaccounted for", left)
	}
	return err
}

type comparison struct {
	p, runs     int
	dir, plsfit string
}

func (c comparison) run(piped, stored int64) (err error) {
	if c.dir, err = os.MkdirTemp("", "summaries-"); err != nil {
		return err
	}
	defer os.RemoveAll(c.dir)
	c.plsfit = filepath.Join(c.dir, "plsfit.exe")
	if err := measure.Command("go", "build", "-o", c.plsfit, "github.com/plsfit/plsfit/cmd/plsfit").Run(); err != nil {
		return err
	}
	if piped > 0 {
		if err := c.compare("piped from simulate", piped, func(reader *exec.Cmd) error { return pipe(c.simulate(piped), reader) }); err != nil {
			return err
		}
	}
	if stored == 0 {
		return nil
	}
	file, err := os.Create(filepath.Join(c.dir, "rows.csv"))
	if err != nil {
		return err
	}
	defer file.Close()
	writer := c.simulate(stored)
	writer.Stdout = file
	if err := errors.Join(writer.Run(), file.Sync()); err != nil {
		return err
	}
	return c.compare("from a file", stored, func(reader *exec.Cmd) error {
		if _, err := file.Seek(0, 0); err != nil {
			return err
		}
		reader.Stdin = file
		return reader.Run()
	})
}

func (c comparison) simulate(n int64) *exec.Cmd {
	return measure.Command(c.plsfit, "simulate", "figure1", "--n", fmt.Sprint(n), "--p", fmt.Sprint(c.p))
}

// pipe runs two commands, the second reading what the first writes.
func pipe(writer, reader *exec.Cmd) error {
	r, w, err := os.Pipe()
	if err != nil {
		return err
	}
	writer.Stdout, reader.Stdin = w, r
	if err := errors.Join(writer.Start(), w.Close()); err != nil {
		return err
	}
	return errors.Join(reader.Run(), r.Close(), writer.Wait())
}

// compare has feed run each reader on n rows.
func (c comparison) compare(source string, n int64, feed func(reader *exec.Cmd) error) error {
	out := filepath.Join(c.dir, "rows.sum")
	lines := [][]string{{"", "-parse", fmt.Sprint(n)}, {c.plsfit, "summarize", "-", "-y", "y", "-t", "t", "--out", out}}
	var best [2]measure.Cost
	for range c.runs {
		for k, line := range lines {
			reader, start := measure.Command(line[0], line[1:]...), time.Now()
			if err := feed(reader); err != nil {
				return err
			}
			best[k].Add(reader, time.Since(start).Seconds())
		}
	}
	if err := checkRows(out, n); err != nil {
		return err
	}
	fmt.Printf("%d rows, p = %d, %s\n", n, c.p, source)
	for k, name := range []string{"parse", "summarize"} {
		m := best[k]
		fmt.Printf("  %-10s %7.2f s  %9.0f rows/s  %5.0f ns of processor a row  peak %3.0f MB\n",
			name, m.Seconds, float64(n)/m.Seconds, 1e9*m.Processor/float64(n), m.PeakBytes/1e6)
	}
	fmt.Printf("  speed against parsing: %.0f%% by the clock, %.0f%% by processor time\n",
		100*best[0].Seconds/best[1].Seconds, 100*best[0].Processor/best[1].Processor)
	return nil
}

func checkRows(path string, n int64) error {
	file, err := os.Open(path)
	if err != nil {
		return err
	}
	defer file.Close()
	a, err := summary.Read(file)
	if err == nil && a.Rows() != n {
		err = fmt.Errorf("the summary holds %d rows, not %d", a.Rows(), n)
	}
	return err
}
