package plot

import "math"

const (
	// Up to this many points are each drawn.
	maxCircles = 1000
	// The side, in pixels, of the cells in which more points are merged.
	cellSize = 3
	// The number of opacities that tell how many points a cell holds.
	shades = 6
)

// Scatter draws the points. Of many, it draws the first in each small cell,
// darker the more the cell holds. So every outlier shows, and the size of the
// drawing is bounded by its area.
func (f *Frame) Scatter(xs, ys []float64, color string) {
	if len(xs) <= maxCircles {
		for i, x := range xs {
			f.Circle(f.X(x), f.Y(ys[i]), 2.3, Style{Fill: color, Opacity: 0.55})
		}
		return
	}
	type cell struct{ first, count int }
	columns, rows := int((f.Right-f.Left)/cellSize)+1, int((f.Bottom-f.Top)/cellSize)+1
	cells, most := make([]cell, columns*rows), 2
	for i := range xs {
		x, y := f.X(xs[i])-f.Left, f.Y(ys[i])-f.Top
		if !Finite(x + y) {
			continue
		}
		c := &cells[min(int(y/cellSize), rows-1)*columns+min(int(x/cellSize), columns-1)]
		if c.count == 0 {
			c.first = i
		}
		c.count++
		most = max(most, c.count)
	}
	var layers [shades][]byte
	for _, c := range cells {
		if c.count > 0 {
			shade := int(math.Round((shades - 1) * math.Log(float64(c.count)) / math.Log(float64(most))))
			layers[shade] = append(appendPoint(layers[shade], 'M', f.X(xs[c.first]), f.Y(ys[c.first])), "h0"...)
		}
	}
	for shade, data := range layers {
		f.path(data, Style{Stroke: color, Width: cellSize + 0.6, Round: true, Opacity: 0.35 + 0.6*float64(shade)/(shades-1)})
	}
}
