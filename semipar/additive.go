package semipar

import (
	"fmt"
	"math"
	"slices"

	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/internal/base/vec"
	"github.com/plsfit/plsfit/internal/fit/sample"
	"github.com/plsfit/plsfit/internal/fit/spline"
)

// A TermKind says what a [SmoothTerm] is.
type TermKind string

// The kinds of term of an additive g.
const (
	CubicCurve TermKind = "curve" // a cubic spline in one column
	// RankedCurve is a broken line that may change as much between any two ranks of its column, and is flat
	// beyond the training values. It suits a column that is skewed, mostly zeros, or of few values.
	RankedCurve  TermKind = "ranked"
	ShrunkFactor TermKind = "shrunk" // a factor's levels, as random effects
	PairTerm     TermKind = "pair"   // what two variables do together, beyond their own terms
)

// A SmoothTerm is one term of an additive g. It averages about zero over the training rows.
type SmoothTerm struct {
	Kind TermKind
	// Variables holds one, or two for a pair.
	Variables []SmoothVariable
	// DF is its degrees of freedom, as if it were the only term. [Options.CurveDF] takes them in this order.
	DF float64
	// Importance is its standard deviation over the training rows, which for a linear term is the size of
	// [Term.Standardized]. An earlier release's file has none.
	Importance float64
	Monotone   Direction // empty unless it was held to one
}

// A SmoothVariable is a numeric column or a factor, on which an additive g depends.
type SmoothVariable struct {
	Name string
	// Places says where it stands in a point of T. A factor has a place for each of its indicators.
	Places []int
	// Levels is 0 for a number. A factor has one for each place, and a last one if some rows had no indicator.
	Levels int
}

// value returns the variable at a point of T, where a factor's is the number of its level.
func (v *SmoothVariable) value(t []float64) float64 {
	if v.Levels == 0 {
		return t[v.Places[0]]
	}
	code := float64(len(v.Places))
	for level, place := range v.Places {
		code = sample.AddIndicator(code, level, t[place], len(v.Places))
	}
	return code
}

// variablesAt returns the variables of an additive g at a point of T, in the space of dst. Each has the
// term of the same number.
func (m *Model) variablesAt(dst, t []float64) []float64 {
	dst = dst[:0]
	for k := range m.SmoothTerms {
		if variables := m.SmoothTerms[k].Variables; len(variables) == 1 {
			dst = append(dst, variables[0].value(t))
		}
	}
	return dst
}

// addVariable gives m the next term in one variable. columns are those of X that it takes, or nil for one of T.
func (m *Model) addVariable(name string, columns []Curved, axis spline.Axis, df, importance float64) {
	v := SmoothVariable{Name: name, Places: vec.Range(len(m.CurveDF), len(m.CurveDF)+max(1, len(columns)))}
	kind, lo, hi, placeDF := CubicCurve, axis.Knots[0], axis.Knots[len(axis.Knots)-1], df
	switch axis.Kind {
	case spline.Ranked:
		kind = RankedCurve
	case spline.Levels: // each indicator is a line from 0 to 1
		kind, lo, hi, placeDF = ShrunkFactor, 0, 1, 1
		v.Levels = len(axis.Knots)
	}
	for range v.Places {
		m.TMin, m.TMax, m.CurveDF = append(m.TMin, lo), append(m.TMax, hi), append(m.CurveDF, placeDF)
	}
	m.Curved = append(m.Curved, columns...)
	m.SmoothTerms = append(m.SmoothTerms, SmoothTerm{Kind: kind, Variables: []SmoothVariable{v}, DF: df, Importance: importance})
}

// addPair gives m a term in two of its variables.
func (m *Model) addPair(of []int, df, importance float64) {
	variables := slices.Concat(m.SmoothTerms[of[0]].Variables, m.SmoothTerms[of[1]].Variables)
	m.SmoothTerms = append(m.SmoothTerms, SmoothTerm{Kind: PairTerm, Variables: variables, DF: df, Importance: importance})
}

// TermAt returns one of the [Model.SmoothTerms], with a pointwise interval at a level such as 0.95. It takes
// a value for each of the term's variables, where a factor's is the number of a level, from 0. If the
// error wraps [ErrNoIntervals], the Value still stands.
func (m *Model) TermAt(level float64, k int, values ...float64) (Estimate, error) {
	if k < 0 || k >= len(m.SmoothTerms) || len(values) != len(m.SmoothTerms[k].Variables) || vec.CheckFinite(values) != nil {
		return Estimate{}, fmt.Errorf("%w: the model has no term %d in %d variables, or %v is not finite",
			ErrOption, k, len(values), values)
	}
	functions, point := m.splines.Set[k], make([]float64, len(m.SmoothTerms))
	for side, variable := range functions.Of {
		point[variable] = values[side]
	}
	m.wrap(point)
	at, first := make([]float64, functions.Len()), len(m.Terms)+m.splines.Set[:k].Len()
	functions.At(at, point)
	if m.SmoothTerms[k].Kind == ShrunkFactor { // its mean is not known, but belongs to the intercept
		blas.Axpy(at, -1, functions.Axes[0].IndicatorMeans())
	}
	value := blas.Dot(at, m.splines.CoefOf(k))
	quantile, err := m.quantile(level)
	if err != nil {
		return Estimate{Value: value}, err
	}
	var variance float64
	for j, v := range at {
		if v != 0 {
			variance += v * blas.Dot(at, m.uncertainty.Covariance.Col(first + j)[first:][:len(at)])
		}
	}
	return newEstimate(value, m.noise()*math.Sqrt(max(0, variance)), quantile), nil
}

// Curve is [Model.TermAt] for the term in place k of a point of T, which counts as in [Model.CurveDF].
// For a factor's indicator it is t times the effect of that level.
func (m *Model) Curve(level float64, k int, t float64) (Estimate, error) {
	for number, term := range m.SmoothTerms {
		switch code := slices.Index(term.Variables[0].Places, k); {
		case code < 0:
		case term.Kind != ShrunkFactor:
			return m.TermAt(level, number, t)
		default:
			e, err := m.TermAt(level, number, float64(code))
			return Estimate{t * e.Value, math.Abs(t) * e.StdError, min(t*e.Lower, t*e.Upper), max(t*e.Lower, t*e.Upper)}, err
		}
	}
	return Estimate{}, fmt.Errorf("%w: the model has no curve %d", ErrOption, k)
}
