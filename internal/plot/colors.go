package plot

import "fmt"

// A ColorScale maps values to colours that darken steadily, so that it reads in
// grey print too.
type ColorScale struct{ axis Axis }

// NewColorScale returns a scale that covers r.
func NewColorScale(label string, r Range) ColorScale { return ColorScale{Linear(label, r)} }

// Color returns the colour of the finite value v.
func (s ColorScale) Color(v float64) string { return ramp(s.axis.fraction(v)) }

func ramp(fraction float64) string {
	stops := [...][3]float64{{252, 236, 150}, {140, 205, 130}, {45, 160, 160}, {40, 95, 160}, {45, 20, 90}}
	at := clamp(fraction) * float64(len(stops)-1)
	i := min(int(at), len(stops)-2)
	color := "#"
	for k, from := range stops[i] {
		color += fmt.Sprintf("%02x", int(from+(at-float64(i))*(stops[i+1][k]-from)+0.5))
	}
	return color
}

// LegendHeight is the height that Legend takes.
const LegendHeight = 48

// Legend draws the scale as a horizontal bar under its label.
func (c *Canvas) Legend(left, right, top float64, s ColorScale) {
	const steps = 64
	length := right - left
	c.Text((left+right)/2, top+13, s.axis.title(length), Font{Anchor: Middle})
	for i := range steps {
		x := left + length*float64(i)/steps
		color := ramp((float64(i) + 0.5) / steps)
		c.Rect(x, top+20, x+length/steps, top+29, Style{Fill: color, Stroke: color})
	}
	for _, t := range s.axis.across(length) {
		x := left + length*s.axis.fraction(t.Value)
		c.Line(x, top+29, x, top+33, Style{Stroke: Ink})
		c.Text(x, top+45, t.Label, Font{Anchor: Middle})
	}
}
