package bench

import (
	"bytes"
	"context"
	"encoding/csv"
	"flag"
	"fmt"
	"hash/crc32"
	"io"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/plsfit/plsfit/internal/base/vec"
	"github.com/plsfit/plsfit/internal/testing/naive"
	"github.com/plsfit/plsfit/internal/testing/publicdata"
	"github.com/plsfit/plsfit/semipar"
	"github.com/plsfit/plsfit/semipar/table"
)

// A publicSet is one of the regression data sets, with the held-out RMSEs that peers.csv records.
type publicSet struct {
	name, basis            string // the second is the size of mgcv's for T
	spec                   table.Spec
	records                [][]string // the header, and then the rows
	released, mgcv, glmnet float64    // 0 where there is none
}

func readRecords(t testing.TB, dir, name string) [][]string {
	text, err := os.ReadFile(filepath.Join(dir, name+".csv"))
	require.NoError(t, err)
	records, err := csv.NewReader(bytes.NewReader(text)).ReadAll()
	require.NoError(t, err)
	return records
}

func publicSets(t testing.TB) []publicSet { return setsIn(t, publicdata.Path(t, "regression")) }

func setsIn(t testing.TB, dir string) (sets []publicSet) {
	if testing.Short() {
		t.Skip("full-size fits")
	}
	for _, row := range readRecords(t, dir, "peers")[1:] {
		s := publicSet{name: row[0], basis: row[3], spec: table.Spec{Response: row[1]}, records: readRecords(t, dir, row[0])}
		if row[2] != "" {
			s.spec.Smooth = strings.Split(row[2], ",")
		}
		for k, rmse := range []*float64{&s.released, &s.mgcv, &s.glmnet} {
			*rmse, _ = strconv.ParseFloat(row[4+k], 64)
		}
		sets = append(sets, s)
	}
	return sets
}

// file returns the header and the given rows, as CSV.
func (s publicSet) file(t testing.TB, rows []int) io.Reader {
	var text bytes.Buffer
	records := [][]string{s.records[0]}
	for _, i := range rows {
		records = append(records, s.records[1+i])
	}
	require.NoError(t, csv.NewWriter(&text).WriteAll(records))
	return &text
}

func (s publicSet) rows() []int { return vec.Range(0, len(s.records)-1) }

func (s publicSet) fit(t testing.TB, rows []int, opts semipar.Options) *semipar.Model {
	result, err := table.Fit(context.Background(), s.file(t, rows), s.spec, opts)
	require.NoError(t, err, s.name)
	require.True(t, result.Model.Converged, s.name)
	return result.Model
}

func (s publicSet) predict(t testing.TB, m *semipar.Model, rows []int) (values []float64) {
	predictions, _, err := table.Predict(context.Background(), s.file(t, rows), m, table.PredictOptions{})
	require.NoError(t, err, s.name)
	for _, p := range predictions {
		require.NoError(t, p.Err, s.name)
		values = append(values, p.Value)
	}
	return values
}

// heldOutRMSE uses the folds of peers.csv: row i is in fold i mod 5.
func (s publicSet) heldOutRMSE(t testing.TB, opts semipar.Options) float64 {
	const folds = 5
	var squares float64
	response := slices.Index(s.records[0], s.spec.Response)
	for fold := range folds {
		train := slices.DeleteFunc(s.rows(), func(i int) bool { return i%folds == fold })
		test := slices.DeleteFunc(s.rows(), func(i int) bool { return i%folds != fold })
		for k, value := range s.predict(t, s.fit(t, train, opts), test) {
			y, err := strconv.ParseFloat(s.records[1+test[k]][response], 64)
			require.NoError(t, err)
			squares += (y - value) * (y - value)
		}
	}
	return math.Sqrt(squares / float64(len(s.rows())))
}

func TestPublicSetsPredictAsWellAsTheFirstRelease(t *testing.T) {
	var logRatios []float64
	for _, s := range publicSets(t) {
		rmse := s.heldOutRMSE(t, semipar.Options{})
		t.Logf("%-12s %9.5g  %.3f", s.name, rmse, rmse/s.released)
		logRatios = append(logRatios, math.Log(rmse/s.released))
	}
	mean := math.Exp(vec.Sum(logRatios) / float64(len(logRatios)))
	t.Logf("geometric mean %.4f", mean)
	require.LessOrEqual(t, mean, 1.001) // one set alone moves by 2% with the choice of a baseline
}

var resamples = flag.Int("resamples", 5, "bootstrap resamples of each public data set")

func TestPublicSetsKeepTheirNoiseWhenResampled(t *testing.T) {
	for _, s := range publicSets(t) {
		original := s.fit(t, s.rows(), semipar.Options{})
		if s.spec.Smooth == nil || 4*original.Columns > original.Rows {
			continue
		}
		rng, ratios := naive.Rand(1), make([]float64, *resamples)
		for k := range ratios {
			rows := s.rows()
			for i := range rows {
				rows[i] = rng.IntN(len(rows))
			}
			ratios[k] = s.fit(t, rows, semipar.Options{}).Sigma / original.Sigma
		}
		slices.Sort(ratios)
		quantile := ratios[len(ratios)/20]
		if t.Logf("%-12s least %.2f, 5%% quantile %.2f", s.name, ratios[0], quantile); len(ratios) < 40 {
			quantile = ratios[len(ratios)/2] // too few to judge a tail by
		}
		assert.GreaterOrEqual(t, quantile, 0.7, s.name)
	}
}

func TestPublicSetsFitAlikeWhenRenamedAndReordered(t *testing.T) {
	for _, s := range publicSets(t) {
		want := s.predict(t, s.fit(t, s.rows(), semipar.Options{}), s.rows())
		order := naive.Rand(1).Perm(len(s.records[0]))
		for i, record := range s.records {
			s.records[i] = vec.Pick(record, order)
			for k, cell := range s.records[i] {
				if _, err := strconv.ParseFloat(cell, 64); err != nil && i > 0 {
					s.records[i][k] = fmt.Sprintf("level%x", crc32.ChecksumIEEE([]byte(cell)))
				}
			}
		}
		got := s.predict(t, s.fit(t, s.rows(), semipar.Options{}), s.rows())
		var worst, squares float64
		mean := vec.Sum(want) / float64(len(want))
		for i, v := range want {
			worst, squares = max(worst, math.Abs(got[i]-v)), squares+(v-mean)*(v-mean)
		}
		worst /= math.Sqrt(squares / float64(len(want)))
		t.Logf("%-12s %.1e of the SD", s.name, worst)
		assert.Less(t, worst, 1e-4, s.name)
	}
}
