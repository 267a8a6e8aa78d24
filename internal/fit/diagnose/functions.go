package diagnose

import (
	"cmp"
	"context"
	"fmt"
	"math/rand/v2"
	"slices"

	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/internal/base/vec"
	"github.com/plsfit/plsfit/internal/fit/profile"
	"github.com/plsfit/plsfit/internal/fit/spline"
)

const (
	// determined is the share of a column's variance under which what is left of it hardly tells
	// its effect: the standard error is then seven times what it would be.
	determined = 0.02
	batch      = 8 // columns that a smoother takes in one pass
)

// functionsOfT returns the columns that T all but determines. It judges by a narrow smoother of its own:
// when such a column is selected, it stands in for g, and the fit's bandwidth may be too wide to reveal it.
func functionsOfT(ctx context.Context, f Fit) (found []int, err error) {
	const leastDF = 20 // of which the narrow smoother leaves half
	data, basis := f.Rows.Data, f.Rows.Basis
	suspects := append(mostSmoothed(f.Profiled), f.Chosen().Index...)
	slices.Sort(suspects)
	suspects = slices.Compact(suspects)
	if len(suspects) == 0 || basis.IsMean() || basis.WithinGroups() < leastDF {
		return nil, nil
	}
	narrow := f.Profiled.P.W // splines are judged as they are
	if basis.Curves == nil {
		bandwidth := basis.Pilot()
		for k, h := range narrow.Bandwidth {
			bandwidth[k] = min(h, bandwidth[k]/4)
		}
		if narrow, _, err = basis.Widen(ctx, bandwidth, basis.WithinGroups()/2); err != nil {
			return nil, err
		}
	}
	op := profile.Operator{Weights: data.Weights, W: narrow}
	bound := determined * narrow.ResidualDF * float64(data.N) / basis.Observations()
	if len(suspects) > 4*batch {
		suspects = mayLieUnder(data, op, suspects, bound)
	}
	panel := blas.NewMatrix(len(data.Y), min(batch, len(suspects)))
	for ; len(suspects) > 0 && ctx.Err() == nil; suspects = suspects[panel.Cols:] {
		panel = panel.Slice(0, panel.Rows, 0, min(batch, len(suspects)))
		for k := range panel.Cols {
			data.Column(panel.Col(k), suspects[k])
		}
		op.Apply(panel)
		for k, j := range suspects[:panel.Cols] {
			if blas.Dot(panel.Col(k), panel.Col(k)) < bound {
				found = append(found, j)
			}
		}
	}
	return found, nil
}

// mayLieUnder returns the columns x for which ‖Px‖² could be under a bound. For white noise u,
// E(xᵀPᵀu)² = ‖Px‖², and a batch of such u all but never overstates it tenfold.
func mayLieUnder(data *profile.Data, op profile.Operator, cols []int, bound float64) (kept []int) {
	probes := blas.NewMatrix(len(data.Y), batch)
	profile.WhiteNoise(probes.Data)
	op.ApplyTrans(probes)
	images := data.Cross(cols, probes)
	for k, j := range cols {
		var squares float64
		for probe := range batch {
			image := images[probe*len(cols)+k]
			squares += image * image
		}
		if squares/batch < 10*bound {
			kept = append(kept, j)
		}
	}
	return kept
}

// mostSmoothed returns the columns that seem to lose most to profiling, or all of them if they are few.
func mostSmoothed(profiled *profile.Problem) (cols []int) {
	const (
		most  = 4 * batch
		share = 10 * determined // since the norms may be estimates
	)
	norms := profiled.Norms
	for j, norm := range norms {
		if norm > 0 && (profiled.Predictors <= most || norm*norm < share*profiled.P.Divisor) {
			cols = append(cols, j)
		}
	}
	slices.SortFunc(cols, func(a, b int) int { return cmp.Compare(norms[a], norms[b]) })
	return cols[:min(len(cols), most)]
}

// sameCurveNotices names the curves whose columns all but determine each other, as an age in years and
// in months do. Only their sum can then be estimated.
func sameCurveNotices(f Fit) (notices []Notice) {
	const (
		leastRows = 30   // under which neighbours are alike by chance
		mostRows  = 2000 // which tell as much as all would
	)
	columns := f.Rows.Basis.Curves
	if len(columns) < 2 || len(columns[0]) < leastRows {
		return nil
	}
	// In a random order, so that ties in one column do not show how the file was sorted by another.
	rows := rand.New(rand.NewPCG(1, 1)).Perm(len(columns[0]))
	rows = rows[:min(mostRows, len(rows))]
	orders, ranks := make([][]int, len(columns)), make([][]float64, len(columns))
	for k, column := range columns {
		orders[k], ranks[k] = rank(vec.Pick(column, rows))
	}
	for later := range columns {
		for k := range later {
			// A factor's codes have no order, and its ridge keeps it apart from the other terms.
			if terms := f.Rows.Basis.Terms; terms[k].Kind == spline.Levels || terms[later].Kind == spline.Levels {
				continue
			}
			if !follows(ranks[k], orders[later]) && !follows(ranks[later], orders[k]) {
				continue
			}
			notice := aboutT(f, "function_of_t", k, fmt.Sprintf(
				"%s and %s all but determine each other, so the data cannot tell "+
					"their curves apart: read only their sum, or leave one of them out",
				describeT(f, k), describeT(f, later)))
			notice.Columns = append(notice.Columns, nameT(f, later))
			notices = append(notices, notice)
			break
		}
	}
	return notices
}

// rank returns the indices of the values in ascending order, and each one's rank. Ties have the mean of theirs.
func rank(values []float64) (order []int, ranks []float64) {
	order, ranks = vec.Range(0, len(values)), make([]float64, len(values))
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(values[a], values[b]) })
	for first, end := 0, 0; first < len(order); first = end {
		for end < len(order) && values[order[end]] == values[order[first]] {
			end++
		}
		for _, i := range order[first:end] {
			ranks[i] = float64(first+end-1) / 2
		}
	}
	return order, ranks
}

// follows reports whether ranks are all but a function of the column that has the given order. Half the
// squared differences between neighbours in that order estimate the variance that no function explains.
func follows(ranks []float64, order []int) bool {
	const unexplained = determined / 2 // ranks even out the tails, where two columns differ most
	mean := float64(len(ranks)-1) / 2
	var differences, squares float64
	for k, i := range order[1:] {
		step := ranks[i] - ranks[order[k]]
		differences += step * step / 2
		squares += (ranks[i] - mean) * (ranks[i] - mean)
	}
	return differences < unexplained*squares
}
