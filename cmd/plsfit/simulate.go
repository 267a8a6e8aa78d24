package main

import (
	"context"
	"encoding/csv"
	"errors"
	"io"
	"strconv"
	"strings"

	"github.com/plsfit/plsfit/internal/base/display"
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
		n, err = strconv.ParseInt(s, 10, 64)
		if err != nil || n < 1 {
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
		if err := std.writeFile(truthFile, func(w io.Writer) error { return writeTruth(w, sample.Beta) }); err != nil {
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

// writeSample writes CSV at full precision.
func writeSample(ctx context.Context, w io.Writer, stream *simulate.Stream) error {
	const taskValues = 1 << 13
	header := []byte("y,t")
	for j := range stream.Beta {
		header = append(append(header, ','), predictorName(j)...)
	}
	if _, err := w.Write(append(header, '\n')); err != nil {
		return err
	}
	out := display.RowWriter{Writer: w}
	return stream.Each(ctx, func(s *simulate.Sample) error {
		x := s.X.Matrix()
		return out.WriteRows(len(s.Y), max(1, taskValues/(x.Cols+2)), func(text []byte, i int) []byte {
			text = append(strconv.AppendFloat(text, s.Y[i], 'g', -1, 64), ',')
			text = strconv.AppendFloat(text, s.T[i], 'g', -1, 64)
			for j := range x.Cols {
				text = strconv.AppendFloat(append(text, ','), x.Data[i+j*x.Stride], 'g', -1, 64)
			}
			return append(text, '\n')
		})
	})
}
