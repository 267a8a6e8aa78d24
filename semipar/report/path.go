package report

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/plsfit/plsfit/internal/plot"
)

const (
	maxSteps  = 100 // as on an automatic path
	maxTracks = 200 // more lines cannot be told apart
	maxLabels = 20  // as many as fit the height
)

// Sizes in pixels.
const (
	pathHeight  = 400
	labelGap    = 15
	leaderWidth = 26 // of the line from a curve to its label
)

var trackColors = [...]string{plot.Blue, "#c2570c", "#1b8354", "#8a3fa0", "#0e8495", "#9a7410", "#b8336a"}

// thin returns about limit of the indices below n, evenly spaced, among them
// the ends and chosen.
func thin(n, limit, chosen int) (kept []int) {
	stride := (n + limit - 1) / limit
	for i := range n {
		if i%stride == 0 || i == chosen || i == n-1 {
			kept = append(kept, i)
		}
	}
	return kept
}

// A track is one column's coefficient along the path.
type track struct {
	column       int
	chosen, peak float64 // its size at the chosen λ, and its largest
	values       []float64
}

// tracks returns the columns that matter most, selected ones first, with their
// values at the given steps. It also counts the columns that are ever non-zero.
func (p lambdaSearch) tracks(steps []int) (tracks []track, entered int) {
	tracks = make([]track, len(p.Names))
	for i, s := range p.Steps {
		for k, j := range s.Index {
			if size := math.Abs(s.Standardized[k]); plot.Finite(size) {
				tracks[j].column = j
				tracks[j].peak = max(tracks[j].peak, size)
				if i == p.Chosen {
					tracks[j].chosen = size
				}
			}
		}
	}
	tracks = slices.DeleteFunc(tracks, func(t track) bool { return t.peak == 0 })
	slices.SortStableFunc(tracks, func(a, b track) int {
		return cmp.Or(cmp.Compare(b.chosen, a.chosen), cmp.Compare(b.peak, a.peak))
	})
	entered = len(tracks)
	tracks = tracks[:min(len(tracks), maxTracks)]
	values := make([][]float64, len(p.Names))
	for k := range tracks {
		tracks[k].values = make([]float64, len(steps))
		values[tracks[k].column] = tracks[k].values
	}
	for at, i := range steps {
		for k, j := range p.Steps[i].Index {
			if values[j] != nil {
				values[j][at] = p.Steps[i].Standardized[k]
			}
		}
	}
	return tracks, entered
}

func (d *document) path() {
	p := d.Path
	if len(p.Steps) == 0 {
		return
	}
	d.element("h2", "Coefficient path")
	if len(p.Steps) == 1 {
		d.element("p", "The path is not drawn: only one λ was solved.")
		return
	}
	steps := thin(len(p.Steps), maxSteps, p.Chosen)
	slices.SortStableFunc(steps, func(a, b int) int { return cmp.Compare(p.Steps[b].Lambda, p.Steps[a].Lambda) })
	lambdas := make([]float64, len(steps))
	for at, i := range steps {
		lambdas[at] = p.Steps[i].Lambda
	}
	tracks, entered := p.tracks(steps)
	if entered == 0 {
		d.element("p", "The path is not drawn: every coefficient is zero at every λ.")
		return
	}
	r := plot.RangeOf(0)
	labelled := 0
	margin := 0.0
	for k, t := range tracks {
		r = r.With(t.values...)
		if t.chosen > 0 && k < maxLabels {
			labelled = k + 1
			margin = max(margin, leaderWidth+min(plot.TextWidth(p.Names[t.column]), nameWidth))
		}
	}
	box := plot.Box{Right: pageWidth - margin, Bottom: pathHeight}
	f := plot.NewCanvas(pageWidth, pathHeight, "Coefficient path").Frame(box,
		lambdaAxis(lambdas), plot.Linear("Standardised estimate", r))
	color := func(k int) string { return trackColors[k%len(trackColors)] }
	for k := len(tracks) - 1; k >= 0; k-- {
		s := plot.Style{Stroke: plot.Grey, Opacity: 0.5}
		if k < labelled {
			s = plot.Style{Stroke: color(k), Width: 1.6}
		} else if tracks[k].chosen > 0 {
			s.Stroke = plot.Blue
		}
		f.Curve(lambdas, tracks[k].values, s)
	}
	f.Vertical(p.Steps[p.Chosen].Lambda, choice)

	// The labels stand right of the frame, in the order in which the curves end.
	last := len(steps) - 1
	var order []int
	for k, t := range tracks[:labelled] {
		if plot.Finite(t.values[last]) {
			order = append(order, k)
		}
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(tracks[b].values[last], tracks[a].values[last]) })
	ends := make([]float64, len(order))
	for at, k := range order {
		ends[at] = f.Y(tracks[k].values[last])
	}
	for at, y := range plot.Spread(ends, labelGap, f.Top, f.Bottom) {
		k := order[at]
		leader := plot.Style{Stroke: color(k), Width: 0.6, Opacity: 0.6}
		f.Line(f.X(lambdas[last])+3, ends[at], f.Right+leaderWidth-3, y, leader)
		f.Text(f.Right+leaderWidth, y+4, plot.Shorten(p.Names[tracks[k].column], nameWidth), plot.Font{Color: color(k)})
	}

	caption := "The coefficients as λ falls. The dashed line marks the chosen λ; " +
		"predictors that are not selected there are grey."
	if labelled < len(tracks) && tracks[labelled].chosen > 0 {
		caption += fmt.Sprintf(" The %d largest are named.", labelled)
	}
	if entered > len(tracks) {
		caption += fmt.Sprintf(" Of the %d that enter, %d are drawn: selected ones first, then by size.",
			entered, len(tracks))
	}
	d.figure(caption, f)
}

func lambdaAxis(lambdas []float64) plot.Axis {
	return plot.Log("λ", plot.RangeOf(lambdas...)).Reversed()
}
