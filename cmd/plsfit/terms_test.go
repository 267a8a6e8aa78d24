package main

import (
	"context"
	"encoding/json"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/plsfit/plsfit/internal/testing/naive"
	"github.com/plsfit/plsfit/semipar"
	"github.com/plsfit/plsfit/semipar/report"
	"github.com/plsfit/plsfit/semipar/table"
)

func shopEffect(shop int) float64 { return math.Sin(float64(7 * shop)) }

// everyTerm has a curve in a, a jump at zero in b, a line in c, an effect of each shop, and a slope in a
// for one sex. Nothing depends on tone. The noise has a deviation of 0.3, and event is binomial.
func everyTerm(n, shops int) string {
	rng := naive.Rand(1)
	var b strings.Builder
	b.WriteString("y,event,a,b,c,shop,sex,tone\n")
	for i := range n {
		a, c := 4*rng.Float64()-2, rng.NormFloat64()
		skewed := float64(rng.IntN(2)) * math.Exp(2*rng.NormFloat64())
		sex, shop := rng.IntN(4)/3, i%shops
		mean := math.Sin(2*a) + math.Min(1e9*skewed, 2) + c + shopEffect(shop) + float64(sex)*(1+a)
		fmt.Fprintf(&b, "%.3f,%v,%.3f,%.3g,%.3f,s%d,%c,%c\n", mean+0.3*rng.NormFloat64(), naive.Bernoulli(rng, mean-1),
			a, skewed, c, shop, "fm"[sex], "uvw"[rng.IntN(3)])
	}
	return b.String()
}

type printedSmooth struct {
	Columns    []string
	Kind       string
	Importance float64
	Levels     []struct {
		Level                  string
		Estimate, Lower, Upper float64
	}
}

// smoothTerms returns those of fit's JSON, by their columns in sorted order.
func (o outcome) smoothTerms(t *testing.T) map[string]printedSmooth {
	require.Equal(t, exitOK, o.status, o.stderr)
	var r struct {
		Terms []printedSmooth `json:"smooth_terms"`
	}
	require.NoError(t, json.Unmarshal([]byte(o.stdout), &r))
	terms := make(map[string]printedSmooth)
	for _, term := range r.Terms {
		slices.Sort(term.Columns)
		terms[strings.Join(term.Columns, ":")] = term
	}
	return terms
}

// predicted returns each row's prediction, and the width of its interval.
func predicted(t *testing.T, model, rows string) (values, widths []float64, warnings string) {
	o := plsfit(rows, "predict --interval", model, "-")
	require.Equal(t, exitOK, o.status, o.stderr)
	lines := records(t, o.stdout)
	lower := slices.Index(lines[0], "lower")
	for _, cells := range lines[1:] {
		values = append(values, number(t, cells[0]))
		widths = append(widths, number(t, cells[lower+1])-number(t, cells[lower]))
	}
	return values, widths, o.stderr
}

func TestGivingBackTheChoicesRepeatsAuto(t *testing.T) {
	data, model := everyTerm(1500, 30), filepath.Join(t.TempDir(), "model.json")
	for _, base := range []string{"-y y --drop event", "-y event --drop y --family binomial", "-y y --drop event --family huber"} {
		auto := plsfit(data, "fit - --auto "+base, "--out", model)
		require.Equal(t, exitOK, auto.status, auto.stderr)
		want, _, _ := predicted(t, model, data)
		choices := regexp.MustCompile(`(?m)^Choices +(.*)$`).FindStringSubmatch(auto.stdout)[1]
		for _, flag := range []string{"-t", "-x", "--ranks", "--shrink", "--pairs", "--curve-df", "--penalty", "--lambda"} {
			assert.Contains(t, choices, flag+" ")
		}
		again := plsfit(data, "fit - "+base+" "+choices, "--out", model)
		require.Equal(t, exitOK, again.status, again.stderr)
		got, _, _ := predicted(t, model, data)
		assert.InDeltaSlice(t, want, got, 1e-3, "%s %s", base, choices)
	}
}

const namedTerms = "fit - -y y --drop event -t a,b --ranks b --shrink shop --pairs a:sex,a:b,shop:tone"

