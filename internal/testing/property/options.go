package property

import (
	"slices"
	"strconv"
	"strings"
)

// An option is a flag that may be drawn.
type option struct {
	flag   string
	chance float64                   // given that it suits
	suits  func(g *generator) bool   // with the flags above it; nil for always
	value  func(g *generator) string // nil for a switch; an empty value leaves the flag out
}

// options are drawn in order.
var options = []option{
	{"--effect", 0.22, nil, columns(2, Numeric, Text, Logical)},
	{"--estimand", 0.5, hasYesOrNoEffect, oneOf("ate", "att", "weighted")},
	{"--auto", 0.1, nil, nil},
	{"--penalty", 0.5, nil, (*generator).penalty},
	{"--gamma", 0.1, penaltyIs("", "adaptive"), oneOf("0.5", "1", "3")},
	{"--first-estimate", 0.1, penaltyIs("", "adaptive"), oneOf("ridge")},
	{"--alpha", 0.4, penaltyIs("enet", "relaxed"), oneOf("0.1", "0.9", "1")},
	{"--relax", 0.6, penaltyIs("relaxed"), oneOf("0", "0.5", "1", "0,1")},
	{"--concavity", 0.3, penaltyIs("scad", "mcp"), oneOf("2.5", "10")},
	{"--standardize=false", 0.05, isPenalized, nil},
	{"--refit", 0.1, isPlainPenalty, nil},
	{"--lambda", 0.2, isPenalized, (*generator).lambda},
	{"--criterion", 0.25, isPlainPenalty, oneOf("bic", "hbic", "ebic", "cv", "cv")},
	{"--fold-column", 0.15, crossValidates, labels("fold", 2, 5)},
	{"--folds", 0.85, dealsFolds, oneOf("2", "3", "3", "5")},
	{"--seed", 0.3, dealsFolds, oneOf("1", "42")},
	{"--one-se", 0.25, crossValidates, nil},

	{"--additive", 0.2, smooths, nil},
	{"--curve-df", 0.4, with("--additive"), perCurve(func(g *generator, _ float64) float64 { return pick(g, 1, 2.5, 6) })},
	{"--smoother", 0.35, hasKernel, (*generator).smoother},
	{"--bandwidth", 0.35, hasKernel, perCurve(func(g *generator, span float64) float64 { return span * g.logUniform(0.05, 2) })},
	{"--ranks", 0.3, choosesDF, (*generator).ranks},
	{"--shrink", 0.08, mayBeAdditive, columns(2, Text, Logical)},
	{"--pairs", 0.1, mayBeAdditive, (*generator).pairs},

	{"--huber-scale", 0.3, isHuber, func(g *generator) string { return number(g.unit * g.logUniform(0.3, 3)) }},
	{"--power", 0.3, familyIs("tweedie"), oneOf("1.2", "1.5", "1.9")},
	{"--theta", 0.3, familyIs("negbin"), oneOf("0.5", "3", "1000")},
	{"--robust", 0.2, nil, nil},
	{"--cluster", 0.12, nil, (*generator).cluster},
	{"--serial", 0.09, isSeries, nil},
	{"--calibrate", 0.15, hasNoLink, nil},
	{"--level", 0.05, nil, oneOf("0.5", "0.9", "0.999")},

	{"--lower", 0.1, hasNoEffect, bounds("0", "0", "-0.1", "0.05")},
	{"--upper", 0.06, hasNoEffect, bounds("0", "0.1", "2")},
	{"--monotone", 0.1, hasNoEffect, (*generator).monotone},
	{"--cyclic", 0.15, mayBeCyclic, (*generator).cyclic},

	{"--unpenalized", 0.08, nil, columns(2, Numeric, Text, Logical)},
	{"--categorical", 0.08, nil, (*generator).categorical},
	{"--drop", 0.06, nil, columns(2, Numeric, Text, Logical, Date)},
	{"--reference", 0.1, isPenalized, oneOf("auto", "first")},
	{"-x", 0.08, nil, columns(4, Numeric, Text, Logical, Date)},
	{"--exact-levels", 0.03, nil, nil},
	{"--missing", 0.15, nil, oneOf("impute", "impute", "impute", "drop")},
	{"--missing", 0.005, nil, oneOf("error")},
	{"--na", 0.02, nil, oneOf("-999", "unknown")},

	{"--solver", 0.06, isGaussian, oneOf("admm", "admm", "ssnal")},
	{"--tol", 0.03, nil, oneOf("1e-8")},
	{"--max-iter", 0.01, nil, oneOf("1", "1000")},
	{"--timing", 0.01, nil, nil},
}

