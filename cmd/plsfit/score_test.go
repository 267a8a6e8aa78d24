package main

import (
	"encoding/json"
	"fmt"
	"math"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/plsfit/plsfit/internal/testing/naive"
)

// savedFrom fits some text, and returns the path of its model.
func savedFrom(t *testing.T, text, flags string) string {
	model := filepath.Join(t.TempDir(), "model.json")
	o := plsfit(text, "fit - "+flags, "--out", model)
	require.Equal(t, exitOK, o.status, o.stderr)
	return model
}

type printedScores struct {
	Rows                      int
	Unscored                  int `json:"rows_unscored"`
	Deviance, Coverage, Brier float64
	AUC                       float64
	Constant                  struct{ Deviance float64 }
	Drifted                   []string
}

func scoresOf(t *testing.T, model, text string, flags ...string) (s printedScores) {
	o := plsfit(text, "score", append([]string{model, "-", "--json"}, flags...)...)
	require.Equal(t, exitOK, o.status, o.stderr)
	require.NoError(t, json.Unmarshal([]byte(o.stdout), &s))
	return s
}

func TestScoresMatchScikitLearn(t *testing.T) {
	var known struct {
		X, W []float64
		Fits []struct {
			Family string
			Y      []float64
			Want   map[string]float64
		}
	}
	require.NoError(t, json.Unmarshal([]byte(readFile(t, "testdata/measures.json")), &known))
	require.Len(t, known.Fits, 5)
	for _, c := range known.Fits {
		// Responses that are their own means give the model that the peer was scored on.
		exact, text := "y,x\n", "y,x,w\n"
		for i, x := range known.X {
			mean := 0.25 + 0.5*x
			if c.Family != "gaussian" {
				mean = math.Exp(mean)
			}
			if c.Family == "binomial" {
				mean /= 1 + mean
			}
			exact += fmt.Sprint(mean, ",", x, "\n")
			text += fmt.Sprint(c.Y[i], ",", x, ",", known.W[i], "\n")
		}
		model := savedFrom(t, exact, "-y y --penalty none --family "+c.Family)
		var got map[string]json.RawMessage
		require.NoError(t, json.Unmarshal([]byte(plsfit(text, "score", model, "-", "--json", "--weights", "w").stdout), &got))
		for key, want := range c.Want {
			assert.InDelta(t, want, number(t, string(got[key])), 1e-10, "%s of %s", key, c.Family)
		}
	}
}

// shoppers has a text response, a factor, and two numbers of which the first is moved by so much.
func shoppers(seed uint64, rows int, shift float64, suffix string) string {
	rng, text := naive.Rand(seed), new(strings.Builder)
	text.WriteString("buys,spend,age,region,visits\n")
	for range rows {
		age, region, visits := rng.NormFloat64()+shift, rng.IntN(3), rng.NormFloat64()
		eta := age - visits + float64(region)
		fmt.Fprintf(text, "%s%s,%.3f,%.3f,r%d,%.3f\n", []string{"<=50K", ">50K"}[int(naive.Bernoulli(rng, eta))], suffix,
			eta+rng.NormFloat64(), age, region, visits)
	}
	return text.String()
}

