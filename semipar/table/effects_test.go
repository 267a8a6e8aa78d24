package table_test

import (
	"context"
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/plsfit/plsfit/internal/testing/naive"
	"github.com/plsfit/plsfit/semipar"
	"github.com/plsfit/plsfit/semipar/table"
)

func panelFile() string {
	rng, text := naive.Rand(1), "y,price,plan,firm,name,half\n"
	for i := range 200 {
		price := rng.NormFloat64()
		text += fmt.Sprintf("%v,%v,%c,%d,firm %d,%d\n", price+float64(i%3)+rng.NormFloat64(), price, 'a'+i%3, i/2, i/2, i/100)
	}
	return text
}

func TestEffectsClustersAndFoldsComeFromColumns(t *testing.T) {
	fit := func(spec table.Spec, opts semipar.Options) *table.Result {
		spec.Response = "y"
		r, err := table.Fit(context.Background(), strings.NewReader(panelFile()), spec, opts)
		require.NoError(t, err)
		_, _, err = table.Predict(context.Background(), strings.NewReader("price,plan,firm,half\n1,a,3,0\n"), r.Model, table.PredictOptions{})
		require.NoError(t, err, "the model needs no column of labels")
		return r
	}
	byNumber := fit(table.Spec{Effects: []string{"plan"}, Cluster: "firm", Drop: []string{"name"}}, semipar.Options{})
	require.Equal(t, []string{"price", "plan=b", "plan=c", "half"}, byNumber.Data.Names)
	require.Equal(t, []int{1, 2}, byNumber.Options.Effects)
	require.Equal(t, 100, byNumber.Model.Clusters)
	byName := fit(table.Spec{Effects: []string{"plan"}, Cluster: "name", Drop: []string{"firm", "name"}}, semipar.Options{})
	require.Equal(t, byNumber.Model.PValues()[1:3], byName.Model.PValues()[1:3])

	panel := fit(table.Spec{Smooth: []string{"firm"}, Categorical: []string{"firm"}, Cluster: "firm", Predictors: []string{"price", "half"}, FoldColumn: "half"},
		semipar.Options{Criterion: semipar.CV})
	require.Equal(t, []string{"price", "half"}, panel.Data.Names)
	require.Equal(t, []int{100, 100, 2}, []int{len(panel.Model.Groups()), panel.Model.Clusters, panel.Model.Folds})
}

func TestSummariesDeclineWhatNeedsTheRows(t *testing.T) {
	for field, spec := range map[string]table.Spec{"Effects": {Effects: []string{"price"}}, "Cluster": {Cluster: "firm"}, "FoldColumn": {FoldColumn: "half"}} {
		_, err := new(table.Shards).Fit(context.Background(), spec, semipar.Options{})
		require.ErrorContains(t, err, "Spec."+field+" needs the rows")
	}
}
