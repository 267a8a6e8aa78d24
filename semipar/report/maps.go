package report

import (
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

	value := func(e semipar.Estimate) float64 { return e.Value }
	halfWidth := func(e semipar.Estimate) float64 { return e.Upper/2 - e.Lower/2 }
	cells := make([][]cell, len(groups))
	var values, widths plot.Range
	for k, g := range groups {
		cells[k] = d.cells(g, side)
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
		plots = append(plots, d.drawMap(cells[k], side, plot.NewColorScale(label, values), value))
	}
	if len(groups) == 1 && !widths.Empty() {
		scale := plot.NewColorScale("Half-width of the pointwise "+d.covering("band"), widths)
		plots = append(plots, d.drawMap(cells[0], side, scale, halfWidth))
	}
	d.figure(caption+omitted, plots...)
}

// cells evaluates ĝ in each cell that holds a row of the group or, if the rows
// are unknown, in every cell.
func (p *page) cells(g group, side int) []cell {
	type nearest struct {
		row      int
		distance float64
		found    bool
	}
	best := make([]nearest, side*side)
	across := p.T[0].span()
	up := p.T[1].span()
	n := float64(side)
	for _, i := range g.rows {
		x, y := n*across.Fraction(p.T[0].Values[i]), n*up.Fraction(p.T[1].Values[i])
		if !plot.Finite(x + y) {
			continue
		}
		column, row := int(max(0, min(x, n-1))), int(max(0, min(y, n-1)))
		dx, dy := x-float64(column)-0.5, y-float64(row)-0.5
		if b := &best[row*side+column]; !b.found || dx*dx+dy*dy < b.distance {
			*b = nearest{i, dx*dx + dy*dy, true}
		}
	}
	var cells []cell
	for k, b := range best {
		column, row := k%side, k/side
		t := []float64{across.At((float64(column) + 0.5) / n), up.At((float64(row) + 0.5) / n)}
		if b.found {
			t[0], t[1] = p.T[0].Values[b.row], p.T[1].Values[b.row]
		} else if len(p.Partial) > 0 {
			continue
		}
		cells = append(cells, cell{column, row, p.G(t, g.labels)})
	}
	return cells
}

func (p *page) drawMap(cells []cell, side int, scale plot.ColorScale, shown func(semipar.Estimate) float64) *plot.Frame {
	c := plot.NewCanvas(pageWidth/2, mapHeight, "Map of ĝ"+p.arguments())
	f := c.Frame(plot.Box{Top: plot.LegendHeight, Right: pageWidth / 2, Bottom: mapHeight}, p.T[0].axis(), p.T[1].axis())
	c.Legend(f.Left, f.Right-10, 0, scale)
	edge := func(j, k int) float64 { return p.T[j].span().At(float64(k) / float64(side)) }
	for _, cell := range cells {
		if v := shown(cell.Estimate); plot.Finite(v) {
			color := scale.Color(v) // The stroke closes the seams.
			f.Rect(f.X(edge(0, cell.column)), f.Y(edge(1, cell.row)), f.X(edge(0, cell.column+1)), f.Y(edge(1, cell.row+1)),
				plot.Style{Fill: color, Stroke: color})
		}
	}
	return f
}