func TestEveryKindOfTermIsReported(t *testing.T) {
	data, dir := everyTerm(1500, 50), t.TempDir()
	model, page := filepath.Join(dir, "model.json"), filepath.Join(dir, "page.html")
	terms := plsfit(data, namedTerms+" --json", "--out", model, "--report", page).smoothTerms(t)
	for columns, kind := range map[string]string{"a": "curve", "b": "ranked", "shop": "shrunk", "a:sex": "pair", "shop:tone": "pair"} {
		assert.Equal(t, kind, terms[columns].Kind, columns)
	}
	assert.InDelta(t, 1, terms["b"].Importance, 0.1, "a jump of 2 in half the rows")
	require.Len(t, terms["shop"].Levels, 50)
	for _, level := range terms["shop"].Levels {
		assert.InDelta(t, shopEffect(int(number(t, level.Level[1:]))), level.Estimate, 0.3, level.Level)
		assert.True(t, level.Lower < level.Estimate && level.Estimate < level.Upper)
	}
	html := readFile(t, page)
	for _, text := range []string{"b (by rank)", "For each sex", "Map of g(a, b)", "shop (20 of 50)", "The 50 levels of shop"} {
		assert.Contains(t, html, text)
	}

	text := plsfit(data, namedTerms).stdout
	assert.Contains(t, text, "1 of 4 predictors as linear terms, and 3 in g")
	assert.Regexp(t, `(?s)importance\ng\(b\) +ranked.*g\(shop\) +shrunk, 50 levels.*g\(shop, tone\) +pair`, text)

	loaded, err := semipar.Load(strings.NewReader(readFile(t, model)))
	require.NoError(t, err)
	var again, drawn strings.Builder
	require.NoError(t, report.Text(&again, &table.Result{Model: loaded}, report.Options{}))
	tables, _, _ := strings.Cut(text, "Rows")
	assert.Contains(t, again.String(), tables)
	require.NoError(t, report.HTML(context.Background(), &drawn, &table.Result{Model: loaded}, report.Options{}))
	assert.Contains(t, drawn.String(), "not confined to the data")
}

func TestUnknownLevelsInGPredictAsTheMeanLevel(t *testing.T) {
	data, model := everyTerm(1500, 50), filepath.Join(t.TempDir(), "model.json")
	fitted := plsfit(data, namedTerms+" --missing impute", "--out", model)
	require.Equal(t, exitOK, fitted.status, fitted.stderr)
	for column, format := range map[int]string{5: "1.5,1,0,%s,f,u\n", 6: "1.5,1,0,s1,%s,u\n"} {
		rows := "a,b,c,shop,sex,tone\n" + fmt.Sprintf(format, "new") + fmt.Sprintf(format, "")
		for _, cells := range records(t, data)[1:] {
			rows += fmt.Sprintf(format, cells[column])
		}
		values, widths, warnings := predicted(t, model, rows)
		var mean float64
		for _, v := range values[2:] {
			mean += v / 1500
		}
		assert.InDeltaSlice(t, []float64{mean, mean}, values[:2], 0.03)
		assert.Greater(t, min(widths[0], widths[1]), 1.5*slices.Max(widths[2:]))
		assert.Contains(t, warnings, "has not seen in 1 rows")
		assert.NotContains(t, warnings, "outside")
	}
}

func TestOnlyTheColumnsOutOfRangeAreNamed(t *testing.T) {
	model := filepath.Join(t.TempDir(), "model.json")
	fitted := plsfit(everyTerm(600, 12), "fit - -y y --drop event --auto", "--out", model)
	require.Equal(t, exitOK, fitted.status, fitted.stderr)
	_, _, warnings := predicted(t, model, "a,b,c,shop,sex,tone\n9,1,0,s1,f,u\n0,1,999,s1,f,u\n")
	assert.Regexp(t, `1 of 2 rows lie outside the training range \(a \S+ to [\d.]+\)`, warnings)
	assert.Contains(t, warnings, "1 of 2 rows have a predictor so far outside")
}

func TestAutoIsSilentWhereGHoldsAllThatMatters(t *testing.T) {
	got := plsfit(everyTerm(600, 12), "fit - -y y -x a,b,shop,tone --auto --one-se")
	assert.Contains(t, got.stdout, "No linear term was selected")
	assert.NotContains(t, got.stderr, "top of the path")
	assert.NotContains(t, plsfit(everyTerm(600, 12), "fit - -y y -x a,b --auto").stdout, "Lambda")
}

