package report

import (
	"cmp"
	"encoding/json"
	"io"
	"math"
	"slices"
	"strings"

	"github.com/plsfit/plsfit/internal/base/display"
	"github.com/plsfit/plsfit/internal/plot"
	"github.com/plsfit/plsfit/semipar"
	"github.com/plsfit/plsfit/semipar/table"
)

// A jsonFit is what JSON writes. Scripts depend on its keys. A nil number is unknown.
type jsonFit struct {
	N             int                   `json:"n"`
	P             int                   `json:"p"`
	RowsDropped   int                   `json:"rows_dropped"`
	Family        semipar.Family        `json:"family"`
	Event         string                `json:"event,omitempty"`
	Penalty       semipar.Penalty       `json:"penalty"`
	Solver        semipar.Solver        `json:"solver"`
	Criterion     semipar.Criterion     `json:"criterion"`
	Lambda        float64               `json:"lambda"`
	Refit         bool                  `json:"refit"`
	Smoother      semipar.Smoother      `json:"smoother,omitempty"`
	Bandwidth     []float64             `json:"bandwidth"`
	SmoothTerms   []jsonSmooth          `json:"smooth_terms"`
	Auto          bool                  `json:"auto,omitempty"`
	Alpha         float64               `json:"alpha,omitempty"`
	Relax         *float64              `json:"relax,omitempty"`
	FirstEstimate semipar.FirstEstimate `json:"first_estimate,omitempty"`

	DF           int       `json:"df"`
	RSS          float64   `json:"rss"`
	Deviance     float64   `json:"deviance"`
	HuberScale   float64   `json:"huber_scale,omitempty"`
	DownWeighted []jsonRow `json:"down_weighted,omitempty"`
	R2           float64   `json:"r2"`
	Sigma        *float64  `json:"sigma,omitempty"`
	ResidualDF   *float64  `json:"residual_df,omitempty"`
	CVError      *float64  `json:"cv_error,omitempty"`
	CVStdError   *float64  `json:"cv_std_error,omitempty"`

	Intercept         *float64          `json:"intercept,omitempty"`
	InterceptStdError *float64          `json:"intercept_std_error,omitempty"`
	InterceptLower    *float64          `json:"intercept_lower,omitempty"`
	InterceptUpper    *float64          `json:"intercept_upper,omitempty"`
	Coefficients      []jsonCoefficient `json:"coefficients"`
	Effects           []jsonEffect      `json:"effects,omitempty"`
	ResponseControls  *int              `json:"response_controls,omitempty"`
	Reference         map[string]string `json:"reference"`
	ReferenceRule     string            `json:"reference_rule"`
	Level             float64           `json:"level"`
	Robust            bool              `json:"robust"`
	Clusters          int               `json:"clusters,omitempty"`
	Serial            bool              `json:"serial,omitempty"`
	Note              string            `json:"note"`

	Converged   bool             `json:"converged"`
	KKTResidual float64          `json:"kkt_residual"`
	Iterations  int              `json:"iterations"`
	Warnings    []string         `json:"warnings"`
	Notices     []semipar.Notice `json:"notices"`
	Seconds     *seconds         `json:"seconds,omitempty"`
}

type jsonCoefficient struct {
	Name         string   `json:"name"`
	Estimate     float64  `json:"estimate"`
	Standardized float64  `json:"standardized"`
	StdError     *float64 `json:"std_error,omitempty"`
	Lower        *float64 `json:"lower,omitempty"`
	Upper        *float64 `json:"upper,omitempty"`
	PValue       *float64 `json:"p_value,omitempty"`
	Ratio        *float64 `json:"ratio,omitempty"`
	Control      bool     `json:"control,omitempty"`
}

type jsonSmooth struct {
	Columns   []string  `json:"columns"`
	DF        float64   `json:"df"`
	Bandwidth []float64 `json:"bandwidth,omitempty"`
	ChosenBy  string    `json:"chosen_by"`
}

// smoothTerms describes each curve of an additive g, or else the one joint function.
func (f *fit) smoothTerms() []jsonSmooth {
	m, terms, names := f.Model, []jsonSmooth{}, f.columnNames(semipar.RoleT)
	for k, df := range m.CurveDF {
		terms = append(terms, jsonSmooth{Columns: names[k : k+1], DF: df, ChosenBy: f.smoothnessRule()})
	}
	if len(m.Bandwidth) > 0 {
		terms = append(terms, jsonSmooth{append(names, f.columnNames(semipar.RoleGroup)...), m.SmoothDF, m.Bandwidth, f.smoothnessRule()})
	}
	return terms
}

