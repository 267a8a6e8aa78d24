package semipar_test

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/plsfit/plsfit/internal/fit/copies"
	"github.com/plsfit/plsfit/internal/testing/naive"
	"github.com/plsfit/plsfit/mat"
	"github.com/plsfit/plsfit/semipar"
)

// This file states the model from its definition, with an explicit W.

// takeRows returns the given rows, which may repeat, with a dense X.
func takeRows(data semipar.Data, rows []int) semipar.Data {
	take := func(v []float64) (out []float64) {
		for _, i := range rows {
			out = append(out, v[i])
		}
		return out
	}
	n, p := data.X.Dims()
	x, _ := mat.NewDense(len(rows), p, nil)
	column := make([]float64, n)
	for j := range p {
		data.X.Column(column, j)
		copy(x.Col(j), take(column))
	}
	out := semipar.Data{X: x, Y: take(data.Y)}
	if data.Weights != nil {
		out.Weights = take(data.Weights)
	}
	if data.Offset != nil {
		out.Offset = take(data.Offset)
	}
	for _, t := range data.T {
		out.T = append(out.T, take(t))
	}
	for k, labels := range data.Groups {
		out.Groups = append(out.Groups, nil)
		for _, i := range rows {
			out.Groups[k] = append(out.Groups[k], labels[i])
		}
	}
	return out
}

func weightsOf(data semipar.Data) []float64 {
	if data.Weights == nil {
		return naive.Ones(len(data.Y))
	}
	return data.Weights
}

// widenedAt returns the half-width of row i's window, by bisection.
func widenedAt(data semipar.Data, bandwidth float64, i int) float64 {
	copyOf, _ := copies.Rows{X: data.X, Y: data.Y, T: data.T, Labels: data.Groups}.Find()
	weightWithin := func(h float64) (sum float64) {
		for k := range data.Y {
			isCopy := copyOf != nil && slices.Contains(copyOf[:k], copyOf[k])
			if u := (data.T[0][i] - data.T[0][k]) / h; !isCopy && (len(data.Groups) == 0 || data.Groups[0][i] == data.Groups[0][k]) {
				sum += max(0, 1-u*u)
			}
		}
		return sum
	}
	rows := weightWithin(math.Inf(1))
	lo, hi := bandwidth, max(bandwidth, 2*(slices.Max(data.T[0])-slices.Min(data.T[0])))
	for range 80 {
		if middle := math.Sqrt(lo * hi); weightWithin(middle) < 2./3*min(2*math.Sqrt(rows), rows) {
			lo = middle
		} else {
			hi = middle
		}
	}
	return hi
}

// smootherRow returns row i of W.
func smootherRow(data semipar.Data, bandwidth []float64, smoother semipar.Smoother, i int) []float64 {
	if smoother == semipar.Widened {
		bandwidth, smoother = []float64{widenedAt(data, bandwidth[0], i)}, semipar.LocalLinear
	}
	row := slices.Clone(weightsOf(data))
	for k := range row {
		for d, t := range data.T {
			u := (t[i] - t[k]) / bandwidth[d]
			row[k] *= max(0, 1-u*u)
		}
		if len(data.Groups) > 0 && data.Groups[0][i] != data.Groups[0][k] {
			row[k] = 0
		}
	}
	affine(row, 1/naive.Dot(row, naive.Ones(len(row))), 0)
	if smoother != semipar.LocalLinear {
		return row
	}
	// Each column holds the offsets from T_i less their mean, and then minus that mean.
	n := len(row)
	offsets := make([][]float64, len(data.T))
	for d, t := range data.T {
		offsets[d] = append(slices.Clone(t), t[i])
		affine(offsets[d], 1, -t[i])
		affine(offsets[d], 1/cmp.Or(min(bandwidth[d], slices.Max(t)-slices.Min(t)), 1), 0)
		affine(offsets[d], 1, -naive.Dot(row, offsets[d][:n]))
	}
	moment := func(a, b []float64) (sum float64) {
		for k, w := range row {
			sum += w * a[k] * b[k]
		}
		return sum
	}
	for range 8 { // Jacobi's rotations, to the principal axes
		for d, a := range offsets {
			for _, b := range offsets[:d] {
				sin, cos := math.Sincos(math.Atan2(2*moment(a, b), moment(a, a)-moment(b, b)) / 2)
				for k := range a {
					a[k], b[k] = cos*a[k]+sin*b[k], cos*b[k]-sin*a[k]
				}
			}
		}
	}
	out := slices.Clone(row)
	for _, a := range offsets {
		slope := a[n] / max(moment(a, a), 0x1p-16)
		for k, w := range row {
			out[k] += w * slope * a[k]
		}
	}
	return out
}

// A definition is the profiled problem, with the weights scaled to a mean of 1.
type definition struct {
	x                     *mat.Dense
	y, sd                 []float64
	unit, divisor, spread float64 // the mean weight; ‖x_j‖² and ‖y‖, centred but not profiled
}

