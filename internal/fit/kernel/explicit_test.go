package kernel

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"math/rand"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/internal/base/vec"
)

const tolerance = 1e-10

// A layout is all that defines W but the bandwidths.
type layout struct {
	t     [][]float64
	group []int
	Options
}

func column(t []float64) layout { return layout{t: [][]float64{t}} }

// newLayout draws n rows of d columns, in groups labelled 0, 3, 6 and so on.
func newLayout(rng *rand.Rand, n, d, groups int, draw func() float64) layout {
	l := layout{t: make([][]float64, d), group: make([]int, n)}
	for j := range l.t {
		l.t[j] = generate(n, func(int) float64 { return draw() })
	}
	for i := range l.group {
		l.group[i] = 3 * rng.Intn(groups)
	}
	return l
}

// variants returns l with and without weights and slopes, and then with widened windows.
func (l layout) variants(rng *rand.Rand) (all []layout) {
	for _, weights := range [][]float64{nil, generate(l.rows(), func(int) float64 { return math.Exp(rng.NormFloat64()) })} {
		for _, linear := range []bool{false, true} {
			all = append(all, layout{l.t, l.group, Options{Weights: weights, LocalLinear: linear}})
		}
	}
	for i := 0; i < 2 && len(l.t) == 1; i++ {
		all = append(all, all[2*i+1])
		all[4+i].Counts = generate(l.rows(), func(row int) float64 { return 1 + float64(i*(row%3))/2 })
	}
	return all
}

func (l layout) String() string {
	return fmt.Sprintf("%d×%d, weights %v, slopes %v, widened %v", l.rows(), len(l.t), l.Weights != nil, l.LocalLinear, l.Counts != nil)
}

func (l layout) rows() int {
	if len(l.t) == 0 {
		return len(l.group)
	}
	return len(l.t[0])
}

func (l layout) row(i int) []float64 {
	return generate(len(l.t), func(j int) float64 { return l.t[j][i] })
}

func (l layout) label(i int) int {
	if l.group == nil {
		return 0
	}
	return l.group[i]
}

func (l layout) weight(i int) float64 {
	if l.Weights == nil {
		return 1
	}
	return l.Weights[i]
}

// pick returns the layout of the given rows.
func (l layout) pick(rows []int) layout {
	out := layout{Options: Options{LocalLinear: l.LocalLinear}}
	for _, col := range l.t {
		out.t = append(out.t, vec.Pick(col, rows))
	}
	for _, i := range rows {
		out.group = append(out.group, l.label(i))
	}
	if l.Weights != nil {
		out.Weights = vec.Pick(l.Weights, rows)
	}
	if l.Counts != nil {
		out.Counts = vec.Pick(l.Counts, rows)
	}
	return out
}

func (l layout) points(tb testing.TB) *Points {
	tb.Helper()
	p, err := NewPoints(l.t, l.group, l.Options)
	require.NoError(tb, err)
	return p
}

func (l layout) smoother(tb testing.TB, h ...float64) *Smoother {
	tb.Helper()
	s, err := l.points(tb).Smoother(h)
	require.NoError(tb, err)
	return s
}

func (l layout) choose(tb testing.TB, v []float64, start ...float64) Choice {
	tb.Helper()
	choice, err := l.points(tb).CrossValidate(context.Background(), v, start)
	require.NoError(tb, err)
	return choice
}

// An explicit finds the rows of W from their definition.
type explicit struct {
	layout
	h       []float64
	unit    []float64 // the bandwidth, or the range if that is smaller
	typical float64
}

func (l layout) explicit(h ...float64) explicit {
	e := explicit{layout: l, h: h, unit: slices.Clone(h)}
	if !l.LocalLinear {
		return e
	}
	for j, col := range l.t {
		if width := slices.Max(col) - slices.Min(col); width > 0 {
			e.unit[j] = min(h[j], width)
		}
	}
	masses := map[[5]float64]float64{}
	for i := range l.rows() {
		key := [5]float64{float64(l.label(i))}
		copy(key[1:], l.row(i))
		masses[key] += l.weight(i)
	}
	for _, m := range masses {
		e.typical += math.Log(m) / float64(len(masses))
	}
	e.typical = math.Exp(e.typical)
	return e
}

