package sample

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/plsfit/plsfit/internal/base/fault"
	"github.com/plsfit/plsfit/internal/base/vec"
	"github.com/plsfit/plsfit/internal/fit/family"
	"github.com/plsfit/plsfit/internal/solve/design"
)

const (
	// MinRows is the fewest that leave a degree of freedom beside a constant and one term.
	MinRows = 3
	// largestT is what package kernel can take differences of.
	largestT = 1e300
	// largestOffset is far beyond the logarithm of any exposure, and its exponential is still finite.
	largestOffset = 100
)

// Check validates everything but the values in X and Y, which are checked as they are standardised.
func (d Data) Check() error {
	for _, check := range []func() error{d.checkShape, d.checkWeights, d.checkOffset, d.checkT, d.checkFactors} {
		if err := check(); err != nil {
			return fmt.Errorf("%w: %w", fault.ErrData, err)
		}
	}
	return nil
}

func (d Data) checkShape() error {
	if design.IsNil(d.X) {
		return errors.New("the matrix X is nil")
	}
	n, p := d.X.Dims()
	switch {
	case len(d.Y) != n:
		return fmt.Errorf("y has %d values, but X has %d rows", len(d.Y), n)
	case n < MinRows:
		return fmt.Errorf("too few rows: a fit needs at least %d, and there are %d", MinRows, n)
	case d.Names != nil && len(d.Names) != p:
		return fmt.Errorf("%d names for %d columns", len(d.Names), p)
	case d.TNames != nil && len(d.TNames) != len(d.T):
		return fmt.Errorf("%d names for %d columns of T", len(d.TNames), len(d.T))
	case d.Periods != nil && len(d.Periods) != len(d.T), slices.ContainsFunc(d.Periods, isNoPeriod):
		return fmt.Errorf("the Periods are %v: they must be nil, or for each of the %d columns of T zero or from 1e-100 to 1e100",
			d.Periods, len(d.T))
	case d.Clusters != nil && len(d.Clusters) != n, d.Folds != nil && len(d.Folds) != n:
		return fmt.Errorf("the Clusters and Folds must each be nil, or have a label for each of the %d rows", n)
	case d.CrossClusters != nil && (len(d.CrossClusters) != n || d.Clusters == nil):
		return fmt.Errorf("the CrossClusters must be nil, or come with Clusters and have a label for each of the %d rows", n)
	}
	for k, labels := range d.Groups {
		if len(labels) != n {
			return fmt.Errorf("column %d of Groups has %d labels, but X has %d rows", k, len(labels), n)
		}
	}
	return nil
}

func isNoPeriod(period float64) bool { return period != 0 && !(1e-100 <= period && period <= 1e100) }

func (d Data) checkWeights() error {
	if d.Weights == nil {
		return nil
	}
	if len(d.Weights) != len(d.Y) {
		return fmt.Errorf("%d weights for %d rows", len(d.Weights), len(d.Y))
	}
	positive := 0
	for i, w := range d.Weights {
		if !(w >= 0) || math.IsInf(w, 1) {
			return fmt.Errorf("the weight is %v at index %d: it must be finite and not negative", w, i)
		}
		if w > 0 {
			positive++
		}
	}
	if positive < MinRows {
		return fmt.Errorf("too few rows: a fit needs at least %d of positive weight, and there are %d", MinRows, positive)
	}
	return nil
}

func (d Data) checkOffset() error {
	if d.Offset != nil && len(d.Offset) != len(d.Y) {
		return fmt.Errorf("%d offsets for %d rows", len(d.Offset), len(d.Y))
	}
	if err := vec.CheckFinite(d.Offset); err != nil {
		return fmt.Errorf("the offset %w", err)
	}
	return nil
}

func (d Data) checkT() error {
	for k, t := range d.T {
		if len(t) != len(d.Y) {
			return fmt.Errorf("%s has %d values, but X has %d rows", d.DescribeT(k), len(t), len(d.Y))
		}
		if err := vec.CheckFinite(t); err != nil {
			return fmt.Errorf("%s %w", d.DescribeT(k), err)
		}
		for i, v := range t {
			if math.Abs(v) > largestT && (d.Weights == nil || d.Weights[i] > 0) {
				return fmt.Errorf("%s is %v at index %d: it must lie within ±%v", d.DescribeT(k), v, i, largestT)
			}
		}
	}
	return nil
}

// CheckResponse refuses a y or an offset that a family cannot have.
func (r Rows) CheckResponse(f family.Family) error {
	if !f.HasLink() {
		return nil
	}
	if i := slices.IndexFunc(r.Y, func(y float64) bool { return !f.Allows(y) }); i >= 0 {
		return fmt.Errorf("%w: the %s response is %v in %s: %s", fault.ErrData, f.Name, r.Y[i], r.DescribeRow(i), f.Domain)
	}
	if lo, hi := slices.Min(r.Y), slices.Max(r.Y); hi == f.Lo || lo == f.Hi {
		return fmt.Errorf("%w: the %s response is %v in every row, so there is nothing to fit", fault.ErrData, f.Name, lo)
	}
	if i := slices.IndexFunc(r.Offset, func(v float64) bool { return math.Abs(v) > largestOffset }); i >= 0 {
		const cure = "it is added on the scale of the link, so give the logarithm of an exposure, or give its column to Spec.Exposure"
		return fmt.Errorf("%w: the offset is %v in %s: %s", fault.ErrData, r.Offset[i], r.DescribeRow(i), cure)
	}
	return nil
}

// CheckDependence refuses clusters or a series that the rows do not make.
func (s *Sample) CheckDependence() error {
	if s.Dependence.Clusters == 1 || s.Dependence.CrossClusters == 1 {
		return fmt.Errorf("%w: all rows are in one cluster, and standard errors need several", fault.ErrData)
	}
	if !s.Dependence.Serial {
		return nil
	}
	if ties, isSeries := s.Ties(); !isSeries {
		const cure = "If several units are followed over time, make them groups in T, or clusters"
		return fmt.Errorf("%w: serial needs one row at each time, but %d of %d rows repeat a value of %s. %s",
			fault.ErrData, ties, len(s.Y), s.DescribeT(0), cure)
	}
	return nil
}
