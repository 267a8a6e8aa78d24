package report

import (
	"cmp"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/plsfit/plsfit/internal/plot"
	"github.com/plsfit/plsfit/semipar"
)

// pixel is the error allowed in a position, since all are rounded.
const pixel = 0.3

func find(t *testing.T, drawings []drawing, label string) drawing {
	i := slices.IndexFunc(drawings, func(d drawing) bool { return d.Label == label })
	require.GreaterOrEqual(t, i, 0, label)
	return drawings[i]
}

// ruler places values as a reader would, between the first and last tick labels
// with the given anchor: "middle" along the bottom and "end" up the side.
func (d drawing) ruler(anchor string, scale func(float64) float64) func(float64) float64 {
	var values, at []float64
	for _, text := range d.Texts {
		if v, err := strconv.ParseFloat(strings.ReplaceAll(text.Text, "−", "-"), 64); err == nil && text.Anchor == anchor {
			values, at = append(values, scale(v)), append(at, map[string]float64{"middle": text.X, "end": text.Y - 4}[anchor])
		}
	}
	last := len(at) - 1
	return func(v float64) float64 { return at[0] + (at[last]-at[0])*(scale(v)-values[0])/(values[last]-values[0]) }
}

func linear(v float64) float64 { return v }

var coordinate = regexp.MustCompile(`[\d.]+`)

// outlines returns the coordinates of each path with the given stroke.
func (d drawing) outlines(stroke string) (all [][]float64) {
	for _, p := range d.Paths {
		if p.Stroke == stroke {
			var numbers []float64
			for _, s := range coordinate.FindAllString(p.D, -1) {
				v, _ := strconv.ParseFloat(s, 64)
				numbers = append(numbers, v)
			}
			all = append(all, numbers)
		}
	}
	return all
}

func (d drawing) centres() (xy []float64) {
	for _, c := range d.Circles {
		xy = append(xy, c.CX, c.CY)
	}
	return xy
}

func assertAt(t *testing.T, got []float64, want ...float64) {
	t.Helper()
	require.Len(t, got, len(want))
	assert.InDeltaSlice(t, want, got, pixel)
}

func TestIntervalPositions(t *testing.T) {
	html, drawings := render(t, page{Level: 0.9, Coefficients: []coefficient{
		{"small", interval(100, 50, 150), 1, math.NaN(), false}, {"large", interval(-2, -2.0002, -1.9998), -4, math.NaN(), false}}})
	d := drawings[0]
	x, rows := d.ruler("middle", linear), []float64{d.Texts[0].Y - 4, d.Texts[1].Y - 4}
	assert.Equal(t, "large", d.Texts[0].Text)
	assert.Less(t, rows[0], rows[1])
	assertAt(t, d.centres(), x(-4), rows[0], x(1), rows[1])
	assertAt(t, d.outlines(plot.Blue)[1], x(0.5), rows[1], x(1.5), rows[1])
	assert.Contains(t, html, "90% interval")
	assert.Contains(t, html, "<td>−2.00020</td>\n<td>−1.99980</td>")
}

func TestCurveAndResidualPositions(t *testing.T) {
	_, drawings := render(t, page{
		T:       []variable{{Min: 1, Max: 3, Values: []float64{3, 1, 2, 3}}},
		G:       func(t []float64, _ []string) semipar.Estimate { return interval(t[0]*t[0], t[0], 10) },
		Partial: []float64{8, 0, 5, 11}, Fitted: []float64{10, 20, 30, 40}, Residuals: []float64{-1, -3, 1, 2},
	})
	d := find(t, drawings, "The function ĝ")
	x, y := d.ruler("middle", linear), d.ruler("end", linear)
	assertAt(t, d.centres(), x(3), y(8), x(1), y(0), x(2), y(5), x(3), y(11))
	assertAt(t, d.outlines(plot.Blue)[0], x(1), y(1), x(2), y(2), x(3), y(3), x(3), y(10), x(2), y(10), x(1), y(10))
	assertAt(t, d.outlines(plot.Blue)[1], x(1), y(1), x(2), y(4), x(3), y(9))

	d = find(t, drawings, "Residuals against fitted values")
	x, y = d.ruler("middle", linear), d.ruler("end", linear)
	assertAt(t, d.centres(), x(10), y(-1), x(20), y(-3), x(30), y(1), x(40), y(2))

	d = find(t, drawings, "Normal Q-Q plot")
	x, y = d.ruler("middle", linear), d.ruler("end", linear)
	const outer, inner = 1.150349, 0.318639 // Φ⁻¹(7/8) and Φ⁻¹(5/8)
	assertAt(t, d.centres(), x(-outer), y(-3), x(-inner), y(-1), x(inner), y(1), x(outer), y(2))
	assertAt(t, d.outlines(plot.Red)[0], x(-3*inner), y(-3), x(2*inner), y(2))
}

