package main

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/plsfit/plsfit/internal/testing/publicdata"
	"github.com/plsfit/plsfit/semipar"
	"github.com/plsfit/plsfit/semipar/table"
)

// published returns y = 2a + effect + noise, in the columns y, t, a and g. edit gives each
// row's g and effect, and may change its other cells.
func published(edit func(i int, cells []string) (effect float64)) string {
	rng, text := rand.New(rand.NewPCG(5, 6)), "y,t,a,g\n"
	for i := range 120 {
		a := math.Round(1000*rng.NormFloat64()) / 1000
		cells := []string{"", fmt.Sprint(i / 2), fmt.Sprint(a), fmt.Sprintf("%.3f", rng.NormFloat64())}
		if y := fmt.Sprintf("%.3f", 2*a+edit(i, cells)+0.1*rng.NormFloat64()); cells[0] == "" {
			cells[0] = y
		}
		text += strings.Join(cells, ",") + "\n"
	}
	return text
}

// bothWays fits a file from its rows and from its summary, and saves the model.
func bothWays(t *testing.T, text, flags string, check func(r fitResult, model string)) {
	t.Helper()
	w := newWorkshop(t)
	for _, line := range []string{"fit - " + flags, "fit --summaries " + w.summarize("s", text, flags)} {
		check(plsfit(text, line+" --penalty none --json --out", w.path("model.json")).result(t), w.path("model.json"))
	}
}

// said returns the texts of the notices of a kind.
func (r fitResult) said(kind semipar.NoticeKind) (text string) {
	for _, n := range r.Notices {
		if n.Kind == kind {
			text += n.Text + "\n"
		}
	}
	return text
}

func refusedBothWays(t *testing.T, text, flags, want string) {
	t.Helper()
	for _, line := range []string{"fit - ", "summarize - --out " + filepath.Join(t.TempDir(), "s") + " "} {
		got := plsfit(text, line+flags)
		assert.Equal(t, exitFailure, got.status, line)
		assert.Contains(t, got.stderr, want, line)
	}
}

func TestCodesForMissingValues(t *testing.T) {
	for code, column := range map[string]int{"-999": 2, "-99.99": 0, "-200": 2, "9999": 1, "..": 2, "***": 0} {
		text := published(func(i int, cells []string) float64 {
			if i%40 == 7 {
				cells[column] = code
			}
			return 0
		})
		if strings.ContainsAny(code, "29") {
			bothWays(t, text, "-y y -t t", func(r fitResult, model string) {
				assert.Contains(t, r.said(table.NoticeMissingCode), "give --na "+code)
				assert.Equal(t, column != 0, strings.Contains(plsfit(text, "predict", model, "-").stderr, "give --na "+code), code)
			})
			assert.Empty(t, plsfit(text, "fit - --json -y y -t t --not-na "+code).result(t).said(table.NoticeMissingCode))
		} else {
			refusedBothWays(t, text, "-y y", fmt.Sprintf("give --na %q", code))
		}
		bothWays(t, strings.Replace(text, ",-999,", ",-999.0,", 1), "-y y -t t --na x,"+code, func(r fitResult, model string) {
			assert.Equal(t, 3, r.RowsDropped, code)
			assert.InDelta(t, 2, estimates(r)["a"], 0.05, code)
			assert.Empty(t, r.said(table.NoticeMissingCode))
			assert.Equal(t, "", plsfit("t,a,g\n1,"+code+",0\n", "predict", model, "-").rows(t)[1][0], "the model remembers "+code)
		})
	}
	assert.Equal(t, exitUsage, plsfit("1 1:2\n", "fit - --na 2").status)
	assert.Equal(t, exitUsage, plsfit("", fitExample+" --na 2 --not-na 2").status)
}

func TestNumbersButOneAreLevelsWithANotice(t *testing.T) {
	bothWays(t, published(func(i int, cells []string) float64 {
		if i%5 < 3 {
			cells[3] = ".."
		}
		return 0
	}), "-y y", func(r fitResult, _ string) {
		assert.Contains(t, r.said(table.NoticeMissingCode), `holds numbers and the one text ".."; if that means missing, give --na ".."`)
	})
	few := published(func(i int, cells []string) float64 {
		cells[3] = []string{"1", "2", "more", "more", "more"}[i%5]
		return 0
	})
	bothWays(t, few, "-y y", func(r fitResult, _ string) {
		assert.Contains(t, r.said(table.NoticeMissingCode), `the one text "more"`)
	})
}

