package table

import (
	"context"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/plsfit/plsfit/semipar/summary"
)

// checkFile holds whatever Read accepts to be finite, and to be what its schema
// and a stream give for the same text.
func checkFile(t *testing.T, text string, spec Spec) {
	spec.MaxMemory = 1 << 18
	table, err := read(text, spec)
	if err != nil {
		return
	}
	x := cells(table.X)
	require.Len(t, x, len(table.Y)*len(table.Names))
	for _, v := range slices.Concat(x, table.Y, slices.Concat(table.T...)) {
		require.False(t, math.IsNaN(v) || math.IsInf(v, 0))
	}
	schema := table.coding.sourceFor(everyColumn)
	require.NoError(t, checkSource(schema))
	_, names := designNames(schema)
	require.True(t, slices.Equal(table.Names, names), names)

	if r, err := newPredictReader(strings.NewReader(text), schema, modelOf(schema), PredictOptions{Dialect: spec.Dialect}, false); err == nil {
		again := []float64{}
		err := r.each(context.Background(), func(rows *newRows) error {
			again = append(again, cells(rows.X)...)
			return nil
		})
		if err == nil && len(again) == len(x) && table.Dropped == 0 {
			require.Equal(t, x, again)
		}
	}
	var y []float64
	if s, err := drain(strings.NewReader(text), spec, func(_ *stream, b summary.Batch) { y = append(y, b.Y...) }); err == nil {
		if s.dropped == table.Dropped {
			require.Equal(t, table.Y, y)
		}
	}
}

func FuzzCSV(f *testing.F) {
	for i, text := range []string{
		training, "Title\n\ny;t;a\n1,5;13.01.2024;5 %\n2;1.2.2024 10:00;NA\n3;2.2.2024;7%\n", "\"y\" \"t\" \"a\"\n\"1\" 1 2 $3\n\"2\" 4 5 (6)\n",
		"# y,t,a,\r1,2,\"x\"\"\ny\"\r3,4,caf\xe9\r", "1\t2\tu\n3\t4\tv\n",
		"A,,B\ny,t,a\nkg,s,m\n1,Jan-18,T\n-9,2020Q1,F\n2,2020M03,1\n3,Q1 2020,true\nend\n", "y,t,a\n1,10.30.00,Bb\n2,11.00.00,NA\n3,..,bb\n", "y,a\n1,T\n2,0\n3,false\n",
	} {
		f.Add(text, uint8(i))
	}
	f.Fuzz(func(t *testing.T, text string, choice uint8) {
		specs := []Spec{{Response: "y"}, {Response: "y", Smooth: []string{"t"}, Missing: missingImpute}, {Response: "y", Weights: "t"}, {Response: "y", Categorical: []string{"a"}}, {Response: "V1"},
			{Response: "y", Smooth: []string{"t"}, Dialect: Dialect{SkipFooter: 1, NA: []string{"-9"}}},
			{Response: "y", Smooth: []string{"t"}, ExactLevels: true, Dialect: Dialect{NA: []string{".."}, NotNA: []string{"NA"}}},
		}
		spec := specs[int(choice)%len(specs)]
		spec.Format = formatCSV
		checkFile(t, text, spec)
	})
}

func FuzzLIBSVM(f *testing.F) {
	f.Add(features, false)
	f.Add("1 qid:2 0:1 1:2\n2 qid:2 2:1\n", true)
	f.Add("# c\r1 3:1 1:-0\t2:1e3\r2 1:4 # d\r", true)
	f.Fuzz(func(t *testing.T, text string, roles bool) {
		spec := Spec{Dialect: Dialect{Format: formatLIBSVM}}
		if roles {
			spec.Smooth, spec.Categorical = []string{"x2"}, []string{"x1"}
		}
		checkFile(t, text, spec)
	})
}
