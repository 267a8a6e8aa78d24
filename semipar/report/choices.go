package report

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/plsfit/plsfit/internal/base/display"
	"github.com/plsfit/plsfit/internal/fit/family"
	"github.com/plsfit/plsfit/semipar"
)

// choiceFacts tells how to repeat, without the search, a fit whose form was found from the data.
func (f *fit) choiceFacts() []fact {
	if f.isLoaded() || !f.Options.Auto && f.Options.PairSearch != semipar.AutoPairs {
		return nil
	}
	var filled []string
	for _, c := range f.Columns {
		isMark := func(in semipar.Curved) bool { return in.Column == c.Missing }
		switch {
		case c.Missing == 0:
		case slices.ContainsFunc(f.Model.Curved, isMark):
			return []fact{{"Choices", "cannot be given back, as no pair can name " + f.name(c.Missing)}}
		case f.isInG(c):
			filled = append(filled, c.Name)
		}
	}
	facts := []fact{{"Choices", f.choices()}}
	if filled != nil {
		text := fmt.Sprintf("they give another fit, as %s leaves out the rows that lack %s",
			display.Aliases(f.Aliases).Name("Spec.Smooth"), display.List(filled))
		facts = append(facts, fact{"Given back", text})
	}
	if f.Dropped > 0 {
		facts = append(facts, fact{"Given back", "they may keep more rows, as a column that is not read drops none"})
	}
	return facts
}

// choices lists the settings that were chosen.
func (f *fit) choices() string {
	m := f.Model
	aliases := display.Aliases(f.Aliases)
	var words []string
	add := func(setting string, values ...string) {
		if len(values) > 0 {
			words = append(words, aliases.Name(setting), shellWord(strings.Join(values, ",")))
		}
	}
	if f.Options.Auto && f.needsAutoToRead() {
		words = append(words, aliases.Name("Options.Auto"))
	}
	g := f.namedTerms()
	if f.terms == nil {
		g.smooth = quoteNames(f.columnNames(semipar.RoleT))
	}
	add("Spec.Smooth", append(g.smooth, quoteNames(f.columnNames(semipar.RoleGroup))...)...)
	kept, others := f.predictorsToKeep()
	add("Spec.Predictors", quoteNames(kept)...)
	if kept == nil { // which would stand for all
		add("Spec.Drop", quoteNames(others)...)
	}
	add("Spec.Ranks", g.ranks...)
	add("Spec.Shrink", g.shrink...)
	add("Spec.Pairs", g.pairs...)
	if m.Smoother != "" && len(g.ranks)+len(g.shrink)+len(g.pairs) == 0 {
		add("Options.Smoother", string(m.Smoother))
	}
	add("Options.Bandwidth", rounded(m.Bandwidth...)...)
	add("Options.CurveDF", rounded(g.df...)...)
	if f.loss.Dispersion == family.RobustScale && m.Sigma > 0 {
		add("Options.HuberScale", rounded(m.Sigma)...)
	}
	if m.Power > 0 {
		add("Options.Power", display.Exact(m.Power))
	}
	if m.Theta > 0 {
		add("Options.Theta", display.Exact(m.Theta))
	}
	if m.Calibrated() {
		words = append(words, aliases.Name("Options.Calibrate"))
	}
	add("Options.Penalty", string(m.Penalty))
	if m.Alpha > 0 && (m.Penalty == semipar.Relaxed || m.Penalty == semipar.ElasticNet) {
		add("Options.Alpha", display.Exact(m.Alpha))
	}
	if m.Penalty == semipar.Relaxed {
		add("Options.Relax", display.Exact(m.Relaxation))
	}
	if m.FirstEstimate != "" {
		add("Options.FirstEstimate", string(m.FirstEstimate))
	}
	if m.Penalty != semipar.None && len(m.Effects) == 0 {
		add("Options.Lambda", rounded(m.Lambda)...)
		if f.everyLevel() {
			add("Spec.Reference", "auto")
		}
	}
	return strings.Join(words, " ")
}

