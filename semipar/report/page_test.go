package report

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"math"
	"os"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/plsfit/plsfit/semipar"
	"github.com/plsfit/plsfit/semipar/table"
)

func exampleData(t *testing.T) semipar.Data {
	file, err := os.Open("../../examples/small.csv")
	require.NoError(t, err)
	defer file.Close()
	read, err := table.Read(context.Background(), file, table.Spec{Response: "y", Smooth: []string{"t"}})
	require.NoError(t, err)
	data, err := read.Data(semipar.Options{})
	require.NoError(t, err)
	return data
}

func pageOf(t *testing.T, data semipar.Data, keepRows bool) (page, *semipar.Model) {
	t.Helper()
	m, err := semipar.Fit(context.Background(), data, semipar.Options{Bandwidth: []float64{0.1}, Penalty: semipar.None})
	require.NoError(t, err)
	r := &table.Result{Model: m}
	if keepRows {
		r.Data = data
	}
	f, err := newFit(r, Options{Level: 0.9})
	require.NoError(t, err)
	p, err := newPage(context.Background(), f)
	require.NoError(t, err)
	return p, m
}

// With centred columns, the band at their means is the library's band at zero.
func TestBandIsAtTheMeans(t *testing.T) {
	data := exampleData(t)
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
		for _, got := range []semipar.Estimate{page.G(at, nil), rowless.G(at, nil)} {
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

func TestInconsistentResults(t *testing.T) {
	data := exampleData(t)
	_, m := pageOf(t, data, false)
	for want, change := range map[string]func(*table.Result, *Options){
		"no model":        func(r *table.Result, _ *Options) { r.Model = nil },
		"neither Fit":     func(r *table.Result, _ *Options) { r.Model = &semipar.Model{Columns: 20} },
		"the level is 95": func(_ *table.Result, o *Options) { o.Level = 95 },
		"3 names":         func(r *table.Result, _ *Options) { r.Data.Names = r.Data.Names[:3] },
		"y has 5 values":  func(r *table.Result, _ *Options) { r.Data.Y = r.Data.Y[:5] },
		"the model's T":   func(r *table.Result, _ *Options) { r.Data.T, r.Data.TNames = nil, nil },
		"X is nil":        func(r *table.Result, _ *Options) { r.Data.X = nil },
	} {
		r, opts := &table.Result{Model: m, Data: data}, Options{}
		change(r, &opts)
		var b strings.Builder
		assert.ErrorContains(t, HTML(context.Background(), &b, r, opts), want)
		assert.Zero(t, b.Len())
	}
}

// A model that was fitted to bare numbers, or was loaded, has no names and no path.
func TestModelAlone(t *testing.T) {
	data := exampleData(t)
	data.Names, data.TNames, data.Groups = nil, nil, [][]string{strings.Fields(strings.Repeat("a b ", 100))}
	fitted, err := semipar.Fit(context.Background(), data, semipar.Options{})
	require.NoError(t, err)
	var file bytes.Buffer
	require.NoError(t, fitted.Save(&file))
	loaded, err := semipar.Load(&file)
	require.NoError(t, err)
	for _, r := range []*table.Result{{Model: fitted, Data: data}, {Model: loaded}} {
		var text, object, html strings.Builder
		require.NoError(t, errors.Join(Text(&text, r, Options{}), JSON(&object, r, Options{}), HTML(context.Background(), &html, r, Options{})))
		assert.Contains(t, text.String(), "y ~ g(T[0], Groups[0])")
		for _, b := range []*strings.Builder{&text, &object, &html} {
			assert.Contains(t, b.String(), fmt.Sprint("column ", fitted.Terms[0].Column))
		}
	}
}
