package main

import (
	"context"
	"encoding/csv"
	"errors"
	"io"
	"strconv"
	"strings"

	"github.com/plsfit/plsfit/internal/display"
	"github.com/plsfit/plsfit/internal/parallel"
	"github.com/plsfit/plsfit/internal/simulate"
)

var simulateHelp = `Write a simulated data set to standard output, as CSV: y,t,x1..xp.

Usage:
  plsfit simulate DESIGN [flags]

DESIGN is one of ` + strings.Join(simulate.Designs(), ", ") + `.

Flags:
  --n N          rows, which take no memory (the design's)
  --p P          predictors (the design's)
  --seed S       seed of the random numbers (1)
  --truth FILE   write name,coefficient for every predictor

Example:
  plsfit simulate figure1 --n 200 --p 20 --truth truth.csv > data.csv
`

func runSimulate(ctx context.Context, args []string, std streams) error {
	var n int64
	var p int
	var truthFile string
	seed := uint64(1)

	f := newFlagSet("simulate", simulateHelp)
	f.value("--n", func(s string) (err error) {
		if n, err = strconv.ParseInt(s, 10, 64); err != nil || n < 1 {
			return errors.New("want a whole number above 0")
		}
		return nil
	})
	f.value("--p", count(&p))
	f.value("--seed", randomSeed(&seed))
	f.value("--truth", fileName(&truthFile))
	design, err := f.parseOne(args, "DESIGN")
	if err != nil {
		return err
	}
	if truthFile != "" {
		if err := checkOutput(truthFile, std); err != nil {
			return err
		}
	}

	sample, err := simulate.NewStream(design, n, p, seed)
	if err != nil {
		return usageError(err.Error())
	}
	if truthFile != "" {
		if err := writeFile(truthFile, func(w io.Writer) error { return writeTruth(w, sample.Beta) }); err != nil {
			return err
		}
	}
	return writeSample(ctx, std.out, sample)
}

func predictorName(j int) string { return "x" + strconv.Itoa(j+1) }

func writeTruth(w io.Writer, beta []float64) error {
	records := [][]string{{"name", "coefficient"}}
	for j, b := range beta {
		records = append(records, []string{predictorName(j), display.Exact(b)})
	}
	return csv.NewWriter(w).WriteAll(records)
}

// writeSample formats each batch on all cores, and writes it in order.
func writeSample(ctx context.Context, w io.Writer, stream *simulate.Stream) error {
	const taskValues = 1 << 13
	header := []byte("y,t")
	for j := range stream.Beta {
		header = append(append(header, ','), predictorName(j)...)
	}
	if _, err := w.Write(append(header, '\n')); err != nil {
		return err
	}
	size := max(1, taskValues/(len(stream.Beta)+2))
	var texts [][]byte
	return stream.Each(ctx, func(s *simulate.Sample) error {
		tasks := (len(s.Y) + size - 1) / size
		for len(texts) < tasks {
			texts = append(texts, nil)
		}
		parallel.Ranges(len(s.Y), size, func(lo, hi int) { texts[lo/size] = appendRows(texts[lo/size][:0], s, lo, hi) })
		for _, text := range texts[:tasks] {
			if _, err := w.Write(text); err != nil {
				return err
			}
		}
		return nil
	})
}

// appendRows appends rows lo ≤ i < hi as lines of CSV, at full precision.
func appendRows(dst []byte, s *simulate.Sample, lo, hi int) []byte {
	x := s.X.Matrix()
	number := func(v float64) { dst = append(strconv.AppendFloat(dst, v, 'g', -1, 64), ',') }
	for i := lo; i < hi; i++ {
		number(s.Y[i])
		number(s.T[i])
		for j := range x.Cols {
			number(x.Data[i+j*x.Stride])
		}
		dst[len(dst)-1] = '\n'
	}
	return dst
}
