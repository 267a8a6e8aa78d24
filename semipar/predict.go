package semipar

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/internal/base/parallel"
	"github.com/plsfit/plsfit/internal/base/vec"
	"github.com/plsfit/plsfit/internal/fit/family"
	"github.com/plsfit/plsfit/internal/fit/smooth"
	"github.com/plsfit/plsfit/internal/solve/design"
)

// The reasons why a row has no prediction.
var (
	ErrUnseenGroup = errors.New("the group was not in the training data")
	ErrNotFinite   = errors.New("a value is NaN, infinite or too large")
)

var errNotFitted = fmt.Errorf("%w: the model came from neither Fit nor Load", ErrOption)

// PredictOptions control [Model.Predict]. The zero value gives no intervals.
type PredictOptions struct {
	// Level, such as 0.95, is the coverage of the prediction intervals.
	Level float64
	// TermsOnly says that X holds just the columns of [Model.Used], in their order.
	TermsOnly bool
}

// A Prediction is a model's answer for one row.
type Prediction struct {
	// Value is Linear, which is xᵀβ̂ and any offset, plus Smooth, which is ĝ(t) or the intercept. For
	// [Binomial] and [Poisson] it is the probability or the mean count that their sum stands for.
	Value, Linear, Smooth float64
	// Lower and Upper bound a new response, if a level was given. For those two families they
	// bound the probability or the mean.
	Lower, Upper float64
	// Outside tells that T lies beyond the training range, where ĝ is a guess. Under
	// [Options.Auto] it also tells that a linear term's value was wild, and was drawn in to its range.
	Outside bool
	// Gap tells that T is within that range, but in the window of no training row of its
	// group. ĝ is then that of the nearest rows, and the interval is too narrow.
	Gap bool
	// Err is [ErrUnseenGroup] or [ErrNotFinite] if the row cannot be predicted. The
	// other fields are then zero.
	Err error
}

// Predict returns a prediction for each row of data. It reads only the selected
// columns of X, and ignores Y. On the training data, Y less Value is the residual
// and Y less Linear the partial residual. Names and TNames, if given, guard against
// columns in the wrong order.
//
// A row's result depends neither on the other rows nor on how X is stored, so a long
// input can be given in parts. Weights affect only the intervals: without them a
// row has the mean weight of the training rows, and with weight zero it is unbounded.
// With weight +Inf it has no noise, and so gets the interval of the mean response.
func (m *Model) Predict(ctx context.Context, data Data, opts PredictOptions) ([]Prediction, error) {
	p, err := m.newPredictor(data, opts)
	if err != nil {
		return nil, err
	}
	const block = 512
	n, _ := data.X.Dims()
	out := make([]Prediction, n)
	parallel.Ranges(n, block, func(lo, hi int) {
		if ctx.Err() == nil {
			p.predict(out[lo:hi], lo)
		}
	})
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	return out, nil
}

// Smooth returns ĝ at a point, which has one value for each column of [Data.T]
// and one label for each of [Data.Groups]. With neither it returns the intercept.
// Outside every training row's window, a kernel's ĝ is that of the nearest rows.
// A cubic spline leaves along its tangent, and soon levels off. A group that was not in the training data is an error.
func (m *Model) Smooth(t []float64, labels ...string) (float64, error) {
	group, err := m.locate(t, labels)
	if err != nil {
		return 0, err
	}
	return m.smooth(m.wrap(slices.Clone(t)), group), nil
}

func (m *Model) smooth(t []float64, group int) float64 {
	value := m.level + m.g.At(m.joint(t), group)
	if m.SmoothTerms != nil {
		var space [32]float64
		value += m.splines.Value(m.variablesAt(space[:], t))
	}
	return value
}

// joint returns the part of a point that the kernel takes, which is all or none of it.
func (m *Model) joint(t []float64) []float64 { return t[:len(m.Bandwidth)] }

// meanVariance returns that of xᵀβ̂ + ĝ(t). x holds the terms' values, and room for the splines'.
// work has three values for each of those.
func (m *Model) meanVariance(work, x, t []float64, group int) float64 {
	m.splines.At(x[len(m.Terms):], m.variablesAt(nil, t))
	variance := m.uncertainty.MeanVariance(work, x, m.joint(t), group)
	if m.Family.record().Dispersion != family.Known {
		return variance
	}
	// Where there are no events, g rests on half of one, and so has a variance of 2. What it has beyond
	// that is taken off, unless its covariance with β̂ has cancelled that much already.
	most := 2 / (m.noise() * m.noise())
	excess := max(0, m.uncertainty.Noise.At(m.joint(t), group)-most)
	return max(variance-excess, min(variance, most))
}