func TestScoreNamesWhatHasDriftedOrIsSpelledOtherwise(t *testing.T) {
	model := savedFrom(t, shoppers(1, 1000, 0, ""), "-y buys --family binomial --drop spend")
	same := scoresOf(t, model, shoppers(2, 1000, 0, "")+",1,1,r1,1\n>50K,1,,r1,1\n")
	assert.Equal(t, []int{1000, 2}, []int{same.Rows, same.Unscored})
	assert.Empty(t, same.Drifted)
	assert.Less(t, same.Deviance, 0.85*same.Constant.Deviance)
	assert.Equal(t, []string{"age"}, scoresOf(t, model, shoppers(2, 1000, 0.6, "")).Drifted)
	assert.Equal(t, []string{"region"}, scoresOf(t, model, strings.ReplaceAll(shoppers(2, 1000, 0, ""), "r0", "r2")).Drifted)

	o := plsfit(shoppers(2, 10, 0, "."), "score", model, "-")
	assert.Equal(t, exitFailure, o.status)
	assert.Regexp(t, `line 2, column "buys": the response is "(<=|>)50K\.", but in training it was spelled "<=50K" and ">50K"`, o.stderr)

	coded := func(no, yes string) string {
		return strings.NewReplacer("<=50K", no, ">50K", yes).Replace(shoppers(1, 100, 0, ""))
	}
	model = savedFrom(t, coded("1", "2"), "-y buys --family binomial --drop spend")
	assert.Contains(t, plsfit(coded("0", "1"), "score", model, "-").stderr, `the response is "0", but in training it was spelled "2" and "1"`)
	assert.Contains(t, plsfit(coded("no", "yes"), "score", model, "-").stderr, `in training the response was spelled "2" and "1"`)
}

func TestDriftIsMeasuredBeforeCellsAreFilledIn(t *testing.T) {
	blanked := func(text string, column, inTen int) string {
		lines := strings.Split(strings.TrimSpace(text), "\n")
		for i := 1; i < len(lines); i++ {
			if cells := strings.Split(lines[i], ","); i%10 < inTen {
				cells[column] = ""
				lines[i] = strings.Join(cells, ",")
			}
		}
		return strings.Join(lines, "\n") + "\n"
	}
	const age, region = 2, 3
	past, later := shoppers(1, 3000, 0, ""), shoppers(2, 1000, 0, "")
	warnings := func(training, text string) string {
		return plsfit(text, "score", savedFrom(t, training, "-y buys --family binomial --drop spend --missing impute"), "-").stderr
	}
	assert.Contains(t, warnings(past, blanked(later, age, 8)), `"age" has drifted: it is missing in 80% of the rows, and was in 0%`)
	assert.Contains(t, warnings(past, blanked(later, region, 10)), `"region" has drifted: it is missing or unknown in 100%`)
	assert.NotContains(t, warnings(blanked(past, age, 8), blanked(later, age, 8)), "drifted")
	assert.Contains(t, warnings(blanked(past, age, 8), later), "it is missing in 0% of the rows, and was in 80%")
}

func TestTheConstantIsThatOfTheFit(t *testing.T) {
	rng, text := naive.Rand(1), "y,x,years\n"
	for range 200 {
		x, years := rng.NormFloat64(), 2+rng.IntN(500)
		text += fmt.Sprint(naive.Response(rng, "negbin", x/2+math.Log(float64(years))/4), ",", x, ",", years, "\n")
	}
	const flags = "-y y --family negbin --exposure years"
	o := plsfit(text, "fit - --json "+flags)
	assert.NotContains(t, o.stderr, "offset")
	var fitted struct{ R2 float64 }
	require.NoError(t, json.Unmarshal([]byte(o.stdout), &fitted))
	scores := scoresOf(t, savedFrom(t, text, flags), text)
	assert.InDelta(t, fitted.R2, 1-scores.Deviance/scores.Constant.Deviance, 1e-6)
}

func TestCoverageIsThatOfPredict(t *testing.T) {
	for _, flags := range []string{"", "--calibrate", "-t age"} {
		model := savedFrom(t, shoppers(1, 40, 0, ""), "-y spend --drop buys "+flags)
		for rows, tolerance := range map[int]float64{2000: 1e-12, 30_000: 0.005} {
			text := strings.ReplaceAll(shoppers(2, rows, 0, ""), "1,r0", "1,new")
			var covered float64
			for _, cells := range records(t, plsfit(text, "predict", model, "-", "--level", "0.8", "--keep", "spend").stdout)[1:] {
				if y := number(t, cells[5]); number(t, cells[3]) <= y && y <= number(t, cells[4]) {
					covered++
				}
			}
			assert.InDelta(t, covered/float64(rows), scoresOf(t, model, text, "--level", "0.8").Coverage, tolerance, flags)
		}
	}
}