func define(data semipar.Data, bandwidth []float64, smoother semipar.Smoother) definition {
	n, p := data.X.Dims()
	weights := weightsOf(data)
	total := naive.Dot(weights, naive.Ones(n))
	d := definition{sd: make([]float64, p), unit: total / float64(n)}
	d.divisor = (total - min(1, slices.Min(weights))) / d.unit
	w := make([][]float64, n)
	for i := range w {
		w[i] = smootherRow(data, bandwidth, smoother, i)
	}
	profile := func(v []float64) (profiled []float64, spread float64) {
		affine(v, 1, -v[0])
		affine(v, 1, -naive.Dot(weights, v)/total)
		for i := range v {
			profiled = append(profiled, math.Sqrt(weights[i]/d.unit)*(v[i]-naive.Dot(w[i], v)))
			spread += weights[i] / d.unit * v[i] * v[i]
		}
		return profiled, math.Sqrt(spread)
	}
	d.y, d.spread = profile(slices.Clone(data.Y))
	d.x, _ = mat.NewDense(n, p, nil)
	for j := range p {
		data.X.Column(d.x.Col(j), j)
		column, spread := profile(d.x.Col(j))
		d.sd[j] = cmp.Or(spread/math.Sqrt(d.divisor), 1)
		affine(column, 1/d.sd[j], 0)
		copy(d.x.Col(j), column)
	}
	return d
}

// violation returns the KKT residual of a standardised β. The penalty on
// coefficient j has the slope that is given for it.
func (d definition) violation(beta []float64, slope func(j int) float64) float64 {
	r := naive.Residuals(d.x, d.y, beta)
	var gap float64
	for j, b := range beta {
		e := b - naive.Soft(b+naive.Dot(d.x.Col(j), r), slope(j))
		gap += e * e
	}
	return math.Sqrt(gap) / cmp.Or(math.Sqrt(naive.Dot(beta, beta))+math.Sqrt(naive.Dot(r, r))+1e-4*d.spread, 1)
}

// certify checks a model's RSS, and that its KKT residual is within tol.
func certify(data semipar.Data, opts semipar.Options, model *semipar.Model, tol float64) error {
	var kept []int
	for i, w := range weightsOf(data) {
		if w > 0 {
			kept = append(kept, i)
		}
	}
	dense := takeRows(data, kept)
	d, beta := define(dense, model.Bandwidth, opts.Smoother), standardizedCoef(model)
	r := naive.Residuals(d.x, d.y, beta)
	if rss := naive.Dot(r, r); !(math.Abs(rss-model.RSS/d.unit) <= 1e-7*d.spread*d.spread) {
		return fmt.Errorf("the RSS is %g, not %g", model.RSS, rss*d.unit)
	}
	unit := func(j int) float64 {
		if opts.NoStandardize {
			return d.sd[j]
		}
		return 1
	}
	threshold := func(lambda float64, j int) float64 {
		factor := 1.0
		if opts.PenaltyWeights != nil {
			factor = opts.PenaltyWeights[j]
		}
		if math.IsInf(factor, 1) {
			return factor
		}
		return lambda / d.unit * factor / unit(j)
	}
	var first []float64
	if model.Penalty == semipar.Adaptive {
		if _, sparse := data.X.(*mat.Sparse); sparse {
			dense.X = naive.Sparse(dense.X.(*mat.Dense))
		}
		opts.Bandwidth = model.Bandwidth
		point, err := semipar.FirstEstimateOf(dense, opts)
		if err != nil {
			return err
		}
		first = naive.Scatter(len(beta), point.Index, point.Coef)
		if v := d.violation(first, func(j int) float64 { return threshold(point.Lambda, j) }); !(v <= tol) {
			return fmt.Errorf("the first estimate's KKT residual is %.2g", v)
		}
	}
	v := d.violation(beta, func(j int) float64 {
		t, size := threshold(model.Lambda, j), math.Abs(beta[j])/unit(j)
		z := d.divisor * size / unit(j)
		switch {
		case math.IsInf(t, 1) || threshold(1, j) == 0:
		case model.Penalty == semipar.Adaptive && first[j] == 0:
			return math.Inf(1)
		case model.Penalty == semipar.Adaptive:
			return t * math.Pow(math.Abs(first[j])/unit(j), -cmp.Or(opts.Gamma, 2))
		case model.Penalty == semipar.ElasticNet:
			alpha := cmp.Or(opts.Alpha, 0.5)
			return t * (alpha + (1-alpha)*size/cmp.Or(math.Sqrt(naive.Dot(d.y, d.y)/float64(len(d.y))), 1))
		case model.Penalty == semipar.SCAD:
			a := cmp.Or(opts.Concavity, 3.7)
			return min(t, max(0, a*t-z)/(a-1))
		case model.Penalty == semipar.MCP:
			return max(0, t-z/cmp.Or(opts.Concavity, 3))
		}
		return t
	})
	if !(v <= tol) {
		return fmt.Errorf("the KKT residual is %.2g, and the model says %.2g", v, model.KKTResidual)
	}
	return nil
}

// standardizedCoef returns β̂ on the scale of the standardised columns.
func standardizedCoef(model *semipar.Model) []float64 {
	beta := make([]float64, model.Columns)
	for _, term := range model.Terms {
		beta[term.Column] = term.Standardized
	}
	return beta
}