// Used returns the columns of X that predictions need, ascending: those of the Terms, and Curved.
func (m *Model) Used() []int {
	var used []int
	for _, c := range m.Curved {
		used = append(used, c.Column)
	}
	for _, term := range m.Terms {
		used = append(used, term.Column)
	}
	slices.Sort(used)
	return used
}

// locate checks a point, and returns its group.
func (m *Model) locate(t []float64, labels []string) (group int, err error) {
	if err := m.checkT(len(t), len(labels)); err != nil {
		return 0, err
	}
	group, ok := m.groups.Find(labels)
	if !ok {
		return 0, fmt.Errorf("%w: %q: %w", ErrData, labels, ErrUnseenGroup)
	}
	if err := vec.CheckFinite(t); err != nil {
		return 0, fmt.Errorf("%w: t %w", ErrData, err)
	}
	return group, nil
}

func (m *Model) checkT(values, labels int) error {
	if m.g == nil {
		return errNotFitted
	}
	if values != len(m.TMin) || labels != m.groups.Columns() {
		return fmt.Errorf("%w: %d values and %d labels, but the model's T has %d and %d",
			ErrData, values, labels, len(m.TMin), m.groups.Columns())
	}
	return nil
}

// A predictor is one call of Predict.
type predictor struct {
	model           *Model
	data            Data
	columns         []storedColumn // one for each term
	curved          []storedColumn // those of X in g
	intervals       bool
	level, quantile float64
}

// A storedColumn has a value for each of its rows or, if they are nil, for every row.
type storedColumn struct {
	rows   []int32
	values []float64
}

func (m *Model) newPredictor(data Data, opts PredictOptions) (p predictor, err error) {
	p = predictor{model: m, data: data, intervals: opts.Level != 0, level: opts.Level}
	if err := m.checkRows(data, opts); err != nil {
		return p, err
	}
	if p.intervals {
		if p.quantile, err = m.bandQuantile(opts.Level); err != nil {
			return p, err
		}
	}
	used := m.Used()
	find := func(j int, name string) (int, error) {
		if opts.TermsOnly {
			j, _ = slices.BinarySearch(used, j)
		}
		if data.Names != nil && name != "" && data.Names[j] != name {
			return 0, fmt.Errorf("%w: column %d is %q, but in the model it is %q", ErrData, j, data.Names[j], name)
		}
		return j, nil
	}
	for _, c := range m.Curved {
		j, err := find(c.Column, c.Name)
		if err != nil {
			return p, err
		}
		rows, values := design.Entries(data.X, j)
		p.curved = append(p.curved, storedColumn{rows, values})
	}
	for _, term := range m.Terms {
		j, err := find(term.Column, term.Name)
		if err != nil {
			return p, err
		}
		rows, values := design.Entries(data.X, j)
		p.columns = append(p.columns, storedColumn{rows, values})
	}
	return p, nil
}

// checkRows checks the shape of rows to be predicted, and their weights.
func (m *Model) checkRows(data Data, opts PredictOptions) error {
	if err := m.checkT(len(data.T)+len(m.Curved), len(data.Groups)); err != nil {
		return err
	}
	if design.IsNil(data.X) {
		return fmt.Errorf("%w: X is nil", ErrData)
	}
	n, p := data.X.Dims()
	want := m.Columns
	if opts.TermsOnly {
		want = len(m.Terms) + len(m.Curved)
	}
	switch {
	case p != want:
		return fmt.Errorf("%w: X has %d columns, but the model takes %d", ErrData, p, want)
	case m.HasOffset != (data.Offset != nil) || m.HasOffset && len(data.Offset) != n:
		const rule = "there must be an offset for each row if the model was fitted with one, and otherwise none"
		return fmt.Errorf("%w: %s", ErrData, rule)
	case data.Names != nil && len(data.Names) != p:
		return fmt.Errorf("%w: %d names for %d columns", ErrData, len(data.Names), p)
	case slices.ContainsFunc(data.T, func(t []float64) bool { return len(t) != n }),
		slices.ContainsFunc(data.Groups, func(labels []string) bool { return len(labels) != n }),
		data.Weights != nil && len(data.Weights) != n:
		return fmt.Errorf("%w: each of T, Groups and Weights must have the %d rows of X", ErrData, n)
	}
	for k, name := range data.TNames {
		if at := slices.Index(m.tNames, name); at >= 0 && (k >= len(m.tNames) || m.tNames[k] != name) {
			return fmt.Errorf("%w: the columns of T are %q, but in the model they are %q", ErrData, data.TNames, m.tNames)
		}
	}
	if i := slices.IndexFunc(data.Weights, func(w float64) bool { return !(w >= 0) }); i >= 0 {
		return fmt.Errorf("%w: the weight is %v at index %d: it must be zero or more", ErrData, data.Weights[i], i)
	}
	return nil
}

