package main

import (
	"context"
	"flag"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/plsfit/plsfit/internal/report"
	"github.com/plsfit/plsfit/semipar"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

var drawFigure = flag.Bool("draw", false, "write docs/img/report-smooth.svg")

func reportOf(t *testing.T, stdin, line string) string {
	t.Helper()
	file := filepath.Join(t.TempDir(), "report.html")
	got := plsfit(stdin, line, "--report", file)
	require.Equal(t, exitOK, got.status, got.stderr)
	return readFile(t, file)
}

func TestReportHasEachPart(t *testing.T) {
	const sales = "fit testdata/sales.csv -y sales "
	for line, parts := range map[string][]string{
		fitExample + " --level 0.9":    {"ĝ(t)", "pointwise 90% band", "Coefficient path", "BIC", "Bandwidth of t", "Q-Q", "conditional on the selection"},
		fitExample + " --criterion cv": {"10-fold", "one standard error each way"},
		fitExample + ",x1":             {"Map of ĝ(t, x1)"},
		sales + "-t day,shop":          {"Apr 2024", "north (n = ", "Bandwidth of day in days", "dropped 6 of 90 rows"},
		sales + "-t shop,promo":        {"ĝ in each group", "south, radio (n = "},
		sales + "--weights price":      {"<td>(intercept)</td>", "square root of its row"},
		sales + "-t day --lambda 1e12": {"No predictor was selected", "sales at mean X"},
	} {
		page := reportOf(t, "", line)
		for _, part := range parts {
			assert.True(t, strings.Contains(page, part), "%s: no %q", line, part)
		}
		assert.False(t, strings.Contains(page, "NaN"), line)
	}
	assert.NotContains(t, reportOf(t, "<b>,<i>\n1,2\n3,5\n4,4\n8,9\n", "fit - -y <b> --penalty none"), "<i>")
}

func pageOf(t *testing.T, data semipar.Data, keepRows bool) (report.Page, *semipar.Model) {
	t.Helper()
	m := libraryFit(t, data, semipar.Options{Bandwidth: []float64{0.1}, Penalty: semipar.None})
	m.Source.Columns = []semipar.SourceColumn{{Name: "t", Role: "t"}}
	fit := &fitted{model: m, names: data.Names}
	if keepRows {
		fit.rows = &data
	}
	page, err := newPage(context.Background(), fit, newFitResult(&fitRequest{level: 0.9}, fit), nil)
	require.NoError(t, err)
	return page, m
}

// With centred columns, the band at their means is the library's band at zero.
func TestBandIsAtTheMeans(t *testing.T) {
	data := csvData(t, readFile(t, example))
	var total float64
	for i := range data.Y {
		data.Weights = append(data.Weights, float64(i%3))
		total += float64(i % 3)
	}
	page, _ := pageOf(t, data, true)
	columns := data.X.(interface{ Col(int) []float64 })
	for j := range data.Names {
		var mean float64
		for i, v := range columns.Col(j) {
			mean += data.Weights[i] * v / total
		}
		for i := range data.Y {
			columns.Col(j)[i] -= mean
		}
	}
	rowless, centred := pageOf(t, data, false)
	for _, at := range [][]float64{{0.05}, {0.5}, {0.9}} {
		want, err := centred.Band(0.9, at)
		require.NoError(t, err)
		for _, got := range []report.Estimate{page.G(at, nil), rowless.G(at, nil)} {
			assert.InDeltaSlice(t, []float64{want.Value, want.Lower, want.Upper}, []float64{got.Value, got.Lower, got.Upper}, 1e-9)
		}
	}

	require.Len(t, page.Residuals, centred.Rows)
	var squares float64
	for _, e := range page.Residuals {
		squares += e * e
	}
	assert.InEpsilon(t, centred.RSS, squares*total/float64(centred.Rows), 1e-9)
	// The first row that counts has weight 1.
	assert.InDelta(t, page.Partial[0]-page.G(data.T[0][1:2], nil).Value, page.Residuals[0]*math.Sqrt(total/float64(centred.Rows)), 1e-9)
}

func TestSmoothFigure(t *testing.T) {
	page := reportOf(t, "", fitExample+" --smoother local-linear")
	_, section, _ := strings.Cut(page, "<h2>The function")
	svg := regexp.MustCompile(`(?s)<svg.*?</svg>\n`).FindString(section)
	require.Contains(t, svg, "y at mean X")
	if *drawFigure {
		require.NoError(t, os.WriteFile("../../docs/img/report-smooth.svg", []byte(svg), 0o666))
	}
}
