package semipar_test

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"math"
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/stretchr/testify/require"

	"github.com/plsfit/plsfit/internal/testing/naive"
	"github.com/plsfit/plsfit/mat"
	"github.com/plsfit/plsfit/semipar"
)

func save(t testing.TB, m *semipar.Model) []byte {
	var file bytes.Buffer
	require.NoError(t, m.Save(&file))
	return file.Bytes()
}

// reload saves and loads a model, and checks that it then saves the same.
func reload(t *testing.T, m *semipar.Model) *semipar.Model {
	file := save(t, m)
	loaded, err := semipar.Load(bytes.NewReader(file))
	require.NoError(t, err)
	require.True(t, bytes.Equal(file, save(t, loaded)))
	return loaded
}

// version1 returns a file of the first version of the format. Never write it anew.
func version1(t testing.TB) []byte {
	file, err := os.ReadFile("testdata/version1.json")
	require.NoError(t, err)
	return file
}

// version2 returns the same model in the second version. Never write it anew.
func version2(t testing.TB) []byte {
	file, err := os.ReadFile("testdata/version2.json")
	require.NoError(t, err)
	return file
}

// modelMember returns the compact JSON that a file's checksum covers.
func modelMember(t testing.TB, file []byte) string {
	var outside struct{ Model json.RawMessage }
	require.NoError(t, json.Unmarshal(file, &outside))
	var body bytes.Buffer
	require.NoError(t, json.Compact(&body, outside.Model))
	return body.String()
}

// forge loads a model member under a valid checksum.
func forge(body string) (*semipar.Model, error) { return forgeVersion(1, body) }

func forgeVersion(version int, body string) (*semipar.Model, error) {
	return semipar.Load(strings.NewReader(fmt.Sprintf(
		`{"format":"plsfit-model","version":%d,"crc32":"%08x","model":%s}`, version, crc32.ChecksumIEEE([]byte(body)), body)))
}

func TestLoadedModelsPredictTheSame(t *testing.T) {
	check := func(t *testing.T, _ *mat.Dense, data semipar.Data, m *semipar.Model) {
		m.Source = semipar.Source{Format: "csv", Columns: []semipar.SourceColumn{{Name: "<é\x00\"" + strings.Repeat("{", 999), Levels: []string{"", "b"}, Design: []int{-1, 0}}}}
		loaded := reload(t, m)
		for _, column := range data.T {
			affine(column[10:], 3, -1)
		}
		require.Equal(t, predict(t, m, data, 0.95), predict(t, loaded, data, 0.95))
		want, err := m.Estimates(0.8)
		require.NoError(t, err)
		got, err := loaded.Estimates(0.8)
		require.NoError(t, err)
		require.Equal(t, want, got)
		m.Folds, m.Path, m.Chosen, m.BandwidthScores = 0, nil, 0, nil
		fields := func(m *semipar.Model) string {
			text, err := json.Marshal(m)
			require.NoError(t, err)
			return strings.ReplaceAll(string(text), "[]", "null")
		}
		require.Equal(t, fields(m), fields(loaded))
	}
	eachKindOfFit(t, 60, check)
	for dims := 1; dims <= 2; dims++ {
		x, data := tangled(1, 1200, 5, dims, true, true)
		for i, v := range data.T[0][:600] {
			data.T[0][i] = math.Round(10*v) / 10
		}
		check(t, x, data, fit(t, data, semipar.Options{Bandwidth: []float64{0.1, 0.2}[:dims], Robust: true}))
	}
}

func TestFilesStaySmall(t *testing.T) {
	const n, p = 10000, 100000
	_, data := sample(1, n, 5)
	require.Less(t, len(save(t, fit(t, data, semipar.Options{Bandwidth: []float64{0.1}}))), 26*n)

	starts := make([]int, p+1)
	starts[p] = 2
	x, err := mat.NewSparse(6, starts, []int32{0, 1}, naive.Ones(2))
	require.NoError(t, err)
	m := fit(t, semipar.Data{X: x, Y: []float64{5, 6, 0, 1, 0, 1}}, semipar.Options{Lambda: []float64{0.1}})
	require.Less(t, len(save(t, m)), 2000)
	require.InDelta(t, 5, reload(t, m).Coef()[p-1], 0.1)
}