// chooseOptions lets a few draws mix flags that may not go together.
func (g *generator) chooseOptions() {
	careless := g.chance(0.06)
	// Cross-validating a reweighted loss takes as long as twenty other draws, so it is made rarer.
	hurried := !isGaussian(g) && g.chance(0.7)
	for _, o := range options {
		before := g.flags
		suits := o.suits == nil || o.suits(g) || careless && g.chance(0.12)
		if !suits || !g.chance(o.chance) {
			continue
		}
		if o.value == nil {
			g.flags = g.flags.With(o.flag, "")
		} else if value := o.value(g); value != "" {
			g.flags = g.flags.With(o.flag, value)
		}
		if hurried && crossValidates(g) {
			g.flags = before
		}
	}
}

func with(flag string) func(*generator) bool {
	return func(g *generator) bool { return g.flags.Has(flag) }
}

func penaltyIs(names ...string) func(*generator) bool {
	return func(g *generator) bool { return isPenalized(g) && g.flags.Is("--penalty", names...) }
}

func familyIs(name string) func(*generator) bool {
	return func(g *generator) bool { return g.flags.Is("--family", name) }
}

func hasNoEffect(g *generator) bool { return !g.flags.Has("--effect") }
func mayBeCyclic(g *generator) bool {
	return smooths(g) && !g.flags.Has("--bandwidth", "--serial", "--monotone") && (len(g.numericT()) == 1 || !g.flags.Has("--smoother"))
}

func isGaussian(g *generator) bool { return g.flags.Is("--family", "", "gaussian") }
func hasNoLink(g *generator) bool  { return isGaussian(g) || isHuber(g) }
func isHuber(g *generator) bool    { return g.flags.Is("--family", "huber") }
func isPenalized(g *generator) bool {
	return !g.flags.Has("--effect") && !g.flags.Is("--penalty", "none")
}
func isPlainPenalty(g *generator) bool { return isPenalized(g) && !g.flags.Is("--penalty", "relaxed") }
func dealsFolds(g *generator) bool     { return crossValidates(g) && !g.flags.Has("--fold-column") }
func smooths(g *generator) bool        { return len(g.numericT()) > 0 }
func hasKernel(g *generator) bool      { return smooths(g) && !g.flags.Has("--additive") }

func hasYesOrNoEffect(g *generator) bool {
	effects := g.flags.List("--effect")
	return len(effects) == 1 && g.table.Column(effects[0]).Kind == Logical
}

func choosesDF(g *generator) bool { return g.flags.Has("--additive") && !g.flags.Has("--curve-df") }

func mayBeAdditive(g *generator) bool { return !g.flags.Has("--smoother", "--bandwidth", "--curve-df") }

// isSeries passes over most tables that have several rows at one time.
func isSeries(g *generator) bool {
	t := g.numericT()
	tied := len(t) > 0 && AreWhole(t[0].Values) && !g.has("unit")
	return !g.flags.Has("--cluster") && (!tied || g.chance(0.2))
}

func crossValidates(g *generator) bool {
	if g.flags.Has("--criterion") {
		return g.flags.Is("--criterion", "cv")
	}
	return isPenalized(g) && !g.flags.Has("--lambda") && (g.flags.Has("--auto") || g.flags.Is("--penalty", "relaxed"))
}

func oneOf(values ...string) func(*generator) string {
	return func(g *generator) string { return pick(g, values...) }
}

// columns names up to so many columns that have no role yet.
func columns(most int, kinds ...Kind) func(*generator) string {
	return func(g *generator) string { return list(g.someOf(g.free(kinds...), g.between(1, most))) }
}