func TestAutoKeepsManyLevelsThatRepeat(t *testing.T) {
	const line = "fit - -y y --drop event --json"
	assert.Len(t, plsfit(everyTerm(900, 150), line+" --auto").smoothTerms(t)["shop"].Levels, 150)
	assert.Contains(t, plsfit(everyTerm(600, 150), line+" --auto").stderr, "like an identifier")
	plain := plsfit(everyTerm(900, 150), line).stderr
	assert.Contains(t, plain, "over 100 levels; --shrink")
	assert.NotContains(t, plain, "identifier")
}

func TestBeingMissingIsATermOfAuto(t *testing.T) {
	for _, slope := range []float64{0, 1} {
		rng, data := naive.Rand(2), "x,z,y\n"
		for i := range 400 {
			x, z := rng.NormFloat64(), rng.NormFloat64()
			if y := z + 0.1*rng.NormFloat64(); i%4 == 0 {
				data += fmt.Sprintf(",%.3f,%.3f\n", z, y+2)
			} else {
				data += fmt.Sprintf("%.3f,%.3f,%.3f\n", x, z, y+slope*x)
			}
		}
		model := filepath.Join(t.TempDir(), "model.json")
		const line = "fit - -y y --missing impute --json"
		terms := estimates(plsfit(data, line+" --auto --penalty lasso --lambda 10 --refit", "--out", model).result(t))
		assert.InDelta(t, 2, terms["x=missing"], 0.15)
		assert.Equal(t, slope != 0, terms["x"] != 0)
		values, _, _ := predicted(t, model, "x,z\n1,0\n,0\n-1,1\n")
		assert.InDeltaSlice(t, []float64{slope, 2, 1 - slope}, values, 0.1)
		assert.Equal(t, 2, plsfit(data, line).result(t).P)
	}
}

func TestTermsInLIBSVM(t *testing.T) {
	rng, data := naive.Rand(3), ""
	for i := range 400 {
		a, b := rng.NormFloat64(), rng.NormFloat64()
		data += fmt.Sprintf("%.3f 1:%.3f 2:%.3f 3:%d 4:%.3f\n", a*b+float64(i%2)+0.1*rng.NormFloat64(), a, b, i%2, rng.Float64())
	}
	model := filepath.Join(t.TempDir(), "model.json")
	terms := plsfit(data, "fit - --json --shrink x3 --pairs x1:x2", "--out", model).smoothTerms(t)
	assert.Len(t, terms["x3"].Levels, 2)
	values, _, _ := predicted(t, model, "0 1:1 2:1\n0 1:1 2:-1 3:1\n")
	assert.InDeltaSlice(t, []float64{1, 0}, values, 0.25)
}

func TestBadTermsAreRefused(t *testing.T) {
	data := everyTerm(60, 5)
	for flags, message := range map[string]string{
		"--pairs a":                       "like A:B",
		"--pairs a:b:c":                   "like A:B",
		"--pairs a:a":                     "paired with itself",
		"--pairs a:b,b:a":                 "twice",
		"--pairs a:b --pairs none":        "both none and a pair",
		"--pairs a:shpo":                  `did you mean "shop"`,
		"--pairs a:y":                     "both -y and --pairs",
		"--pairs a:sex -t sex":            `"sex" makes groups`,
		"--pairs a:b --effect b":          "both --effect and --pairs",
		"--ranks a":                       "takes columns of -t",
		"--ranks sex -t sex":              `"sex" makes groups`,
		"--shrink sex -t sex":             "both -t and --shrink",
		"--shrink sex --reference sex=f":  "has no reference",
		"--shrink sex -t a --bandwidth 1": "--bandwidth does not go with --shrink",
		"--shrink sex --curve-df 1,2":     "2 degrees of freedom for 1 terms",
		"--pairs auto -t a --smoother nw": "--pairs auto needs",
		"--pairs auto -t a --curve-df 2":  "does not go with --curve-df",
	} {
		got := plsfit(data, "fit - -y y "+flags)
		assert.Equal(t, exitUsage, got.status, flags)
		assert.Contains(t, got.stderr, message, flags)
	}
	for _, flags := range []string{"--pairs auto", "--pairs a:b", "--shrink a", "--ranks a"} {
		assert.Contains(t, plsfit("", "fit --summaries "+os.DevNull+" "+flags).stderr, "needs the rows", flags)
	}
}

func TestPairsTakeQuotedNames(t *testing.T) {
	var pairs [][2]string
	require.NoError(t, pairList(&pairs, nil)(`"a:b": c , "d,""e""":f g`))
	assert.Equal(t, [][2]string{{"a:b", "c"}, {`d,"e"`, "f g"}}, pairs)
}
