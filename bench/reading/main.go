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
	"math"
	"math/rand"
	"os"
	"os/exec"
	"strconv"
	"time"

	"github.com/plsfit/plsfit/bench/internal/measure"
	"github.com/plsfit/plsfit/internal/base/vec"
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
	path := flag.String("read", "", "only read this file, and print seconds, cells and the sum of y")
	measure.Main(func(ctx context.Context) error {
		if *path != "" {
			return readOnce(ctx, *path)
		}
		return compare(*megabytes, *p, *digits, max(1, *runs), *python)
	})
}

func readOnce(ctx context.Context, path string) error {
	start := time.Now()
	file, err := os.Open(path)
	if err != nil {
		return err
	}
	defer file.Close()
	read, err := table.Read(ctx, file, table.Spec{Response: "y"})
	if err != nil {
		return err
	}
	t, err := read.Data(semipar.Options{})
	if err != nil {
		return err
	}
	_, err = fmt.Println(time.Since(start).Seconds(), len(t.Y)*(len(t.Names)+1), vec.Sum(t.Y))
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

func compare(megabytes, p, digits, runs int, python string) error {
	file, err := os.CreateTemp("", "reading-*.csv")
	if err != nil {
		return err
	}
	defer os.Remove(file.Name())
	if err := errors.Join(generate(file, megabytes*1e6, p, digits), file.Close()); err != nil {
		return err
	}
	var costs [2]measure.Cost
	var cells, sums [2]float64
	for range runs {
		for k, command := range []*exec.Cmd{measure.Command("", "-read", file.Name()), measure.Command(python, "-c", pandasScript, file.Name())} {
			out, err := costs[k].Run(command)
			if err == nil {
				_, err = fmt.Sscan(out, &cells[k], &sums[k])
			}
			if err != nil {
				return err
			}
		}
	}
	if cells[0] != cells[1] || math.Abs(sums[0]-sums[1]) > 1e-6 {
		return fmt.Errorf("the readers disagree: %v cells, whose y sum to %v", cells, sums)
	}
	fmt.Printf("%d MB, %.0f rows, %d columns, %d digits; the matrix takes %.0f MB\n", megabytes, cells[0]/float64(p+1), p+1, digits, 8*cells[0]/1e6)
	for k, name := range []string{"plsfit", "pandas.read_csv"} {
		c := costs[k]
		fmt.Printf("%-16s %6.3f s  peak %4.0f MB, %.2f times the matrix\n", name, c.Seconds, c.PeakBytes/1e6, c.PeakBytes/(8*cells[0]))
	}
	return nil
}