// predict fills dst with the rows from first on.
func (p predictor) predict(dst []Prediction, first int) {
	m, k := p.model, len(p.columns)+len(p.model.splines.Coef)
	var x blas.Matrix // a column for each row
	if p.intervals {
		x = blas.NewMatrix(k, len(dst))
	}
	for j, column := range p.columns {
		coef := m.Terms[j].Coef
		column.each(first, first+len(dst), func(i int, v float64) {
			if tamed := m.tame(j, v); tamed < v || tamed > v {
				v, dst[i].Outside = tamed, true
			}
			dst[i].Linear += float64(coef * v)
			if p.intervals {
				x.Col(i)[j] = v
			}
		})
	}

	points, labels := p.points(first, len(dst)), make([]string, len(p.data.Groups))
	work := make([]float64, 3*k)
	for i := range dst {
		out := &dst[i]
		group, seen := m.groups.Find(smooth.RowOf(labels, p.data.Groups, first+i))
		if !seen {
			*out = Prediction{Err: ErrUnseenGroup}
			continue
		}
		t := points.Col(i)
		if vec.CheckFinite(t) != nil {
			*out = Prediction{Err: ErrNotFinite}
			continue
		}
		for j, v := range m.wrap(t) {
			out.Outside = out.Outside || v < m.TMin[j] || v > m.TMax[j]
		}
		out.Gap = !out.Outside && m.g.IsEmpty(m.joint(t), group)
		out.Smooth = m.smooth(t, group)
		if m.HasOffset {
			out.Linear += p.data.Offset[first+i]
		}
		out.Value = out.Linear + out.Smooth
		if p.intervals {
			lower, upper := p.bounds(work, x.Col(i), t, group, first+i, out.Value)
			out.Lower, out.Upper = out.Value+lower, out.Value+upper
		}
		finite := !math.IsInf(out.Value, 0)
		if m.Family.record().HasLink() {
			mean := m.Family.record().Link.Mean
			out.Value = mean(out.Value)
			if p.intervals {
				out.Lower, out.Upper = mean(out.Lower), mean(out.Upper)
			}
		}
		if !finite || math.IsNaN(out.Value) || math.IsInf(out.Value, 0) || math.IsNaN(out.Lower) {
			*out = Prediction{Err: ErrNotFinite}
		}
	}
}

// points returns, in a column for each of some rows, its T and then its values of X in g.
func (p predictor) points(first, count int) blas.Matrix {
	points := blas.NewMatrix(len(p.data.T)+len(p.curved), count)
	for i := range count {
		smooth.RowOf(points.Col(i)[:len(p.data.T)], p.data.T, first+i)
	}
	for k, column := range p.curved {
		column.each(first, first+count, func(i int, v float64) { points.Col(i)[len(p.data.T)+k] = v })
	}
	return points
}

// tame returns the value of a term's column, unless that lies more than its whole training range beyond
// that range. It then returns the nearer end, since such a value is likelier a mistake than a line is to hold.
func (m *Model) tame(term int, v float64) float64 {
	if m.ranges == nil || math.IsInf(v, 0) {
		return v
	}
	lo, hi := m.ranges[term][0], m.ranges[term][1]
	if v < lo-(hi-lo) || v > hi+(hi-lo) {
		return min(max(v, lo), hi)
	}
	return v
}

// bounds returns the ends of a row's interval, less its linear predictor eta. The row's own noise adds to the
// variance of its mean.
func (p predictor) bounds(work, x, t []float64, group, row int, eta float64) (lower, upper float64) {
	m, own := p.model, 1.0
	if m.Family.record().HasLink() {
		own = 0
	} else if p.data.Weights != nil {
		own = math.Abs(m.uncertainty.MeanWeight / p.data.Weights[row])
	}
	if math.IsInf(own, 1) {
		return -own, own
	}
	meanVariance := m.meanVariance(work, x, t, group)
	if m.calibration != nil && own > 0 {
		if m.HasOffset {
			eta -= p.data.Offset[row]
		}
		return m.calibratedBounds(p.level, eta, x, t, own, meanVariance)
	}
	// A row's own noise has the scale of a robust loss.
	if m.Family.record().Dispersion == family.RobustScale && m.noise() > 0 {
		own *= math.Pow(m.Sigma/m.noise(), 2)
	}
	half := p.quantile * m.noise() * math.Sqrt(own+meanVariance)
	return -half, half
}

// each calls use on the stored values in rows lo to hi−1, with the row less lo.
func (c storedColumn) each(lo, hi int, use func(i int, v float64)) {
	if c.rows == nil && len(c.values) > 0 {
		for i, v := range c.values[lo:hi] {
			use(i, v)
		}
		return
	}
	e, _ := slices.BinarySearch(c.rows, int32(lo))
	for ; e < len(c.rows) && int(c.rows[e]) < hi; e++ {
		use(int(c.rows[e])-lo, c.values[e])
	}
}
