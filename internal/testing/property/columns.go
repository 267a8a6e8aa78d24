package property

import (
	"fmt"
	"math"
	"strconv"
	"time"
)

// A columnKind draws one sort of predictor.
type columnKind struct {
	name      string
	frequency int // relative to the others
	draw      func(g *generator) Column
}

var columnKinds = []columnKind{
	{"normal", 24, func(g *generator) Column { return g.measure(g.NormFloat64) }},
	{"uniform", 10, func(g *generator) Column { return g.measure(g.Float64) }},
	{"skewed", 10, func(g *generator) Column {
		return g.measure(func() float64 { return math.Exp(1.5 * g.NormFloat64()) })
	}},
	{"zeros", 4, func(g *generator) Column {
		return g.measure(func() float64 { return max(0, g.NormFloat64()-0.8) })
	}},
	{"typo", 2, func(g *generator) Column {
		values := g.measure(g.NormFloat64).Values
		values[g.IntN(g.n)] *= 100
		return Numbers("", values)
	}},
	{"tied", 8, func(g *generator) Column { return g.wholeNumbers(1, pick(g, 3, 5, 12, 40)) }},
	{"dummy", 5, func(g *generator) Column { return g.wholeNumbers(0, 1) }},
	{"year", 3, func(g *generator) Column { return g.wholeNumbers(1995, 2024) }},
	{"constant", 1, func(g *generator) Column { return g.wholeNumbers(7, 7) }},
	{"counter", 2, func(g *generator) Column { return Numbers("", g.each(func(i int) float64 { return float64(i + 1) })) }},
	{"price", 2, func(g *generator) Column {
		c := g.wholeNumbers(100, 99999).Times(0.01)
		for i, v := range c.Values {
			c.Cells[i], c.Values[i] = fmt.Sprintf("$%.2f", v), math.Round(100*v)/100
		}
		return c
	}},
	{"multiple", 2, func(g *generator) Column {
		if earlier := g.free(Numeric); earlier != nil {
			return g.table.Column(pick(g, earlier...)).Times(pick(g, 1.0, 12, -1))
		}
		return g.measure(g.NormFloat64)
	}},

	{"region", 12, func(g *generator) Column {
		return g.evenLevels(Text, []string{"north", "south", "east", "west", "Île, de", "mid west"}[:g.between(2, 6)]...)
	}},
	{"rare", 6, func(g *generator) Column {
		return levels(Text, g.each(func(int) float64 { return math.Floor(1.2 * g.ExpFloat64()) }), letter)
	}},
	{"nested", 4, (*generator).nested},
	{"chromosome", 1, func(g *generator) Column {
		c := g.evenLevels(Text, "X", "1", "2", "3", "4", "5", "6", "7")
		share := pick(g, 0.1, 0.7, 0.7) // If most cells are numbers, an X is taken for a mistake.
		for i := range c.Cells {
			if i == 0 || g.chance(share) { // The file has an X, if its new rows do.
				c.Cells[i] = "X"
				c.Values[i] = 0
			}
		}
		return c
	}},
	{"quarter", 1, func(g *generator) Column { return g.evenLevels(Text, "2020Q1", "2020Q2", "2020Q3", "2021Q1") }},
	{"spelling", 1, func(g *generator) Column { return g.evenLevels(Text, "red", "Red", "blue", "blue ", "green") }},
	{"name", 1, func(g *generator) Column {
		return levels(Text, g.each(func(i int) float64 { return float64(i) }), func(k int) string { return fmt.Sprint("c-", k) })
	}},

	{"logical", 8, func(g *generator) Column {
		spellings := pick(g, []string{"FALSE", "TRUE"}, []string{"no", "yes"}, []string{"F", "T"})
		share := pick(g, 0.5, 0.5, 0.2, 0.04)
		values := g.each(func(int) float64 { return float64(indicator(g.chance(share))) })
		return levels(Logical, values, func(k int) string { return spellings[k] })
	}},
	{"date", 6, func(g *generator) Column {
		layout := pick(g, time.DateOnly, time.DateOnly, "2 Jan 2006", time.RFC3339)
		const day, first = 24 * 60 * 60, 18000
		days := g.wholeNumbers(first, first+pick(g, 30, 700)).Values
		return levels(Date, days, func(k int) string { return time.Unix(int64(k)*day, 0).UTC().Format(layout) })
	}},
}

// addPredictor names a column after its kind, so that a failure is easy to read.
func (g *generator) addPredictor() {
	var urn []columnKind
	for _, kind := range columnKinds {
		for range kind.frequency {
			urn = append(urn, kind)
		}
	}
	kind := pick(g, urn...)
	c := kind.draw(g)
	c.Name = fmt.Sprint(kind.name, "_", len(g.table)+1)
	g.table = append(g.table, c)
}

// addPanel adds units that are followed over the same periods, and a policy that some of them adopt.
func (g *generator) addPanel() {
	periods := g.between(2, 12)
	unit := levels(Text, g.each(func(i int) float64 { return float64(i / periods) }), letter)
	unit.Name = "unit"
	period := g.each(func(i int) float64 { return float64(2001 + i%periods) })
	adoption := g.wholeNumbers(1, 2*periods).Values
	policy := g.each(func(i int) float64 { return float64(indicator(float64(i%periods) >= adoption[i/periods])) })
	g.table = append(g.table, unit, Numbers("period", period), Numbers("policy", policy))
}

// measure returns values in any units and from any origin, written to a few digits or to many.
func (g *generator) measure(value func() float64) Column {
	unit := pick(g, 1, 1, 1, 10, 1e3, 1e6, 1e-2, 1e-5)
	origin := pick(g, 0.0, 0, 0, 5, 1000)
	digits := pick(g, 5, 7, 15)
	return Numbers("", g.each(func(int) float64 { return round(unit*(origin+value()), digits) }))
}

func (g *generator) wholeNumbers(least, most int) Column {
	return Numbers("", g.each(func(int) float64 { return float64(g.between(least, most)) }))
}

func (g *generator) evenLevels(kind Kind, names ...string) Column {
	return levels(kind, g.wholeNumbers(0, len(names)-1).Values, func(k int) string { return names[k] })
}

// nested splits each level of an earlier column in two, as towns do a county, but leaves the first whole.
func (g *generator) nested() Column {
	outer := g.wholeNumbers(0, 2)
	if earlier := g.free(Text, Logical); earlier != nil {
		outer = g.table.Column(pick(g, earlier...))
	}
	return levels(Text, g.each(func(i int) float64 { return max(1, 2*outer.Values[i]+float64(g.IntN(2))) }), letter)
}

// levels returns a column whose cells spell whole numbers.
func levels(kind Kind, values []float64, spell func(k int) string) Column {
	c := Column{Kind: kind, Values: values}
	for _, v := range values {
		c.Cells = append(c.Cells, spell(int(v)))
	}
	return c
}

// letter spells 0, 1, ... as ka, kb, ..., kz, kba, ...
func letter(k int) string {
	if k < 26 {
		return "k" + string(rune('a'+k))
	}
	return letter(k/26) + string(rune('a'+k%26))
}

// round keeps so many significant digits.
func round(v float64, digits int) float64 {
	rounded, _ := strconv.ParseFloat(strconv.FormatFloat(v, 'g', digits, 64), 64)
	return rounded
}
