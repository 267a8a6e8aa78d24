package semipar_test

import (
	"bytes"
	"os"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/plsfit/plsfit/semipar"
	"github.com/plsfit/plsfit/semipar/table"
)

// version3 returns a model with every kind of term, and a column that marks a missing number. Never write it anew.
func version3(t testing.TB) []byte {
	file, err := os.ReadFile("testdata/version3.json")
	require.NoError(t, err)
	return file
}

func TestAFileOfEveryKindOfTermStillPredicts(t *testing.T) {
	m, err := semipar.Load(bytes.NewReader(version3(t)))
	require.NoError(t, err)
	var kinds []semipar.TermKind
	for _, term := range m.SmoothTerms {
		kinds = append(kinds, term.Kind)
	}
	require.Subset(t, kinds, []semipar.TermKind{semipar.CubicCurve, semipar.RankedCurve, semipar.ShrunkFactor, semipar.PairTerm})

	// The last rows have a missing number, unseen levels, and a wild value.
	const rows = "a,b,c,shop,sex\n0.5,0,1,Bern,f\n-1,3,,Cork,m\n1,0.2,0,Oslo,x\n0,0,999,Faro,f\n"
	predictions, _, err := table.Predict(ctx, strings.NewReader(rows), m, table.PredictOptions{Level: 0.95})
	require.NoError(t, err)
	for i, want := range [][]float64{
		{2.37889013238, 1.43230096087, 3.32547930388},
		{4.33560903744, 3.36557037323, 5.30564770164},
		{2.26157056902, 0.51920266089, 4.00393847714},
		{3.35429493291, 2.38547294743, 4.32311691838},
	} {
		got := predictions[i]
		require.InDeltaSlice(t, want, []float64{got.Value, got.Lower, got.Upper}, 1e-9)
	}
}

func TestForgedTermsAreChecked(t *testing.T) {
	body := modelMember(t, version3(t))
	_, err := forgeVersion(2, body)
	require.ErrorIs(t, err, semipar.ErrFormat)
	for _, c := range [][3]string{
		{`"kind":"ranked"`, `"kind":"wavelet"`, "unknown"},
		{`"of":\[0,`, `"of":[99,`, "out of range"},
		{`"indicators":\[`, `"indicators":[0,`, "indicators"},
		{`"importance":\[`, `"importance":[1,`, "an importance for each"},
		{`"products":"[^"]*"`, `"products":""`, "products"},
	} {
		_, err := forgeVersion(3, regexp.MustCompile(c[0]).ReplaceAllString(body, c[1]))
		require.ErrorIs(t, err, semipar.ErrFormat, c[1])
		require.ErrorContains(t, err, c[2])
	}
}
