// Command paper reproduces the tables and figures of Li, Xiao, Yang and Zhu. It
// prints Markdown tables, with the published values beside the measured ones,
// and writes the figures as SVG.
//
// Usage:
//
//	go run ./bench/paper [-wage Wage.csv] [-repeats 20] [-out folder]
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"os"
	"path/filepath"

	"github.com/plsfit/plsfit/bench/internal/measure"
)

// A config is what one run reproduces, and where its figures go.
type config struct {
	studies []study
	repeats int
	wage    string
	out     string
}

func main() {
	cfg := config{studies: paperStudies()}
	flag.StringVar(&cfg.wage, "wage", "", "the Wage data `file`; without it Table 3 is skipped")
	flag.IntVar(&cfg.repeats, "repeats", 20, "the `number` of samples from each design")
	flag.StringVar(&cfg.out, "out", "", "the `folder` for the figures; without it they are not drawn")
	measure.Main(func(ctx context.Context) error { return run(ctx, os.Stdout, cfg) })
}

func run(ctx context.Context, w io.Writer, cfg config) error {
	if cfg.repeats < 1 {
		return errors.New("-repeats must be at least 1")
	}
	// The paths are tried first, so that a bad one fails before the long runs.
	var wage *wageResult
	if cfg.wage != "" {
		var err error
		if wage, err = runWage(ctx, cfg.wage); err != nil {
			return err
		}
	}
	if cfg.out != "" {
		if err := os.MkdirAll(cfg.out, 0o777); err != nil {
			return err
		}
	}

	var results []*result
	for _, s := range cfg.studies {
		r, err := s.run(ctx, cfg.repeats)
		if err != nil {
			return fmt.Errorf("%s: %w", s.title, err)
		}
		results = append(results, r)
		printStudy(w, r)
		if s.figure && cfg.out != "" {
			if err := os.WriteFile(filepath.Join(cfg.out, s.design+".svg"), drawFigure(r), 0o666); err != nil {
				return err
			}
		}
	}
	printWage(w, wage)
	printAgreement(w, results, wage)
	if cfg.out == "" {
		fmt.Fprintln(w, "\nThe figures were not drawn: give -out a folder for them.")
	}
	return nil
}
