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

// Scatter draws the points. Of many, it draws their mean in each small cell,
// darker the more the cell holds. So every outlier shows, and the size of the
// drawing is bounded by its area.
func (f *Frame) Scatter(xs, ys []float64, color string) {
	if len(xs) <= maxCircles {
		for i, x := range xs {
			f.Circle(f.X(x), f.Y(ys[i]), 2.3, Style{Fill: color, Opacity: 0.55})
		}
		return
	}
	type cell struct{ sumX, sumY, count float64 }
	columns, rows := int((f.Right-f.Left)/cellSize)+1, int((f.Bottom-f.Top)/cellSize)+1
	cells := make([]cell, columns*rows)
	most := 2.0
	for i := range xs {
		x, y := f.X(xs[i])-f.Left, f.Y(ys[i])-f.Top
		if !Finite(x + y) {
			continue
		}
		c := &cells[min(int(y/cellSize), rows-1)*columns+min(int(x/cellSize), columns-1)]
		*c = cell{c.sumX + x, c.sumY + y, c.count + 1}
		most = max(most, c.count)
	}
	var layers [shades][]byte
	for _, c := range cells {
		if c.count > 0 {
			shade := int(math.Round((shades - 1) * math.Log(c.count) / math.Log(most)))
			layers[shade] = append(appendPoint(layers[shade], 'M', f.Left+c.sumX/c.count, f.Top+c.sumY/c.count), "h0"...)
		}
	}
	for shade, data := range layers {
		f.path(data, Style{
			Stroke:  color,
			Width:   1.4 * cellSize,
			Round:   true,
			Opacity: 0.4 + 0.55*float64(shade)/(shades-1),
		})
	}
}
