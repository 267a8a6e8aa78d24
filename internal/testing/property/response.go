package property

import (
	"math"
	"slices"
)

// addResponse draws the family, the response, and any weights and offset.
func (g *generator) addResponse() {
	eta := g.signal()
	if g.chance(0.25) {
		g.addWeights()
	}
	if g.chance(0.12) {
		offset := g.each(func(int) float64 { return round(0.5*g.NormFloat64(), 4) })
		eta = g.each(func(i int) float64 { return eta[i] + offset[i] })
		g.addNamed("--offset", Numbers("offset", offset))
	}

	g.unit = 1
	var y Column
	family := pick(g, "", "", "", "", "gaussian", "binomial", "binomial", "binomial", "poisson", "poisson", "huber",
		"", "", pick(g, "negbin", "gamma", "tweedie"), pick(g, "negbin", "gamma", "tweedie"))
	switch family {
	case "binomial":
		y = g.outcomes(eta)
	case "poisson", "negbin":
		y = g.counts(g.exposed(eta))
	case "gamma", "tweedie":
		y = g.amounts(g.exposed(eta), family == "tweedie")
	default:
		y = g.measurements(eta)
	}
	y.Name = Response
	g.table = append(g.table, y)
	if family != "" {
		g.flags = g.flags.With("--family", family)
	}
}

// signal is a sum over a few columns: a line or a wave in a number, and any effect for a level.
func (g *generator) signal() []float64 {
	eta := make([]float64, g.n)
	strength := pick(g, 0, 0.5, 1, 1, 1, 3)
	for _, c := range g.table {
		isT := slices.Contains(g.flags.List("-t"), c.Name)
		if !isT && !g.chance(min(0.6, 3/float64(len(g.table)))) {
			continue
		}
		size := strength * g.NormFloat64()
		least := slices.Min(c.Values)
		span := max(slices.Max(c.Values)-least, 1e-300)
		effects := g.each(func(int) float64 { return g.NormFloat64() })
		for i, v := range c.Values {
			switch u := (v - least) / span; {
			case c.Kind == Text || c.Kind == Logical:
				eta[i] += size * effects[int(v)%g.n]
			case isT:
				eta[i] += size * math.Sin(5*u)
			default:
				eta[i] += size * 3 * (u - 0.5)
			}
		}
	}
	return eta
}

// addWeights draws counts, some of them zero, or sampling weights of any scale.
func (g *generator) addWeights() {
	w := g.wholeNumbers(pick(g, 0, 1, 1), pick(g, 2, 5, 30))
	if g.chance(0.45) {
		scale := pick(g, 1e-6, 0.01, 1, 1, 3000, 1e7)
		w = Numbers("", g.each(func(int) float64 { return round(scale*math.Exp(0.7*g.NormFloat64()), 5) }))
	}
	w.Name = "weight"
	g.addNamed("--weights", w)
}

// addNamed adds a column, and the flag that names it.
func (g *generator) addNamed(flag string, c Column) {
	g.table = append(g.table, c)
	g.flags = g.flags.With(flag, c.Name)
}

// measurements are mostly normal, but also what least squares is not meant for.
func (g *generator) measurements(eta []float64) Column {
	g.unit = pick(g, 1, 1, 1, 1e-4, 50, 1e6)
	origin := pick(g, 0.0, 0, 100)
	noisy := func(i int) float64 { return origin + eta[i] + g.NormFloat64() }
	drift := 0.0
	value := pick(g, noisy, noisy, noisy, noisy, noisy, noisy,
		func(i int) float64 { return math.Round(noisy(i)) },
		func(i int) float64 { return math.Exp(min(noisy(i)-origin, 12)) },
		func(i int) float64 { return max(0, noisy(i)-origin-0.5) },
		func(i int) float64 { return noisy(i) + 60*float64(indicator(g.chance(0.03))) },
		func(i int) float64 { return float64(indicator(noisy(i) > origin)) },
		func(i int) float64 {
			drift = 0.85*drift + g.NormFloat64()
			return eta[i] + drift
		})
	if g.chance(0.01) {
		value = func(i int) float64 { return eta[i] }
	}
	return Numbers("", g.each(func(i int) float64 { return round(g.unit*value(i), 8) }))
}