// labels adds a column that sorts the rows into sets, by numbers or by text.
func labels(name string, least, most int) func(*generator) string {
	return func(g *generator) string {
		c := g.wholeNumbers(1, g.between(least, most))
		if g.chance(0.5) {
			c = levels(Text, c.Values, letter)
		}
		c.Name = name
		g.table = append(g.table, c)
		return name
	}
}

// perCurve gives a value for each numeric column of T, from its range.
func perCurve(value func(g *generator, span float64) float64) func(*generator) string {
	return func(g *generator) string {
		var values []string
		for _, c := range g.numericT() {
			values = append(values, number(value(g, slices.Max(c.Values)-slices.Min(c.Values))))
		}
		return list(values)
	}
}

func (g *generator) numericT() []Column {
	var t []Column
	for _, name := range g.flags.List("-t") {
		if c := g.table.Column(name); c.Kind == Numeric || c.Kind == Date {
			t = append(t, c)
		}
	}
	return t
}

func (g *generator) penalty() string {
	if g.flags.Has("--effect") && g.chance(0.97) {
		return pick(g, "", "", "none", "lasso")
	}
	return pick(g, "adaptive", "lasso", "lasso", "relaxed", "enet", "scad", "mcp", "none", "none", "none")
}

func (g *generator) smoother() string {
	if g.chance(0.25) && (len(g.numericT()) == 1 || g.chance(0.1)) {
		return "widened"
	}
	return pick(g, "nw", "local-linear", "local-linear")
}

func (g *generator) ranks() string {
	if t := g.numericT(); len(t) > 0 {
		return t[g.between(0, len(t)-1)].Name
	}
	return ""
}

// pairs names two columns, which may be shrunk or in T, or else a kind of search.
func (g *generator) pairs() string {
	names := append(g.free(Numeric, Text, Logical), g.flags.List("--shrink")...)
	for _, c := range g.numericT() {
		names = append(names, c.Name)
	}
	slices.Sort(names)
	names = slices.Compact(names)
	if len(names) < 2 || g.chance(0.3) {
		return pick(g, "auto", "auto", "none")
	}
	return strings.Join(g.someOf(names, 2), ":")
}

// bounds gives one of some values to a predictor, or to all.
func bounds(values ...string) func(*generator) string {
	return func(g *generator) string {
		names := append(g.someOf(g.free(Numeric, Text, Logical), 2), "*")
		return pick(g, names...) + "=" + pick(g, values...)
	}
}

// monotone names a numeric predictor, or a column of T if g may be additive.
func (g *generator) monotone() string {
	names := g.someOf(g.free(Numeric), 1)
	for _, c := range g.numericT() {
		if !g.flags.Has("--smoother", "--bandwidth", "--pairs") {
			names = append(names, c.Name, c.Name)
		}
	}
	if len(names) == 0 {
		return ""
	}
	return pick(g, names...) + pick(g, "=up", "=down")
}

// cyclic gives a column of T a period that it goes round about once, or several times.
func (g *generator) cyclic() string {
	if !smooths(g) {
		return ""
	}
	c := pick(g, g.numericT()...)
	return c.Name + "=" + number(max(1e-3, (slices.Max(c.Values)-slices.Min(c.Values))*pick(g, 1.1, 0.37)))
}

func (g *generator) lambda() string {
	var values []string
	for range pick(g, 1, 1, 3) {
		values = append(values, number(float64(g.n)*g.unit*g.logUniform(1e-3, 0.3)))
	}
	return list(values)
}

func (g *generator) cluster() string {
	first := "unit"
	if !g.has(first) {
		first = labels("site", 2, 40)(g)
	}
	if g.chance(0.25) {
		return first + "," + labels("wave", 2, 20)(g)
	}
	return first
}

// categorical names a column of few numbers, or one of text.
func (g *generator) categorical() string {
	names := slices.DeleteFunc(g.free(Numeric, Text), func(name string) bool {
		return !AreWhole(g.table.Column(name).Values) || g.n > 200
	})
	return list(g.someOf(names, 1))
}

func number(v float64) string { return strconv.FormatFloat(v, 'g', 4, 64) }

func list(values []string) string { return strings.Join(values, ",") }