// withLevels gives level k of the column g an effect of 3k.
func withLevels(levels ...string) string {
	return published(func(i int, cells []string) float64 {
		cells[3] = levels[i%len(levels)]
		return float64(3 * (i % len(levels)))
	})
}

// assertEffects predicts the given levels of g, and compares them with the first.
func assertEffects(t *testing.T, model string, levels []string, want ...float64) outcome {
	t.Helper()
	got := plsfit("t,a,g\n30,0,"+strings.Join(levels, "\n30,0,")+"\n", "predict", model, "-")
	rows := got.rows(t)
	for k, effect := range want {
		assert.InDelta(t, effect, number(t, rows[k+2][0])-number(t, rows[1][0]), 0.1, levels[k+1])
	}
	return got
}

func TestLevelSpelledNA(t *testing.T) {
	text := withLevels("EU", "NA", "AS")
	bothWays(t, text, "-y y", func(r fitResult, _ string) { assert.Contains(t, r.said(table.NoticeMissingCode), "--not-na NA") })
	bothWays(t, text+"1,1,NA,EU\n", "-y y --not-na NA", func(r fitResult, model string) {
		assert.Equal(t, 1, r.RowsDropped)
		assertEffects(t, model, []string{"EU", "NA"}, 3)
	})
}

func TestLevelsThatDifferInCase(t *testing.T) {
	genotypes := []string{"BB", "Bb", "bb", "cc"}
	text := withLevels(genotypes...)
	bothWays(t, text, "-y y", func(r fitResult, model string) {
		assert.Contains(t, r.said(table.NoticeSpelling), `("BB" "Bb" "bb"); a fit with --exact-levels`)
		assert.Contains(t, assertEffects(t, model, genotypes, 0, 0).stderr, "--exact-levels")
	})
	bothWays(t, text, "-y y --exact-levels", func(r fitResult, model string) {
		assert.Empty(t, r.Warnings)
		assert.Empty(t, assertEffects(t, model, genotypes, 3, 6, 9).stderr)
	})
	w := newWorkshop(t)
	upper, lower := w.summarize("a", withLevels("BB", "cc"), "-y y"), w.summarize("b", withLevels("cc", "bb"), "-y y")
	assert.Contains(t, plsfit("", "fit --summaries", upper, lower).stderr, `("BB" "bb")`)
	assert.Contains(t, plsfit("", "fit --summaries", upper, w.summarize("c", text, "-y y --exact-levels")).stderr, `"exact"`)
}

func TestLogicalColumns(t *testing.T) {
	for _, spellings := range [][]string{{"FALSE", "TRUE"}, {"F", "T"}, {"0", "1", "0", "1", "False", "T"}, {"f", "TRUE", "0", "t"}} {
		text := published(func(i int, cells []string) float64 {
			cells[3] = spellings[i%len(spellings)]
			return float64(3 * (i % 2))
		})
		bothWays(t, text, "-y y", func(r fitResult, model string) {
			assert.Equal(t, 3, r.P, spellings)
			assert.Empty(t, r.Warnings)
			assert.NotContains(t, assertEffects(t, model, []string{"FALSE", "0", "F", "TRUE", "1", "T"}, 0, 0, 3, 3, 3).stderr, "not seen")
		})
	}
	for _, levels := range [][]string{{"F", "M"}, {"A", "T"}, {"N", "T"}} {
		assert.Contains(t, assertEffects(t, fitModel(t, withLevels(levels...), "fit - -y y"), []string{"1"}).stderr, "not seen")
	}
}

func TestCodesAndIdentifiers(t *testing.T) {
	bothWays(t, withLevels("07030", "10001", "01001"), "-y y", func(r fitResult, _ string) {
		assert.Contains(t, r.said(table.NoticeSuspectColumn), `"07030" has a leading zero, like a code; --categorical`)
	})
	tickets := published(func(i int, cells []string) float64 {
		cells[3] = fmt.Sprint([]string{"", "", "K ", ""}[i%4], 3000+7*i)
		return 0
	})
	bothWays(t, tickets, "-y y", func(r fitResult, _ string) { assert.Contains(t, r.said(semipar.NoticeLeftOut), `"g": it mixes`) })
}

