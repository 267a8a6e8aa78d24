package loss

import (
	"math"
	"strconv"

	"github.com/plsfit/plsfit/internal/fit/family"
)

// A Parameter is the value of a [family.Parameter]. It is zero for a loss with none, and until it has been estimated.
type Parameter struct {
	Value float64
	Given bool // so that it is never estimated again
	// Exact asks for the digits that a plain maximum of the likelihood has, where nothing else is approximate.
	Exact bool
}

// LacksParameter reports whether the loss has one that is not known yet.
func (r Rows) LacksParameter() bool { return r.Family.Parameter != nil && r.Parameter.Value == 0 }

// FirstParameter returns the value from which the estimate starts.
func FirstParameter(rows Rows) (Parameter, error) {
	if rows.Family.Dispersion != family.RobustScale {
		return Parameter{Value: rows.Family.Parameter.Start}, nil
	}
	scale, err := firstScale(rows.Data)
	return Parameter{Value: scale}, err
}

// Reestimate returns the parameter for a fit that leaves df degrees of freedom. eta includes any offset.
func Reestimate(rows Rows, eta []float64, df float64) Parameter {
	current, rule := rows.Parameter, rows.Family.Parameter
	if rule == nil || current.Given {
		return current
	}
	near, digits := rule.Near, 3
	if current.Exact {
		near, digits = 1e-5, 6
	}
	var value float64
	if rule.Estimate == nil {
		value = estimateScale(rows.Data, eta, df)
	} else {
		value = rule.Estimate(rows.Data.Y, eta, rows.Data.Mass)
	}
	if math.Abs(math.Log(value/current.Value)) > near { // It is rounded so that it can be given back as printed.
		current.Value, _ = strconv.ParseFloat(strconv.FormatFloat(value, 'g', digits, 64), 64)
	}
	return current
}