type jsonRow struct {
	Row    string  `json:"row"`
	Weight float64 `json:"weight"`
}

type jsonEffect struct {
	Name     string `json:"name"`
	Controls int    `json:"controls"`
}

type seconds struct {
	Read float64 `json:"read"`
	Fit  float64 `json:"fit"`
}

// JSON writes one object, whose keys docs/cli.md lists. A number that is not known
// is absent, and nothing is null.
func JSON(w io.Writer, r *table.Result, opts Options) error {
	f, err := newFit(r, opts)
	if err != nil {
		return err
	}
	var text strings.Builder
	encoder := json.NewEncoder(&text)
	encoder.SetEscapeHTML(false)
	encoder.SetIndent("", "  ")
	if err := encoder.Encode(f.asJSON()); err != nil {
		return err
	}
	_, err = io.WriteString(w, display.JSON(text.String()))
	return err
}

func (f *fit) asJSON() *jsonFit {
	m := f.Model
	r := &jsonFit{
		N: m.Rows, P: m.Columns, RowsDropped: f.Dropped, Penalty: m.Penalty, Solver: f.solver(), Criterion: cmp.Or(m.Criterion, "none"),
		Lambda: m.Lambda, Refit: m.Refit, Smoother: m.Smoother, Bandwidth: append([]float64{}, m.Bandwidth...),
		DF: len(m.Terms), RSS: m.RSS, R2: m.R2, Coefficients: []jsonCoefficient{}, Level: f.level, Robust: m.Robust, Clusters: m.Clusters, Serial: m.Serial, Note: m.Note,
		Converged: m.Converged, KKTResidual: m.KKTResidual, Iterations: m.Iterations, Warnings: f.warnings(), Notices: []semipar.Notice{},
	}
	if m.ResidualDF > 0 {
		r.Sigma, r.ResidualDF = known(m.Sigma), known(m.ResidualDF)
	}
	mean, stdError := f.heldOut()
	r.CVError, r.CVStdError, r.SmoothTerms = known(mean), known(stdError), f.smoothTerms()
	if r.Auto, r.Alpha, r.FirstEstimate = f.Options.Auto, m.Alpha, m.FirstEstimate; m.Penalty == semipar.Relaxed {
		r.Relax = &m.Relaxation
	}
	if r.Family, r.Event, r.Deviance = m.Family, f.event(), m.Deviance; m.Family == semipar.Huber {
		r.HuberScale = m.Sigma
	}
	for _, row := range m.DownWeighted {
		r.DownWeighted = append(r.DownWeighted, jsonRow{row.Name, row.Weight})
	}
	if f.timing {
		r.Seconds = &seconds{f.Reading.Seconds(), f.Fitting.Seconds()}
	}
	for k, c := range slices.Concat(f.coefficients, f.controls) {
		var ratio *float64
		if linkOf(m.Family).Ratio != "" {
			ratio = known(math.Exp(c.Value))
		}
		if math.IsNaN(c.Standardized) {
			r.Intercept, r.InterceptStdError, r.InterceptLower, r.InterceptUpper = &m.Intercept, known(c.StdError), known(c.Lower), known(c.Upper)
		} else {
			r.Coefficients = append(r.Coefficients, jsonCoefficient{c.Name, c.Value, c.Standardized, known(c.StdError), known(c.Lower), known(c.Upper), known(c.PValue), ratio, k >= len(f.coefficients)})
		}
	}
	for _, e := range m.Effects {
		r.Effects, r.ResponseControls = append(r.Effects, jsonEffect{f.name(e.Column), e.Controls}), &m.Controls
	}
	r.Reference, r.ReferenceRule = map[string]string{}, "first"
	for _, b := range f.baselines() {
		if len(b.levels) > 0 {
			r.Reference[b.column] = b.levels[0]
		}
		if b.everyLevel {
			r.ReferenceRule = "auto"
		}
	}
	for _, n := range f.notices {
		n.Columns = append([]string{}, n.Columns...)
		r.Notices = append(r.Notices, n)
	}
	return r
}

// known returns nil for a number that JSON cannot hold.
func known(v float64) *float64 {
	if !plot.Finite(v) {
		return nil
	}
	return &v
}
