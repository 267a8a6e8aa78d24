package sample

import (
	"fmt"
	"slices"

	"github.com/plsfit/plsfit/internal/solve/design"
)

// An Input is a predictor that an additive g can take from X: a numeric column, or a factor.
type Input struct {
	Name     string
	Columns  []int
	IsFactor bool
}

// Inputs returns the predictors, in the order of their first columns, and the index among them of each column.
func (d Data) Inputs() (inputs []Input, inputOf []int) {
	_, p := d.X.Dims()
	factorOf := map[int]int{}
	for k, columns := range d.Factors {
		for _, j := range columns {
			factorOf[j] = k
		}
	}
	inputOf = make([]int, p)
	places := map[int]int{} // of the factors so far
	for j := range p {
		k, inFactor := factorOf[j]
		if place, seen := places[k]; inFactor && seen {
			inputOf[j] = place
			continue
		}
		inputOf[j] = len(inputs)
		if inFactor {
			places[k] = len(inputs)
			inputs = append(inputs, Input{d.factorName(k), d.Factors[k], true})
		} else {
			inputs = append(inputs, Input{d.Name(j), []int{j}, false})
		}
	}
	return inputs, inputOf
}

func (d Data) factorName(k int) string {
	if d.FactorNames != nil {
		return d.FactorNames[k]
	}
	return fmt.Sprintf("factor %d", k)
}

// Values returns an input on the rows, which is only to be read. A factor has the place of each row's
// indicator for its code, or the next number if the row has none, and so many levels.
func (d Data) Values(in Input) (values []float64, levels int) {
	if !in.IsFactor {
		return design.Dense(d.X, in.Columns[0]), 0
	}
	n, _ := d.X.Dims()
	values = make([]float64, n)
	none := float64(len(in.Columns))
	for i := range values {
		values[i] = none
	}
	for code, j := range in.Columns {
		rows, stored := design.Entries(d.X, j)
		for k, v := range stored {
			i := k
			if rows != nil {
				i = int(rows[k])
			}
			values[i] = AddIndicator(values[i], code, v, len(in.Columns))
		}
	}
	if slices.Contains(values, none) {
		return values, len(in.Columns) + 1
	}
	return values, len(in.Columns)
}

// AddIndicator returns a row's code once another of its factor's indicators has been seen. It starts from their
// number. A row whose indicators are not one 1 among zeros, as where its level is not known, gets −1.
func AddIndicator(code float64, place int, value float64, indicators int) float64 {
	switch {
	case value == 0:
		return code
	case value == 1 && code == float64(indicators):
		return float64(place)
	}
	return -1
}

func (d Data) checkFactors() error {
	if d.FactorNames != nil && len(d.FactorNames) != len(d.Factors) {
		return fmt.Errorf("%d names for %d factors", len(d.FactorNames), len(d.Factors))
	}
	_, p := d.X.Dims()
	taken := map[int]bool{}
	for k, columns := range d.Factors {
		if len(columns) == 0 {
			return fmt.Errorf("factor %d has no columns", k)
		}
		for _, j := range columns {
			if j < 0 || j >= p || taken[j] {
				return fmt.Errorf("factor %d has column %d, which is listed twice or not among the %d", k, j, p)
			}
			taken[j] = true
		}
	}
	return nil
}
