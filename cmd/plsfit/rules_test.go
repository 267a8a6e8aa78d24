package main

import (
	"flag"
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/plsfit/plsfit/internal/base/display"
	"github.com/plsfit/plsfit/internal/fit/plan"
	"github.com/plsfit/plsfit/internal/testing/naive"
)

var writeRules = flag.Bool("rules", false, "write the table in docs/options.md")

func inFlags(setting plan.Setting) string { return display.Aliases(aliases).Reword(string(setting)) }

func TestTheManualListsTheRules(t *testing.T) {
	const page, header = "../../docs/options.md", "| Option | Rule | Why |\n|---|---|---|\n"
	list := func(settings []plan.Setting, separator string) string {
		var names []string
		for _, setting := range settings {
			name := inFlags(setting)
			if strings.HasPrefix(name, "-") {
				name = "`" + name + "`"
			}
			names = append(names, name)
		}
		return strings.Join(names, separator)
	}
	table := header
	for _, rule := range plan.Rules {
		text := "needs " + list(rule.Needs, " or ")
		if rule.Needs == nil {
			text = "does not go with " + list(rule.Excludes, ", ")
		}
		table += fmt.Sprintf("| %s | %s | %s |\n", list([]plan.Setting{rule.Setting}, ""), text, rule.Reason)
	}
	before, after, _ := strings.Cut(readFile(t, page), header)
	if *writeRules {
		require.NoError(t, os.WriteFile(page, []byte(before+table), 0o666))
		return
	}
	require.Equal(t, table, header+after, "run go test ./cmd/plsfit -run TheRules -rules")
}

// Every two options are given together. The command must fit, unless a rule names both, and then refuse by that rule.
func TestOptionsGoTogetherUnlessARuleSaysNot(t *testing.T) {
	if testing.Short() {
		t.Skip("hundreds of fits")
	}
	rng, data := naive.Rand(1), "y,a,b,t,site,fold\n"
	for i := range 45 {
		a := rng.NormFloat64()
		data += fmt.Sprintf("%v,%.2f,%.2f,%d,%d,%d\n", naive.Bernoulli(rng, a), a, rng.NormFloat64(), i, i%9, i%3)
	}
	options := []string{
		"--auto", "--effect a", "--serial", "--robust", "--refit", "--cluster site", "--standardize=false",
		"--family huber", "--family binomial", "--family poisson", "--solver admm", "--lambda 1,0.1", "--bandwidth 20",
		"--smoother spline", "--smoother widened", "--criterion cv", "--criterion ebic",
		"--pairs b:t", "--pairs auto", "--shrink fold", "--ranks t",
		"--penalty adaptive", "--penalty lasso", "--penalty enet", "--penalty mcp", "--penalty relaxed", "--penalty none",
	}
	names := func(setting plan.Setting, option string) bool {
		return inFlags(setting) == option || inFlags(setting) == strings.Fields(option)[0]
	}
	excludes := func(a, b string) bool {
		return slices.ContainsFunc(plan.Rules, func(rule plan.Rule) bool {
			return names(rule.Setting, a) && slices.ContainsFunc(rule.Excludes, func(s plan.Setting) bool { return names(s, b) })
		})
	}
	needsAnother := func(a, b string) bool { // value of b's flag
		return slices.ContainsFunc(plan.Rules, func(rule plan.Rule) bool {
			return names(rule.Setting, a) && len(rule.Needs) == 1 && !names(rule.Needs[0], b) &&
				strings.HasPrefix(inFlags(rule.Needs[0]), strings.Fields(b)[0]+" ")
		})
	}
	for k, a := range options {
		for _, b := range options[:k] {
			if strings.Fields(a)[0] == strings.Fields(b)[0] {
				continue
			}
			got := plsfit(data, "fit - -y y -x a,b -t t "+a+" "+b)
			if excludes(a, b) || excludes(b, a) {
				assert.Equal(t, 2, got.status, "%s %s", a, b)
				assert.Contains(t, got.stderr, "does not go with", "%s %s", a, b)
			} else if needsAnother(a, b) || needsAnother(b, a) {
				assert.Equal(t, 2, got.status, "%s %s", a, b)
				assert.Contains(t, got.stderr, " needs ", "%s %s", a, b)
			} else {
				assert.Contains(t, []int{0, 3}, got.status, "%s %s: %s", a, b, got.stderr)
			}
		}
	}
}
