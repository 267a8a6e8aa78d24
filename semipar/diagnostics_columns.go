package semipar

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/internal/base/vec"
	"github.com/plsfit/plsfit/internal/fit/profile"
)

// columnNotices names the columns that make a selection doubtful. It examines
// the selected columns and few others, so that it costs little beside the fit.
func (f *fitter) columnNotices(ctx context.Context, fit linearFit) (notices []Notice, err error) {
	add := func(kind NoticeKind, what string, cols []int) {
		notices = append(notices, f.data.aboutColumns(kind, what, cols)...)
	}
	proportional := f.proportional(ctx, fit.profiled, fit.chosen().Index)
	aliased := slices.Clone(fit.aliased)
	for _, set := range proportional {
		add(NoticeProportional, "proportional to each other, so the choice among them is arbitrary", set)
		aliased = slices.DeleteFunc(aliased, func(j int) bool { return slices.Contains(set, j) })
	}
	add(NoticeCollinear, "collinear with earlier columns, so the choice among them is arbitrary", aliased)
	add(NoticeCollinear, "collinear, so the data cannot tell their effects apart, and the fit takes the smallest coefficients that serve", f.collinearSets(fit, proportional))
	functions, err := f.functionsOfT(ctx, fit)
	functions = slices.DeleteFunc(functions, func(j int) bool { return len(f.opts.Effects) > 0 && !slices.Contains(f.opts.Effects, j) })
	add(NoticeFunctionOfT, "nearly functions of T, so their effects can hardly be told from g", functions)
	add(NoticeNearResponse, "all but equal to the response, and perhaps derived from it", f.nearResponse(fit))
	return notices, cmp.Or(err, ctx.Err())
}

// proportional returns the first few sets of columns that are equal once standardised,
// up to sign, and that have a selected member.
func (f *fitter) proportional(ctx context.Context, data *profile.Problem, selected []int) (sets [][]int) {
	const most, tolerance = 8, 1e-8
	if len(selected) == 0 {
		return nil
	}
	prints, reach := data.Fingerprints(), tolerance*math.Sqrt(f.Divisor)
	sought := vec.Pick(prints, selected)
	slices.Sort(sought)
	var near []int
	for j, v := range prints {
		if k, _ := slices.BinarySearch(sought, v-reach); k < len(sought) && sought[k] <= v+reach && data.Norms[j] > 0 {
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
		if a == nil {
			a, b = make([]float64, len(f.Y)), make([]float64, len(f.Y))
		}
		f.Column(a, j)
		set = slices.DeleteFunc(set, func(k int) bool {
			f.Column(b, k)
			blas.Axpy(b, -math.Copysign(1, blas.Dot(a, b)), a)
			return blas.Nrm2(b) > reach
		})
		if len(set) > 1 {
			sets = append(sets, set)
			near = slices.DeleteFunc(near, func(k int) bool { _, in := slices.BinarySearch(set, k); return in })
		}
	}
	return sets
}

// functionsOfT returns the columns of which T explains over 98% of the variance.
// It judges by a narrow smoother of its own: when such a column is selected, it
// stands in for g, and the fit's bandwidth may be too wide to reveal it.
func (f *fitter) functionsOfT(ctx context.Context, fit linearFit) (found []int, err error) {
	const unexplained, leastDF, batch = 0.02, 10, 8
	suspects := f.mostSmoothed(fit.profiled)
	suspects = append(suspects, fit.chosen().Index...)
	slices.Sort(suspects)
	if suspects = slices.Compact(suspects); len(suspects) == 0 || f.basis.IsMean() || f.basis.WithinGroups() < 2*leastDF {
		return nil, nil
	}
	narrow := fit.profiled.P.W // splines are judged as they are
	if f.basis.Curves == nil {
		bandwidth := f.basis.Pilot()
		for k, h := range narrow.Bandwidth {
			bandwidth[k] = min(h, bandwidth[k]/4)
		}
		if narrow, _, err = f.basis.Widen(ctx, bandwidth, f.basis.WithinGroups()/2); err != nil {
			return nil, err
		}
	}
	op := profile.Operator{Weights: f.Weights, W: narrow}
	panel := blas.NewMatrix(len(f.Y), min(batch, len(suspects)))
	if len(suspects) > 4*batch {
		// For white noise u, E(xᵀPᵀu)² = ‖Px‖². Eight such u all but never overstate it tenfold.
		profile.WhiteNoise(panel.Data)
		op.ApplyTrans(panel)
		images, kept := f.Cross(suspects, panel), []int(nil)
		for k, j := range suspects {
			var squares float64
			for probe := range batch {
				squares += math.Pow(images[probe*len(suspects)+k], 2)
			}
			if squares/batch < 10*unexplained*narrow.ResidualDF {
				kept = append(kept, j)
			}
		}
		suspects = kept
	}
	for ; len(suspects) > 0 && ctx.Err() == nil; suspects = suspects[panel.Cols:] {
		panel = panel.Slice(0, panel.Rows, 0, min(batch, len(suspects)))
		for k := range panel.Cols {
			f.Column(panel.Col(k), suspects[k])
		}
		op.Apply(panel)
		for k, j := range suspects[:panel.Cols] {
			if blas.Dot(panel.Col(k), panel.Col(k)) < unexplained*narrow.ResidualDF {
				found = append(found, j)
			}
		}
	}
	return found, nil
}

// mostSmoothed returns the columns that seem to lose most to profiling, or all
// of them if they are few. The norms may be estimates, so the bar is low.
func (f *fitter) mostSmoothed(data *profile.Problem) (cols []int) {
	const most, share = 32, 0.2
	for j, norm := range data.Norms {
		if norm > 0 && (data.Predictors <= most || norm*norm < share*f.Divisor) {
			cols = append(cols, j)
		}
	}
	slices.SortFunc(cols, func(a, b int) int { return cmp.Compare(data.Norms[a], data.Norms[b]) })
	return cols[:min(len(cols), most)]
}

// nearResponse returns the selected columns that alone explain over 99.9% of the
// response's variance.
func (f *fitter) nearResponse(fit linearFit) (found []int) {
	const unexplained = 1e-3
	if f.N < 2*minRows || f.opts.isReweighted() { // so few rows can line up by chance
		return nil
	}
	y, selected := slices.Clone(f.Y), fit.chosen().Index
	f.YScale.Standardize(y)
	vec.Multiply(y, f.Mass)
	for k, product := range f.Cross(selected, vec.Columns(y, len(y))) {
		if r := product / f.Divisor; r*r > 1-unexplained {
			found = append(found, selected[k])
		}
	}
	return found
}
