package plot

// A Box is a rectangle on a canvas.
type Box struct{ Left, Top, Right, Bottom float64 }

// A Frame is the area between two axes.
type Frame struct {
	*Canvas
	Box
	x, y Axis
}

// Frame draws two axes, their grid and their labels inside the outer box.
func (c *Canvas) Frame(outer Box, x, y Axis) *Frame {
	margin := y.tickWidth() + 12
	if y.label != "" {
		margin = max(margin+24, 62) // The floor aligns most neighbouring frames.
	}
	f := &Frame{c, Box{outer.Left + margin, outer.Top + 8, outer.Right - 16, outer.Bottom - 44}, x, y}
	grid := Style{Stroke: faint}
	ink := Style{Stroke: Ink}
	for _, t := range y.ticks {
		at := f.Y(t.Value)
		c.Line(f.Left, at, f.Right, at, grid)
		c.Text(f.Left-7, at+4, t.Label, Font{Anchor: End})
	}
	for _, t := range x.across(f.Right - f.Left) {
		at := f.X(t.Value)
		font := Font{Anchor: Middle}
		if x.categorical {
			font.Size = FontSize - 1 // All are written, so they stand closer.
		} else {
			c.Line(at, f.Top, at, f.Bottom, grid)
		}
		c.Line(at, f.Bottom, at, f.Bottom+4, ink)
		if at+TextWidth(t.Label)/2 <= outer.Right {
			c.Text(at, f.Bottom+17, t.Label, font)
		}
	}
	c.Line(f.Left, f.Top, f.Left, f.Bottom, ink)
	c.Line(f.Left, f.Bottom, f.Right, f.Bottom, ink)
	c.Text((f.Left+f.Right)/2, f.Bottom+37, x.title(f.Right-f.Left), Font{Anchor: Middle})
	c.Text(outer.Left+14, (f.Top+f.Bottom)/2, y.title(f.Bottom-f.Top), Font{Anchor: Middle, Upwards: true})
	return f
}

// X returns the pixel for v: the nearer edge if v is beyond the axis, and NaN
// if the axis cannot place it.
func (f *Frame) X(v float64) float64 { return f.Left + clamp(f.x.fraction(v))*(f.Right-f.Left) }

// Y is like X, for the vertical axis.
func (f *Frame) Y(v float64) float64 { return f.Bottom - clamp(f.y.fraction(v))*(f.Bottom-f.Top) }

func clamp(fraction float64) float64 { return max(0, min(fraction, 1)) }

// Horizontal draws a line across the frame at y.
func (f *Frame) Horizontal(y float64, s Style) { f.Line(f.Left, f.Y(y), f.Right, f.Y(y), s) }

// Vertical draws a line down the frame at x.
func (f *Frame) Vertical(x float64, s Style) { f.Line(f.X(x), f.Top, f.X(x), f.Bottom, s) }

// runs calls do for each longest stretch [from, to) of points that can be placed.
func (f *Frame) runs(xs, lower, upper []float64, do func(from, to int)) {
	from := 0
	for i := 0; i <= len(xs); i++ {
		if i == len(xs) || !Finite(f.X(xs[i])+f.Y(lower[i])+f.Y(upper[i])) {
			if from < i {
				do(from, i)
			}
			from = i + 1
		}
	}
}

// trace appends a line through the points.
func (f *Frame) trace(data []byte, xs, ys []float64) []byte {
	command := byte('M')
	for i, x := range xs {
		data = appendPoint(data, command, f.X(x), f.Y(ys[i]))
		command = 'L'
	}
	return data
}

// Curve joins the points. It breaks where one is missing, and draws a lone one as a dot.
func (f *Frame) Curve(xs, ys []float64, s Style) {
	var data []byte
	f.runs(xs, ys, ys, func(from, to int) {
		if to == from+1 {
			f.Circle(f.X(xs[from]), f.Y(ys[from]), 2.5, Style{Fill: s.Stroke})
			return
		}
		data = f.trace(data, xs[from:to], ys[from:to])
	})
	s.Round = true
	f.path(data, s)
}

// Band shades the area between two curves. A lone point gets a bar.
func (f *Frame) Band(xs, lower, upper []float64, color string) {
	f.shade(xs, lower, upper, Style{Fill: color, Stroke: color, Opacity: 0.28})
}

// FaintBand is Band for one of several that overlap.
func (f *Frame) FaintBand(xs, lower, upper []float64, color string) {
	f.shade(xs, lower, upper, Style{Fill: color, Stroke: color, Opacity: 0.12})
}

func (f *Frame) shade(xs, lower, upper []float64, s Style) {
	var data []byte
	f.runs(xs, lower, upper, func(from, to int) {
		data = f.trace(data, xs[from:to], lower[from:to])
		for i := to - 1; i >= from; i-- {
			data = appendPoint(data, 'L', f.X(xs[i]), f.Y(upper[i]))
		}
		data = append(data, 'Z')
	})
	f.path(data, s)
}
