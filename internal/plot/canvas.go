// Package plot draws statistical plots as SVG. A Canvas takes marks in pixels,
// and a Frame on it takes them in the units of its two axes. Values that an axis
// cannot place, such as NaN, are left out. A drawing carries all its own styling,
// so it looks the same inside a page and as a file.
package plot

import (
	"bytes"
	"fmt"
)

// The colours that all plots share.
const (
	Ink   = "#222"
	Grey  = "#8a9099"
	Blue  = "#1f5fa8"
	Red   = "#d1495b"
	faint = "#e8e8e8"
)

// FontSize is the size of plain text, in pixels.
const FontSize = 12

// A Style says how a shape is painted. An empty colour paints nothing, and a
// zero Width or Opacity means 1.
type Style struct {
	Stroke, Fill   string
	Width, Opacity float64
	Dashed, Round  bool
}

func (s Style) attributes() string {
	a := ` fill="none"`
	if s.Fill != "" {
		a = ` fill="` + s.Fill + `"`
	}
	if s.Stroke != "" {
		a += ` stroke="` + s.Stroke + `"`
	}
	if s.Width != 0 {
		a += fmt.Sprintf(` stroke-width="%.3g"`, s.Width)
	}
	if s.Opacity != 0 {
		a += fmt.Sprintf(` opacity="%.2g"`, s.Opacity)
	}
	if s.Dashed {
		a += ` stroke-dasharray="5 4"`
	}
	if s.Round {
		a += ` stroke-linecap="round" stroke-linejoin="round"`
	}
	return a
}

// An Anchor is the part of a text that lies at its position.
type Anchor string

// The anchors other than the start, which is the zero value.
const (
	Middle Anchor = "middle"
	End    Anchor = "end"
)

// A Font says how text is set. The zero value is plain ink.
type Font struct {
	Anchor        Anchor
	Size          float64
	Color         string
	Bold, Upwards bool
}

// A Canvas is an SVG drawing, with the origin at the top left.
type Canvas struct{ svg bytes.Buffer }

// NewCanvas returns a white canvas. The description is for screen readers.
func NewCanvas(width, height float64, description string) *Canvas {
	c := new(Canvas)
	fmt.Fprintf(&c.svg, `<svg xmlns="http://www.w3.org/2000/svg" width="%.0f" height="%.0f"`+
		` viewBox="0 0 %.0[1]f %.0[2]f" role="img" aria-label="%s"`+
		` font-family="Helvetica,Arial,sans-serif" font-size="%d" fill="%s">`+"\n"+
		`<rect width="100%%" height="100%%" fill="white"/>`+"\n",
		width, height, Escape(description), FontSize, Ink)
	return c
}

// SVG returns the drawing as an svg element, which is also a complete file.
func (c *Canvas) SVG() string { return c.svg.String() + "</svg>\n" }

func (c *Canvas) path(data []byte, s Style) {
	if len(data) > 0 {
		fmt.Fprintf(&c.svg, `<path d="%s"%s/>`+"\n", data, s.attributes())
	}
}

func appendPoint(data []byte, command byte, x, y float64) []byte {
	return fmt.Appendf(data, "%c%.1f %.1f", command, x, y)
}

// Line draws a straight line.
func (c *Canvas) Line(x1, y1, x2, y2 float64, s Style) {
	if Finite(x1 + y1 + x2 + y2) {
		c.path(appendPoint(appendPoint(nil, 'M', x1, y1), 'L', x2, y2), s)
	}
}

// Rect draws the rectangle with the given opposite corners.
func (c *Canvas) Rect(x1, y1, x2, y2 float64, s Style) {
	if Finite(x1 + y1 + x2 + y2) {
		c.path(fmt.Appendf(nil, "M%.1f %.1fH%.1fV%.1fH%.1[1]fZ", x1, y1, x2, y2), s)
	}
}

// Circle draws a circle about (x, y).
func (c *Canvas) Circle(x, y, radius float64, s Style) {
	if Finite(x + y) {
		fmt.Fprintf(&c.svg, `<circle cx="%.1f" cy="%.1f" r="%g"%s/>`+"\n", x, y, radius, s.attributes())
	}
}

// Text writes text, escaped, with its baseline through (x, y).
func (c *Canvas) Text(x, y float64, text string, f Font) {
	if text == "" || !Finite(x+y) {
		return
	}
	var a string
	if f.Anchor != "" {
		a += fmt.Sprintf(` text-anchor="%s"`, f.Anchor)
	}
	if f.Size != 0 {
		a += fmt.Sprintf(` font-size="%g"`, f.Size)
	}
	if f.Color != "" {
		a += fmt.Sprintf(` fill="%s"`, f.Color)
	}
	if f.Bold {
		a += ` font-weight="bold"`
	}
	if f.Upwards {
		a += ` transform="rotate(-90)"`
		x, y = -y, x
	}
	fmt.Fprintf(&c.svg, `<text x="%.1f" y="%.1f"%s>%s</text>`+"\n", x, y, a, Escape(text))
}
