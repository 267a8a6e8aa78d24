package main

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// A level of one row sorts first, and is the only one with an effect.
func TestRareLevelIsNoReference(t *testing.T) {
	rng, data := rand.New(rand.NewPCG(1, 2)), "y,size,roof\n-200,0,bamboo\n"
	for i := range 299 {
		size := rng.NormFloat64()
		data += fmt.Sprintf("%v,%v,%s\n", 100+10*size+3*rng.NormFloat64(), size, []string{"clay", "slate", "tile"}[i%3])
	}
	const fit = "fit - -y y --missing impute"
	r := plsfit(data, fit+" --json").result(t)
	assert.InDeltaMapValues(t, map[string]float64{"size": 10, "roof=bamboo": -300}, estimates(r), 1)
	assert.Equal(t, map[string]string{"roof": "clay"}, r.Reference)
	assert.Regexp(t, `(?s)\nBaseline +roof = clay, slate, tile\n.*also set the reference to auto`, plsfit(data, fit).stdout)
	assert.Contains(t, reportOf(t, data, fit), "roof = clay, slate, tile")
	for _, row := range plsfit("size,roof\n0,slate\n0,zinc\n0,NA\n", "predict", fitModel(t, data, fit), "-").rows(t)[1:] {
		assert.InDelta(t, 100, number(t, row[0]), 2)
	}
	assertSameFit(t, r, plsfit(data, fit+" --json --lambda", fmt.Sprint(r.Lambda), "--reference", r.ReferenceRule).result(t), 1e-6)

	r = plsfit(data, fit+" --json --penalty none --reference roof=Tile").result(t)
	assert.Equal(t, map[string]string{"roof": "tile"}, r.Reference)
	assert.InDeltaMapValues(t, map[string]float64{"size": 10, "roof=bamboo": -300, "roof=clay": 0, "roof=slate": 0}, estimates(r), 2)
	assert.Regexp(t, `\nBaseline +roof = bamboo\n`, plsfit(data, fit+" --reference first").stdout)
}

// curve returns y = sin t + noise, with no row for t between 4 and 6.
func curve() string {
	rng, data := rand.New(rand.NewPCG(3, 4)), "y,t\n"
	for i := range 300 {
		t := 4*rng.Float64() + float64(i%2*6)
		data += fmt.Sprintf("%v,%v\n", math.Sin(t)+0.2*rng.NormFloat64(), t)
	}
	return data
}

func TestNoPredictors(t *testing.T) {
	w := newWorkshop(t)
	for _, fit := range []string{"fit - -y y -t t", "fit --summaries " + w.summarize("s", curve(), "-y y -t t")} {
		r := plsfit(curve(), fit+" --json --path", w.path("path.csv")).result(t)
		assert.Zero(t, r.P)
		assert.Empty(t, r.Warnings)
		assert.InDelta(t, 0.2, *r.Sigma, 0.03)
		text, page := plsfit(curve(), fit).stdout, reportOf(t, curve(), fit)
		assert.True(t, strings.HasPrefix(text, "y ~ g(t)\n\nRows"), text)
		assert.NotRegexp(t, "(?i)predictor|lambda|Xβ", text+page)
		assert.Contains(t, page, "pointwise 95% band")

		got := plsfit("t\n1.5\n5\n8\n", "predict --interval", fitModel(t, curve(), fit), "-")
		rows := got.rows(t)
		require.Len(t, rows, 4)
		for i, at := range map[int]float64{1: 1.5, 3: 8} {
			assert.InDelta(t, math.Sin(at), number(t, rows[i][0]), 0.15)
			assert.InDelta(t, 0.8, number(t, rows[i][4])-number(t, rows[i][3]), 0.15)
		}
		assert.Contains(t, got.stderr, "1 of 3 rows lie in a gap")
	}
	assert.Contains(t, plsfit(curve(), "fit - -y y --drop t").stderr, "no predictor columns, and -t names none")
}

func TestNoticesNameLines(t *testing.T) {
	lines := strings.SplitAfter(curve(), "\n")
	lines[5], lines[9], lines[40] = "NA,1\n", "\n# a comment\n", "90,2\n"
	assert.Contains(t, plsfit(strings.Join(lines, ""), "fit - -y y -t t").stderr, "line 42")
}