func TestCurveBreaksWhereGIsUndefined(t *testing.T) {
	_, drawings := render(t, page{
		T: []variable{{Min: 1, Max: 23, Values: []float64{1, 2, 3, 21, 22, 23}}},
		G: func(t []float64, _ []string) semipar.Estimate {
			if t[0] != math.Round(t[0]) {
				return interval(math.NaN(), math.NaN(), math.NaN())
			}
			return interval(t[0], 0, 30)
		},
		Partial: make([]float64, 6),
	})
	paths := drawings[0].Paths
	assert.Equal(t, "MLLMLL", strings.ReplaceAll(coordinate.ReplaceAllString(paths[len(paths)-1].D, ""), " ", ""))
}

func TestChoicePositions(t *testing.T) {
	_, drawings := render(t, kinds["curve"].page())
	for label, want := range map[string][2]float64{"Choice of λ": {1, 10}, "Choice of the bandwidth": {0.08, 3}} {
		d := find(t, drawings, label)
		centres := d.centres()
		assertAt(t, centres[len(centres)-2:], d.ruler("middle", math.Log)(want[0]), d.ruler("end", linear)(want[1]))
	}
}

func TestPathPositions(t *testing.T) {
	p := kinds["no T"].page()
	_, drawings := render(t, p)
	d := find(t, drawings, "Coefficient path")
	x, y := d.ruler("middle", math.Log), d.ruler("end", linear)
	assert.InDelta(t, x(1), d.outlines(plot.Red)[0][0], pixel)

	largest := slices.MaxFunc(p.Coefficients, func(a, b coefficient) int { return cmp.Compare(math.Abs(a.Value), math.Abs(b.Value)) })
	var curve []float64 // the last drawn, so that it lies on top
	for _, outline := range d.outlines(plot.Blue) {
		if len(outline) == 2*len(p.Path.Steps) {
			curve = outline
		}
	}
	assertAt(t, curve[60:62], x(1), y(largest.Standardized))

	names := slices.DeleteFunc(d.Texts, func(e element) bool { return !strings.HasPrefix(e.Text, "x") })
	require.Len(t, names, maxLabels)
	assert.True(t, slices.ContainsFunc(names, func(e element) bool { return e.Text == largest.Name && e.Fill == plot.Blue }))
	for i, name := range names[1:] {
		assert.Greater(t, name.Y-names[i].Y, float64(plot.FontSize))
	}
}

func TestMapCoversOnlyTheData(t *testing.T) {
	_, drawings := render(t, page{
		T:       []variable{{Name: "a", Max: 12, Values: []float64{0, 12, 4.5}}, {Name: "b", Max: 120, Values: []float64{0, 120, 95}}},
		G:       func(t []float64, _ []string) semipar.Estimate { return interval(t[0], math.NaN(), math.NaN()) },
		Partial: make([]float64, 3),
	})
	require.Len(t, drawings, 1)
	d := drawings[0]
	d.Texts = d.Texts[:slices.IndexFunc(d.Texts, func(e element) bool { return e.Text == "a" })] // not the legend's
	x, y := d.ruler("middle", linear), d.ruler("end", linear)
	tiles := d.Paths[len(d.Paths)-4:]
	assert.Equal(t, plot.Ink, tiles[0].Stroke, "the legend's last tick")
	d.Paths = tiles
	assertAt(t, d.outlines(plot.NewColorScale("", plot.RangeOf(0, 12)).Color(4.5))[0], x(4), y(90), x(5), y(100), x(4))
}