func TestExposureAndTrialsSaveTheArithmetic(t *testing.T) {
	rng := naive.Rand(1)
	raw, byHand, written := "y,x,size\n", "y,share,x,size,log\n", "y,x\n"
	for range 200 {
		x, size, y := math.Round(10*rng.NormFloat64())/10, 1+rng.IntN(9), 0.0
		for range size {
			event := naive.Bernoulli(rng, x)
			y += event
			written += fmt.Sprint(event, ",", x, "\n")
		}
		raw += fmt.Sprint(y, ",", x, ",", size, "\n")
		byHand += fmt.Sprint(y, ",", y/float64(size), ",", x, ",", size, ",", math.Log(float64(size)), "\n")
	}
	for flags, same := range map[string]string{
		"--family poisson --exposure size": "-y y -x x --family poisson --offset log",
		"--family binomial --trials size":  "-y share -x x --family binomial --weights size",
	} {
		assertSameFit(t, plsfit(byHand, "fit - --json "+same).result(t), plsfit(raw, "fit - --json -y y "+flags).result(t), 1e-12)
	}

	rates := savedFrom(t, raw, "-y y --family poisson --exposure size")
	lines := records(t, plsfit("x,size\n0,1\n0,3\n0,0\n", "predict", rates, "-").stdout)
	assert.InEpsilon(t, 3*number(t, lines[1][0]), number(t, lines[2][0]), 1e-14)
	assert.Equal(t, "0", lines[3][0])
	assert.Contains(t, plsfit(raw, "fit - -y y --family poisson --offset size").stderr, "give the column to --exposure")

	shares := savedFrom(t, raw, "-y y --family binomial --trials size")
	lines = records(t, plsfit("x,size\n0,4\n", "predict", shares, "-").stdout)
	assert.Equal(t, "successes", lines[0][3])
	assert.Equal(t, 4*number(t, lines[1][0]), number(t, lines[1][3]))
	counted := scoresOf(t, shares, raw)
	each := scoresOf(t, shares, strings.Replace(strings.ReplaceAll(written, "\n", ",1\n"), "x,1", "x,size", 1))
	assert.InDeltaSlice(t, []float64{each.AUC, each.Brier}, []float64{counted.AUC, counted.Brier}, 1e-12)

	for flags, cause := range map[string]string{
		"--family binomial --trials x -x size":      "successes in",
		"--family poisson --exposure x -x size":     "an exposure cannot be",
		"--exposure size":                           "--exposure needs --family poisson",
		"--trials size":                             "--trials needs --family binomial",
		"--family gamma --exposure size --offset x": "--exposure does not go with --offset",
	} {
		assert.Contains(t, plsfit(raw, "fit - -y y "+flags).stderr, cause)
	}
}

func TestShowOpensEveryReleasedModel(t *testing.T) {
	models, err := filepath.Glob("../../internal/testing/released/testdata/*-v[12].json")
	require.NoError(t, err)
	fixtures, err := filepath.Glob("../../semipar/testdata/version*.json")
	require.NoError(t, err)
	require.GreaterOrEqual(t, len(models), 8)
	for _, model := range append(models, fixtures...) {
		page := filepath.Join(t.TempDir(), "page.html")
		o := plsfit("", "show", model, "--report", page)
		require.Equal(t, exitOK, o.status, o.stderr)
		assert.NotRegexp(t, `NaN|Inf\b|%!`, o.stdout+readFile(t, page), model)

		var saved struct {
			Model struct{ Terms []printedTerm }
		}
		require.NoError(t, json.Unmarshal([]byte(readFile(t, model)), &saved))
		shown := estimates(plsfit("", "show", model, "--json").result(t))
		for _, term := range saved.Model.Terms {
			if term.Name != "" {
				assert.Equal(t, term.Estimate, shown[term.Name], model)
			}
		}
	}
}
