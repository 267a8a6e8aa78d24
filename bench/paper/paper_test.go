package main

import (
	"context"
	"encoding/xml"
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/plsfit/plsfit/bench/internal/measure"
	"github.com/plsfit/plsfit/internal/simulate"
	"github.com/plsfit/plsfit/semipar"
)

func TestProblemReproducesFit(t *testing.T) {
	ctx := context.Background()
	for design, p := range map[string]int{"table1": 40, "figure2": 300} {
		sample, err := simulate.Generate(design, 150, p, 1)
		require.NoError(t, err)
		for pen, kind := range map[penalty]semipar.Penalty{adaptive: semipar.Adaptive, lasso: semipar.Lasso} {
			model, err := measure.Fit(ctx, sample.Data(), semipar.Options{Penalty: kind})
			require.NoError(t, err)
			require.Positive(t, len(model.Terms))
			s := solves{}
			require.NoError(t, s.addSample(ctx, sample, []penalty{pen}, []method{ssnalTuned, admmTuned}))
			assert.Less(t, relativeError(s[setting{pen, ssnalTuned}][0].coef, model.Coef()), 1e-6, "%s, %s", design, pen)
			assert.Less(t, s.disagreement(pen, admmTuned), 1e-5, "%s, %s", design, pen)
		}
	}
}

func TestOracleFindsTheSupport(t *testing.T) {
	r, err := study{design: "figure2", n: 150, p: 300, penalties: []penalty{oracle}, figure: true}.run(context.Background(), 1)
	require.NoError(t, err)
	for j, b := range r.solves[setting{oracle, ssnalTuned}][0].coef {
		assert.Equal(t, r.truth[0][j] != 0, b != 0, "coefficient %d", j)
	}
}

func TestMetrics(t *testing.T) {
	assert.Equal(t, 0, nnz([]float64{0, 0}))
	assert.Equal(t, 2, nnz([]float64{0.5, -600, 0, 400}))
	assert.Equal(t, 3, nnz([]float64{2, -600, 0, 400}))
	assert.InDelta(t, 0.2, relativeError([]float64{3, 5}, []float64{3, 4}), 1e-15)
	assert.InDelta(t, 1.75, quantile([]float64{1, 2, 3, 4}, 0.25), 1e-15)
	assert.Equal(t, "3.0 (2.0)", summary("%.1f", []float64{1, 3, 5}))
}

func TestRun(t *testing.T) {
	cfg := config{studies: paperStudies(), repeats: 2, out: t.TempDir(), wage: filepath.Join(t.TempDir(), "wage.csv")}
	for i := range cfg.studies {
		cfg.studies[i].n, cfg.studies[i].p = 80, 25
	}
	rng := rand.New(rand.NewPCG(1, 2))
	csv := "wage,education," + strings.Join(wagePredictors, ",")
	for range 60 {
		age := 20 + rng.IntN(40)
		csv += fmt.Sprintf("\n%g,%d,%d", float64(age)+rng.NormFloat64(), rng.IntN(5), age)
		for range wagePredictors[1:] {
			csv += fmt.Sprintf(",%d", rng.IntN(3))
		}
	}
	require.NoError(t, os.WriteFile(cfg.wage, []byte(csv), 0o666))

	var out strings.Builder
	require.NoError(t, run(context.Background(), &out, cfg))
	tables := strings.Split(out.String(), "### ")[1:]
	require.Len(t, tables, 6)
	for _, table := range tables {
		rows := strings.Split(strings.TrimSpace(table), "\n")[2:]
		for _, row := range rows {
			assert.Equal(t, strings.Count(rows[0], "|"), strings.Count(row, "|"), row)
			assert.NotContains(t, row, "NaN")
		}
	}
	for _, name := range []string{"figure1.svg", "figure2.svg"} {
		svg, err := os.ReadFile(filepath.Join(cfg.out, name))
		require.NoError(t, err)
		var parsed struct {
			Text []string `xml:"text"`
		}
		require.NoError(t, xml.Unmarshal(svg, &parsed))
		assert.Contains(t, parsed.Text, "zeros")
		assert.NotContains(t, string(svg), "NaN")
	}
}

func TestRunWithoutInputs(t *testing.T) {
	ctx := context.Background()
	var out strings.Builder
	require.NoError(t, run(ctx, &out, config{repeats: 1}))
	assert.Contains(t, out.String(), "Table 3 was skipped")
	assert.ErrorContains(t, run(ctx, io.Discard, config{}), "-repeats")
	assert.ErrorIs(t, run(ctx, io.Discard, config{repeats: 1, wage: filepath.Join(t.TempDir(), "absent.csv")}), os.ErrNotExist)
}
