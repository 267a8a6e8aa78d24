package table

import (
	"bytes"
	"context"
	"fmt"
	"math"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/plsfit/plsfit/semipar"
)

func TestABinomialResponseMayBeAnyTwoValues(t *testing.T) {
	fit := func(no, yes, event string) (*Result, error) {
		text := "y,x,exposure\n"
		for i := range 60 {
			text += fmt.Sprintf("%s,%d,%d\n", map[bool]string{false: no, true: yes}[i*7%11 < i/8], i, i%2)
		}
		return Fit(context.Background(), strings.NewReader(text), Spec{Response: "y", Offset: "exposure", Event: event}, semipar.Options{Family: semipar.Binomial, Penalty: semipar.None})
	}
	plain, err := fit("0", "1", "")
	require.NoError(t, err)
	for _, c := range [][3]string{{"FALSE", "TRUE"}, {"no", "Yes"}, {"zilch", "yes"}, {"alive", "dead"}, {"-1", "1"}, {"1", "0", "0"}, {"stay", "leave", "LEAVE"}, {"4", "2", "2.0"}} {
		r, err := fit(c[0], c[1], c[2])
		require.NoError(t, err, c)
		require.Equal(t, plain.Model.Coef(), r.Model.Coef(), c)
		require.Equal(t, c[1], r.Model.Source.Columns[0].Event)
		got, _, err := Predict(context.Background(), strings.NewReader("exposure,x\n1,10\n"), r.Model, PredictOptions{})
		require.NoError(t, err)
		require.InDelta(t, 1/(1+math.Exp(-1-r.Model.Intercept-10*r.Model.Coef()[0])), got[0].Value, 1e-12)
	}
	_, err = fit("a", "b", "c")
	require.ErrorContains(t, err, `no value "c"`)
	_, err = Fit(context.Background(), strings.NewReader("y,x\na,1\nb,2\nc,3\na,4\nb,4\n"), Spec{Response: "y"}, semipar.Options{Family: semipar.Binomial})
	require.ErrorContains(t, err, "has two values")
}

// The file has a family, an offset, clusters, and curves in a column of T and in a predictor.
func TestAVersion2ModelWithCurvesStillPredicts(t *testing.T) {
	file, err := os.ReadFile("../testdata/version2-curves.json")
	require.NoError(t, err)
	m, err := semipar.Load(bytes.NewReader(file))
	require.NoError(t, err)
	got, notices, err := Predict(context.Background(), strings.NewReader("day,ozone,humidity,log_population\n50,30,45,13.8\n130,20,95,14\n"), m, PredictOptions{Level: 0.95})
	require.NoError(t, err)
	require.Equal(t, []string{"day", "humidity"}, notices[0].Columns)
	require.InEpsilonSlice(t, []float64{43.3549974971, 39.3424571748, 47.7767771246, 139.310340349, 83.8914370131, 231.339116591},
		[]float64{got[0].Value, got[0].Lower, got[0].Upper, got[1].Value, got[1].Lower, got[1].Upper}, 1e-9)
	var again bytes.Buffer
	require.NoError(t, m.Save(&again))
	require.JSONEq(t, string(file), again.String())
}

// Columns of text and of numbers are stored apart, so the response's place among the others must not matter.
func TestATextResponseFitsAsItsCodingDoesInAnyPlace(t *testing.T) {
	fit := func(place int, no, yes string) *Result {
		text := strings.Join(slices.Insert([]string{"a", "b", "c", "x"}, place, "y"), ",") + "\n"
		for i := range 90 {
			y := map[bool]string{false: no, true: yes}[i*7%11 < i/10]
			row := []string{"pq"[i%2:][:1], "rst"[i%3:][:1], "uv"[i/5%2:][:1], fmt.Sprint(i / 2)}
			text += strings.Join(slices.Insert(row, place, y), ",") + "\n"
		}
		r, err := Fit(context.Background(), strings.NewReader(text), Spec{Response: "y"}, semipar.Options{Family: semipar.Binomial, Penalty: semipar.None})
		require.NoError(t, err)
		return r
	}
	for place := range 5 {
		coded, text := fit(place, "0", "1"), fit(place, "No", "Yes")
		require.Equal(t, coded.Model.Coef(), text.Model.Coef())
		require.Equal(t, coded.Notices, text.Notices)
	}
}
