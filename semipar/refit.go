package semipar

import (
	"context"
	"fmt"

	"github.com/plsfit/plsfit/internal/design"
	"github.com/plsfit/plsfit/internal/profile"
	"github.com/plsfit/plsfit/internal/vec"
	"github.com/plsfit/plsfit/mat"
	"github.com/plsfit/plsfit/prox"
	selection "github.com/plsfit/plsfit/select"
)

// refit returns the estimate to report: least squares on the chosen columns if the
// options ask for it, and otherwise the chosen point. It tells m which.
func (f *fitter) refit(ctx context.Context, m *Model, data *profile.Problem, chosen selection.Point) (selection.Point, error) {
	if !f.opts.Refit || f.opts.Penalty == None {
		m.Refit = f.opts.Refit
		return chosen, nil
	}
	if !f.hasGram() && len(chosen.Index) > maxSparseGram {
		m.Notices = append(m.Notices, Notice{Kind: NoticeNotRefitted, Text: fmt.Sprintf(
			"not refitted: %d sparse predictors were selected, and the limit is %d", len(chosen.Index), maxSparseGram)})
		return chosen, nil
	}
	fit, err := mat.LeastSquares(ctx, design.Columns(data.X, chosen.Index), data.Y)
	if err != nil {
		return chosen, err
	}
	m.Notices = append(m.Notices, f.data.aboutColumns(NoticeLeftOut, "left out of the refit as collinear with earlier columns", vec.Pick(chosen.Index, fit.Aliased))...)
	kept := prox.Active(nil, fit.Coef)
	m.Refit = true
	return selection.Point{Index: vec.Pick(chosen.Index, kept), Coef: vec.Pick(fit.Coef, kept), RSS: fit.RSS}, nil
}