func TestAByteOrderMarkIsNoDamage(t *testing.T) {
	_, err := semipar.Load(strings.NewReader("\uFEFF" + string(version1(t))))
	require.NoError(t, err)
}

func TestDamageIsRefused(t *testing.T) {
	file := version1(t)
	for size := range file {
		_, err := semipar.Load(bytes.NewReader(file[:size]))
		require.ErrorIs(t, err, semipar.ErrFormat, "%d bytes", size)

		damaged := slices.Clone(file)
		damaged[size] ^= 1 << (size % 5)
		_, err = semipar.Load(bytes.NewReader(damaged))
		require.True(t, errors.Is(err, semipar.ErrFormat) || errors.Is(err, semipar.ErrVersion), "byte %d", size)
	}
	for text, message := range map[string]string{
		"": "empty", "y,x\n1,2\n": "not a plsfit model", `{"n": 3}`: "not a plsfit model",
		string(file[:100]): "cut short", string(file) + "{}": "single", strings.Replace(string(file), "nw", "mw", 1): "checksum",
	} {
		_, err := semipar.Load(strings.NewReader(text))
		require.ErrorIs(t, err, semipar.ErrFormat)
		require.ErrorContains(t, err, message)
	}
	_, err := semipar.Load(strings.NewReader(`{"format": "plsfit-model", "version": 4, "model": [1]}`))
	require.ErrorIs(t, err, semipar.ErrVersion)
	require.ErrorContains(t, err, "version 4")

	_, err = semipar.Load(io.MultiReader(bytes.NewReader(file[:9]), iotest.ErrReader(os.ErrClosed)))
	require.Equal(t, os.ErrClosed, err)
	_, err = semipar.Load(strings.NewReader(strings.ReplaceAll(string(file), "\n", "\r\n") + "\n"))
	require.NoError(t, err)
}

func TestForgedModelsAreChecked(t *testing.T) {
	body := modelMember(t, version1(t))
	for _, c := range [][3]string{
		{`"columns":3`, `"columns":2`, "out of range"},
		{`"column":2`, `"column":0`, "out of order"},
		{`"smoother":"nw"`, `"smoother":"loess"`, "unknown smoother"},
		{`"bandwidth":\[`, `"bandwidth":[1,`, "bandwidths"},
		{`"groups":\[`, `"groups":[["c"],`, "no points"},
		{`"groups":\[\["a"\],`, `"groups":[`, "no group 1"},
		{`"groups":\[`, `"groups":[["a"],`, "repeated"},
		{`"columns":\[`, `"columns":[` + strings.Repeat("{},", 1000), "lack members"},
		{`"sigma":`, `"sigma":-`, "sigma"},
		{`"covariance":"[^"]*"`, `"covariance":"AAAAAAAAAAA="`, "do not suit"},
		{`"covariance":"[^"]*"`, `"covariance":"AAAAAAAA+H8="`, "NaN"},
		{`"covariance":"[^"]*"`, `"covariance":"AAAA"`, "base64"},
		{`"sums":\[`, `"sums":["",`, "curves"},
	} {
		_, err := forge(regexp.MustCompile(c[0]).ReplaceAllString(body, c[1]))
		require.ErrorIs(t, err, semipar.ErrFormat, c[1])
		require.ErrorContains(t, err, c[2])
	}
	vast, err := forge(strings.Replace(body, `"columns":3`, `"columns":2000000000`, 1))
	require.NoError(t, err)
	require.Equal(t, 2000000000, vast.Columns)
}

func TestSaveRefusesWhatJSONWouldAlter(t *testing.T) {
	_, data := tangled(1, 50, 5, 0, true, false)
	data.Groups[0][0] = "caf\xe9"
	require.ErrorContains(t, fit(t, data, semipar.Options{}).Save(io.Discard), `"caf\xe9"`)
}

