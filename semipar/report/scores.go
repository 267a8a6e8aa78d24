package report

import (
	"bytes"
	"fmt"
	"io"
	"math"

	"github.com/plsfit/plsfit/internal/base/display"
	"github.com/plsfit/plsfit/semipar"
	"github.com/plsfit/plsfit/semipar/table"
)

var errNoScores = fmt.Errorf("%w: there are no scores to report", semipar.ErrOption)

// ScoresText writes what [table.Score] found, as "plsfit score" does. The notices are not written.
func ScoresText(w io.Writer, s *table.Scores) error {
	if s == nil {
		return errNoScores
	}
	rows := [][]string{{"", "model", "constant"}}
	add := func(name string, model, constant float64) {
		if !math.IsNaN(model) {
			rows = append(rows, []string{name, cellText(model, 5), cellText(constant, 5)})
		}
	}
	add("mean deviance", s.Model.Deviance, s.Constant.Deviance)
	add("RMSE", s.Model.RMSE, s.Constant.RMSE)
	add("MAE", s.Model.MAE, s.Constant.MAE)
	add("R-squared", s.Model.RSquared, s.Constant.RSquared)
	add(fmt.Sprintf("coverage at %.10g%%", 100*s.Level), s.Model.Coverage, s.Constant.Coverage)
	add("AUC", s.Model.AUC, s.Constant.AUC)
	add("Brier", s.Model.Brier, s.Constant.Brier)
	var b bytes.Buffer
	writeAligned(&b, rows)
	b.WriteByte('\n')

	count := fmt.Sprint(s.Rows)
	if s.Unscored > 0 {
		count += fmt.Sprintf("; %d more could not be scored", s.Unscored)
	}
	drifted := "none of the model's columns"
	if s.Drifted != nil {
		drifted = display.List(s.Drifted)
	}
	writeFacts(&b, []fact{{"Rows", count}, {"Family", string(s.Family)}, {"Drifted", drifted}})
	_, err := b.WriteTo(w)
	return err
}

// jsonScores is what ScoresJSON writes. Scripts depend on its keys.
type jsonScores struct {
	Rows     int            `json:"rows"`
	Unscored int            `json:"rows_unscored"`
	Family   semipar.Family `json:"family"`
	jsonMeasures
	Level    float64          `json:"level,omitempty"`
	Constant jsonMeasures     `json:"constant"`
	Drifted  []string         `json:"drifted"`
	Warnings []string         `json:"warnings"`
	Notices  []semipar.Notice `json:"notices"`
}

type jsonMeasures struct {
	Deviance *float64 `json:"deviance,omitempty"`
	RMSE     *float64 `json:"rmse,omitempty"`
	MAE      *float64 `json:"mae,omitempty"`
	RSquared *float64 `json:"r_squared,omitempty"`
	Coverage *float64 `json:"coverage,omitempty"`
	AUC      *float64 `json:"auc,omitempty"`
	Brier    *float64 `json:"brier,omitempty"`
}

func newJSONMeasures(m table.Measures) jsonMeasures {
	return jsonMeasures{known(m.Deviance), known(m.RMSE), known(m.MAE), known(m.RSquared), known(m.Coverage), known(m.AUC), known(m.Brier)}
}

// ScoresJSON writes one object, as "plsfit score --json" does. A measure that does not apply is absent.
func ScoresJSON(w io.Writer, s *table.Scores) error {
	if s == nil {
		return errNoScores
	}
	out := jsonScores{
		Rows: s.Rows, Unscored: s.Unscored, Family: s.Family,
		jsonMeasures: newJSONMeasures(s.Model), Constant: newJSONMeasures(s.Constant), Drifted: append([]string{}, s.Drifted...),
	}
	if out.Coverage != nil {
		out.Level = s.Level
	}
	out.Warnings, out.Notices = jsonNotices(s.Notices)
	return writeJSON(w, out)
}