func TestRowsThatAreNoData(t *testing.T) {
	clean := published(func(int, []string) float64 { return 0 })
	header, body, _ := strings.Cut(clean, "\n")
	var total, mean []string
	for j := range 4 {
		var sum float64
		for _, row := range records(t, body) {
			sum += number(t, row[j])
		}
		total, mean = append(total, fmt.Sprintf("%.3f", sum)), append(mean, fmt.Sprintf("%.3f", sum/120))
	}
	totals, means := strings.Join(total, ",")+"\n", strings.Join(mean, ",")+"\n"
	for footer, want := range map[string]string{
		totals + means: "line 122 holds the sum.*\n.*line 123 holds the mean", means + "1,1,1,1\n": "line 122 holds the mean", means + totals: "line 123 holds the sum",
	} {
		bothWays(t, clean+footer, "-y y", func(r fitResult, _ string) { assert.Regexp(t, want, r.said(table.NoticeSuspectRow)) })
	}
	refusedBothWays(t, clean+"Source: the office\n", "-y y", "--skip-footer")
	refusedBothWays(t, clean+"Total,1,2,3\n", "-y y", "--skip-footer")

	want := plsfit(clean, "fit - -y y --penalty none --json").result(t)
	for _, c := range []struct{ text, flags, notice string }{
		{header + "\nkg,s,%,\n" + body, "", "skipped line 2 as a row of units"},
		{header + "\n#kg,s,m,m\nAvg,Avg,Smp,Smp\n" + body, "", "skipped line 3"},
		{header + "\n$,,-,-\n" + body, "", "skipped line 2"},
		{"Outcome,Time,Inputs,\n" + clean, "", "table at line 2"},
		{"Outcome,Time,Inputs,Inputs\n" + clean, "", "table at line 2"},
		{clean + totals + "\r\nSource: \"the office\r\n\r\n \n", "--skip-footer 3", ""},
	} {
		bothWays(t, c.text, "-y y "+c.flags, func(r fitResult, model string) {
			assertSameFit(t, want, r, 1e-9)
			assert.Contains(t, strings.Join(r.Warnings, ""), c.notice)
			assert.Len(t, plsfit(c.text, "predict "+c.flags, model, "-").rows(t), 121)
		})
	}
}

func TestPeriodsAndTimesAsT(t *testing.T) {
	months := strings.Fields("Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec")
	for _, forms := range []func(i int) (plain, published string){
		func(i int) (string, string) {
			return fmt.Sprintf("%d-%02d-01", 2010+i/12, 1+i%12), fmt.Sprint(months[i%12], "-", 10+i/12)
		},
		func(i int) (string, string) {
			return fmt.Sprintf("%d-%02d-01", 2010+i/12, 1+i%12), fmt.Sprintf("%dM%02d", 2010+i/12, 1+i%12)
		},
		func(i int) (string, string) {
			return fmt.Sprintf("%d-%02d-01", 1990+i/4, 1+i%4*3), fmt.Sprintf("%dQ%d", 1990+i/4, 1+i%4)
		},
		func(i int) (string, string) {
			return fmt.Sprintf("%d-%02d-01", 1990+i/4, 1+i%4*3), fmt.Sprintf("%d-q%d", 1990+i/4, 1+i%4)
		},
		func(i int) (string, string) {
			return fmt.Sprintf("%d-%02d-01", 1990+i/4, 1+i%4*3), fmt.Sprintf("Q%d %d", 1+i%4, 1990+i/4)
		},
		func(i int) (string, string) {
			return fmt.Sprintf("%d:%02d", i/6, i%6*10), fmt.Sprintf("%02d.%02d.00", i/6, i%6*10)
		},
		func(i int) (string, string) {
			return fmt.Sprintf("2004-03-%02d %d:30", 10+i/24, i%24), fmt.Sprintf("%d/03/2004 %02d.30.00", 10+i/24, i%24)
		},
	} {
		var texts [2]string
		for k := range texts {
			texts[k] = published(func(i int, cells []string) float64 {
				plain, other := forms(i)
				cells[1] = []string{plain, other}[k]
				return math.Sin(float64(i) / 10)
			})
		}
		var want []fitResult
		bothWays(t, texts[0], "-y y -t t", func(r fitResult, model string) {
			want = append(want, r)
			assert.Equal(t, plsfit(texts[0], "predict", model, "-"), plsfit(texts[1], "predict", model, "-"), "the order of a date is found anew")
		})
		bothWays(t, texts[1], "-y y -t t", func(r fitResult, _ string) {
			assert.Equal(t, want[0], r)
			want = want[1:]
		})
	}
	assert.Contains(t, plsfit(withLevels("Jan-30", "Jan-31", "Feb-01"), "fit - -y y -t g").stderr, "if those are days")
	assert.Contains(t, estimates(plsfit(withLevels("2020Q1", "2020Q2"), "fit - -y y --json").result(t)), "g=2020Q2")
}

