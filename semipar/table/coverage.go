package table

import (
	"context"

	"github.com/plsfit/plsfit/internal/base/vec"
	"github.com/plsfit/plsfit/internal/fit/sample"
	"github.com/plsfit/plsfit/internal/solve/design"
	"github.com/plsfit/plsfit/semipar"
)

// mostChecked is how many doubtful rows get their whole interval. At a level of 0.95 that is all of those among
// some 40,000 rows. The share of them that is covered then stands for the rest, to within 0.1% of all the rows.
const mostChecked = 2000

// A coverageCount weighs the responses that lie within their intervals. The error of the fit costs the square of its
// size for each row, and widens an interval only a little. So it is found only for a row that the noise alone
// leaves in doubt.
type coverageCount struct {
	model *semipar.Model
	adjuster
	level float64

	sure, doubtful     float64
	checked, confirmed float64 // among the doubtful
	checkedRows        int
}

func (c *coverageCount) covered() float64 {
	if c.checked == 0 {
		return c.sure
	}
	return c.sure + c.doubtful*(c.confirmed/c.checked)
}

// add takes some of the rows, whose intervals allow for the noise only.
func (c *coverageCount) add(ctx context.Context, rows *newRows, scored []int, weights []float64) error {
	var toCheck []int
	for _, i := range scored {
		// An interval that misses its own prediction moves as it widens.
		if p := &rows.predictions[i]; p.Lower <= min(rows.Y[i], p.Value) && max(rows.Y[i], p.Value) <= p.Upper {
			c.sure += weights[i]
			continue
		}
		c.doubtful += weights[i]
		if c.checkedRows < mostChecked {
			toCheck = append(toCheck, i)
			c.checkedRows++
		}
	}
	if toCheck == nil {
		return nil
	}
	some, err := sample.Rows{Data: sample.Data(rows.Data)}.Pick(ctx, toCheck, vec.Pick(rows.Weights, toCheck), design.Rows)
	if err != nil {
		return err
	}
	predictions, err := c.model.Predict(ctx, semipar.Data(some.Data), semipar.PredictOptions{Level: c.level, TermsOnly: true})
	for k, p := range predictions {
		i := toCheck[k]
		c.adjust(&p, nil, rows.variances[i], false)
		c.checked += weights[i]
		if p.Lower <= rows.Y[i] && rows.Y[i] <= p.Upper {
			c.confirmed += weights[i]
		}
	}
	return err
}
