// Tabular compares plsfit's --auto with gradient boosting on tables of real data, and on one large
// simulated table. It prints Markdown.
//
//	go run ./bench/tabular -plsfit BINARY -dir DIR -what loss [-boosting] [-release BINARY]
//	go run ./bench/tabular -plsfit BINARY -dir DIR -what time
//	go run ./bench/tabular -plsfit BINARY -what large [-rows 1000000]
//
// DIR holds the tables, as CSV that may be gzipped, and peers.csv, with the columns file, y, family, event and
// folds. With several folds, row i (from 1) is in fold i mod folds. With 1, every fourth row is held out. The loss
// is the RMSE or the mean deviance of the held-out rows. The columns boosting and released_auto give
// the losses of the peers, unless -boosting or -release asks for them to be computed.
//
// Every fit is a process of its own on one thread, and its time leaves out the reading of the file. The peers are
// scikit-learn's HistGradientBoosting, with early stopping and categorical features, and mgcv's bam(discrete = TRUE).
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"math"
	"os"
	"strings"

	"github.com/plsfit/plsfit/bench/internal/measure"
)

// A study holds the programs that are compared, and a directory for their files.
type study struct {
	plsfit, release, python string
	runsBoosting            bool
	scratch                 string
}

func main() {
	var s study
	flag.StringVar(&s.plsfit, "plsfit", "plsfit", "the command to measure")
	flag.StringVar(&s.release, "release", "", "a released command, whose loss is then computed")
	flag.StringVar(&s.python, "python", "python3", "a Python that has scikit-learn and pandas")
	flag.BoolVar(&s.runsBoosting, "boosting", false, "compute the loss of boosting")
	what := flag.String("what", "loss", "loss, time or large")
	dir := flag.String("dir", "", "the tables, and their peers.csv")
	only := flag.String("only", "", "comma-separated names of tables, without their endings (all)")
	rows := flag.Int("rows", 1_000_000, "of the large table")
	measure.Main(func(ctx context.Context) (err error) {
		s.scratch, err = os.MkdirTemp("", "plsfit-tabular")
		if err != nil {
			return err
		}
		defer os.RemoveAll(s.scratch)
		if *what == "large" {
			return s.large(ctx, *rows)
		}
		compare := map[string]func(context.Context, []dataset) error{"loss": s.losses, "time": s.times}[*what]
		if compare == nil || *dir == "" {
			return errors.New("give -dir with -what loss or time, or else -what large")
		}
		sets, err := readDatasets(*dir, strings.FieldsFunc(*only, func(r rune) bool { return r == ',' }))
		if err != nil {
			return err
		}
		return compare(ctx, sets)
	})
}

// ratios gathers one for each table.
type ratios []float64

// add keeps a ratio, and returns its text.
func (r *ratios) add(a, b float64) string {
	*r = append(*r, a/b)
	return fmt.Sprintf("%.3f", a/b)
}

// summary gives the geometric mean and the worst.
func (r ratios) summary() string {
	var logs, worst float64
	for _, v := range r {
		logs += math.Log(v)
		worst = max(worst, v)
	}
	return fmt.Sprintf("%.3f (%.3f)", math.Exp(logs/float64(len(r))), worst)
}

const summaryLabel = "geometric mean (worst)"

func number(v float64) string { return fmt.Sprintf("%.5g", v) }

func (s study) losses(ctx context.Context, sets []dataset) error {
	measure.PrintHeader(os.Stdout, "Held-out loss", "table", "plsfit", "boosting", "release", "÷ boosting", "÷ release")
	var toBoosting, toRelease ratios
	for _, d := range sets {
		own, err := s.heldOutLoss(ctx, d, s.command(s.plsfit))
		if err != nil {
			return err
		}
		if s.runsBoosting {
			d.boosting, err = s.heldOutLoss(ctx, d, s.boosting)
			if err != nil {
				return err
			}
		}
		if s.release != "" {
			d.released, err = s.heldOutLoss(ctx, d, s.command(s.release))
			if err != nil {
				return err
			}
		}
		measure.PrintRow(os.Stdout, d.name, number(own), number(d.boosting), number(d.released),
			toBoosting.add(own, d.boosting), toRelease.add(own, d.released))
	}
	measure.PrintRow(os.Stdout, summaryLabel, "", "", "", toBoosting.summary(), toRelease.summary())
	return nil
}

func (s study) heldOutLoss(ctx context.Context, d dataset, fit method) (float64, error) {
	var deviance float64
	var count int
	for fold := range d.folds {
		part, err := d.split(s.scratch, fold)
		if err != nil {
			return 0, err
		}
		result, err := fit(ctx, part)
		if err != nil {
			return 0, fmt.Errorf("%s: %w", d.name, err)
		}
		sum, err := part.deviance(result.predictions)
		if err != nil {
			return 0, fmt.Errorf("%s: %w", d.name, err)
		}
		deviance += sum
		count += len(part.heldOut)
	}
	return d.loss(deviance, count), nil
}

// times fits the training rows of each table's first fold.
func (s study) times(ctx context.Context, sets []dataset) error {
	measure.PrintHeader(os.Stdout, "Seconds on one thread",
		"table", "plsfit", "boosting", "÷ boosting", "plsfit, no pairs", "bam", "÷ bam")
	var toBoosting, toBam ratios
	for _, d := range sets {
		part, err := d.split(s.scratch, 0)
		if err != nil {
			return err
		}
		var seconds [4]float64
		for k, fit := range []method{s.command(s.plsfit), s.boosting, s.command(s.plsfit, "--pairs", "none"), s.bam} {
			seconds[k], err = measure.BestOf(func() (float64, error) {
				result, err := fit(ctx, part)
				return result.Seconds, err
			})
			if err != nil {
				return fmt.Errorf("%s: %w", d.name, err)
			}
		}
		measure.PrintRow(os.Stdout, d.name,
			fmt.Sprintf("%.3f", seconds[0]), fmt.Sprintf("%.3f", seconds[1]), toBoosting.add(seconds[0], seconds[1]),
			fmt.Sprintf("%.3f", seconds[2]), fmt.Sprintf("%.3f", seconds[3]), toBam.add(seconds[2], seconds[3]))
	}
	measure.PrintRow(os.Stdout, summaryLabel, "", "", toBoosting.summary(), "", "", toBam.summary())
	return nil
}
