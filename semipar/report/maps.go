package report

import (
	"cmp"
	"math"

	"github.com/plsfit/plsfit/internal/plot"
	"github.com/plsfit/plsfit/semipar"
)

const (
	maxMaps   = 4   // two rows of two
	minSide   = 12  // cells along a map's side: fewer show no shape
	maxSide   = 64  // and more only add bytes
	mapHeight = 450 // pixels
)

// A cell is one tile of a map.
type cell struct {
	column, row int
	semipar.Estimate
}

// maps draws ĝ of two numeric columns: a map for each group, or else one of ĝ
// and one of its band's half-width.
func (d *document) maps() {
	groups, omitted := d.largestGroups(maxMaps)
	caption := "ĝ, only in cells that hold data: each shows its value at the row nearest the cell's centre."
	side := maxSide
	if len(d.Partial) > 0 {
		side = min(side, int(math.Sqrt(float64(len(d.Partial))))/2)
	} else {
		caption = "ĝ wherever it is defined. The map is not confined to the data: " + noRows
	}
	side = max(minSide, int(float64(side)/math.Sqrt(float64(len(groups)))))

	tiles := tiling{d.T[0], d.T[1], side}
	name := "ĝ" + d.arguments()
	halfWidth := func(e semipar.Estimate) float64 { return e.Upper/2 - e.Lower/2 }
	cells := make([][]cell, len(groups))
	var values, widths plot.Range
	for k, g := range groups {
		cells[k] = tiles.cells(g.rows, func(t []float64) semipar.Estimate { return d.G(t, g.labels) })
		for _, c := range cells[k] {
			values = values.With(c.Value)
			widths = widths.With(halfWidth(c.Estimate))
		}
	}
	var plots []*plot.Frame
	for k, g := range groups {
		label := d.smoothLabel()
		if len(g.labels) > 0 {
			label = "ĝ for " + g.name()
		}
		plots = append(plots, tiles.draw(name, cells[k], plot.NewColorScale(label, values), estimateOf))
	}
	if len(groups) == 1 && !widths.Empty() {
		scale := plot.NewColorScale("Half-width of the pointwise "+d.covering("band"), widths)
		plots = append(plots, tiles.draw(name, cells[0], scale, halfWidth))
	}
	d.figure(caption+omitted, plots...)
}

func estimateOf(e semipar.Estimate) float64 { return e.Value }

// A tiling cuts the plane of two variables into so many cells along each side.
type tiling struct {
	x, y variable
	side int
}

// count returns the cells along the side of v, which are no more than its values.
func (t tiling) count(v variable) int { return min(t.side, cmp.Or(v.Distinct, t.side)) }

// edge returns the value of v at so many cells from the start of its side.
func (t tiling) edge(v variable, cells float64) float64 {
	fraction := cells / float64(t.count(v))
	if v.Ranked == nil {
		return v.span().At(fraction)
	}
	rank := fraction * float64(len(v.Ranked)-1)
	k := min(int(rank), len(v.Ranked)-2)
	return plot.RangeOf(v.Ranked[k], v.Ranked[k+1]).At(rank - float64(k))
}

// place is the inverse of edge.
func (t tiling) place(v variable, value float64) float64 {
	if v.Ranked == nil {
		return float64(t.count(v)) * v.span().Fraction(value)
	}
	return float64(t.count(v)) * plot.Rank(v.Ranked, value) / float64(len(v.Ranked)-1)
}

// cells evaluates a function in each cell that holds one of the rows or, if they are unknown, in every cell.
func (t tiling) cells(rows []int, at func(point []float64) semipar.Estimate) []cell {
	type nearest struct {
		row      int
		distance float64
		found    bool
	}
	across, up := t.count(t.x), t.count(t.y)
	best := make([]nearest, across*up)
	for _, i := range rows {
		x, y := t.place(t.x, t.x.Values[i]), t.place(t.y, t.y.Values[i])
		if !plot.Finite(x + y) {
			continue
		}
		column, row := int(max(0, min(x, float64(across-1)))), int(max(0, min(y, float64(up-1))))
		dx, dy := x-float64(column)-0.5, y-float64(row)-0.5
		if b := &best[row*across+column]; !b.found || dx*dx+dy*dy < b.distance {
			*b = nearest{i, dx*dx + dy*dy, true}
		}
	}
	var cells []cell
	for k, b := range best {
		column, row := k%across, k/across
		point := []float64{t.edge(t.x, float64(column)+0.5), t.edge(t.y, float64(row)+0.5)}
		if b.found {
			point[0], point[1] = t.x.Values[b.row], t.y.Values[b.row]
		} else if len(t.x.Values) > 0 {
			continue
		}
		cells = append(cells, cell{column, row, at(point)})
	}
	return cells
}

func (t tiling) draw(name string, cells []cell, scale plot.ColorScale, shown func(semipar.Estimate) float64) *plot.Frame {
	f := mapFrame(name, t.x.axis(), t.y.axis(), scale)
	for _, cell := range cells {
		if v := shown(cell.Estimate); plot.Finite(v) {
			column, row := float64(cell.column), float64(cell.row)
			color := scale.Color(v) // The stroke closes the seams.
			f.Rect(f.X(t.edge(t.x, column)), f.Y(t.edge(t.y, row)), f.X(t.edge(t.x, column+1)), f.Y(t.edge(t.y, row+1)),
				plot.Style{Fill: color, Stroke: color})
		}
	}
	return f
}

// mapFrame returns a frame of half the page's width, under the legend of its colours.
func mapFrame(name string, x, y plot.Axis, scale plot.ColorScale) *plot.Frame {
	c := plot.NewCanvas(pageWidth/2, mapHeight, "Map of "+plot.Shorten(name, cellWidth))
	f := c.Frame(plot.Box{Top: plot.LegendHeight, Right: pageWidth / 2, Bottom: mapHeight}, x, y)
	c.Legend(f.Left, f.Right-10, 0, scale)
	return f
}
