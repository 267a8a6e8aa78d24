package report

import (
	"bytes"
	"cmp"
	"context"
	_ "embed"
	"fmt"
	"io"
	"strings"

	"github.com/plsfit/plsfit/internal/fit/family"
	"github.com/plsfit/plsfit/internal/plot"
	"github.com/plsfit/plsfit/semipar/table"
)

//go:embed style.css
var style string

// Sizes in pixels.
const (
	pageWidth  = 920
	plotHeight = 330
	nameWidth  = 260  // of a name in a plot
	cellWidth  = 1200 // of a name in the text, where it wraps
	proseWidth = 12000
)

// The bytes after which a list stops, so that a page stays small enough to mail.
const (
	listBudget  = 50_000
	tableBudget = 350_000
)

var (
	reference = plot.Style{Stroke: plot.Grey}
	choice    = plot.Style{Stroke: plot.Red, Dashed: true, Width: 1.3}
)

// A document is a page being written.
type document struct {
	page
	html bytes.Buffer
}

// HTML writes one self-contained page, with inline SVG and no scripts. Its size is
// bounded whatever the number of rows and predictors, and it says what it leaves out.
// It plots the rows, so it is as confidential as they are.
func HTML(ctx context.Context, w io.Writer, r *table.Result, opts Options) error {
	f, err := newFit(r, opts)
	if err != nil {
		return err
	}
	p, err := newPage(ctx, f)
	if err != nil {
		return err
	}
	return p.write(ctx, w)
}

func (p page) write(ctx context.Context, w io.Writer) error {
	d := &document{page: p}
	d.Coefficients = largestFirst(p.Coefficients)
	d.html.WriteString(`<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
`)
	d.element("title", "plsfit: "+plot.Shorten(d.Response, cellWidth))
	d.html.WriteString("<style>\n" + style + "</style>\n</head>\n<body>\n")
	d.heading()
	if d.Effects {
		d.coefficients()
	}
	d.summary()
	if !d.Effects && (!d.NoPredictors || len(d.Coefficients) > 0) {
		d.coefficients()
	}
	for _, section := range []func(){d.importance, d.smooth, d.path, d.tuning, d.residuals} {
		if err := ctx.Err(); err != nil {
			return err
		}
		section()
	}
	if len(d.Coefficients) > maxIntervals { // A long table would bury the plots.
		d.element("h2", "Table of coefficients")
		d.table()
	}
	for _, choice := range d.Choices {
		d.element("h2", choice.Label)
		d.element("p", choice.Value)
	}
	d.html.WriteString("</body>\n</html>\n")
	_, err := d.html.WriteTo(w)
	return err
}

func (d *document) element(tag, text string) {
	fmt.Fprintf(&d.html, "<%s>%s</%[1]s>\n", tag, plot.Escape(plot.Shorten(text, proseWidth)))
}

// list writes n items between open and end. It stops when they have taken the
// budget, and says so.
func (d *document) list(open, end string, n, budget int, item func(i int)) {
	d.html.WriteString(open + "\n")
	i := 0
	for limit := d.html.Len() + budget; i < n && d.html.Len() < limit; i++ {
		item(i)
	}
	d.html.WriteString(end + "\n")
	if i < n {
		d.element("p", fmt.Sprintf("The first %d of %d are listed.", i, n))
	}
}

// figure writes plots side by side, over one caption.
func (d *document) figure(caption string, plots ...*plot.Frame) {
	d.html.WriteString("<figure><div>\n")
	for _, f := range plots {
		d.html.WriteString(f.SVG())
	}
	d.html.WriteString("</div>\n")
	d.element("figcaption", caption)
	d.html.WriteString("</figure>\n")
}

// newPlot returns a frame that fills a canvas of its own.
func newPlot(width, height float64, description string, x, y plot.Axis) *plot.Frame {
	return plot.NewCanvas(width, height, description).Frame(plot.Box{Right: width, Bottom: height}, x, y)
}

// layout returns the size of each of n plots that share a figure.
func layout(n int) (width, height float64) {
	if n == 3 || n > 4 {
		return pageWidth / 3, 240
	}
	return pageWidth / float64(min(n, 2)), plotHeight
}

func (d *document) heading() {
	d.element("h1", "Model of "+plot.Shorten(d.Response, cellWidth))
	if len(d.T)+len(d.Terms)+len(d.Groups.Columns) > 0 {
		terms := " = Xβ + "
		if d.NoPredictors {
			terms = " = "
		}
		terms += plot.Shorten(d.Smooth, cellWidth)
		if !family.Of(d.Family).HasLink() {
			terms += " + ε"
		}
		d.element("p", plot.Shorten(d.scale(), nameWidth)+terms)
	}
}

func (d *document) summary() {
	if len(d.Facts) > 0 {
		d.list("<dl>", "</dl>", len(d.Facts), listBudget, func(i int) {
			d.html.WriteString("<div>")
			d.element("dt", d.Facts[i].Label)
			d.element("dd", d.Facts[i].Value)
			d.html.WriteString("</div>")
		})
	}
	if len(d.Warnings) > 0 {
		d.element("h2", "Warnings")
		d.list("<ul>", "</ul>", len(d.Warnings), listBudget, func(i int) { d.element("li", d.Warnings[i]) })
	}
}

// arguments returns the names of g's arguments, in brackets.
func (p *page) arguments() string {
	var names []string
	for _, c := range p.T {
		names = append(names, c.Name)
	}
	return "(" + plot.Shorten(strings.Join(append(names, p.Groups.Columns...), ", "), 2*nameWidth) + ")"
}

// covering puts the level before a noun such as "interval".
func (p *page) covering(noun string) string { return fmt.Sprintf("%.10g%% %s", 100*p.Level, noun) }

func (p *page) scale() string { return cmp.Or(p.Scale, p.Response) }
