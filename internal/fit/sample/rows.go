package sample

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/internal/base/fault"
	"github.com/plsfit/plsfit/internal/base/vec"
	"github.com/plsfit/plsfit/internal/fit/kernel"
	"github.com/plsfit/plsfit/internal/fit/smooth"
	"github.com/plsfit/plsfit/internal/solve/design"
	"github.com/plsfit/plsfit/mat"
)

// Data has the fields of semipar.Data, which describes them.
type Data struct {
	X             mat.Design
	Y             []float64
	T             [][]float64
	Groups        [][]string
	Weights       []float64
	Offset        []float64
	Clusters      []string
	CrossClusters []string
	Folds         []string
	Names, TNames []string
	RowName       func(i int) string
	Factors       [][]int
	FactorNames   []string
	Periods       []float64
}

// Rows are some or all of the caller's rows.
type Rows struct {
	Data
	origin []int // each row's index in the caller's data; nil if all are here
}

// A RowsOfX returns the given rows of a design, as a copy or as a view.
type RowsOfX func(ctx context.Context, x mat.Design, rows []int) (mat.Design, error)

// Pick returns the given rows, which must ascend. weights holds theirs, or is nil if there are none.
func (r Rows) Pick(ctx context.Context, kept []int, weights []float64, rowsOfX RowsOfX) (Rows, error) {
	x, err := rowsOfX(ctx, r.X, kept)
	if err != nil {
		return Rows{}, err
	}
	data := Data{
		X:             x,
		Y:             vec.Pick(r.Y, kept),
		T:             smooth.PickRows(r.T, kept),
		Groups:        smooth.PickRows(r.Groups, kept),
		Weights:       weights,
		Offset:        vec.Pick(r.Offset, kept),
		Clusters:      vec.Pick(r.Clusters, kept),
		CrossClusters: vec.Pick(r.CrossClusters, kept),
		Folds:         vec.Pick(r.Folds, kept),
		Names:         r.Names,
		TNames:        r.TNames,
		RowName:       r.RowName,
		Factors:       r.Factors,
		FactorNames:   r.FactorNames,
		Periods:       r.Periods,
	}
	return Rows{data, r.CallersRows(kept)}, nil
}

// WithoutZeroWeights returns the rows that count for something.
func (d Data) WithoutZeroWeights(ctx context.Context) (Rows, error) {
	all := Rows{Data: d}
	if !slices.Contains(d.Weights, 0) {
		return all, nil
	}
	var kept []int
	for i, w := range d.Weights {
		if w > 0 {
			kept = append(kept, i)
		}
	}
	return all.Pick(ctx, kept, vec.Pick(d.Weights, kept), design.Rows)
}

// LessOffset returns the rows with the offset taken from y, which is all that it does if there is no link.
func (r Rows) LessOffset() Rows {
	if r.Offset != nil {
		r.Y = slices.Clone(r.Y)
		blas.Axpy(r.Y, -1, r.Offset)
		r.Offset = nil
	}
	return r
}

// Period returns that of column k of T, or zero if it is not cyclic.
func (d Data) Period(k int) float64 {
	if k >= len(d.Periods) {
		return 0
	}
	return d.Periods[k]
}

// IsCyclic reports whether any column of T is.
func (d Data) IsCyclic() bool {
	return slices.ContainsFunc(d.Periods, func(p float64) bool { return p != 0 })
}

// Wrapped returns the rows with each cyclic column within its period.
func (r Rows) Wrapped() Rows {
	r.T = slices.Clone(r.T)
	for k, period := range r.Periods {
		r.T[k] = slices.Clone(r.T[k])
		for i, t := range r.T[k] {
			r.T[k][i] = kernel.Wrap(t, period)
		}
	}
	return r
}

// CallersRows returns the indices of some rows in the data as they were given.
func (r Rows) CallersRows(rows []int) []int {
	if r.origin == nil {
		return rows
	}
	return vec.Pick(r.origin, rows)
}

// inCallersRows renumbers the row of a value that err says is not finite.
func (r Rows) inCallersRows(err error) error {
	var here vec.NotFinite
	if r.origin == nil || !errors.As(err, &here) {
		return err
	}
	there := vec.NotFinite{Value: here.Value, Index: r.origin[here.Index]}
	return fault.Data(errors.New(strings.TrimSuffix(err.Error(), here.Error()) + there.Error()))
}

// DescribeRow names a row in a message.
func (r Rows) DescribeRow(i int) string {
	given := r.CallersRows([]int{i})[0]
	if r.RowName != nil {
		return r.RowName(given)
	}
	return fmt.Sprintf("row[%d]", given)
}

// Name returns that of column j of X.
func (d Data) Name(j int) string {
	if d.Names != nil {
		return d.Names[j]
	}
	return fmt.Sprintf("column %d", j)
}

// NameT returns that of column k of T.
func (d Data) NameT(k int) string {
	if d.TNames != nil {
		return d.TNames[k]
	}
	return fmt.Sprintf("T[%d]", k)
}

// Describe names a column of X in a message, in quotes if the name is the caller's.
func (d Data) Describe(j int) string { return quoteIf(d.Names != nil, d.Name(j)) }

// DescribeT is [Data.Describe] for a column of T.
func (d Data) DescribeT(k int) string { return quoteIf(d.TNames != nil, d.NameT(k)) }

func quoteIf(quoted bool, name string) string {
	if quoted {
		return strconv.Quote(name)
	}
	return name
}