// widened returns e with the half-width at a place, which it finds by bisection.
func (e explicit) widened(at float64, group int) explicit {
	weightWithin := func(h float64) (weight float64, points int) {
		var held []float64
		for i, t := range e.t[0] {
			if u := (t - at) / h; e.label(i) == group && math.Abs(u) < 1 {
				weight, held = weight+e.Counts[i]*(1-u*u), append(held, t)
			}
		}
		if len(held) > 512 {
			slices.Sort(held)
			held = slices.Compact(held)
		}
		return weight, len(held)
	}
	rows, _ := weightWithin(math.Inf(1))
	enough := func(h float64) bool {
		weight, points := weightWithin(h)
		return weight >= 2./3*min(2*math.Sqrt(rows), 256, rows) || points >= 512
	}
	if enough(e.h[0]) {
		return e
	}
	lo, hi := math.Float64bits(e.h[0]), math.Float64bits(math.MaxFloat64)
	for hi-lo > 1 {
		if middle := lo + (hi-lo)/2; enough(math.Float64frombits(middle)) {
			hi = middle
		} else {
			lo = middle
		}
	}
	e.h = []float64{math.Float64frombits(hi)}
	e.unit = []float64{min(e.h[0], cmp.Or(slices.Max(e.t[0])-slices.Min(e.t[0]), e.h[0]))}
	return e
}

// outOfGap returns the nearest row's T if at is in the window of neither neighbour, and otherwise at.
func (e explicit) outOfGap(at float64, group int) float64 {
	below, above := math.Inf(-1), math.Inf(1)
	for i, t := range e.t[0] {
		if e.label(i) == group && t <= at {
			below = max(below, t)
		} else if e.label(i) == group {
			above = min(above, t)
		}
	}
	reaches := func(t float64) bool { return math.IsInf(t, 0) || math.Abs(t-at) < e.widened(t, group).h[0] }
	switch {
	case below == at || reaches(below) || reaches(above):
		return at
	case at-below <= above-at:
		return below
	}
	return above
}

// weights returns W(at) without row skip, or NaN if that leaves the group empty.
func (e explicit) weights(at []float64, group, skip int) []float64 {
	if e.Counts != nil {
		at = []float64{e.outOfGap(at[0], group)}
		e = e.widened(at[0], group)
	}
	w := make([]float64, e.rows())
	var total float64
	away := true
	for i := range w {
		if i == skip || e.label(i) != group {
			continue
		}
		w[i] = e.weight(i)
		same := true
		for j, col := range e.t {
			if d := math.Abs(col[i] - at[j]); d >= e.h[j] {
				w[i], same = 0, false
			} else if d > 0 {
				w[i], same = w[i]*((e.h[j]-d)/e.h[j]*(1+d/e.h[j])), false
			}
		}
		total, away = total+w[i], away && !same
	}
	if total == 0 {
		return e.nearest(at, group, skip)
	}
	blas.Scal(w, 1/total)
	if e.LocalLinear {
		limit := math.Inf(1)
		if away {
			limit = 4 * total / e.typical
		}
		e.addSlopes(w, at, limit)
	}
	return w
}

func (e explicit) nearest(at []float64, group, skip int) []float64 {
	distance := generate(e.rows(), func(i int) (d float64) {
		if i == skip || e.label(i) != group {
			return math.NaN()
		}
		for j, col := range e.t {
			d = math.Hypot(d, (col[i]-at[j])*(e.h[0]/e.h[j]))
		}
		return d
	})
	least, below, above := math.Inf(1), math.Inf(-1), math.Inf(1)
	for i, d := range distance {
		if d < least {
			least = d
		}
		if len(e.t) == 1 && !math.IsNaN(d) { // only the neighbours on either side compete
			if t := e.t[0][i]; t < at[0] {
				below = max(below, t)
			} else {
				above = min(above, t)
			}
		}
	}
	var total float64
	w := generate(e.rows(), func(i int) float64 {
		if !(distance[i] <= least*(1+1e-9)) || len(e.t) == 1 && e.t[0][i] != below && e.t[0][i] != above {
			return 0
		}
		total += e.weight(i)
		return e.weight(i)
	})
	return generate(len(w), func(i int) float64 { return w[i] / total })
}

// addSlopes multiplies each weight by 1 − c·μᵀV⁻¹(x − μ), as the package states.
func (e explicit) addSlopes(w, at []float64, limit float64) {
	d := len(e.t)
	x, mean := make([][]float64, d), make([]float64, d)
	for j, col := range e.t {
		x[j] = make([]float64, len(w))
		for i := range w {
			if w[i] > 0 {
				x[j][i] = (col[i] - at[j]) / e.unit[j]
			}
		}
		mean[j] = blas.Dot(w, x[j])
		for i := range w {
			x[j][i] -= mean[j]
		}
	}
	vectors, covariance := make([]float64, d*d), generate(d*d, func(c int) (sum float64) {
		for i, wi := range w {
			sum += wi * x[c/d][i] * x[c%d][i]
		}
		return sum
	})
	diagonalize(covariance, vectors, d)
	solved := make([]float64, d)
	for j := range d {
		vector := vectors[j*d:][:d]
		blas.Axpy(solved, blas.Dot(vector, mean)/max(covariance[j*d+j], 0x1p-16), vector)
	}
	blas.Scal(solved, min(1, limit/math.Abs(blas.Dot(solved, mean))))
	for i := range w {
		factor := 1.0
		for j := range d {
			factor -= solved[j] * x[j][i]
		}
		w[i] *= factor
	}
}

