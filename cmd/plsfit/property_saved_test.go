package main

import (
	"bytes"
	"encoding/json"
	"math"
	"slices"
	"strings"

	"github.com/stretchr/testify/require"

	"github.com/plsfit/plsfit/internal/testing/property"
	"github.com/plsfit/plsfit/semipar"
	"github.com/plsfit/plsfit/semipar/table"
)

// checkSavedModel puts the model that was last saved to each of its uses.
func (d *trial) checkSavedModel(a attempt) {
	d.checkShow(a)
	d.checkScore(a)
	d.checkParts(a)
}

type jsonObject = map[string]json.RawMessage

// checkShow wants all that show prints to be what fit printed, and the estimates to be among it.
func (d *trial) checkShow(a attempt) {
	args := []string{"show", d.path("model.json")}
	if a.flags.Has("--level") {
		args = append(args, "--level", a.flags.Get("--level"))
	}
	var fitted, shown jsonObject
	require.NoError(d, json.Unmarshal([]byte(a.stdout), &fitted))
	require.NoError(d, json.Unmarshal([]byte(d.command(append(args, "--json")...).stdout), &shown))
	for key, value := range shown {
		switch key {
		case "warnings", "notices": // Those about the file come first, and are not kept.
			var all, kept []json.RawMessage
			require.NoError(d, json.Unmarshal(fitted[key], &all))
			require.NoError(d, json.Unmarshal(value, &kept))
			require.Equal(d, all[len(all)-len(kept):], kept)
		case "smooth_terms":
			var want, got []jsonObject
			require.NoError(d, json.Unmarshal(fitted[key], &want))
			require.NoError(d, json.Unmarshal(value, &got))
			for _, term := range want {
				delete(term, "chosen_by")
			}
			require.Equal(d, want, got)
		default:
			require.Equal(d, string(fitted[key]), string(value), key)
		}
	}
	unknown := []string{"rows_dropped", "solver", "auto", "reference", "reference_rule", "cv_error", "cv_std_error", "down_weighted", "seconds"}
	for key := range fitted {
		require.True(d, shown[key] != nil || slices.Contains(unknown, key), "show lacks %s", key)
	}
	if d.random.IntN(6) == 0 {
		text := d.command(append(args, "--report", d.path("shown.html"))...)
		require.Equal(d, exitOK, text.status, text.stderr)
		d.checkText(text.stdout)
		d.checkText(readFile(d.T, d.path("shown.html")))
	}
}

// checkScore wants the training file to score the deviance of the fit.
func (d *trial) checkScore(a attempt) {
	o := d.command("score", d.path("model.json"), d.write(a.table), "--json")
	require.Equal(d, exitOK, o.status, o.stderr)
	var scores struct {
		Rows     int
		Deviance float64
		Drifted  []string
	}
	require.NoError(d, json.Unmarshal([]byte(o.stdout), &scores))
	isWeightedHuber := a.flags.Is("--family", "huber") && a.flags.Has("--weights") // whose corner moves with the weight
	if a.RowsDropped > 0 || a.status == exitNotConverged || isWeightedHuber {
		return
	}
	require.Equal(d, a.N, scores.Rows)
	require.Empty(d, scores.Drifted)
	var weight, size float64
	for i, y := range a.table.Column(property.Response).Values {
		w := 1.0
		if a.flags.Has("--weights") {
			w = a.table.Column(a.flags.Get("--weights")).Values[i]
		}
		if wasFitted(a, i) {
			weight, size = weight+w, size+w*y*y
		}
	}
	d.tally["score"]++
	require.InDelta(d, a.Deviance, scores.Deviance*weight, 1e-5*a.Deviance+1e-12*size, "the deviance of the scores")
}

// checkParts wants them to add up, to be measured from their means, and a Scorer to give all that predict does.
func (d *trial) checkParts(a attempt) {
	model, err := semipar.Load(bytes.NewReader([]byte(readFile(d.T, d.path("model.json")))))
	require.NoError(d, err)
	args := []string{"predict", d.path("model.json"), d.write(d.New), "--explain"}
	scorer, err := table.NewScorer(model, table.PredictOptions{Level: 0.9})
	if err == nil {
		args = append(args, "--level", "0.9")
	} else {
		scorer, err = table.NewScorer(model, table.PredictOptions{})
	}
	require.NoError(d, err)
	lines := records(d.T, d.command(args...).stdout)
	first := slices.Index(lines[0], "baseline")
	for i, cells := range lines[1:] {
		answer, err := scorer.Explain(d.newRow(i))
		require.Equal(d, cells[0] == "", err != nil, "row %d: %v", i+1, err)
		if err != nil {
			continue
		}
		got := []float64{answer.Value, answer.Linear, answer.Smooth, answer.Lower, answer.Upper}
		got = got[:3+2*min(1, slices.Index(lines[0], "lower")+1)]
		for k, v := range got {
			require.Equal(d, number(d.T, cells[k]), v, "%s of row %d", lines[0][k], i+1)
		}
		sum, size := model.Baseline(), math.Abs(answer.Linear)+math.Abs(answer.Smooth)
		for k, part := range answer.Parts {
			require.Equal(d, number(d.T, cells[first+1+k]), part)
			sum, size = sum+part, size+math.Abs(part)
		}
		require.InDelta(d, answer.Linear+answer.Smooth, sum, 1e-12*size+1e-13*math.Abs(model.Baseline()), "the parts of row %d", i+1)
	}
	if a.RowsDropped == 0 && a.status == exitOK && !a.flags.Has("--weights", "--trials") {
		d.checkImportance(model.Parts(), lines[1:][:a.N], first+1)
	}
}

// checkImportance takes the training rows' cells, whose parts start at some column.
func (d *trial) checkImportance(parts []semipar.Part, lines [][]string, first int) {
	n := float64(len(lines))
	for k, part := range parts {
		var sum, squares, size float64
		for _, cells := range lines {
			v := number(d.T, cells[first+k])
			sum, squares, size = sum+v, squares+v*v, max(size, math.Abs(number(d.T, cells[1])), math.Abs(number(d.T, cells[2])))
		}
		d.tally["importance"]++
		require.InDelta(d, 0, sum/n, 1e-3*part.Importance+1e-9*size, "the mean of %s", part.Name())
		require.InDelta(d, math.Sqrt(squares/n), part.Importance, part.Importance*(1e-3+1/n)+1e-9*size, "the importance of %s", part.Name())
	}
}

// newRow gives a row of d.New by its numbers where it has plain ones, and otherwise by its text.
func (d *trial) newRow(i int) table.Row {
	var row table.Row
	for _, c := range d.New {
		if c.Kind == property.Numeric && i%2 == 0 && !strings.Contains(d.Flags.Get("--categorical"), c.Name) {
			row = append(row, table.Number(c.Name, c.Values[i]))
		} else {
			row = append(row, table.Text(c.Name, c.Cells[i]))
		}
	}
	if i%3 == 0 {
		slices.Reverse(row)
	}
	return row
}
