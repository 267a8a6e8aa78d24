package semipar

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/plsfit/plsfit/internal/base/fault"
	"github.com/plsfit/plsfit/internal/base/vec"
	"github.com/plsfit/plsfit/internal/fit/smooth"
	"github.com/plsfit/plsfit/internal/solve/design"
	"github.com/plsfit/plsfit/mat"
)

const (
	minRows  = 3
	largestT = 1e300 // as in package kernel
)

// Data is what a model is fitted to. [Fit] never changes it.
type Data struct {
	// X is n×p, without a column of ones. With p = 0, as from mat.NewDense(n, 0, nil),
	// the fit is kernel regression. A [mat.Sparse] stays sparse throughout.
	X mat.Design
	Y []float64
	// T holds the numeric columns that enter through g. With neither T nor
	// Groups the model is linear, with an intercept.
	T [][]float64
	// Groups holds the columns of T that are labels. Rows are smoothed only
	// with rows that have the same label in every one of them.
	Groups [][]string
	// Weights, if given, weighs each row in the loss, the smoother and the
	// columns' scales. At a fixed bandwidth and λ, integer weights are the same as
	// repeated rows, unless the smoother is [Widened]: its windows count rows, not weight,
	// as the criteria do. A row of weight zero is left out.
	Weights []float64
	// Offset, if given, is added to Xβ + g(T). For counts it is the logarithm of each row's exposure.
	Offset []float64
	// Clusters, if given, labels each row. Rows of one label may depend on each other in any
	// way, and the standard errors, the selection, the bandwidth and the folds allow for that.
	Clusters []string
	// Folds, if given, labels each row with its fold, for the criterion [CV].
	Folds []string
	// Names and TNames, if given, name the columns of X and T in errors and warnings.
	Names, TNames []string
	// RowName, if given, names row i in a notice, as in "line 17". Otherwise it is like "row[15]".
	RowName func(i int) string

	curved []int // the columns of X that Auto has added to the end of T
	origin []int // each row's index in the caller's data, if some were left out
}

// check validates everything but the values in X and Y, which are checked as
// they are standardised.
func (d Data) check() error {
	if design.IsNil(d.X) {
		return fmt.Errorf("%w: X is nil", ErrData)
	}
	n, p := d.X.Dims()
	switch {
	case len(d.Y) != n:
		return fmt.Errorf("%w: y has %d values, but X has %d rows", ErrData, len(d.Y), n)
	case n < minRows:
		return fmt.Errorf("%w: too few rows: a fit needs at least %d, and there are %d", ErrData, minRows, n)
	case d.Names != nil && len(d.Names) != p:
		return fmt.Errorf("%w: %d names for %d columns", ErrData, len(d.Names), p)
	case d.TNames != nil && len(d.TNames) != len(d.T):
		return fmt.Errorf("%w: %d names for %d columns of T", ErrData, len(d.TNames), len(d.T))
	}
	if err := d.checkWeights(); err != nil {
		return err
	}
	if d.Offset != nil && len(d.Offset) != n {
		return fmt.Errorf("%w: %d offsets for %d rows", ErrData, len(d.Offset), n)
	}
	if err := vec.CheckFinite(d.Offset); err != nil {
		return fmt.Errorf("%w: the offset %w", ErrData, err)
	}
	if d.Clusters != nil && len(d.Clusters) != n || d.Folds != nil && len(d.Folds) != n {
		return fmt.Errorf("%w: Clusters and Folds must each be nil, or have a label for each of the %d rows", ErrData, n)
	}
	for k, labels := range d.Groups {
		if len(labels) != n {
			return fmt.Errorf("%w: Groups[%d] has %d labels, but X has %d rows", ErrData, k, len(labels), n)
		}
	}
	for k, t := range d.T {
		if len(t) != n {
			return fmt.Errorf("%w: %s has %d values, but X has %d rows", ErrData, d.describeT(k), len(t), n)
		}
		if err := vec.CheckFinite(t); err != nil {
			return fmt.Errorf("%w: %s %w", ErrData, d.describeT(k), err)
		}
		for i, v := range t {
			if math.Abs(v) > largestT && (d.Weights == nil || d.Weights[i] > 0) {
				return fmt.Errorf("%w: %s is %v at index %d: it must lie within ±%v", ErrData, d.describeT(k), v, i, largestT)
			}
		}
	}
	return nil
}

func (d Data) checkWeights() error {
	if d.Weights == nil {
		return nil
	}
	if len(d.Weights) != len(d.Y) {
		return fmt.Errorf("%w: %d weights for %d rows", ErrData, len(d.Weights), len(d.Y))
	}
	positive := 0
	for i, w := range d.Weights {
		if !(w >= 0) || math.IsInf(w, 1) {
			return fmt.Errorf("%w: the weight is %v at index %d: it must be finite and not negative", ErrData, w, i)
		}
		if w > 0 {
			positive++
		}
	}
	if positive < minRows {
		return fmt.Errorf("%w: too few rows: a fit needs at least %d of positive weight, and there are %d", ErrData, minRows, positive)
	}
	return nil
}

// withoutZeroWeights returns the data less the rows that count for nothing.
func (d Data) withoutZeroWeights(ctx context.Context) (Data, error) {
	if !slices.Contains(d.Weights, 0) {
		return d, nil
	}
	var kept []int
	for i, w := range d.Weights {
		if w > 0 {
			kept = append(kept, i)
		}
	}
	return d.rows(ctx, kept, design.Rows)
}

// rows returns the given rows, which must ascend.
func (d Data) rows(ctx context.Context, kept []int, rowsOfX func(context.Context, mat.Design, []int) (mat.Design, error)) (out Data, err error) {
	out = d
	if out.origin = kept; d.origin != nil {
		out.origin = vec.Pick(d.origin, kept)
	}
	out.Y, out.Weights, out.Clusters, out.Folds = vec.Pick(d.Y, kept), vec.Pick(d.Weights, kept), vec.Pick(d.Clusters, kept), vec.Pick(d.Folds, kept)
	out.T, out.Groups, out.Offset = smooth.PickRows(d.T, kept), smooth.PickRows(d.Groups, kept), vec.Pick(d.Offset, kept)
	out.X, err = rowsOfX(ctx, d.X, kept)
	return out, err
}

// inCallersRows renumbers the row of a value that err says is not finite.
func (d Data) inCallersRows(err error) error {
	var here vec.NotFinite
	if d.origin == nil || !errors.As(err, &here) {
		return err
	}
	there := vec.NotFinite{Value: here.Value, Index: d.origin[here.Index]}
	return fault.Data(errors.New(strings.TrimSuffix(err.Error(), here.Error()) + there.Error()))
}