// curve returns the weights of a curve, which has no slope beyond its group's box.
func (e explicit) curve(at []float64, group int) []float64 {
	at = slices.Clone(at)
	for j, col := range e.t {
		lo, hi := math.Inf(1), math.Inf(-1)
		for i, t := range col {
			if e.label(i) == group {
				lo, hi = min(lo, t), max(hi, t)
			}
		}
		if e.LocalLinear {
			at[j] = min(max(at[j], lo), hi)
		}
	}
	return e.weights(at, group, -1)
}

// loss returns the weighted mean squared leave-one-out error.
func (e explicit) loss(v []float64) float64 {
	var sum, total float64
	for i := range v {
		if d := v[i] - blas.Dot(e.weights(e.row(i), e.label(i), i), v); !math.IsNaN(d) {
			sum, total = sum+e.weight(i)*d*d, total+e.weight(i)
		}
	}
	return sum / total
}

// deviations holds the worst relative error of each operation.
type deviations struct{ profile, trans, traces, loss, curve, variance float64 }

func (d deviations) worst() float64 {
	return max(d.profile, d.trans, d.traces, d.loss, d.curve, d.variance)
}

// compare measures every operation against an explicit W.
func (l layout) compare(tb testing.TB, v []float64, h ...float64) (d deviations) {
	n, s, e := len(v), l.smoother(tb, h...), l.explicit(h...)
	size := max(slices.Max(v), -slices.Min(v))
	got, gotTrans, wantTrans, sizeTrans := profile(s, v), profileTrans(s, v), slices.Clone(v), make([]float64, n)
	var trW, trWtW float64
	for i := range v {
		w := e.weights(l.row(i), l.label(i), -1)
		d.profile = max(d.profile, math.Abs(got[i]-(v[i]-blas.Dot(w, v)))/size)
		trW += w[i]
		for j, x := range w {
			wantTrans[j], sizeTrans[j] = wantTrans[j]-x*v[i], sizeTrans[j]+math.Abs(x)
			trWtW += l.weight(i) * x * x / l.weight(j)
		}
	}
	for i := range v {
		d.trans = max(d.trans, math.Abs(gotTrans[i]-wantTrans[i])/size/(1+sizeTrans[i]))
	}
	a, b := s.Traces()
	d.traces = max(math.Abs(a/trW-1), math.Abs(b/trWtW-1))

	if p := s.points; len(p.mass) > len(p.groups) {
		c, loss := newLeaveOneOut(p, v), 0.0
		if p.dims > 1 {
			loss = newTreeScorer(c, h, nil).loss(h)
		} else {
			loss = c.loss1D(h[0], p.pool.get())
		}
		d.loss = math.Abs(math.Sqrt(c.candidate(h, loss).Loss)-math.Sqrt(e.loss(v))) / size
	}

	u := generate(n, func(i int) float64 { return float64(1 + i%3) })
	curves, values := Curves{s.Variance(u), s.Curve(v)}, make([]float64, 2)
	for i := 0; i < n; i += 1 + n/8 {
		for _, step := range []float64{0, 0.4, -1, 1, 1 - 1e-12, -1 + 1e-7, 1.7} {
			at := l.row(i)
			for j := range at {
				at[j] += step * min(h[j], 1e300) / float64(1+j)
			}
			if len(at) > 1 && h[0] > 1e100 && step != 0 {
				continue // all the points are equally far, to the last bit
			}
			w, variance := e.curve(at, l.label(i)), 0.0
			for j, x := range w {
				variance += x * x * u[j] / l.weight(j)
			}
			curves.At(values, at, l.label(i))
			d.variance = max(d.variance, math.Abs(values[0]/variance-1))
			d.curve = max(d.curve, math.Abs(values[1]-blas.Dot(w, v))/size)
		}
	}
	return d
}

func asColumn(v []float64) blas.Matrix {
	return blas.Matrix{Rows: len(v), Cols: 1, Stride: len(v), Data: v}
}

func profile(s *Smoother, v []float64) []float64 {
	v = slices.Clone(v)
	s.Profile(asColumn(v))
	return v
}

func profileTrans(s *Smoother, v []float64) []float64 {
	v = slices.Clone(v)
	s.ProfileTrans(asColumn(v))
	return v
}

func generate(n int, f func(i int) float64) []float64 {
	v := make([]float64, n)
	for i := range v {
		v[i] = f(i)
	}
	return v
}

func uniform(rng *rand.Rand, n int) []float64 {
	return generate(n, func(int) float64 { return rng.Float64() })
}

// wave returns a noisy sine of t.
func wave(rng *rand.Rand, t []float64) []float64 {
	return generate(len(t), func(i int) float64 { return math.Sin(2*math.Pi*t[i]) + 0.3*rng.NormFloat64() })
}

func affine(v []float64, a, b float64) []float64 {
	return generate(len(v), func(i int) float64 { return a*v[i] + b })
}
