package report

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/plsfit/plsfit/internal/plot"
	"github.com/plsfit/plsfit/semipar"
)

// importantParts returns the model's parts, the most important first. It returns none if the file does not tell of
// them all, since a list with gaps would mislead.
func importantParts(m *semipar.Model) []semipar.Part {
	parts := m.Parts()
	if slices.ContainsFunc(parts, func(p semipar.Part) bool { return math.IsNaN(p.Importance) }) {
		return nil
	}
	slices.SortStableFunc(parts, func(a, b semipar.Part) int { return cmp.Compare(b.Importance, a.Importance) })
	return parts
}

// importanceFacts lists every part, in lines that fit a terminal.
func (f *fit) importanceFacts() (facts []fact) {
	const width = 86
	label, line := "Importance", ""
	for _, part := range f.parts {
		item := part.Name() + " " + cellText(part.Importance, 3) + ", "
		if line != "" && len(line)+len(item) > width {
			facts = append(facts, fact{label, strings.TrimSpace(line)})
			label, line = "", ""
		}
		line += item
	}
	if line == "" {
		return nil
	}
	return append(facts, fact{label, strings.TrimSuffix(line, ", ")})
}

func (d *document) importance() {
	if len(d.Parts) == 0 {
		return
	}
	var names []string
	var bars []semipar.Estimate
	for _, part := range d.Parts[:min(len(d.Parts), maxIntervals)] {
		names = append(names, part.Name())
		bars = append(bars, semipar.Estimate{Value: part.Importance, Upper: part.Importance})
	}
	caption := "The standard deviation, over the training rows, of what each column or pair adds to " + plot.Shorten(d.scale(), nameWidth) + "."
	if len(names) < len(d.Parts) {
		caption += fmt.Sprintf(" The first %d of %d are drawn.", len(names), len(d.Parts))
	}
	d.element("h2", "Importance")
	d.figure(caption, intervalPlot("Importance", names, bars, plot.RangeOf(0)))
}
