package semipar

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/plsfit/plsfit/blas"
)

const proportionalWarning = "proportional to each other, so the choice among them is arbitrary"

// columnWarnings names the columns that make a selection doubtful. It examines
// the selected columns and few others, so that it costs little beside the fit.
func (f *fitter) columnWarnings(ctx context.Context, fit linearFit, smooth *smoothFit) (warnings []string, err error) {
	name := func(what string, cols []int) {
		if len(cols) > 0 {
			warnings = append(warnings, what+": "+f.describe(cols...))
		}
	}
	selected, aliased := fit.chosen().Index, slices.Clone(fit.aliased)
	for _, twins := range f.twins(ctx, fit.data, selected) {
		name(proportionalWarning, twins)
		aliased = slices.DeleteFunc(aliased, func(j int) bool { return slices.Contains(twins, j) })
	}
	name("collinear with earlier columns, so the choice among them is arbitrary", aliased)
	if smooth != nil {
		functions, err := f.functionsOfT(ctx, fit, smooth)
		if err != nil {
			return nil, err
		}
		name("nearly functions of T, so their effects can hardly be told from g", functions)
	}
	name("all but equal to the response, and perhaps derived from it", f.echoes(fit))
	return warnings, ctx.Err()
}

// twins returns the first few sets of columns that are equal once standardised,
// up to sign, and that have a selected member.
func (f *fitter) twins(ctx context.Context, data *profiled, selected []int) (sets [][]int) {
	const most, tolerance = 8, 1e-8
	if len(selected) == 0 {
		return nil
	}
	prints, reach := data.fingerprints(), tolerance*math.Sqrt(f.divisor)
	sought := pick(prints, selected)
	slices.Sort(sought)
	var near []int
	for j, v := range prints {
		if k, _ := slices.BinarySearch(sought, v-reach); k < len(sought) && sought[k] <= v+reach && data.norms[j] > 0 {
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
		f.column(a, j)
		set = slices.DeleteFunc(set, func(k int) bool {
			f.column(b, k)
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

// fingerprints returns a number for each column that is the same for columns
// that are equal up to sign, and seldom otherwise. Norms that were estimated
// from random probes are such numbers already.
func (p *profiled) fingerprints() []float64 {
	if _, estimated := p.x.(*implicit); estimated {
		return p.norms
	}
	noise, prints := make([]float64, len(p.y)), make([]float64, len(p.norms))
	whiteNoise(noise)
	p.x.MulTrans(prints, noise)
	for j, v := range prints {
		prints[j] = math.Abs(v)
	}
	return prints
}

// functionsOfT returns the columns of which T explains over 98% of the variance.
// It judges by a narrow smoother of its own: when such a column is selected, it
// stands in for g, and the fit's bandwidth may be too wide to reveal it.
func (f *fitter) functionsOfT(ctx context.Context, fit linearFit, smooth *smoothFit) (found []int, err error) {
	const unexplained, leastDF, batch = 0.02, 10, 8
	suspects := f.mostSmoothed(fit.data)
	suspects = append(suspects, fit.chosen().Index...)
	slices.Sort(suspects)
	if suspects = slices.Compact(suspects); len(suspects) == 0 || smooth.withinGroups() < 2*leastDF {
		return nil, nil
	}
	bandwidth := smooth.pilot()
	for k, h := range smooth.bandwidth {
		bandwidth[k] = min(h, bandwidth[k]/4)
	}
	narrow, _, err := smooth.widen(ctx, bandwidth, smooth.withinGroups()/2)
	if err != nil {
		return nil, err
	}
	panel := blas.NewMatrix(len(f.Y), min(batch, len(suspects)))
	for ; len(suspects) > 0 && ctx.Err() == nil; suspects = suspects[panel.Cols:] {
		panel = panel.Slice(0, panel.Rows, 0, min(batch, len(suspects)))
		for k := range panel.Cols {
			f.column(panel.Col(k), suspects[k])
		}
		profiler{f.rowWeights, narrow.smoother}.apply(panel)
		for k, j := range suspects[:panel.Cols] {
			if blas.Dot(panel.Col(k), panel.Col(k)) < unexplained*narrow.retained {
				found = append(found, j)
			}
		}
	}
	return found, nil
}

// mostSmoothed returns the columns that seem to lose most to profiling, or all
// of them if they are few. The norms may be estimates, so the bar is low.
func (f *fitter) mostSmoothed(data *profiled) (cols []int) {
	const most, share = 32, 0.2
	for j, norm := range data.norms {
		if norm > 0 && (data.shape.P <= most || norm*norm < share*f.divisor) {
			cols = append(cols, j)
		}
	}
	slices.SortFunc(cols, func(a, b int) int { return cmp.Compare(data.norms[a], data.norms[b]) })
	return cols[:min(len(cols), most)]
}

// echoes returns the selected columns that alone explain over 99.9% of the
// response's variance.
func (f *fitter) echoes(fit linearFit) (found []int) {
	const unexplained = 1e-3
	if f.n < 2*minRows { // so few rows can line up by chance
		return nil
	}
	y, column := slices.Clone(f.Y), make([]float64, len(f.Y))
	f.yScale.standardize(y)
	multiply(y, f.weighted())
	for _, j := range fit.chosen().Index {
		f.column(column, j)
		if r := blas.Dot(column, y) / f.divisor; r*r > 1-unexplained {
			found = append(found, j)
		}
	}
	return found
}
