// Reading times the table reader against pandas.read_csv on one numeric CSV
// file, and reports the peak memory of each.
//
//	go run ./bench/reading [-mb 100] [-p 50] [-digits 17] [-python python3]
//
// Each run is a process of its own, and the two readers take turns. Peak memory
// is the whole process's, and is known only on Linux.
package main

import (
	"bufio"
	"context"
	_ "embed"
	"errors"
	"flag"
	"fmt"
	"io"
	"log"
	"math"
	"math/rand"
	"os"
	"os/exec"
	"strconv"
	"strings"
	"time"

	"github.com/plsfit/plsfit/semipar"
	"github.com/plsfit/plsfit/semipar/table"
)

//go:embed read_csv.py
var pandasScript string

func main() {
	megabytes := flag.Int("mb", 100, "size of the file")
	p := flag.Int("p", 50, "predictors")
	digits := flag.Int("digits", 17, "significant digits of each number")
	runs := flag.Int("runs", 5, "runs of each reader, of which the fastest counts")
	python := flag.String("python", "python3", "a Python that has pandas")
	path := flag.String("read", "", "only read this file, and print seconds, cells, the sum of y and peak KiB")
	flag.Parse()
	var err error
	if *path != "" {
		err = readOnce(*path)
	} else {
		err = compare(*megabytes, *p, *digits, *runs, *python)
	}
	if err != nil {
		log.Fatal(err)
	}
}

func readOnce(path string) error {
	start := time.Now()
	file, err := os.Open(path)
	if err != nil {
		return err
	}
	defer file.Close()
	read, err := table.Read(context.Background(), file, table.Spec{Response: "y"})
	if err != nil {
		return err
	}
	t, err := read.Data(semipar.Options{})
	if err != nil {
		return err
	}
	seconds, sum := time.Since(start).Seconds(), 0.0
	for _, v := range t.Y {
		sum += v
	}
	peak := "0"
	if status, err := os.ReadFile("/proc/self/status"); err == nil {
		if _, rest, ok := strings.Cut(string(status), "VmHWM:"); ok {
			peak = strings.Fields(rest)[0]
		}
	}
	_, err = fmt.Println(seconds, len(t.Y)*(len(t.Names)+1), sum, peak)
	return err
}

// generate writes rows of normal numbers until there are size bytes.
func generate(dst io.Writer, size, p, digits int) error {
	w := bufio.NewWriter(dst)
	line := []byte("y")
	for j := range p {
		line = fmt.Append(line, ",x", j+1)
	}
	random := rand.New(rand.NewSource(1))
	for ; size > 0; size -= len(line) + 1 {
		if _, err := w.Write(append(line, '\n')); err != nil {
			return err
		}
		line = line[:0]
		for range p + 1 {
			line = append(strconv.AppendFloat(line, random.NormFloat64(), 'g', digits, 64), ',')
		}
		line = line[:len(line)-1]
	}
	return w.Flush()
}

type measure struct{ seconds, cells, sum, peakKiB float64 }

func compare(megabytes, p, digits, runs int, python string) error {
	self, err := os.Executable()
	if err != nil {
		return err
	}
	file, err := os.CreateTemp("", "reading-*.csv")
	if err != nil {
		return err
	}
	defer os.Remove(file.Name())
	if err := errors.Join(generate(file, megabytes*1e6, p, digits), file.Close()); err != nil {
		return err
	}
	readers := []struct {
		name    string
		command []string
		best    measure
	}{
		{name: "plsfit", command: []string{self, "-read", file.Name()}},
		{name: "pandas.read_csv", command: []string{python, "-c", pandasScript, file.Name()}},
	}
	for run := range runs {
		for i := range readers {
			r := &readers[i]
			command := exec.Command(r.command[0], r.command[1:]...)
			command.Stderr = os.Stderr
			out, err := command.Output()
			var m measure
			if err == nil {
				_, err = fmt.Sscan(string(out), &m.seconds, &m.cells, &m.sum, &m.peakKiB)
			}
			if err != nil {
				return fmt.Errorf("%s: %w", r.name, err)
			}
			if m.peakKiB = max(m.peakKiB, r.best.peakKiB); run > 0 {
				m.seconds = min(m.seconds, r.best.seconds)
			}
			r.best = m
		}
	}
	ours, theirs := readers[0].best, readers[1].best
	if ours.cells != theirs.cells || math.Abs(ours.sum-theirs.sum) > 1e-6 {
		return fmt.Errorf("the readers disagree: %+v and %+v", ours, theirs)
	}
	fmt.Printf("%d MB, %.0f rows, %d columns, %d digits; the matrix takes %.0f MB\n", megabytes, ours.cells/float64(p+1), p+1, digits, 8*ours.cells/1e6)
	for _, r := range readers {
		peak := 1024 * r.best.peakKiB
		fmt.Printf("%-16s %6.3f s  peak %4.0f MB, %.2f times the matrix\n", r.name, r.best.seconds, peak/1e6, peak/(8*ours.cells))
	}
	return nil
}