// predictorsToKeep splits the predictors that would not move to T into those that repeat the fit, and the
// others. The search may have shut some of the others out. With effects neither list is made, as every
// control has a part in the plug-in rule.
func (f *fit) predictorsToKeep() (kept, others []string) {
	m := f.Model
	if len(m.Effects) > 0 {
		return nil, nil
	}
	needed := make([]bool, m.Columns)
	for _, j := range m.Used() {
		needed[j] = true
	}
	if m.Penalty == semipar.Adaptive { // whose weights depend on every column that could enter
		for _, point := range m.Path {
			for _, j := range point.Index {
				needed[j] = true
			}
		}
	}
	owners := make(map[int]string)
	for _, c := range f.Columns {
		for _, j := range c.Design {
			owners[j] = c.Name
		}
		if c.Missing != 0 {
			owners[c.Missing] = c.Name
		}
	}
	moved := make(map[string]bool)
	for _, t := range f.terms {
		moved[t.Variables[0].Name] = t.Variables[0].Levels == nil
	}
	for j := range m.Columns {
		switch name := cmp.Or(owners[j], f.name(j)); {
		case moved[name]:
		case needed[j]:
			kept = append(kept, name)
		default:
			others = append(others, name)
		}
	}
	return slices.Compact(kept), slices.Compact(others)
}

// needsAutoToRead tells whether X may have columns that only Auto makes: those that mark missing
// numbers, or the indicators of many levels that are not shrunk.
func (f *fit) needsAutoToRead() bool {
	const manyLevels = 100 // beyond which a predictor is otherwise left out
	return slices.ContainsFunc(f.Columns, func(c semipar.SourceColumn) bool {
		return c.Missing != 0 || len(c.Design) > manyLevels && !f.isInG(c)
	})
}

// isInG tells whether a predictor enters through g.
func (f *fit) isInG(c semipar.SourceColumn) bool {
	return slices.ContainsFunc(f.Model.Curved, func(in semipar.Curved) bool { return slices.Contains(c.Design, in.Column) })
}

// namedTerms are the lists that ask for an additive g.
type namedTerms struct {
	smooth, ranks, shrink, pairs []string
	df                           []float64
}

// namedTerms makes a column of T of each number. A predictor of two levels is named only by its pairs.
func (f *fit) namedTerms() (g namedTerms) {
	var factorDF, furtherDF, pairDF []float64
	var further []int // their places
	for _, t := range f.terms {
		name := quoteNames(t.names())
		switch {
		case t.Kind == semipar.ShrunkFactor:
			g.shrink = append(g.shrink, name...)
			factorDF = append(factorDF, t.DF)
		case t.Kind == semipar.PairTerm:
			g.pairs = append(g.pairs, strings.Join(name, ":"))
			pairDF = append(pairDF, t.DF)
			for _, v := range t.Variables {
				own := ownTerm(f.terms, v)
				if v.Levels != nil && own.Kind != semipar.ShrunkFactor && !slices.Contains(further, v.Place) {
					further = append(further, v.Place)
					furtherDF = append(furtherDF, own.DF)
				}
			}
		case t.Variables[0].Levels == nil:
			g.smooth = append(g.smooth, name...)
			g.df = append(g.df, t.DF)
			if t.Kind == semipar.RankedCurve {
				g.ranks = append(g.ranks, name...)
			}
		}
	}
	g.df = slices.Concat(g.df, factorDF, furtherDF, pairDF)
	return g
}

// rounded writes numbers with digits enough to repeat a fit.
func rounded(values ...float64) (texts []string) {
	for _, v := range values {
		texts = append(texts, fmt.Sprintf("%.6g", v))
	}
	return texts
}

// quoteNames quotes, as in CSV, the names that a list would otherwise split.
func quoteNames(names []string) []string {
	for k, name := range names {
		if strings.ContainsAny(name, `,:"`) {
			names[k] = `"` + strings.ReplaceAll(name, `"`, `""`) + `"`
		}
	}
	return names
}

var plainWord = regexp.MustCompile(`^[-+.,:\pL\d_]+$`)

// shellWord quotes a value that a POSIX shell would otherwise change.
func shellWord(value string) string {
	if plainWord.MatchString(value) {
		return value
	}
	return "'" + strings.ReplaceAll(value, "'", `'\''`) + "'"
}
