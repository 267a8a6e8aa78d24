package table

import (
	"context"
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/plsfit/plsfit/internal/testing/naive"
	"github.com/plsfit/plsfit/semipar"
	"github.com/plsfit/plsfit/semipar/summary"
)

var unpenalized = semipar.Options{Penalty: semipar.None}

// rowsOf writes a header and n rows.
func rowsOf(header string, n int, row func(i int) string) string {
	lines := []string{header}
	for i := range n {
		lines = append(lines, row(i))
	}
	return strings.Join(lines, "\n") + "\n"
}

// scatter is a fixed sequence that looks like noise, from −1 to 1.
func scatter(i int) float64 { return math.Sin(float64(i * i)) }

func mustFit(t *testing.T, text string, spec Spec, opts semipar.Options) *Result {
	t.Helper()
	if spec.Response == "" {
		spec.Response = "y"
	}
	r, err := Fit(context.Background(), strings.NewReader(text), spec, opts)
	require.NoError(t, err)
	return r
}

func said(notices []semipar.Notice) string { return strings.Join(texts(notices), "\n") }

func TestAnEventThatOtherProgramsWouldNotTakeHasANotice(t *testing.T) {
	opts := semipar.Options{Family: semipar.Binomial, Penalty: semipar.None}
	coded := func(low int) string {
		return rowsOf("y,x", 60, func(i int) string { return fmt.Sprint(low+min(1, i*7%11*i/150), ",", i) })
	}
	first := mustFit(t, coded(1), Spec{}, opts)
	assert.Contains(t, said(first.Notices), `Spec.Event="2" reverses every sign`)
	second := mustFit(t, coded(1), Spec{Event: "2"}, opts)
	assert.InDelta(t, -first.Model.Coef()[0], second.Model.Coef()[0], 1e-9)
	assert.NotContains(t, said(second.Notices), "event")
	for _, low := range []int{0, 2} {
		assert.NotContains(t, said(mustFit(t, coded(low), Spec{}, opts).Notices), "event")
	}
}

func TestRowsOfNoExposureAreLeftOut(t *testing.T) {
	spec, opts := Spec{Response: "y", Offset: "e"}, semipar.Options{Family: semipar.Poisson, Penalty: semipar.None}
	exposed := rowsOf("y,x,e", 40, func(i int) string { return fmt.Sprint(i%5, ",", scatter(i), ",", i%2) })
	all := exposed + strings.Repeat("0,3,-Inf\n", 50)
	r := mustFit(t, all, spec, opts)
	assert.Equal(t, mustFit(t, exposed, spec, opts).Model.Coef(), r.Model.Coef())
	assert.Equal(t, `left out 50 rows with no exposure and no events: column "e" is -Inf there`, said(r.Notices))

	predictions, notices, err := Predict(context.Background(), strings.NewReader(all), r.Model, PredictOptions{Level: 0.9})
	require.NoError(t, err)
	assert.Empty(t, notices)
	assert.Positive(t, predictions[39].Value)
	assert.Equal(t, semipar.Prediction{Linear: math.Inf(-1), Smooth: r.Model.Intercept}, predictions[40])

	_, err = Fit(context.Background(), strings.NewReader(all), spec, unpenalized)
	assert.ErrorContains(t, err, "only under a link")
	impossible := exposed + "2,3,-Inf\n"
	_, err = Fit(context.Background(), strings.NewReader(impossible), spec, opts)
	assert.Regexp(t, `line 42.*Dialect.NA="-inf"`, err)
	spec.NA = []string{"-inf"}
	assert.Equal(t, 1, mustFit(t, impossible, spec, opts).Dropped)
}

func TestLabelsAreText(t *testing.T) {
	for format, want := range map[string]string{"%03d": `separate levels "0" and "000"`, "9007199254740993%02d": ""} {
		text := rowsOf("y,x,id", 160, func(i int) string {
			id := fmt.Sprint(i % 20)
			if i >= 80 {
				id = fmt.Sprintf(format, i%20)
			}
			return fmt.Sprint(scatter(i), ",", scatter(i+500), ",", id)
		})
		r := mustFit(t, text, Spec{Cluster: "id"}, unpenalized)
		assert.Equal(t, 40, r.Model.Clusters)
		assert.Contains(t, said(r.Notices), want)
	}
	many := rowsOf("y,x,id", maxLevels+1, func(i int) string { return fmt.Sprint(i%7, ",", i%5, ",", i) })
	assert.Equal(t, maxLevels+1, mustFit(t, many, Spec{Cluster: "id"}, unpenalized).Model.Clusters)
}

func TestNumbersWithOneTextAreLevelsWithANotice(t *testing.T) {
	withLevels := func(numbers int, text string) string {
		return rowsOf("y,x,g", 900, func(i int) string {
			level := text
			if i%3 == 0 {
				level = fmt.Sprint(i / 3 % numbers)
			}
			return fmt.Sprint(scatter(i), ",", scatter(i+1000), ",", level)
		})
	}
	r := mustFit(t, withLevels(22, "X"), Spec{}, unpenalized)
	assert.Equal(t, 23, r.Model.Columns)
	assert.Contains(t, said(r.Notices), `Dialect.NA="X"`)
	_, err := Summarize(context.Background(), strings.NewReader(withLevels(22, "X")), Spec{Response: "y"}, summary.Options{})
	assert.NoError(t, err)

	r = mustFit(t, withLevels(200, ".."), Spec{}, unpenalized)
	assert.Regexp(t, `^left out column "g".*Dialect.NA="\.\."`, said(r.Notices))
	assert.Empty(t, mustFit(t, withLevels(3, "3+"), Spec{}, unpenalized).Notices)
}

