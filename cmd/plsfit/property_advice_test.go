package main

import (
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/stretchr/testify/require"

	"github.com/plsfit/plsfit/internal/testing/property"
)

// fitFlagTakesValue has the flags of fit, as its help lists them.
var fitFlagTakesValue = func() map[string]bool {
	flags := make(map[string]bool)
	for _, m := range regexp.MustCompile(`(?m)^  (--?[a-z][-a-z]*)( \S)?`).FindAllStringSubmatch(fitHelp, -1) {
		flags[m[1]] = m[2] != ""
	}
	return flags
}()

var (
	// flagInText matches a flag and the word after it, which may be its value.
	flagInText = regexp.MustCompile(`(?:^|[ (])(--[a-z][-a-z]*|-[txy]\b)(?: ("[^"]*"|-?[\w.]+(?:[-+,=][\w.]+)*))?`)
	// together is what stands between two flags of one cure, and removing what stands before a flag to take away.
	together = regexp.MustCompile(`^,? ?(with|and)?$`)
	removing = regexp.MustCompile(`(in place of|instead of|without|leave out|remove)$`)
	// requirement matches a rule about which flags go together. The user may have given others that contradict it.
	requirement = regexp.MustCompile(` (needs?|belongs to) -`)
	// tooLittleData matches a refusal for want of rows, or of variation in them.
	tooLittleData = regexp.MustCompile(`no predictor|more rows than|too few rows|is constant|determine`)
)

// namedValues has the words that flags take. Other flags take numbers, columns or cells.
var namedValues = map[string][]string{
	"--family":    {"gaussian", "binomial", "poisson", "huber", "negbin", "gamma", "tweedie"},
	"--penalty":   {"adaptive", "lasso", "relaxed", "enet", "scad", "mcp", "none"},
	"--criterion": {"bic", "hbic", "ebic", "cv"},
	"--smoother":  {"nw", "local-linear", "widened", "spline"},
	"--solver":    {"ssnal", "admm"},
	"--missing":   {"drop", "impute", "error"},
	"--reference": {"auto", "first"},
}

// checkAdvice follows each cure that the notices or the refusal of a fit advise.
func (d *trial) checkAdvice(a attempt) {
	for _, n := range a.Notices {
		for _, flags := range d.cures(a, n.Text, n.Columns) {
			d.tally["advice in a notice"]++
			cured := d.fit(a.table, flags)
			if !cured.accepted() && changesData(a.flags, flags) && tooLittleData.MatchString(cured.refusal()) {
				continue
			}
			require.True(d, cured.accepted(), "the advice is refused\nnotice: %s\n%s", n.Text, cured.refusal())
		}
	}
	if a.accepted() {
		return
	}
	if strings.Contains(a.refusal(), "does not go with") { // That advises neither flag.
		return
	}
	advice := a.refusal()
	if at := requirement.FindStringIndex(advice); at != nil {
		advice = advice[at[0]:]
	}
	for _, flags := range d.cures(a, advice, nil) {
		d.tally["advice in a refusal"]++
		cured := d.fit(a.table, flags)
		if cured.accepted() {
			continue
		}
		require.NotEqual(d, withoutFile(a.refusal()), withoutFile(cured.refusal()), "the advice changes nothing")
		if requirement.MatchString(a.refusal()) {
			continue
		}
		// The command may have a second fault, but that must not be the cure.
		for _, f := range flags {
			blamed := cured.status == exitUsage && !slices.Contains(a.flags, f) && strings.Contains(cured.refusal(), f.Name)
			require.False(d, blamed, "the advice is refused\n%s\n%s", a.refusal(), cured.refusal())
		}
	}
}

// changesData tells whether a cure changes the rows or the columns that are read. A small table may then
// have too little left to fit, which the reader could not foresee.
func changesData(before, after property.Flags) bool {
	changed := func(name string) bool {
		return before.Has(name) != after.Has(name) || before.Get(name) != after.Get(name)
	}
	return slices.ContainsFunc([]string{"--drop", "-x", "--categorical", "--missing", "--na", "--exact-levels"}, changed)
}

func withoutFile(message string) string { return message[strings.Index(message, ".csv")+1:] }

// cures returns the flags of a fit as each piece of advice in a message would have them. The message is about columns.
func (d *trial) cures(a attempt, message string, columns []string) []property.Flags {
	var cures []property.Flags
	end := 0
	for _, at := range flagInText.FindAllStringSubmatchIndex(message, -1) {
		name := message[at[2]:at[3]]
		takesValue, known := fitFlagTakesValue[name]
		require.True(d, known || name == "--help" || name == "--summaries", "fit has no flag %s: %s", name, message)
		before := strings.TrimSpace(message[end:at[2]])
		if cures == nil || !together.MatchString(before) && !removing.MatchString(before) {
			cures = append(cures, a.flags)
		}
		cure := &cures[len(cures)-1]
		end = at[3]

		word := strings.TrimSpace(message[at[3]:at[1]])
		value, spelled := advisedValue(a, name, word, columns)
		if takesValue && spelled {
			end = at[1]
		}
		switch {
		case removing.MatchString(before):
			*cure = cure.Without(name)
		case known && !takesValue && !cure.Has(name):
			*cure = cure.With(name, "")
		case takesValue && value != "" && cure.Get(name) != value:
			*cure = withAdvisedValue(*cure, name, value)
		}
	}
	return slices.DeleteFunc(cures, func(cure property.Flags) bool { return slices.Equal(cure, a.flags) })
}

// advisedValue returns the value for a flag that a message follows with word, and whether that word spells it.
// It is empty where the message leaves the value to the user.
func advisedValue(a attempt, name, word string, columns []string) (value string, spelled bool) {
	if unquoted, err := strconv.Unquote(word); err == nil {
		return unquoted, true
	}
	word = strings.TrimSuffix(word, ".")
	first, _, _ := strings.Cut(strings.ReplaceAll(word, "=", ","), ",")
	_, err := strconv.ParseFloat(first, 64)
	isCell := slices.Contains(a.table.Column(property.Response).Cells, word)
	if err == nil || isCell || slices.Contains(namedValues[name], word) || a.table.Column(first).Cells != nil {
		return word, true
	}
	if slices.Contains([]string{"--drop", "--categorical", "-x"}, name) {
		return strings.Join(columns, ","), false
	}
	return "", false
}

// withAdvisedValue adds to a list of columns or cells, as a user would, and replaces any other value.
func withAdvisedValue(flags property.Flags, name, value string) property.Flags {
	if !slices.Contains([]string{"--drop", "--categorical", "-x", "--na", "--not-na"}, name) {
		return flags.With(name, value)
	}
	if slices.Contains(flags.List(name), value) {
		return flags
	}
	return flags.With(name, strings.Join(append(flags.List(name), value), ","))
}
