package main

import (
	"context"
	"encoding/csv"
	"errors"
	"io"
	"strconv"
	"strings"

	"github.com/plsfit/plsfit/internal/simulate"
)

var simulateHelp = `Write a simulated data set to standard output, as CSV: y,t,x1..xp.

Usage:
  plsfit simulate DESIGN [flags]

DESIGN is one of ` + strings.Join(simulate.Designs(), ", ") + `.

Flags:
  --n N          rows (the design's)
  --p P          predictors (the design's)
  --seed S       seed of the random numbers (1)
  --truth FILE   write name,coefficient for every predictor

Example:
  plsfit simulate figure1 --n 200 --p 20 --truth truth.csv > data.csv
`

func runSimulate(ctx context.Context, args []string, std streams) error {
	var n, p int
	var truthFile string
	seed := uint64(1)

	f := newFlagSet("simulate", simulateHelp)
	f.value("--n", count(&n))
	f.value("--p", count(&p))
	f.value("--seed", func(s string) (err error) {
		if seed, err = strconv.ParseUint(s, 10, 64); err != nil {
			return errors.New("want a whole number, 0 or above")
		}
		return nil
	})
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

	sample, err := simulate.Generate(design, n, p, seed)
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
		records = append(records, []string{predictorName(j), exact(b)})
	}
	return csv.NewWriter(w).WriteAll(records)
}

func writeSample(ctx context.Context, w io.Writer, s *simulate.Sample) error {
	record := []string{"y", "t"}
	columns := [][]float64{s.Y, s.T}
	for j := range s.Beta {
		record = append(record, predictorName(j))
		columns = append(columns, s.X.Col(j))
	}
	out := csv.NewWriter(w)
	if err := out.Write(record); err != nil {
		return err
	}
	for i := range s.Y {
		if err := ctx.Err(); err != nil {
			return err
		}
		for j, column := range columns {
			record[j] = exact(column[i])
		}
		if err := out.Write(record); err != nil {
			return err
		}
	}
	out.Flush()
	return out.Error()
}
