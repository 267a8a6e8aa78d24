package report

import (
	"fmt"
	"math"
	"slices"

	"github.com/plsfit/plsfit/internal/base/vec"
	"github.com/plsfit/plsfit/internal/plot"
	"github.com/plsfit/plsfit/semipar"
)

// pairs draws terms in two variables, each in the form that suits them.
func (d *document) pairs(terms []term) {
	var plots []*plot.Frame
	for _, t := range terms {
		// Steps go second and, of two such variables, the one with more of them.
		first, second := t.Variables[0].steps(), t.Variables[1].steps()
		if len(first) > len(second) {
			t = t.swapped()
			first, second = second, first
		}
		switch {
		case second == nil:
			plots = append(plots, d.pairMaps(t)...)
		case first == nil:
			plots = append(plots, d.pairCurves(t))
		default:
			plots = append(plots, d.pairGrid(t))
		}
	}
	caption := "What each pair adds to the terms of its two columns: as a map, a curve for each level with its pointwise " +
		d.covering("band") + ", or a grid of levels. Of many levels, those that add most are drawn. "
	if len(plots) > len(terms) {
		caption += "Where a pair and those terms largely cancel, a second map shows their sum. "
	}
	if terms[0].Variables[0].Values == nil {
		caption += "The plots are not confined to the data: " + noRows
	} else {
		caption += "Each is drawn only where there are rows."
	}
	d.figure(caption, plots...)
}

// steps returns the values of a factor, or of a number that has few. It is nil for any other.
func (v variable) steps() []float64 {
	if v.Levels != nil {
		return codes(len(v.Levels))
	}
	return v.Few
}

func (v variable) stepName(value float64) string {
	if v.Levels != nil {
		return v.Levels[int(value)]
	}
	return fmt.Sprintf("%.6g", value)
}

func (t term) swapped() term {
	at := t.At
	t.Variables = []variable{t.Variables[1], t.Variables[0]}
	t.At = func(values ...float64) semipar.Estimate { return at(values[1], values[0]) }
	return t
}

// rowsByStep returns, for each step of v, the values of another variable in its rows.
func (v variable) rowsByStep(other variable) map[float64][]float64 {
	rows := make(map[float64][]float64)
	for i, value := range v.Values {
		rows[value] = append(rows[value], other.Values[i])
	}
	return rows
}

// leadingSteps returns, in their own order, up to so many steps of a pair's second variable: those
// with the greatest sum of squares over their rows.
func (t term) leadingSteps(most int) []float64 {
	const probes = 8 // rows of each step, since an estimate with its interval is dear
	x, by := t.Variables[0], t.Variables[1]
	steps := by.steps()
	if len(steps) <= most {
		return steps
	}
	rows := by.rowsByStep(x)
	squares := make([]float64, len(steps))
	for k, step := range steps {
		at := rows[step]
		if x.Values == nil {
			at = x.places()
		}
		slices.Sort(at)
		for probe := 0; probe < probes && len(at) > 0; probe++ {
			value := t.At(at[(2*probe+1)*len(at)/(2*probes)], step).Value
			squares[k] += value * value * float64(len(at))
		}
	}
	leading := vec.ByDistance(squares, 0)[:most]
	slices.Sort(leading)
	return vec.Pick(steps, leading)
}

// stepsLabel names a variable, and says if only some of its steps are drawn.
func (v variable) stepsLabel(drawn int) string {
	name := plot.Shorten(v.Name, nameWidth/2)
	if all := len(v.steps()); drawn < all {
		return fmt.Sprintf("%s (%d of %d)", name, drawn, all)
	}
	return name
}

// pairMaps draws a pair of numbers. If it largely cancels their own terms, as it can where the two
// are correlated, a second map shows the sum of the three.
func (d *document) pairMaps(t term) []*plot.Frame {
	x, y := t.Variables[0], t.Variables[1]
	const mostSide = 48 // of about 8 pixels; more only add bytes
	side := mostSide
	var rows []int
	if x.Values != nil {
		side = max(minSide, min(side, int(math.Sqrt(float64(len(x.Values))))/2))
		rows = vec.Range(0, len(x.Values))
	}
	tiles := tiling{x, y, side}
	cells := tiles.cells(rows, func(point []float64) semipar.Estimate { return t.At(point...) })
	maps := []*plot.Frame{tiles.draw(t.formula(), cells, plot.NewColorScale(t.formula(), rangeOfCells(cells)), estimateOf)}

	ownX, ownY := ownTerm(d.Terms, x), ownTerm(d.Terms, y)
	sum := func(point []float64) semipar.Estimate {
		return bare(t.At(point...).Value + ownX.At(point[0]).Value + ownY.At(point[1]).Value)
	}
	if !cancels(t, sum) {
		return maps
	}
	cells = tiles.cells(rows, sum)
	name := t.formula() + " with their own terms"
	return append(maps, tiles.draw(name, cells, plot.NewColorScale(name, rangeOfCells(cells)), estimateOf))
}

