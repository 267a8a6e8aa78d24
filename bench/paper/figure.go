package main

import (
	"fmt"
	"slices"

	"github.com/plsfit/plsfit/internal/plot"
)

// A figure has one row of two plots for each penalty. Sizes are in pixels.
const figureWidth, titleHeight, rowHeight = 960, 60, 350

// A box is one coefficient's estimates, sorted, and its true value.
type box struct {
	label  string
	values []float64
	truth  float64
}

// drawFigure returns box plots of SSNAL's estimates, for a design with fixed
// coefficients. The errors are too small to see beside the coefficients, so a
// second plot shows them alone.
func drawFigure(r *result) []byte {
	title := fmt.Sprintf("%s: SSNAL's estimates in %d samples, n = %d, p = %d", r.title, len(r.truth), r.n, r.p)
	c := plot.NewCanvas(figureWidth, float64(titleHeight+rowHeight*len(r.penalties)), title)
	c.Text(20, 26, title, plot.Font{Size: 16, Bold: true})
	c.Text(20, 46, "Boxes show the quartiles and the median, and whiskers the range. Red lines mark the true values.", plot.Font{})
	for row, pen := range r.penalties {
		key, top := setting{pen, ssnalTuned}, float64(titleHeight+row*rowHeight)
		estimates, zeros := boxes(r.solves[key], r.truth[0])
		errs := collect(estimates, func(b box) box {
			return box{label: b.label, values: collect(b.values, func(v float64) float64 { return v - b.truth })}
		})
		c.Text(20, top+16, fmt.Sprintf("Penalty: %s. ReErr %s", pen, summary("%.2e", r.errors(key))), plot.Font{Size: 13, Bold: true})
		c.Text(20, top+34, describeZeros(zeros.values), plot.Font{})
		boxPlot(c, 15, top+42, "Estimate", append(estimates, zeros))
		boxPlot(c, figureWidth/2+10, top+42, "Estimate − true value", append(errs, zeros))
	}
	return []byte(c.SVG())
}

// boxes returns a box for each true non-zero, and one that pools the true zeros.
func boxes(runs []solve, truth []float64) (nonZeros []box, zeros box) {
	zeros.label = "zeros"
	for j, b := range truth {
		values := collect(runs, func(s solve) float64 { return s.coef[j] })
		if b == 0 {
			zeros.values = append(zeros.values, values...)
			continue
		}
		slices.Sort(values)
		nonZeros = append(nonZeros, box{fmt.Sprint(j + 1), values, b})
	}
	slices.Sort(zeros.values)
	return nonZeros, zeros
}

func describeZeros(sorted []float64) string {
	var wrong int
	for _, v := range sorted {
		if v != 0 {
			wrong++
		}
	}
	if wrong == 0 {
		return fmt.Sprintf("All %d estimates of true zeros are exactly 0.", len(sorted))
	}
	return fmt.Sprintf("Of %d estimates of true zeros, all but %d are exactly 0. The largest has size %.2g.",
		len(sorted), wrong, max(-sorted[0], sorted[len(sorted)-1]))
}

// boxPlot draws a plot whose top left corner is at (left, top).
func boxPlot(c *plot.Canvas, left, top float64, label string, boxes []box) {
	var r plot.Range
	for _, b := range boxes {
		r = r.With(b.truth).With(b.values...)
	}
	f := c.Frame(plot.Box{Left: left, Top: top, Right: left + figureWidth/2 - 15, Bottom: top + rowHeight - 55},
		plot.Categories("Index of the coefficient", collect(boxes, func(b box) string { return b.label })), plot.Linear(label, r))
	half, blue := (f.X(1)-f.X(0))/4, plot.Style{Stroke: plot.Blue, Fill: "#cfe0f3"}
	for i, b := range boxes {
		x := f.X(float64(i))
		at := func(q float64) float64 { return f.Y(quantile(b.values, q)) }
		c.Line(x, at(0), x, at(1), blue)
		c.Rect(x-half, at(0.25), x+half, at(0.75), blue)
		c.Line(x-1.7*half, f.Y(b.truth), x+1.7*half, f.Y(b.truth), plot.Style{Stroke: plot.Red})
		c.Line(x-half, at(0.5), x+half, at(0.5), blue)
	}
}