func TestQuartersAreGroupsWhereTheyCannotBeDates(t *testing.T) {
	quarters := func(last string) string {
		return rowsOf("y,q,a,x", 120, func(i int) string {
			q := []string{"2020Q1", "2020Q2", "2020Q3", last}[i%4]
			return fmt.Sprint(scatter(i), ",", q, ",", scatter(i+200), ",", scatter(i+400))
		})
	}
	spec, opts := Spec{Smooth: []string{"q", "a"}}, semipar.Options{Penalty: semipar.None, Bandwidth: []float64{1}}
	want := mustFit(t, quarters("2020Q4"), Spec{Smooth: spec.Smooth, Categorical: []string{"q"}}, opts)
	for _, last := range []string{"2020Q4", "later"} {
		r := mustFit(t, quarters(last), spec, opts)
		assert.Equal(t, want.Model.Coef(), r.Model.Coef())
		assert.Contains(t, said(r.Notices), `column "q" makes groups`)
	}
	opts.Bandwidth = []float64{200, 1}
	assert.Empty(t, mustFit(t, quarters("2020Q4"), spec, opts).Model.Groups())
}

func TestAnEffectIsNeverFilledIn(t *testing.T) {
	for _, arms := range [][]string{{"0", "1"}, {"control", "treated"}} {
		row := func(i int) string {
			return fmt.Sprint(float64(2*(i%2))+scatter(i), ",", arms[i%2], ",", scatter(i+300))
		}
		known := rowsOf("y,d,z", 50, row)
		spec := Spec{Effects: []string{"d"}, Missing: "impute"}
		r := mustFit(t, known+strings.Repeat("5,NA,1\n", 70), spec, unpenalized)
		assert.Equal(t, mustFit(t, known, spec, unpenalized).Model.Coef(), r.Model.Coef())
		assert.Equal(t, 70, r.Dropped)
		assert.Contains(t, said(r.Notices), "never filled in (d: 70)")
	}
}

func TestOnlyAFilledConfounderIsWarnedOf(t *testing.T) {
	rng := naive.Rand(1)
	text := rowsOf("y,d,confounder,idle", 300, func(i int) string {
		z, idle := rng.NormFloat64(), fmt.Sprint(rng.NormFloat64())
		d, confounder := z+rng.NormFloat64(), fmt.Sprint(z)
		if i%3 == 0 {
			confounder, idle = "NA", "NA"
		}
		return fmt.Sprint(d+z+rng.NormFloat64(), ",", d, ",", confounder, ",", idle)
	})
	notices := mustFit(t, text, Spec{Effects: []string{"d"}, Missing: "impute"}, semipar.Options{}).Model.Notices
	last := notices[len(notices)-1]
	assert.Equal(t, semipar.NoticeConfounding, last.Kind)
	assert.Equal(t, []string{"confounder"}, last.Columns)
}

func TestCountedRowsAreFilledAsRowsWrittenOut(t *testing.T) {
	r := mustFit(t, "y,x,n\n1,1,3\n2,5,1\n4,NA,1\n3,90,0\n0,2,2\n", Spec{Weights: "n", Missing: "impute"}, unpenalized)
	assert.InDelta(t, (3*1+5+2*2)/6.0, findPredictor(r.Columns, "x").Mean, 1e-15)
}

func TestAFileOfTextAloneMayHaveNoHeader(t *testing.T) {
	row := func(i int) string { return fmt.Sprintf("a%d,b%d,%t", i%3, i%2, i*7%11 < 4) }
	spec, opts := Spec{Response: "V3"}, semipar.Options{Family: semipar.Binomial}
	assert.Equal(t, 61, mustFit(t, rowsOf(row(0), 60, row), spec, opts).Model.Rows)
	_, err := Fit(context.Background(), strings.NewReader(rowsOf("a,b,c", 60, row)), spec, opts)
	assert.ErrorContains(t, err, `if the file has no header, give Dialect.Header="no"`)
}

func TestATableGivesTheWholeProblem(t *testing.T) {
	text := rowsOf("y,a,b,c", 80, func(i int) string {
		return fmt.Sprint(i*7%11 < 4, ",", scatter(i), ",", scatter(i+100), ",", scatter(i+200))
	})
	var notices []semipar.Notice
	spec := Spec{Response: "y", Unpenalized: []string{"b"}}
	spec.Notify = func(n semipar.Notice) { notices = append(notices, n) }
	table, err := Read(context.Background(), strings.NewReader(text), spec)
	require.NoError(t, err)
	data, opts, err := table.Problem(semipar.Options{Family: semipar.Binomial})
	require.NoError(t, err)
	assert.Equal(t, []float64{1, 0, 1}, opts.PenaltyWeights)
	assert.Equal(t, []float64{1, 0, 1}, data.Y[:3])
	assert.Empty(t, notices)
	_, err = table.Data(semipar.Options{Family: semipar.Binomial})
	require.NoError(t, err)
	assert.Contains(t, said(notices), "Table.Problem")
}

func TestAnUnseenLevelCountsOnlyInRowsThatArePredicted(t *testing.T) {
	text := rowsOf("y,x,g", 30, func(i int) string { return fmt.Sprint(i%7, ",", scatter(i), ",g", i%3) })
	model := mustFit(t, text, Spec{}, unpenalized).Model
	_, notices, err := Predict(context.Background(), strings.NewReader("x,g\nNA,new\n1,g1\n"), model, PredictOptions{})
	require.NoError(t, err)
	assert.NotContains(t, said(notices), "not seen")
}
