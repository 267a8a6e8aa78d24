package report

import (
	"cmp"
	"encoding/json"
	"io"
	"math"
	"slices"
	"strings"

	"github.com/plsfit/plsfit/internal/base/display"
	"github.com/plsfit/plsfit/internal/fit/family"
	"github.com/plsfit/plsfit/internal/plot"
	"github.com/plsfit/plsfit/semipar"
	"github.com/plsfit/plsfit/semipar/table"
)

// A jsonFit is what JSON writes. Scripts depend on its keys. A nil number is unknown.
type jsonFit struct {
	N             int                   `json:"n"`
	P             int                   `json:"p"`
	RowsDropped   *int                  `json:"rows_dropped,omitempty"`
	Family        semipar.Family        `json:"family"`
	Event         string                `json:"event,omitempty"`
	Penalty       semipar.Penalty       `json:"penalty"`
	Solver        semipar.Solver        `json:"solver,omitempty"`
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
	Power        float64   `json:"power,omitempty"`
	Theta        float64   `json:"theta,omitempty"`
	Dispersion   *float64  `json:"dispersion,omitempty"`
	DownWeighted []jsonRow `json:"down_weighted,omitempty"`
	R2           float64   `json:"r2"`
	Sigma        *float64  `json:"sigma,omitempty"`
	ResidualDF   *float64  `json:"residual_df,omitempty"`
	CVError      *float64  `json:"cv_error,omitempty"`
	CVStdError   *float64  `json:"cv_std_error,omitempty"`

	Intercept         *float64           `json:"intercept,omitempty"`
	InterceptStdError *float64           `json:"intercept_std_error,omitempty"`
	InterceptLower    *float64           `json:"intercept_lower,omitempty"`
	InterceptUpper    *float64           `json:"intercept_upper,omitempty"`
	Coefficients      []jsonCoefficient  `json:"coefficients"`
	Importance        *[]jsonImportance  `json:"importance,omitempty"`
	Effects           []jsonEffect       `json:"effects,omitempty"`
	Estimand          semipar.Estimand   `json:"estimand,omitempty"`
	ResponseControls  *int               `json:"response_controls,omitempty"`
	Reference         *map[string]string `json:"reference,omitempty"`
	ReferenceRule     string             `json:"reference_rule,omitempty"`
	Level             float64            `json:"level"`
	Robust            bool               `json:"robust"`
	Clusters          int                `json:"clusters,omitempty"`
	CrossClusters     int                `json:"cross_clusters,omitempty"`
	Calibrated        bool               `json:"calibrated,omitempty"`
	Serial            bool               `json:"serial,omitempty"`
	Note              string             `json:"note"`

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
	AtBound      bool     `json:"at_bound,omitempty"`
}

type jsonSmooth struct {
	Columns    []string          `json:"columns"`
	Kind       semipar.TermKind  `json:"kind,omitempty"`
	DF         *float64          `json:"df,omitempty"`
	Importance float64           `json:"importance,omitempty"`
	Monotone   semipar.Direction `json:"monotone,omitempty"`
	Period     float64           `json:"period,omitempty"`
	Bandwidth  []float64         `json:"bandwidth,omitempty"`
	ChosenBy   string            `json:"chosen_by,omitempty"`
	Levels     []jsonLevel       `json:"levels,omitempty"`
}

type jsonLevel struct {
	Level    string   `json:"level"`
	Estimate float64  `json:"estimate"`
	StdError *float64 `json:"std_error,omitempty"`
	Lower    *float64 `json:"lower,omitempty"`
	Upper    *float64 `json:"upper,omitempty"`
}

// jsonSmoothTerms describes each term of an additive g, or else the one joint function.
func (f *fit) jsonSmoothTerms() []jsonSmooth {
	m := f.Model
	rule := f.smoothnessRule()
	entries := []jsonSmooth{}
	for _, t := range f.terms {
		entry := jsonSmooth{Columns: t.names(), Kind: t.Kind, DF: known(t.DF), Importance: t.Importance, Monotone: t.Monotone, ChosenBy: rule}
		if place := t.Variables[0].Place; t.Kind != semipar.PairTerm && f.isCyclic(place) {
			entry.Period = m.Periods[place]
		}
		if t.Kind == semipar.ShrunkFactor {
			for code, level := range t.Variables[0].Levels {
				e := t.At(float64(code))
				row := jsonLevel{level, e.Value, known(e.StdError), known(e.Lower), known(e.Upper)}
				entry.Levels = append(entry.Levels, row)
			}
		}
		entries = append(entries, entry)
	}
	if len(m.Bandwidth) > 0 {
		names := append(f.columnNames(semipar.RoleT), f.columnNames(semipar.RoleGroup)...)
		entry := jsonSmooth{Columns: names, Bandwidth: m.Bandwidth, ChosenBy: rule}
		if m.SmoothDF > 0 {
			entry.DF = &m.SmoothDF
		}
		if f.isCyclic(0) {
			entry.Period = m.Periods[0]
		}
		entries = append(entries, entry)
	}
	return entries
}

type jsonImportance struct {
	Columns []string `json:"columns"`
	Value   float64  `json:"value"`
}

type jsonRow struct {
	Row    string  `json:"row"`
	Weight float64 `json:"weight"`
}

type jsonEffect struct {
	Name     string `json:"name"`
	Controls int    `json:"controls"`
	// Coefficient is the model's own, where the table has an average in its place.
	Coefficient *float64 `json:"coefficient,omitempty"`
}

type seconds struct {
	Read float64 `json:"read"`
	Fit  float64 `json:"fit"`
}