func TestOldFilesStillPredict(t *testing.T) {
	checkFixture(t, version1(t))
	checkFixture(t, version2(t))
}

func TestDamagedDeflatedArraysAreRefused(t *testing.T) {
	body := modelMember(t, version2(t))
	_, err := forgeVersion(2, body)
	require.NoError(t, err)
	for message, damaged := range map[string]string{
		"lengths for":         strings.Replace(body, `"lengths":[`, `"lengths":[0,`, 1),
		"length out of range": strings.Replace(body, `"lengths":[`, `"lengths":[-`, 1),
		"given twice":         strings.Replace(body, `"t":[""]`, `"t":["AAAAAAAAAAA="]`, 1),
		"does not inflate":    strings.Replace(body, `"lengths":[`, `"lengths":[9999999`, 1),
	} {
		_, err := forgeVersion(2, damaged)
		require.ErrorIs(t, err, semipar.ErrFormat)
		require.ErrorContains(t, err, message)
	}
	_, err = forge(body)
	require.ErrorContains(t, err, "not those of version 1")
}

func checkFixture(t *testing.T, file []byte) {
	m, err := semipar.Load(bytes.NewReader(file))
	require.NoError(t, err)
	require.Equal(t, "dose", m.Terms[0].Name)
	require.Equal(t, []string{"no", "yes"}, m.Source.Columns[2].Levels)
	x, err := mat.FromRows([][]float64{{1, 7, 0}, {-0.5, 7, 1}})
	require.NoError(t, err)
	rows := semipar.Data{X: x, T: [][]float64{{0.3, 2}}, Groups: [][]string{{"a", "b"}}}
	want := [][]float64{
		{3.31718811094, 2.97885404267, 2.95628754225, 3.67808867964},
		{-1.79332794419, -3.59892104708, -2.18199718936, -1.40465869902},
	}
	for i, got := range predict(t, m, rows, 0.95) {
		require.InDeltaSlice(t, want[i], []float64{got.Value, got.Linear, got.Lower, got.Upper}, 1e-9)
	}
}

// FuzzLoad tries each input as a file, and as the model inside a valid checksum.
func FuzzLoad(f *testing.F) {
	f.Add(string(version1(f)))
	f.Add(string(version2(f)))
	f.Add(modelMember(f, version1(f)))
	curves, err := os.ReadFile("testdata/version2-curves.json")
	require.NoError(f, err)
	f.Add(modelMember(f, curves))
	f.Add(modelMember(f, version3(f)))
	for dims := range 3 {
		_, data := tangled(1, 12, 5, dims, false, false)
		m, err := semipar.Fit(ctx, data, semipar.Options{Bandwidth: []float64{1, 1}[:dims], Smoother: semipar.LocalLinear})
		require.NoError(f, err)
		f.Add(modelMember(f, save(f, m)))
	}
	f.Fuzz(func(t *testing.T, text string) {
		m, err := semipar.Load(strings.NewReader(text))
		for version := 2; version <= 3 && err != nil; version++ {
			m, err = forgeVersion(version, text)
		}
		if err != nil {
			require.True(t, errors.Is(err, semipar.ErrFormat) || errors.Is(err, semipar.ErrVersion), err)
			return
		}
		m = reload(t, m)
		x, err := mat.NewDense(2, len(m.Used()), nil)
		require.NoError(t, err)
		rows := semipar.Data{X: x}
		if m.HasOffset {
			rows.Offset = []float64{0, 1}
		}
		for range len(m.TMin) - len(m.Curved) {
			rows.T = append(rows.T, []float64{0.5, -9})
		}
		for _, rows.Groups = range [][][]string{nil, {{"a", "b"}}} {
			for _, level := range []float64{0, 0.95} {
				predictions, _ := m.Predict(ctx, rows, semipar.PredictOptions{Level: level, TermsOnly: true})
				for _, p := range predictions {
					require.True(t, p.Lower <= p.Upper && !math.IsNaN(p.Value), p)
				}
			}
		}
	})
}
