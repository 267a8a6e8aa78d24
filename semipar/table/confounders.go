package table

import (
	"fmt"
	"math"
	"slices"

	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/internal/base/display"
	"github.com/plsfit/plsfit/internal/base/vec"
	"github.com/plsfit/plsfit/internal/solve/design"
	"github.com/plsfit/plsfit/semipar"
)

// leastZ is the normal deviate from which a column counts as related to another: two-sided, at 2%.
const leastZ = 2.33

// warnOfFilledConfounders names the imputed controls that predict both the response and an effect's column.
// Such a control is not allowed for in the rows where it was filled in.
func (c *coding) warnOfFilledConfounders(m *semipar.Model, messages Messages) {
	if len(m.Effects) == 0 {
		return
	}
	var names []string
	for _, filled := range c.filled {
		predictor := findPredictor(c.source.Columns, filled.column)
		if predictor == nil {
			continue
		}
		inResponse := func(j int) bool { return j >= 0 && predictsResponse(m, j) }
		inEffect := func(j int) bool {
			return j >= 0 && slices.ContainsFunc(m.Effects, func(e semipar.Effect) bool { return c.areRelated(j, e.Column) })
		}
		isCurved := slices.ContainsFunc(predictor.Design, func(j int) bool { return curvedPlace(m, j) >= 0 })
		if isCurved || slices.ContainsFunc(predictor.Design, inResponse) && slices.ContainsFunc(predictor.Design, inEffect) {
			names = append(names, predictor.Name)
		}
	}
	if names == nil {
		return
	}
	text := fmt.Sprintf("a control that seems to confound is not allowed for where it was filled in, which biases the "+
		"effects (%s): %s leaves those rows out", display.List(names), messages.with(missingField, missingDrop))
	m.Notices = append(m.Notices, notice(semipar.NoticeConfounding, text, names...))
	m.Warnings = append(m.Warnings, text)
}

// predictsResponse reports whether a column of X is a term whose coefficient is plainly not zero, or has no error.
func predictsResponse(m *semipar.Model, j int) bool {
	k := slices.IndexFunc(m.Terms, func(t semipar.Term) bool { return t.Column == j })
	if k < 0 {
		return false
	}
	estimates, err := m.Estimates(0.5)
	return err != nil || math.Abs(estimates[k].Value) > leastZ*estimates[k].StdError
}

// areRelated reports whether two columns of X are plainly correlated.
func (c *coding) areRelated(j, k int) bool {
	n := len(c.Y)
	centred := func(j int) []float64 {
		column := slices.Clone(design.Dense(c.X, j))
		blas.Axpy(column, -vec.Sum(column)/float64(n), vec.Fill(n, 1))
		return column
	}
	a, b := centred(j), centred(k)
	return math.Abs(blas.Dot(a, b))*math.Sqrt(float64(n)) > leastZ*blas.Nrm2(a)*blas.Nrm2(b)
}