// cancels tells whether a sum that includes a pair varies less over the rows than the pair does alone.
func cancels(pair term, sum func(point []float64) semipar.Estimate) bool {
	const enoughRows = 300 // for a standard deviation to within 5%
	x, y := pair.Variables[0].Values, pair.Variables[1].Values
	if len(x) == 0 {
		return false
	}
	rows := thin(len(x), enoughRows, 0)
	var total, squares float64
	for _, i := range rows {
		v := sum([]float64{x[i], y[i]}).Value
		total += v
		squares += v * v
	}
	n := float64(len(rows))
	return (squares-total*total/n)/n < pair.Importance*pair.Importance
}

func rangeOfCells(cells []cell) (r plot.Range) {
	for _, c := range cells {
		r = r.With(c.Value)
	}
	return r
}

// pairCurves draws a curve in the first variable for each leading step of the second.
func (d *document) pairCurves(t term) *plot.Frame {
	const (
		points    = 50 // of a curve, which is a broken line of few pieces
		keyWidth  = 96
		keyHeight = 16
	)
	x, by := t.Variables[0], t.Variables[1]
	steps := t.leadingSteps(len(trackColors))
	rows := by.rowsByStep(x)
	grid := x.places()
	grid = vec.Pick(grid, thin(len(grid), points, 0))
	curves := make([]curve, len(steps))
	var r plot.Range
	for k, step := range steps {
		span := x.span()
		if x.Values != nil {
			span = plot.RangeOf(rows[step]...)
		}
		if span.Empty() {
			continue
		}
		within := slices.DeleteFunc(slices.Clone(grid), func(v float64) bool { return v <= span.Min || v >= span.Max })
		curves[k].t = slices.Compact(slices.Concat([]float64{span.Min}, within, []float64{span.Max}))
		for _, at := range curves[k].t {
			curves[k].add(t.At(at, step))
		}
		r = curves[k].within(r)
	}
	box := plot.Box{Top: titleHeight, Right: pageWidth/2 - keyWidth, Bottom: mapHeight}
	f := plot.NewCanvas(pageWidth/2, mapHeight, t.formula()).Frame(box, x.axis(), plot.Linear(d.partLabel(), r))
	title := plot.Shorten("For each "+by.stepsLabel(len(steps)), pageWidth/2-f.Left-keyHeight)
	f.Text(f.Left, titleHeight-1, title, plot.Font{Bold: true})
	f.Horizontal(0, reference)
	for k, c := range curves {
		f.FaintBand(c.t, c.lower, c.upper, trackColors[k])
	}
	for k, c := range curves {
		f.Curve(c.t, c.value, plot.Style{Stroke: trackColors[k], Width: 2})
		name := plot.Shorten(by.stepName(steps[k]), keyWidth)
		f.Text(f.Right+8, f.Top+keyHeight*float64(k+1), name, plot.Font{Color: trackColors[k], Bold: true})
	}
	return f
}

// pairGrid draws a tile for each two leading steps that share a row.
func (d *document) pairGrid(t term) *plot.Frame {
	const (
		mostAcross = 8 // whose names must fit side by side
		mostUp     = 20
	)
	x, y := t.Variables[0], t.Variables[1]
	across, up := t.swapped().leadingSteps(mostAcross), t.leadingSteps(mostUp)
	rows := y.rowsByStep(x)
	var cells []cell
	for row, b := range up {
		for column, a := range across {
			if x.Values == nil || slices.Contains(rows[b], a) {
				cells = append(cells, cell{column, row, t.At(a, b)})
			}
		}
	}
	axis := func(v variable, steps []float64, width float64) plot.Axis {
		var names []string
		for _, step := range steps {
			names = append(names, plot.Shorten(v.stepName(step), width))
		}
		return plot.Categories(v.stepsLabel(len(steps)), names)
	}
	const namesWidth = 110 // of the rows; the columns' names share what is left
	scale := plot.NewColorScale(t.formula(), rangeOfCells(cells))
	columnWidth := (pageWidth/2 - namesWidth - 10) / float64(len(across))
	f := mapFrame(t.formula(), axis(x, across, columnWidth), axis(y, up, namesWidth).Reversed(), scale)
	for _, c := range cells {
		if plot.Finite(c.Value) {
			column, row := float64(c.column), float64(c.row)
			f.Rect(f.X(column-0.5), f.Y(row-0.5), f.X(column+0.5), f.Y(row+0.5),
				plot.Style{Fill: scale.Color(c.Value), Stroke: "white"})
		}
	}
	return f
}
