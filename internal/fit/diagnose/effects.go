package diagnose

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strconv"

	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/internal/base/vec"
	"github.com/plsfit/plsfit/internal/fit/effects"
	"github.com/plsfit/plsfit/internal/fit/profile"
	"github.com/plsfit/plsfit/internal/fit/smooth"
	"github.com/plsfit/plsfit/internal/fit/spline"
	"github.com/plsfit/plsfit/mat"
)

// effectNotices names the effects whose columns have next to no variation of their own, or have it in
// only a few rows or clusters.
func effectNotices(ctx context.Context, f Fit) []Notice {
	var explained, others []int
	for _, c := range f.Controls {
		switch {
		case c.Column == effects.Y:
		case c.Refit.RSS < determined*f.Rows.Data.Divisor:
			explained = append(explained, c.Column)
		default:
			others = append(others, c.Column)
		}
	}
	what := "over 98% determined by the controls and T, so the effect rests on what little is left, and on the model's form"
	if f.G != nil && slices.ContainsFunc(f.G.Terms, func(t spline.Term) bool { return t.Kind == spline.Levels }) {
		what += ". If it is constant within the levels of a shrunk factor, the smallest levels decide it, and its " +
			"interval is apt to be too narrow; leave that factor out, and make clusters of it. The effect is that of"
	}
	return slices.Concat(aboutColumns(f, "determined_effect", what, explained), panelNotices(f), narrowNotices(ctx, f, others))
}

// narrowNotices names the effects that rest on a handful of rows or clusters, and the chief of those.
// An estimate is a weighted sum of the responses, with the weights Z(ZᵀZ)⁻¹e_j. So a contrast between two
// large levels is sound, while one with a baseline of a single row is not, whatever its own column looks like.
func narrowNotices(ctx context.Context, f Fit, cols []int) []Notice {
	const handful = 6 // by Kish's count; a robust variance then has under five degrees of freedom
	terms, basis := f.Estimate.Point.Index, f.Rows.Basis
	if len(cols) == 0 || f.Estimate.Errors.Absent != "" {
		return nil
	}
	factor := blas.NewMatrix(len(terms), len(terms))
	f.Estimate.Profiled.X.Gram(factor, terms)
	if ctx.Err() != nil || mat.Cholesky(factor) != nil {
		return nil
	}
	var narrow []int
	weights, coef := make([]float64, basis.N), make([]float64, len(terms))
	total := make([]float64, basis.N) // of the narrow effects' shares, by row or by cluster
	for _, j := range cols {
		at, isTerm := slices.BinarySearch(terms, j)
		if !isTerm || ctx.Err() != nil {
			continue
		}
		clear(coef)
		coef[at] = 1
		mat.CholeskySolve(coef, factor)
		f.Estimate.Profiled.X.MulCols(weights, terms, coef)
		if shares := sharesOfSquares(basis, weights); 1/blas.Dot(shares, shares) < handful {
			narrow = append(narrow, j)
			blas.Axpy(total[:len(shares)], 1, shares)
		}
	}
	if narrow == nil {
		return nil
	}
	s := f.Rows.Sample
	row := slices.Index(total, slices.Max(total))
	chief, units := s.DescribeRow(row), "rows"
	if basis.ClusterOf != nil {
		row = slices.Index(basis.ClusterOf, row)
		chief, units = "cluster "+strconv.Quote(s.Clusters[row]), "clusters"
	}
	what := "estimated from only a handful of " + units + ", above all " + chief + ", so the interval and the p-value " +
		"cannot be relied on; if that holds the baseline level, measure from another"
	notices := aboutColumns(f, "few_clusters", what, narrow)
	notices[0].Rows = s.CallersRows([]int{row})
	return notices
}

// sharesOfSquares returns the share of ‖v‖² in each cluster, or else in each row. It overwrites v.
func sharesOfSquares(basis *smooth.Basis, v []float64) []float64 {
	vec.Multiply(v, v)
	if basis.ClusterOf != nil {
		sums := make([]float64, basis.Clusters)
		for i, c := range basis.ClusterOf {
			sums[c] += v[i]
		}
		v = sums
	}
	blas.Scal(v, 1/vec.Sum(v))
	return v
}

// panelNotices tells where each group has a curve of its own in time, and those curves take most of how
// an effect's column varies within the groups. A policy that starts in some year is such a column. Nothing
// then compares the groups at one time, which is what a panel is for.
func panelNotices(f Fit) []Notice {
	const (
		leastLeft   = 0.5 // of the variance within groups; a column that is unrelated to time keeps more
		rowsPerTime = 3   // so that the groups share their times, and can have a level for each
	)
	data, basis := f.Rows.Data, f.Rows.Basis
	if len(f.Plan.Effects) == 0 || len(basis.Groups.Labels) < 2 || len(basis.T) != 1 {
		return nil
	}
	times := slices.Clone(basis.T[0])
	slices.Sort(times)
	if len(slices.Compact(times))*rowsPerTime > basis.N {
		return nil
	}
	var taken []int
	for _, j := range f.Plan.Effects {
		left := effects.Response(f.Profiled, j)
		if blas.Dot(left, left) < leastLeft*squaresWithinGroups(data, basis, j) {
			taken = append(taken, j)
		}
	}
	time := f.Rows.Sample.DescribeT(0)
	what := "mostly taken up by each group's own curve in " + time + ", so the effect rests on how those curves " +
		"miss its jumps, and on no comparison between groups. For two-way fixed effects keep only the groups in T, " +
		"and make " + time + " a categorical predictor with no penalty"
	return aboutColumns(f, "function_of_t", what, taken)
}

// squaresWithinGroups returns the weighted sum of squares of a standardised column about its groups' means.
func squaresWithinGroups(data *profile.Data, basis *smooth.Basis, j int) float64 {
	column := make([]float64, basis.N)
	data.Column(column, j)
	sums, mass := make([]float64, len(basis.Groups.Labels)), make([]float64, len(basis.Groups.Labels))
	for i, group := range basis.GroupOfRow {
		sums[group] += data.Mass[i] * column[i]
		mass[group] += data.Mass[i]
	}
	squares := data.Divisor
	for group, sum := range sums {
		squares -= sum * sum / mass[group]
	}
	return squares
}

func clusterNotices(f Fit) []Notice {
	const few = 30 // below which cluster-robust errors are known to run small
	basis := f.Rows.Basis
	if clusters := min(basis.Clusters, cmp.Or(basis.CrossClusters, basis.Clusters)); clusters > 0 && clusters < few {
		return say("few_clusters", fmt.Sprintf(
			"there are only %d clusters: with fewer than %d, the intervals are apt to be too narrow",
			clusters, few))
	}
	return nil
}