// JSON writes one object, as "plsfit fit --json" does. A number that is not known
// is absent, and nothing is null.
func JSON(w io.Writer, r *table.Result, opts Options) error {
	f, err := newFit(r, opts)
	if err != nil {
		return err
	}
	return writeJSON(w, *f.asJSON())
}

func writeJSON[T jsonFit | jsonScores](w io.Writer, object T) error {
	var text strings.Builder
	encoder := json.NewEncoder(&text)
	encoder.SetEscapeHTML(false)
	encoder.SetIndent("", "  ")
	if err := encoder.Encode(object); err != nil {
		return err
	}
	_, err := io.WriteString(w, display.JSON(text.String()))
	return err
}

func (f *fit) asJSON() *jsonFit {
	m := f.Model
	cvError, cvStdError := f.heldOut()
	r := &jsonFit{
		N:             m.Rows,
		P:             m.Columns,
		Family:        m.Family,
		Event:         f.event(),
		Penalty:       m.Penalty,
		Criterion:     cmp.Or(m.Criterion, "none"),
		Lambda:        m.Lambda,
		Refit:         m.Refit,
		Smoother:      m.Smoother,
		Bandwidth:     append([]float64{}, m.Bandwidth...),
		SmoothTerms:   f.jsonSmoothTerms(),
		Auto:          f.Options.Auto,
		Alpha:         m.Alpha,
		FirstEstimate: m.FirstEstimate,
		DF:            len(m.Terms),
		RSS:           m.RSS,
		Deviance:      m.Deviance,
		Power:         m.Power,
		Theta:         m.Theta,
		R2:            m.R2,
		CVError:       known(cvError),
		CVStdError:    known(cvStdError),
		Level:         f.level,
		Robust:        m.Robust,
		Clusters:      m.Clusters,
		CrossClusters: m.CrossClusters,
		Calibrated:    m.Calibrated(),
		Estimand:      m.Estimand(),
		Serial:        m.Serial,
		Note:          m.Note,
		Converged:     m.Converged,
		KKTResidual:   m.KKTResidual,
		Iterations:    m.Iterations,
	}
	if m.ResidualDF > 0 {
		r.Sigma = known(m.Sigma)
		r.ResidualDF = known(m.ResidualDF)
	}
	if m.Penalty == semipar.Relaxed {
		r.Relax = &m.Relaxation
	}
	if f.loss.Dispersion == family.RobustScale {
		r.HuberScale = m.Sigma
	}
	if f.loss.Dispersion == family.Pearson && m.ResidualDF > 0 {
		r.Dispersion = known(m.Sigma * m.Sigma)
	}
	for _, row := range m.DownWeighted {
		r.DownWeighted = append(r.DownWeighted, jsonRow{row.Name, row.Weight})
	}
	if f.timing {
		r.Seconds = &seconds{f.Reading.Seconds(), f.Fitting.Seconds()}
	}
	for _, e := range m.Effects {
		entry := jsonEffect{Name: f.name(e.Column), Controls: e.Controls}
		if f.isAverage() {
			entry.Coefficient = known(m.Coef()[e.Column])
		}
		r.Effects = append(r.Effects, entry)
		r.ResponseControls = &m.Controls
	}
	r.Warnings, r.Notices = jsonNotices(f.notices)
	r.addCoefficients(f)
	if !f.isLoaded() || f.Columns != nil {
		r.RowsDropped, r.Solver = &f.Dropped, f.solver()
		r.addReferences(f)
	}
	if f.parts != nil {
		importance := []jsonImportance{}
		for _, part := range f.parts {
			importance = append(importance, jsonImportance{part.Columns, part.Importance})
		}
		r.Importance = &importance
	}
	return r
}

// jsonNotices returns some notices and their texts, with no list that is nil.
func jsonNotices(given []semipar.Notice) (texts []string, notices []semipar.Notice) {
	texts, notices = []string{}, []semipar.Notice{}
	for _, n := range given {
		n.Columns = append([]string{}, n.Columns...)
		texts, notices = append(texts, n.Text), append(notices, n)
	}
	return texts, notices
}

func (r *jsonFit) addCoefficients(f *fit) {
	r.Coefficients = []jsonCoefficient{}
	for k, c := range slices.Concat(f.coefficients, f.controls) {
		if c.isIntercept() {
			r.Intercept = &f.Model.Intercept
			r.InterceptStdError = known(c.StdError)
			r.InterceptLower, r.InterceptUpper = known(c.Lower), known(c.Upper)
			continue
		}
		entry := jsonCoefficient{
			Name:         c.Name,
			Estimate:     c.Value,
			Standardized: c.Standardized,
			StdError:     known(c.StdError),
			Lower:        known(c.Lower),
			Upper:        known(c.Upper),
			PValue:       known(c.PValue),
			Control:      k >= len(f.coefficients),
			AtBound:      c.AtBound,
		}
		if f.ratioName() != "" {
			entry.Ratio = known(math.Exp(c.Value))
		}
		r.Coefficients = append(r.Coefficients, entry)
	}
}

func (r *jsonFit) addReferences(f *fit) {
	references := map[string]string{}
	r.Reference, r.ReferenceRule = &references, "first"
	for _, b := range f.baselines() {
		if len(b.levels) > 0 {
			references[b.column] = b.levels[0]
		}
		if b.everyLevel {
			r.ReferenceRule = "auto"
		}
	}
}

// known returns nil for a number that JSON cannot hold.
func known(v float64) *float64 {
	if !plot.Finite(v) {
		return nil
	}
	return &v
}
