// Limits measures how well a fit keeps to its memory budget, and how soon it returns
// when it is cancelled. It needs Linux.
//
//	go run ./bench/limits [-cancel MOMENTS] [-shape REGEXP] [-criterion cv] [-v]
package main

import (
	"bufio"
	"context"
	"errors"
	"flag"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"regexp"
	"strconv"

	"github.com/plsfit/plsfit/bench/internal/measure"
	"github.com/plsfit/plsfit/semipar"
	"github.com/plsfit/plsfit/semipar/table"
)

// A shape is a kind of file. Its response depends on T, the first five predictors and the factor.
type shape struct {
	name          string
	n, p, t       int
	nonZeros      int // in each row, if the file is LIBSVM
	levels        int // of a factor, if there is one
	factorIsGroup bool
	family        semipar.Family // if set, the columns of T are left for Auto to find
	collinear     bool           // the last predictor all but equals the one before
}

var shapes = []shape{
	{name: "tall", n: 500_000, p: 10, t: 1},
	{name: "tall, no T", n: 1_000_000, p: 5},
	{name: "collinear", n: 100_000, p: 50, t: 1, collinear: true},
	{name: "square", n: 4000, p: 2000, t: 1},
	{name: "wide", n: 200, p: 50_000, t: 1},
	{name: "five rows", n: 5, p: 999_998},
	{name: "sparse", n: 20_000, p: 300_000, t: 1, nonZeros: 50},
	{name: "many levels", n: 100_000, p: 5, t: 1, levels: 1000},
	{name: "very many levels", n: 30_000, p: 5, t: 1, levels: 2500},
	{name: "many groups", n: 200_000, p: 10, t: 1, levels: 20_000, factorIsGroup: true},
	{name: "four of T", n: 20_000, p: 10, t: 4},
	{name: "30 curves, gaussian", n: 50_000, p: 10, t: 30, family: semipar.Gaussian},
	{name: "30 curves, huber", n: 50_000, p: 10, t: 30, family: semipar.Huber},
	{name: "30 curves, binomial", n: 50_000, p: 10, t: 30, family: semipar.Binomial},
	{name: "30 curves, poisson", n: 50_000, p: 10, t: 30, family: semipar.Poisson},
}

// A trial is a shape's file, and how to fit it.
type trial struct {
	name, path string
	spec       table.Spec
	criterion  semipar.Criterion
	family     semipar.Family // for Auto
}

func main() {
	moments := flag.Int("cancel", 0, "in place of memory, measure cancellation at so many moments")
	chosen := flag.String("shape", "", "a regular expression for the shapes' names")
	criterion := flag.String("criterion", "", "cv to cross-validate")
	verbose := flag.Bool("v", false, "print every run")
	measure.Main(func(ctx context.Context) error {
		pattern, err := regexp.Compile(*chosen)
		if err != nil {
			return err
		}
		folder, err := os.MkdirTemp("", "limits")
		if err != nil {
			return err
		}
		defer os.RemoveAll(folder)
		run := func(ctx context.Context, t trial, verbose bool) error {
			return measureCancellation(ctx, t, *moments, verbose)
		}
		if *moments > 0 {
			measure.PrintHeader(os.Stdout, "Cancellation", "Shape", "Whole fit", "Most CPU after", "Goroutines left")
		} else {
			run = measureMemory
			if err := measure.Command("go", "build", "-o", folder, "github.com/plsfit/plsfit/cmd/plsfit").Run(); err != nil {
				return err
			}
			measure.PrintHeader(os.Stdout, "Memory", "Shape", "Rows are fitted from", "With standard errors from", "Most peak ÷ budget", "Slowest refusal")
		}
		for _, s := range shapes {
			if !pattern.MatchString(s.name) {
				continue
			}
			t := trial{s.name, filepath.Join(folder, "data"), s.spec(), semipar.Criterion(*criterion), s.family}
			if err := s.write(t.path); err != nil {
				return err
			}
			if err := run(ctx, t, *verbose); err != nil {
				return fmt.Errorf("%s: %w", s.name, err)
			}
		}
		return nil
	})
}

// spec names the columns: the variables of g come first, as x1, x2, ...
func (s shape) spec() table.Spec {
	spec := table.Spec{Response: "y"}
	for j := 0; j < s.t && s.family == ""; j++ {
		spec.Smooth = append(spec.Smooth, fmt.Sprint("x", j+1))
	}
	if s.factorIsGroup {
		spec.Smooth = append(spec.Smooth, "f")
	}
	if s.levels > 0 {
		spec.Categorical = []string{"f"}
	}
	return spec
}

// write holds one row at a time, since a child process starts with its parent's peak memory.
func (s shape) write(path string) error {
	file, err := os.Create(path)
	if err != nil {
		return err
	}
	w, rng := bufio.NewWriter(file), rand.New(rand.NewPCG(1, 2))
	dense := s.t + s.p
	if s.nonZeros > 0 {
		dense = s.t + 5
	} else {
		w.WriteString("y")
		for j := range dense {
			fmt.Fprint(w, ",x", j+1)
		}
		if s.levels > 0 {
			w.WriteString(",f")
		}
		w.WriteByte('\n')
	}
	var row []byte
	add := func(j int, v float64) {
		if s.nonZeros > 0 {
			row = append(strconv.AppendInt(append(row, ' '), int64(j+1), 10), ':')
		} else {
			row = append(row, ',')
		}
		row = strconv.AppendFloat(row, v, 'e', 6, 64)
	}
	for range s.n {
		y := rng.NormFloat64()
		row = row[:0]
		var v float64
		for j := range dense {
			if s.collinear && j == dense-1 {
				v += 1e-6 * rng.NormFloat64()
			} else {
				v = rng.NormFloat64()
			}
			if add(j, v); j < s.t {
				y += math.Sin(2 * v)
			} else if j < s.t+5 {
				y += v
			}
		}
		for k := range s.nonZeros {
			stride := (s.p - dense) / s.nonZeros
			add(dense+k*stride+rng.IntN(stride), rng.NormFloat64())
		}
		if s.levels > 0 {
			level := rng.IntN(s.levels)
			y, row = y+2*math.Sin(float64(level)), fmt.Append(row, ",L", level)
		}
		switch s.family {
		case semipar.Binomial:
			y = max(0, math.Copysign(1, y+4*rng.NormFloat64()))
		case semipar.Poisson:
			y = math.Floor(math.Exp(y/8) * rng.ExpFloat64())
		}
		fmt.Fprintf(w, "%.7g%s\n", y, row)
	}
	return errors.Join(w.Flush(), file.Close())
}
