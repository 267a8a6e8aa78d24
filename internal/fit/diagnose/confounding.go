package diagnose

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/internal/base/vec"
	"github.com/plsfit/plsfit/internal/fit/effects"
	"github.com/plsfit/plsfit/internal/fit/plan"
	"github.com/plsfit/plsfit/prox"
)

// doubtNotices passes on what the choice of controls has found.
func doubtNotices(f Fit) []Notice {
	switch f.Doubt {
	case effects.Dense:
		text := "the confounding looks dense: the controls that were left out still predict both the response and " +
			"an effect's column, and are too many to keep, so no interval can be trusted. It takes more rows, or fewer candidates"
		return aboutColumns(f, "confounding", text+", to learn the effect of", f.Plan.Effects)
	case effects.Crowded:
		if isAverage(f) {
			return nil
		}
		text := "the confounding looks dense, so every control was kept. So many for the events carry an odds ratio " +
			"too far from 1, and its interval may miss. Squared error on a response of 0 and 1 gives a difference in probability instead, for"
		return aboutColumns(f, "confounding", text, f.Plan.Effects)
	case effects.Determined:
		text := "determined exactly by all the controls together, as by a factor within whose levels it is constant. Only " +
			"those that were selected are allowed for, so drop the ones that cannot confound, and make clusters of such a factor"
		return aboutColumns(f, "determined_effect", text, f.Plan.Effects)
	}
	return nil
}

// isAverage reports whether the effect is an ATE or an ATT, whose own models find their forms.
func isAverage(f Fit) bool { return slices.ContainsFunc(plan.Averages, f.Settings.Has) }

// A form is a curve in one control, or the product of two, with the part of an effect's column that it explains.
type form struct {
	cols []int
	fit  []float64 // on the rows of the working problem
}

// formNotices tells where a control bends, or two interact, in both the response and an effect's column.
//
// It first finds the forms that explain some of what the controls leave of that column. They have not seen the
// response, so each can then be tested on its residuals as one further control.
func formNotices(ctx context.Context, f Fit) ([]Notice, error) {
	const (
		level     = 0.004 // for all the forms together; TestEffectsCover in bench counts the false notices
		leastBias = 0.4   // standard errors, at which a 95% interval covers 93%
		leastRows = 80    // ten to a bin
	)
	work := f.Estimate.Working
	if len(f.Plan.Effects) == 0 || work.Data.N < leastRows || isAverage(f) {
		return nil, nil
	}
	test := effects.NewScoreTest(work)
	examined := f.Plan.Effects[:min(len(f.Plan.Effects), effects.MostExamined)]
	for _, j := range examined {
		left, err := effects.Unexplained(ctx, work, j)
		if err != nil {
			return nil, err
		}
		forms := findForms(ctx, f, left)
		var worst []int
		largest := leastBias
		for _, form := range forms {
			bias := math.Abs(blas.Dot(form.fit, test.Residuals)) / (test.Sigma * blas.Nrm2(left))
			if bias > largest && test.PValue(form.fit) < level/float64(len(forms)*len(examined)) {
				worst, largest = form.cols, bias
			}
		}
		if worst != nil {
			return []Notice{formNotice(f, j, worst)}, nil
		}
	}
	return nil, ctx.Err()
}

func formNotice(f Fit, effect int, cols []int) Notice {
	s := f.Rows.Sample
	what, cure := s.Describe(cols[0])+" bends", "add its curve to T"
	if len(cols) == 2 {
		what, cure = s.Describe(cols[0])+" and "+s.Describe(cols[1])+" interact", "add their product as a predictor"
	}
	isKernelGiven := f.Settings.Has(plan.Bandwidth) || !f.Settings.Has(plan.SmootherKind.Is("")) && f.Smoother != plan.Spline
	if !f.Settings.Has(plan.Auto) && !isKernelGiven && !f.Settings.Has(plan.CurveDF) {
		cure += orUse(f, plan.Auto)
	}
	return Notice{Kind: "confounding", Columns: namesOf(f, cols), Text: fmt.Sprintf(
		"%s in both the response and %s, which the controls do not allow for, so that effect may be biased: %s",
		what, s.Describe(effect), cure)}
}

// findForms returns those that plainly explain some of what is left of an effect's column.
func findForms(ctx context.Context, f Fit, left []float64) (forms []form) {
	const (
		mostCurves = 300
		mostPaired = 40 // which make 780 pairs
		mostForms  = 24 // each holds a column
		leastZ     = 3
		bins       = 8
		// leastChiSquare is about that deviate, for those bins.
		leastChiSquare = 22
		// outlying values, in standard deviations, would each decide a product.
		outlying = 4
	)
	work := f.Estimate.Working
	n, mass := work.Data.N, work.Data.Mass
	roots := work.Basis.TimesRoots(vec.Fill(n, 1))
	weighted := slices.Clone(left)
	vec.Multiply(weighted, roots)
	variance := blas.Dot(left, left) / float64(n)

	cols := likelyConfounders(f, mostCurves)
	var paired [][]float64
	for k := 0; k < len(cols) && len(forms) < mostForms/2 && ctx.Err() == nil; k++ {
		column := make([]float64, n)
		f.Rows.Data.Column(column, cols[k])
		binOf, count := vec.Bins(column, bins)
		sums, masses := vec.BinSums(binOf, count, weighted), vec.BinSums(binOf, count, mass)
		var explained float64
		for b, sum := range sums {
			explained += sum * sum / max(masses[b], math.SmallestNonzeroFloat64)
		}
		if count > 2 && explained > leastChiSquare*variance {
			fit := make([]float64, n)
			for i, b := range binOf {
				fit[i] = roots[i] * sums[b] / masses[b]
			}
			line := effects.Response(work.Profiled, cols[k]) // which is no bend, even if it is no term
			blas.Axpy(fit, -blas.Dot(fit, line)/max(blas.Dot(line, line), math.SmallestNonzeroFloat64), line)
			forms = append(forms, form{cols[k : k+1], fit})
		}
		if k < mostPaired && (k+1)*n <= 1<<22 {
			for i, v := range column {
				column[i] = min(max(v, -outlying), outlying)
			}
			paired = append(paired, column)
		}
	}

	product := make([]float64, n)
	for b := 0; b < len(paired) && ctx.Err() == nil; b++ {
		for a := 0; a < b && len(forms) < mostForms; a++ {
			vec.Times(product, paired[a], paired[b])
			vec.Multiply(product, roots)
			cross, squares := blas.Dot(product, left), blas.Dot(product, product)
			if cross*cross > leastZ*leastZ*variance*squares {
				fit := slices.Clone(product)
				blas.Scal(fit, cross/squares)
				forms = append(forms, form{[]int{cols[a], cols[b]}, fit})
			}
		}
	}
	return forms
}

// likelyConfounders returns at most so many controls: the terms, largest first, and then the others.
func likelyConfounders(f Fit, most int) []int {
	point := f.Estimate.Point
	others := slices.DeleteFunc(prox.Active(nil, f.Profiled.Norms), func(j int) bool {
		_, isTerm := slices.BinarySearch(point.Index, j)
		return isTerm
	})
	cols := slices.Concat(vec.Pick(point.Index, vec.ByDistance(point.Coef, 0)), others)
	cols = slices.DeleteFunc(cols, func(j int) bool { return slices.Contains(f.Plan.Effects, j) })
	return cols[:min(most, len(cols))]
}
