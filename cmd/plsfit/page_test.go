package main

import (
	"flag"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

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

func TestSmoothFigure(t *testing.T) {
	page := reportOf(t, "", fitExample+" --smoother local-linear")
	_, section, _ := strings.Cut(page, "<h2>The function")
	svg := regexp.MustCompile(`(?s)<svg.*?</svg>\n`).FindString(section)
	require.Contains(t, svg, "y at mean X")
	if *drawFigure {
		require.NoError(t, os.WriteFile("../../docs/img/report-smooth.svg", []byte(svg), 0o666))
	}
}
