package semipar

import (
	"context"
	"errors"
	"fmt"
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
	// NoiseOnly leaves the error of the fit out of the intervals. They are then a little too narrow, but cost next to nothing.
	NoiseOnly bool
}

// A Prediction is a model's answer for one row.
type Prediction struct {
	// Value is Linear, which is xᵀβ̂ and any offset, plus Smooth, which is ĝ(t) or the intercept. Under
	// a link it is the probability or the mean that their sum stands for.
	Value, Linear, Smooth float64
	// Lower and Upper bound a new response, if a level was given. Under a link they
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
	predictions, _, err := m.predict(ctx, data, opts, false)
	return predictions, err
}

// Explain is [Model.Predict] with each row's value of each of the [Model.Parts].
func (m *Model) Explain(ctx context.Context, data Data, opts PredictOptions) (_ []Prediction, parts [][]float64, _ error) {
	return m.predict(ctx, data, opts, true)
}

func (m *Model) predict(ctx context.Context, data Data, opts PredictOptions, explain bool) ([]Prediction, [][]float64, error) {
	b, err := m.newBatch(data, opts)
	if err != nil {
		return nil, nil, err
	}
	n, _ := data.X.Dims()
	b.out = make([]Prediction, n)
	if explain {
		b.row.parts = m.layOutParts()
		count := len(b.row.parts.names)
		values := make([]float64, n*count)
		for i := range n {
			b.parts = append(b.parts, values[i*count:][:count:count])
		}
	}
	const block = 512
	parallel.Ranges(n, block, func(lo, hi int) {
		if ctx.Err() == nil {
			b.predict(lo, hi)
		}
	})
	if err := ctx.Err(); err != nil {
		return nil, nil, err
	}
	return b.out, b.parts, nil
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
	var space [32]float64
	return m.level + m.g.At(m.joint(t), group) + m.splines.Value(m.variablesAt(space[:], t))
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

// A batch is one call of Predict.
type batch struct {
	row     *RowPredictor
	data    Data
	columns []storedColumn // one for each term
	curved  []storedColumn // those of X in g
	out     []Prediction
	parts   [][]float64 // nil unless they are wanted
}

// A storedColumn has a value for each of its rows or, if they are nil, for every row.
type storedColumn struct {
	rows   []int32
	values []float64
}

func (m *Model) newBatch(data Data, opts PredictOptions) (b batch, err error) {
	b.data = data
	if err := m.checkRows(data, opts); err != nil {
		return b, err
	}
	if b.row, err = m.NewRowPredictor(opts.Level); err != nil {
		return b, err
	}
	b.row.noiseOnly = opts.NoiseOnly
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
			return b, err
		}
		rows, values := design.Entries(data.X, j)
		b.curved = append(b.curved, storedColumn{rows, values})
	}
	for _, term := range m.Terms {
		j, err := find(term.Column, term.Name)
		if err != nil {
			return b, err
		}
		rows, values := design.Entries(data.X, j)
		b.columns = append(b.columns, storedColumn{rows, values})
	}
	return b, nil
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

// predict fills in some of the rows. It takes the linear terms by column, so that a sparse X costs only its entries.
func (b *batch) predict(lo, hi int) {
	p, m, out := b.row.fork(), b.row.model, b.out[lo:hi]
	var x blas.Matrix // a column for each row
	keepsValues := p.level != 0 || b.parts != nil
	if keepsValues {
		x = blas.NewMatrix(len(b.columns), len(out))
	}
	for j, column := range b.columns {
		column.each(lo, hi, func(i int, v float64) {
			if v = m.addTerm(&out[i], j, v); keepsValues {
				x.Data[i*x.Stride+j] = v
			}
		})
	}
	points := blas.NewMatrix(len(m.TMin), len(out))
	for k, t := range b.data.T {
		for i, v := range t[lo:hi] {
			points.Data[i*points.Stride+k] = v
		}
	}
	for k, column := range b.curved {
		column.each(lo, hi, func(i int, v float64) { points.Data[i*points.Stride+len(b.data.T)+k] = v })
	}

	labels := make([]string, len(b.data.Groups))
	for i := lo; i < hi; i++ {
		var parts []float64
		offset, weight := 0.0, m.uncertainty.MeanWeight
		if keepsValues {
			copy(p.x, x.Col(i-lo))
		}
		if b.parts != nil {
			parts = b.parts[i]
		}
		if m.HasOffset {
			offset = b.data.Offset[i]
		}
		if b.data.Weights != nil {
			weight = b.data.Weights[i]
		}
		p.finish(&b.out[i], parts, points.Col(i-lo), smooth.RowOf(labels, b.data.Groups, i), offset, weight)
	}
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