func TestLIBSVMFromZero(t *testing.T) {
	var from [2]string
	for _, row := range records(t, published(func(int, []string) float64 { return 0 }))[1:] {
		for base := range from {
			from[base] += fmt.Sprintf("%s qid:3 %d:%s %d:%s\n", row[0], base, row[3], base+1, row[2])
		}
	}
	const zeroComment, oneComment = "# Column indices are zero-based\n", "# Column indices are one-based\n"
	for base, text := range from {
		bothWays(t, []string{"", oneComment}[base]+text, "", func(r fitResult, model string) {
			assert.InDelta(t, 2, estimates(r)["x2"], 0.05)
			for _, c := range [][2]string{{zeroComment + "0 1:1\n"}, {oneComment + "0 2:1\n"}, {"0 0:0 1:1\n"}, {"0 2:1\n", "--index-base 1"}, {fmt.Sprintf("0 %d:1\n", base+1)}} {
				got := plsfit(c[0], "predict "+c[1], model, "-")
				assert.InDelta(t, 2, number(t, got.rows(t)[1][0]), 0.05, c)
				assert.Empty(t, got.stderr, c)
			}
		})
	}
	assert.Contains(t, plsfit(from[0], "predict", fitModel(t, from[1], "fit -"), "-").stderr, "fit again with --index-base 0")
	refusedBothWays(t, oneComment+from[0], "", "line 2: \"0:")
	refusedBothWays(t, from[0], "--index-base 1", "give --index-base 0")
	w := newWorkshop(t)
	assert.Contains(t, plsfit("", "fit --summaries", w.summarize("a", from[0], ""), w.summarize("b", "1 1:1 2:3\n", "")).stderr, "differ in the first index")
}

func TestCleanFilesHaveNoSuspects(t *testing.T) {
	files, err := filepath.Glob(filepath.Join(filepath.Dir(publicdata.Path(t, "regression/ames.csv")), "*.csv"))
	require.NoError(t, err)
	for _, name := range []string{"Wage.csv", "Hitters.csv", "california_housing.csv", "riboflavin.csv", "wage1.csv"} {
		files = append(files, publicdata.Path(t, name))
	}
	for _, name := range slices.DeleteFunc(files, func(name string) bool { return filepath.Base(name) == "peers.csv" }) {
		file, err := os.Open(name)
		require.NoError(t, err)
		defer file.Close()
		rows := records(t, readFile(t, name))
		y := slices.IndexFunc(rows[1], func(cell string) bool { return cell != "" && strings.Trim(cell, "-.0123456789") == "" })
		read, err := table.Read(context.Background(), file, table.Spec{Response: rows[0][y]})
		require.NoError(t, err, name)
		for _, n := range read.Notices {
			assert.Contains(t, []semipar.NoticeKind{semipar.NoticeLeftOut, table.NoticeMissing}, n.Kind, "%s: %s", name, n.Text)
		}
	}
}

func TestVersion2IsKeptForModelsThatNeedIt(t *testing.T) {
	text := published(func(i int, cells []string) float64 {
		cells[3] = []string{"EU", "NA", "SA"}[i%3]
		return float64(i % 3)
	})
	const libsvm = "1 1:1\n2 1:2\n3.1 1:3\n4 1:4\n"
	for _, c := range []struct {
		text, flags string
		version     int
	}{
		{text, "-y y", 1}, {text, "-y y --not-na -999", 1}, {text, "-y y -x a --exact-levels", 1}, {libsvm, "--index-base 1", 1},
		{text, "-y y --na -999", 2}, {text, "-y y --not-na NA", 2}, {text, "-y y --exact-levels", 2}, {libsvm, "--index-base 0", 2},
	} {
		model := fitModel(t, c.text, "fit - "+c.flags)
		assert.Contains(t, readFile(t, model), fmt.Sprintf(`"version": %d`, c.version), c.flags)
		assert.NotEmpty(t, plsfit(c.text, "predict", model, "-").rows(t), c.flags)
	}
}
