package diagnose

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/internal/base/vec"
	"github.com/plsfit/plsfit/internal/fit/plan"
	"github.com/plsfit/plsfit/internal/fit/profile"
	"github.com/plsfit/plsfit/internal/fit/sample"
)

// columnNotices names the columns that were left out, or that make a selection doubtful. It judges them
// under the rows' own weights, since working weights can all but erase the rows that a column lives in.
func columnNotices(ctx context.Context, f Fit) ([]Notice, error) {
	proportional := proportionalSets(ctx, f.Rows.Data, f.Profiled, f.Chosen().Index)
	named := slices.Concat(proportional...)
	aliased := slices.DeleteFunc(slices.Clone(f.First.Aliased), func(j int) bool { return slices.Contains(named, j) })

	functions, err := functionsOfT(ctx, f)
	if err != nil {
		return nil, err
	}
	if effects := f.Plan.Effects; len(effects) > 0 { // nobody reads a control's coefficient
		functions = slices.DeleteFunc(functions, func(j int) bool { return !slices.Contains(effects, j) })
	}
	const smallest = "collinear, so the data cannot tell their effects apart, " +
		"and the fit takes the smallest coefficients that serve"
	return slices.Concat(
		aboutColumns(f, "left_out", "left out as constant", f.Profiled.Constant),
		aboutColumns(f, "left_out", "left out as functions of T at this smoothness", f.Profiled.Explained),
		proportionalNotices(f, proportional),
		aboutColumns(f, "collinear", "collinear with earlier columns, so the choice among them is arbitrary", aliased),
		aboutColumns(f, "collinear", smallest, collinearColumns(f, named)),
		aboutColumns(f, "function_of_t", "nearly functions of T, so their effects can hardly be told from g", functions),
		aboutColumns(f, "near_response", "all but equal to the response, and perhaps derived from it", nearResponse(f)),
	), ctx.Err()
}

// proportionalNotices gives each set a line, unless they are so many that one line reads better.
func proportionalNotices(f Fit, sets [][]int) (notices []Notice) {
	const (
		mostLines = 2
		what      = "proportional to each other, so the choice among them is arbitrary"
	)
	if len(sets) <= mostLines {
		for _, set := range sets {
			notices = append(notices, aboutColumns(f, "proportional", what, set)...)
		}
		return notices
	}
	var lists []string
	for _, set := range sets {
		lists = append(lists, list(set, 3, f.Rows.Sample.Describe))
	}
	text := fmt.Sprintf("in each of these sets the columns are %s: %s", what, strings.Join(lists, "; "))
	return []Notice{{Kind: "proportional", Columns: namesOf(f, slices.Concat(sets...)), Text: text}}
}

// proportionalSets returns the first few sets of columns that are equal once standardised,
// up to sign, and that have a selected member.
func proportionalSets(ctx context.Context, data *profile.Data, profiled *profile.Problem, selected []int) (sets [][]int) {
	const (
		most      = 8    // sets, which is as many as anyone reads
		tolerance = 1e-8 // of a column's norm: well above the rounding of a file's digits
	)
	if len(selected) == 0 {
		return nil
	}
	prints, reach := profiled.Fingerprints(), tolerance*math.Sqrt(data.Divisor)
	sought := vec.Pick(prints, selected)
	slices.Sort(sought)
	var near []int
	for j, v := range prints {
		k, _ := slices.BinarySearch(sought, v-reach)
		if k < len(sought) && sought[k] <= v+reach && profiled.Norms[j] > 0 {
			near = append(near, j)
		}
	}
	var a, b []float64
	for _, j := range selected {
		if len(sets) == most || ctx.Err() != nil {
			break
		}
		set := slices.DeleteFunc(slices.Clone(near), func(k int) bool { return math.Abs(prints[k]-prints[j]) > reach })
		if len(set) < 2 {
			continue
		}
		a, b = vec.Resize(a, len(data.Y)), vec.Resize(b, len(data.Y))
		data.Column(a, j)
		set = slices.DeleteFunc(set, func(k int) bool {
			data.Column(b, k)
			blas.Axpy(b, -math.Copysign(1, blas.Dot(a, b)), a)
			return blas.Nrm2(b) > reach
		})
		if len(set) > 1 {
			sets = append(sets, set)
			near = slices.DeleteFunc(near, func(k int) bool { return contains(set, k) })
		}
	}
	return sets
}

// contains is [slices.Contains] for indices that ascend.
func contains(sorted []int, j int) bool {
	_, found := slices.BinarySearch(sorted, j)
	return found
}

// collinearColumns returns the columns of the collinear sets that have a selected member, with the
// indicators last. It passes over sets of indicators alone, which are ordinary, and over the pairs
// that have been named as proportional.
func collinearColumns(f Fit, proportional []int) []int {
	data := f.Rows.Data
	isIndicator := func(j int) bool { return data.HasTwoValues(data.XScale[j], 0, 1) }
	isNumber := func(j int) bool { return !isIndicator(j) }
	isSelected := func(j int) bool { return contains(f.Chosen().Index, j) }
	var cols []int
	for _, set := range f.First.CollinearSets {
		isNamed := len(set) == 2 && slices.Contains(proportional, set[0])
		if !isNamed && slices.ContainsFunc(set, isNumber) && slices.ContainsFunc(set, isSelected) {
			cols = append(cols, set...)
		}
	}
	slices.Sort(cols)
	cols = slices.Compact(cols)
	return append(slices.DeleteFunc(slices.Clone(cols), isIndicator), slices.DeleteFunc(cols, isNumber)...)
}

// nearlyCollinearNotices tells of terms that are too nearly collinear for standard errors, unless a notice
// has shown why. The solvers work on cross-products too, so a small gradient no longer shows a good fit.
func nearlyCollinearNotices(f Fit, given []Notice) []Notice {
	isExplained := slices.ContainsFunc(given, func(n Notice) bool { return n.Kind == "proportional" })
	if !f.Estimate.Errors.Collinear || isExplained || f.Plan.Kind == plan.None || f.Plan.Kind == plan.ElasticNet {
		return nil
	}
	return say("collinear", "the selected predictors are collinear, or so nearly that their estimates may be inexact: "+
		"centre them before taking powers, or drop some")
}

// nearResponse returns the selected columns that alone explain nearly all of the response's variance.
func nearResponse(f Fit) (found []int) {
	const unexplained = 1e-3 // which measurements of two different things hardly ever reach
	data := f.Rows.Data
	if data.N < 2*sample.MinRows || !f.Rows.Family.Quadratic { // so few rows can line up by chance
		return nil
	}
	y, selected := slices.Clone(data.Y), f.Chosen().Index
	data.YScale.Standardize(y)
	vec.Multiply(y, data.Mass)
	for k, product := range data.Cross(selected, vec.Columns(y, len(y))) {
		if r := product / data.Divisor; r*r > 1-unexplained {
			found = append(found, selected[k])
		}
	}
	return found
}
