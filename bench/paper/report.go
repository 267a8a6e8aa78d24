package main

import (
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/plsfit/plsfit/bench/internal/measure"
)

var solveColumns = []string{"NNZ", "Res", "Time (s)", "Iterations", "Unconverged"}

// summary formats the mean of v and, if there are several values, their SD.
func summary(verb string, v []float64) string {
	mean, sd := meanSD(v)
	text := fmt.Sprintf(verb, mean)
	if len(v) > 1 {
		text += fmt.Sprintf(" ("+verb+")", sd)
	}
	return strings.ReplaceAll(text, "e-0", "e-")
}

// solveCells returns the cells under solveColumns.
func solveCells(runs []solve) []string {
	count, seconds := "%.1f", "%.4f"
	if len(runs) == 1 {
		count, seconds = "%.0f", "%.1e"
	}
	return []string{
		summary(count, collect(runs, func(s solve) float64 { return float64(nnz(s.coef)) })),
		summary("%.2e", collect(runs, func(s solve) float64 { return s.Residual })),
		summary(seconds, collect(runs, func(s solve) float64 { return s.seconds })),
		summary(count, collect(runs, func(s solve) float64 { return float64(s.Iterations) })),
		fmt.Sprintf("%d of %d", unconverged(runs), len(runs)),
	}
}

func printPublished(w io.Writer, pen penalty, rows []publishedRow) {
	for _, row := range rows {
		cells := slices.Concat([]string{string(pen), "published " + row[0]}, row[1:])
		measure.PrintRow(w, append(collect(cells, func(c string) string { return "*" + c + "*" }), "")...)
	}
}

func printStudy(w io.Writer, r *result) {
	measure.PrintHeader(w, fmt.Sprintf("%s: n = %d, p = %d, mean (SD)", r.title, r.n, r.p),
		slices.Concat([]string{"Penalty", "Method", "ReErr"}, solveColumns)...)
	for _, pen := range r.penalties {
		for _, m := range r.methods(0) {
			key := setting{pen, m}
			measure.PrintRow(w, slices.Concat([]string{string(pen), m.name, summary("%.2e", r.errors(key))}, solveCells(r.solves[key]))...)
		}
		printPublished(w, pen, r.published[pen])
	}
}

func printWage(w io.Writer, r *wageResult) {
	if r == nil {
		fmt.Fprint(w, "\nTable 3 was skipped: give -wage the path to wage_coded.csv.\n")
		return
	}
	measure.PrintHeader(w, fmt.Sprintf("Table 3: wages of %d workers, standardised coefficients", r.rows),
		slices.Concat([]string{"Penalty", "Method"}, wagePredictors, solveColumns)...)
	for _, pen := range wagePenalties {
		for _, m := range allMethods {
			runs := r.solves[setting{pen, m}]
			coef := collect(runs[0].Beta, func(b float64) string {
				if b == 0 {
					return "0"
				}
				return fmt.Sprintf("%.4f", b)
			})
			measure.PrintRow(w, slices.Concat([]string{string(pen), m.name}, coef, solveCells(runs))...)
		}
		printPublished(w, pen, publishedTable3[pen])
	}
}

func printAgreement(w io.Writer, results []*result, wage *wageResult) {
	measure.PrintHeader(w, "Agreement: the largest ‖β − β(SSNAL)‖ / ‖β(SSNAL)‖",
		"Design", "Penalty", "Samples", admmTuned.name, admmPreset.name, ssnalPreset.name)
	printDesign := func(title string, penalties []penalty, s solves) {
		for _, pen := range penalties {
			cells := []string{title, string(pen), fmt.Sprint(len(s[setting{pen, admmTuned}]))}
			for _, m := range []method{admmTuned, admmPreset, ssnalPreset} {
				runs, cell := s[setting{pen, m}], "not run"
				if len(runs) > 0 {
					cell = summary("%.1e", []float64{s.disagreement(pen, m)})
				}
				if failed := unconverged(runs); failed > 0 {
					cell += fmt.Sprintf(" (%d unconverged)", failed)
				}
				cells = append(cells, cell)
			}
			measure.PrintRow(w, cells...)
		}
	}
	for _, r := range results {
		printDesign(r.title, r.penalties, r.solves)
	}
	if wage != nil {
		printDesign("Table 3", wagePenalties, wage.solves)
	}
}