// outcomes are two labels, with a value of 1 for the event, or proportions of whole weights.
func (g *generator) outcomes(eta []float64) Column {
	base := pick(g, 0, 0, 0, 1, -2.5)
	event := func(i int) float64 { return float64(indicator(g.chance(1 / (1 + math.Exp(-base-eta[i]))))) }
	if g.chance(0.12) {
		trials := g.wholeNumbers(pick(g, 0, 1, 1), pick(g, 3, 40))
		trials.Name = "trials"
		g.addNamed("--trials", trials)
		return Numbers("", g.each(func(i int) (events float64) {
			for range int(trials.Values[i]) {
				events += event(i)
			}
			return events
		}))
	}
	trials := g.table.Column("weight").Values
	if trials != nil && AreWhole(trials) && slices.Max(trials) <= 30 && g.chance(0.3) {
		return Numbers("", g.each(func(i int) float64 {
			events := 0.0
			for range int(trials[i]) {
				events += event(i)
			}
			return events / max(1, trials[i])
		}))
	}
	values := g.each(event)
	if g.chance(0.35) {
		return Numbers("", values)
	}
	labels := pick(g, []string{"No", "Yes"}, []string{"FALSE", "TRUE"}, []string{"<=50K", ">50K"},
		[]string{"benign", "malignant"}, []string{"2", "4"}, []string{"-1", "1"})
	if g.chance(0.2) {
		labels = pick(g, []string{"stayed", "left"}, []string{"1", "2"}, []string{"yes", "no"})
		g.flags = g.flags.With("--event", labels[1])
	}
	return levels(Text, values, func(k int) string { return labels[k] })
}

// counts may be rare, large or overdispersed, or amounts that are no counts.
func (g *generator) counts(eta []float64) Column {
	base := pick(g, -1.5, 0.5, 0.5, 2, 7)
	spread := pick(g, 0, 0, 0.7)
	unit := pick(g, 1, 1, 1, 1, 1, 0.37, 1e-3)
	return Numbers("", g.each(func(i int) float64 {
		return round(unit*g.poisson(math.Exp(base+min(eta[i]/2, 5)+spread*g.NormFloat64())), 10)
	}))
}

// exposed may add a column of exposures, and returns the signal with their part in it.
func (g *generator) exposed(eta []float64) []float64 {
	if g.flags.Has("--offset") || !g.chance(0.2) {
		return eta
	}
	exposure := g.each(func(int) float64 { return round(g.logUniform(0.1, 3), 3) })
	g.addNamed("--exposure", Numbers("exposure", exposure))
	return g.each(func(i int) float64 { return eta[i] + 2*math.Log(exposure[i]) }) // which is then halved
}

// amounts are sums of one or two exponential claims, or of a Poisson number of them.
func (g *generator) amounts(eta []float64, mayBeZero bool) Column {
	unit, rate := pick(g, 1, 1, 1e-3, 5000), pick(g, 0.3, 1, 4)
	return Numbers("", g.each(func(i int) (sum float64) {
		mean, claims := math.Exp(min(max(eta[i]/2, -5), 5)), float64(g.between(1, 2))
		if mayBeZero {
			mean = math.Sqrt(mean)
			claims = g.poisson(rate * mean)
		}
		for range int(claims) {
			sum += unit * mean * g.ExpFloat64()
		}
		return round(sum, 6)
	}))
}

// AreWhole tells whether all values but the missing ones are whole numbers.
func AreWhole(values []float64) bool {
	return !slices.ContainsFunc(values, func(v float64) bool { return v > math.Floor(v) })
}
