package semipar

import (
	"fmt"
	"math"
	"strings"

	"github.com/plsfit/plsfit/mat"
)

const minRows = 3

// Data is what a model is fitted to. [Fit] never changes it.
type Data struct {
	// X is n×p, without a column of ones. A [mat.Sparse] stays sparse throughout;
	// of any other design Fit holds one dense copy.
	X mat.Design
	Y []float64
	// T holds the numeric columns that enter through g. With neither T nor
	// Groups the model is linear, with an intercept.
	T [][]float64
	// Groups holds the columns of T that are labels. Rows are smoothed only
	// with rows that have the same label in every one of them.
	Groups [][]string
	// Names, if given, names X's columns in errors and warnings.
	Names []string
}

// check validates everything but the values in X and Y, which are checked as
// they are standardised.
func (d Data) check() error {
	if d.X == nil || d.X == (*mat.Dense)(nil) || d.X == (*mat.Sparse)(nil) {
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
	}
	for k, labels := range d.Groups {
		if len(labels) != n {
			return fmt.Errorf("%w: Groups[%d] has %d labels, but X has %d rows", ErrData, k, len(labels), n)
		}
	}
	for k, t := range d.T {
		if len(t) != n {
			return fmt.Errorf("%w: T[%d] has %d values, but X has %d rows", ErrData, k, len(t), n)
		}
		if err := checkFinite(t); err != nil {
			return fmt.Errorf("%w: T[%d] %w", ErrData, k, err)
		}
	}
	return nil
}

func checkFinite(v []float64) error {
	for i, x := range v {
		if math.IsNaN(x) || math.IsInf(x, 0) {
			return fmt.Errorf("is %v at index %d", x, i)
		}
	}
	return nil
}

// describe names columns of X for a message, abridging a long list.
func (d Data) describe(cols ...int) string {
	const most = 8
	var names []string
	for _, j := range cols[:min(len(cols), most)] {
		if d.Names != nil {
			names = append(names, fmt.Sprintf("%q", d.Names[j]))
		} else {
			names = append(names, fmt.Sprintf("column %d", j))
		}
	}
	list := strings.Join(names, ", ")
	if len(cols) > most {
		list += fmt.Sprintf(" and %d more", len(cols)-most)
	}
	return list
}
