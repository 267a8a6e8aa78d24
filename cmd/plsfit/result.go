package main

import (
	"cmp"
	"encoding/json"
	"io"
	"math"
	"strings"

	"github.com/plsfit/plsfit/semipar"
)

// A fitResult is what fit prints. Scripts depend on its JSON keys. A nil number is unknown.
type fitResult struct {
	N           int       `json:"n"`
	P           int       `json:"p"`
	RowsDropped int       `json:"rows_dropped"`
	Penalty     string    `json:"penalty"`
	Solver      string    `json:"solver"`
	Criterion   string    `json:"criterion"`
	Lambda      float64   `json:"lambda"`
	Refit       bool      `json:"refit"`
	Smoother    string    `json:"smoother,omitempty"`
	Bandwidth   []float64 `json:"bandwidth"`

	DF         int      `json:"df"`
	RSS        float64  `json:"rss"`
	R2         float64  `json:"r2"`
	Sigma      *float64 `json:"sigma,omitempty"`
	ResidualDF *float64 `json:"residual_df,omitempty"`
	CVError    *float64 `json:"cv_error,omitempty"`
	CVStdError *float64 `json:"cv_std_error,omitempty"`

	Intercept         *float64      `json:"intercept,omitempty"`
	InterceptStdError *float64      `json:"intercept_std_error,omitempty"`
	InterceptLower    *float64      `json:"intercept_lower,omitempty"`
	InterceptUpper    *float64      `json:"intercept_upper,omitempty"`
	Coefficients      []coefficient `json:"coefficients"`
	Level             float64       `json:"level"`
	Robust            bool          `json:"robust"`
	Note              string        `json:"note"`

	Converged   bool     `json:"converged"`
	KKTResidual float64  `json:"kkt_residual"`
	Iterations  int      `json:"iterations"`
	Warnings    []string `json:"warnings"`
	Seconds     *seconds `json:"seconds,omitempty"`
}

type coefficient struct {
	Name         string   `json:"name"`
	Estimate     float64  `json:"estimate"`
	Standardized float64  `json:"standardized"`
	StdError     *float64 `json:"std_error,omitempty"`
	Lower        *float64 `json:"lower,omitempty"`
	Upper        *float64 `json:"upper,omitempty"`
}

type seconds struct {
	Read float64 `json:"read"`
	Fit  float64 `json:"fit"`
}

// noCriterion is the criterion of a fit whose λ was not chosen.
const noCriterion = "none"

func newFitResult(request *fitRequest, fit *fitted) *fitResult {
	m := fit.model
	r := &fitResult{
		N: m.Rows, P: m.Columns, RowsDropped: fit.dropped,
		Penalty: string(m.Penalty), Solver: string(request.options.Solver), Criterion: cmp.Or(string(m.Criterion), noCriterion),
		Lambda: m.Lambda, Refit: m.Refit, Smoother: string(m.Smoother), Bandwidth: append([]float64{}, m.Bandwidth...),
		DF: len(m.Terms), RSS: m.RSS, R2: m.R2,
		Coefficients: make([]coefficient, len(m.Terms)), Level: request.level, Robust: m.Robust, Note: m.Note,
		Converged: m.Converged, KKTResidual: m.KKTResidual, Iterations: m.Iterations,
		Warnings: append(append([]string{}, fit.warnings...), m.Warnings...),
	}
	if m.ResidualDF > 0 {
		r.Sigma, r.ResidualDF = known(m.Sigma), known(m.ResidualDF)
	}
	if k := chosenStep(m); request.options.Criterion == semipar.CV && k >= 0 {
		r.CVError, r.CVStdError = known(m.Path[k].Score), known(m.Path[k].ScoreError)
	}
	if request.timing {
		r.Seconds = &fit.seconds
	}

	// Where there are no intervals, the note says why.
	if m.Smoother == "" {
		r.Intercept = &m.Intercept
		if e, err := m.Band(r.Level, nil); err == nil {
			r.InterceptStdError, r.InterceptLower, r.InterceptUpper = spread(e)
		}
	}
	estimates, err := m.Estimates(r.Level)
	for k, term := range m.Terms {
		c := coefficient{Name: term.Name, Estimate: term.Coef, Standardized: term.Standardized}
		if err == nil {
			c.StdError, c.Lower, c.Upper = spread(estimates[k])
		}
		r.Coefficients[k] = c
	}
	return r
}

// chosenStep returns the place of the model's λ on its path, or −1.
func chosenStep(m *semipar.Model) int {
	for k, point := range m.Path {
		if point.Lambda == m.Lambda {
			return k
		}
	}
	return -1
}

// known returns nil for a number that JSON cannot hold.
func known(v float64) *float64 {
	if math.IsNaN(v) || math.IsInf(v, 0) {
		return nil
	}
	return &v
}

func spread(e semipar.Estimate) (stdError, lower, upper *float64) {
	return known(e.StdError), known(e.Lower), known(e.Upper)
}

func (r *fitResult) writeJSON(w io.Writer) error {
	var text strings.Builder
	encoder := json.NewEncoder(&text)
	encoder.SetEscapeHTML(false)
	encoder.SetIndent("", "  ")
	if err := encoder.Encode(r); err != nil {
		return err
	}
	_, err := io.WriteString(w, printableJSON(text.String()))
	return err
}
