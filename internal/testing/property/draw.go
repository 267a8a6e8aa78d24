// Package property draws tables as people have them, and flags to fit them with, for the property
// test of the command. A new kind of column is an entry in columnKinds, and a new flag one in options.
package property

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
)

// Response is the name of every table's response.
const Response = "y"

// A Problem is a file, the flags to fit it with, and rows to predict.
type Problem struct {
	Table     Table
	Flags     Flags
	Delimiter rune
	// New has the rows of Table, and then further ones, whose levels and ranges may be new.
	New Table
}

// newRows is the number of rows that are drawn only to be predicted.
const newRows = 6

// Draw returns the problem of a seed.
func Draw(seed uint64) Problem {
	g := &generator{Rand: rand.New(rand.NewPCG(seed, 0)), flags: Flags{{"-y", Response}}}
	rows, predictors := g.shape()
	g.n = rows + newRows
	if g.chance(0.15) {
		g.addPanel()
	}
	for range predictors {
		g.addPredictor()
	}
	g.chooseT()
	g.addResponse()
	g.chooseOptions()
	g.loseCells()
	g.Shuffle(len(g.table), func(a, b int) { g.table[a], g.table[b] = g.table[b], g.table[a] })

	return Problem{
		Table:     g.table.Repeat(func(i int) int { return indicator(i < rows) }),
		Flags:     g.flags,
		Delimiter: pick(g, ',', ',', ',', ',', '\t', ';'),
		New:       g.table,
	}
}

// A generator is a problem that is being drawn.
type generator struct {
	*rand.Rand
	n     int // rows, with the new ones
	table Table
	flags Flags
	unit  float64 // the size of the response's noise
}

// shape is mostly small, since faults of logic need no size and a run has thousands of draws.
func (g *generator) shape() (rows, predictors int) {
	switch u := g.Float64(); {
	case u < 0.04:
		return g.between(2, 12), g.between(1, 4)
	case u < 0.08:
		return g.between(15, 40), g.between(15, 50)
	case u < 0.09:
		return g.between(300, 1200), g.between(2, 10)
	}
	return g.between(25, 110), g.between(1, 6)
}

// chooseT names the variables of g, of which text ones make groups.
func (g *generator) chooseT() {
	var t []string
	if g.has("unit") && g.chance(0.7) {
		t = pick(g, []string{"unit"}, []string{"unit", "period"}, []string{"period"})
	} else {
		t = g.someOf(g.free(Numeric, Date), pick(g, 0, 0, 0, 0, 0, 0, 1, 1, 1, 1, 1, 2))
		t = append(t, g.someOf(g.free(Text, Logical), indicator(g.chance(0.12)))...)
	}
	if len(t) > 0 {
		g.flags = g.flags.With("-t", list(t))
	}
}

// loseCells makes some cells missing, in any column.
func (g *generator) loseCells() {
	if !g.flags.Has("--missing", "--na") && !g.chance(0.15) {
		return
	}
	marks := append([]string{"", "", "NA", "?"}, g.flags.List("--na")...)
	for range g.between(1, 3) {
		c := pick(g, g.table...)
		mark := pick(g, marks...)
		share := pick(g, 0.02, 0.05, 0.15)
		for i := range c.Cells {
			if g.chance(share) {
				c.Cells[i] = mark
				c.Values[i] = math.NaN()
			}
		}
	}
}

// free returns the names of the columns of those kinds that no flag names.
func (g *generator) free(kinds ...Kind) []string {
	var names []string
	for _, c := range g.table {
		named := slices.ContainsFunc(g.flags, func(f Flag) bool {
			return slices.Contains(g.flags.List(f.Name), c.Name) || strings.HasPrefix(f.Value, c.Name+"=")
		})
		if !named && slices.Contains(kinds, c.Kind) {
			names = append(names, c.Name)
		}
	}
	return names
}

func (g *generator) has(column string) bool { return g.table.Column(column).Cells != nil }

// someOf returns k of the names, or all if they are fewer.
func (g *generator) someOf(names []string, k int) []string {
	g.Shuffle(len(names), func(a, b int) { names[a], names[b] = names[b], names[a] })
	return names[:min(k, len(names))]
}

// each returns a value for every row.
func (g *generator) each(value func(i int) float64) []float64 {
	values := make([]float64, g.n)
	for i := range values {
		values[i] = value(i)
	}
	return values
}

func (g *generator) chance(p float64) bool { return g.Float64() < p }

func (g *generator) between(least, most int) int { return least + g.IntN(most-least+1) }

func (g *generator) logUniform(least, most float64) float64 {
	return least * math.Pow(most/least, g.Float64())
}

// poisson counts unit exponential waits, or for a large mean rounds a normal.
func (g *generator) poisson(mean float64) float64 {
	if mean > 50 {
		return math.Round(mean + math.Sqrt(mean)*g.NormFloat64())
	}
	count := 0.0
	for time := g.ExpFloat64(); time < mean; time += g.ExpFloat64() {
		count++
	}
	return count
}

func pick[T any](g *generator, choices ...T) T { return choices[g.IntN(len(choices))] }

func indicator(b bool) int {
	if b {
		return 1
	}
	return 0
}
