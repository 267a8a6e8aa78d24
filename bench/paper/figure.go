package main

import (
	"bytes"
	"fmt"
	"math"
	"slices"
)

// A figure has one row of two plots for each penalty. Sizes are in pixels.
const (
	figureWidth, titleHeight, rowHeight = 960, 60, 350
	plotWidth, plotHeight               = 385, 240

	inkColor, boxColor, truthColor = "#222", "#1f5fa8", "#d1495b"
)

type canvas struct{ bytes.Buffer }

func (c *canvas) line(x1, y1, x2, y2 float64, color string) {
	fmt.Fprintf(c, `<path d="M%.1f %.1fL%.1f %.1f" stroke="%s"/>`+"\n", x1, y1, x2, y2, color)
}

// text writes s, with the given SVG attributes.
func (c *canvas) text(x, y float64, attributes, s string) {
	fmt.Fprintf(c, `<text x="%.1f" y="%.1f" %s>%s</text>`+"\n", x, y, attributes, s)
}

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
	var c canvas
	fmt.Fprintf(&c, `<svg xmlns="http://www.w3.org/2000/svg" width="%d" height="%d" viewBox="0 0 %[1]d %[2]d" font-family="sans-serif" font-size="12" fill="%s">`+"\n",
		figureWidth, titleHeight+rowHeight*len(r.penalties), inkColor)
	c.WriteString(`<rect width="100%" height="100%" fill="white"/>` + "\n")
	c.text(20, 26, `font-size="16" font-weight="bold"`,
		fmt.Sprintf("%s: SSNAL's estimates in %d samples, n = %d, p = %d", r.title, len(r.truth), r.n, r.p))
	c.text(20, 46, "", fmt.Sprintf(`Boxes show the quartiles and the median, and whiskers the range. <tspan fill="%s">Red lines mark the true values.</tspan>`, truthColor))
	for row, pen := range r.penalties {
		key, top := setting{pen, ssnalTuned}, float64(titleHeight+row*rowHeight)
		estimates, zeros := boxes(r.solves[key], r.truth[0])
		errs := collect(estimates, func(b box) box {
			return box{label: b.label, values: collect(b.values, func(v float64) float64 { return v - b.truth })}
		})
		c.text(20, top+16, `font-size="13" font-weight="bold"`, fmt.Sprintf("Penalty: %s. ReErr %s", pen, summary("%.2e", r.errors(key))))
		c.text(20, top+34, "", describeZeros(zeros.values))
		c.boxPlot(75, top+50, "Estimate", append(estimates, zeros))
		c.boxPlot(555, top+50, "Estimate − true value", append(errs, zeros))
	}
	c.WriteString("</svg>\n")
	return c.Bytes()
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
func (c *canvas) boxPlot(left, top float64, label string, boxes []box) {
	var lo, hi float64
	for _, b := range boxes {
		lo, hi = min(lo, b.truth, b.values[0]), max(hi, b.truth, b.values[len(b.values)-1])
	}
	step := tickStep(hi - lo)
	first, last := math.Ceil(lo/step)-1, math.Floor(hi/step)+1
	bottom := top + plotHeight
	y := func(v float64) float64 { return bottom - plotHeight*(v/step-first)/(last-first) }
	for k := first; k <= last; k++ {
		c.line(left, y(k*step), left+plotWidth, y(k*step), "#e4e4e4")
		c.text(left-6, y(k*step)+4, `text-anchor="end"`, fmt.Sprintf("%.4g", k*step))
	}
	c.line(left, top, left, bottom, inkColor)
	c.line(left, bottom, left+plotWidth, bottom, inkColor)
	c.text(left+plotWidth/2, bottom+36, `text-anchor="middle"`, "Index of the coefficient")
	c.text(-top-plotHeight/2, left-46, `text-anchor="middle" transform="rotate(-90)"`, label)

	pitch := plotWidth / float64(len(boxes))
	for i, b := range boxes {
		x, half := left+(float64(i)+0.5)*pitch, pitch/4
		at := func(q float64) float64 { return y(quantile(b.values, q)) }
		c.line(x, at(0), x, at(1), boxColor)
		fmt.Fprintf(c, `<path d="M%.1f %.1fH%.1fV%.1fH%.1fZ" fill="#cfe0f3" stroke="%s"/>`+"\n", x-half, at(0.25), x+half, at(0.75), x-half, boxColor)
		c.line(x-1.7*half, y(b.truth), x+1.7*half, y(b.truth), truthColor)
		c.line(x-half, at(0.5), x+half, at(0.5), boxColor)
		c.text(x, bottom+16, `text-anchor="middle" font-size="11"`, b.label)
	}
}

// tickStep returns a round step that cuts span into at most eight parts.
func tickStep(span float64) float64 {
	if span == 0 {
		return 1
	}
	unit := math.Pow(10, math.Floor(math.Log10(span/8)))
	for _, factor := range []float64{1, 2, 5} {
		if span <= 8*factor*unit {
			return factor * unit
		}
	}
	return 10 * unit
}
