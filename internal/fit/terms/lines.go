package terms

import (
	"context"
	"slices"
	"strings"

	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/internal/base/vec"
	"github.com/plsfit/plsfit/internal/fit/family"
	"github.com/plsfit/plsfit/internal/fit/loss"
	"github.com/plsfit/plsfit/internal/fit/penalized"
	"github.com/plsfit/plsfit/internal/fit/plan"
	"github.com/plsfit/plsfit/internal/fit/sample"
	"github.com/plsfit/plsfit/internal/fit/spline"
	"github.com/plsfit/plsfit/internal/solve/design"
)

const (
	// MostNumbers is how many numeric predictors take part. The cross-products grow as its square.
	MostNumbers = 200
	// mostLevels is the same for the levels of factors, whose cube is the cost of a round.
	mostLevels = 1500
	// rowsPerLine is the fewest with which least squares on all the predictors takes little of the noise.
	rowsPerLine = 5
)

// addLines lets the other predictors take part: factors shrunk, and numbers as lines. Of too many numbers it
// takes those that a pilot fit selects, and as mere candidates those whose squares follow its residuals best.
func (m *model) addLines(ctx context.Context, rows loss.Rows, p plan.Plan) error {
	var numbers, factors []int
	for k, in := range m.inputs {
		_, isNamed := m.placeOf[k]
		isConstant := !in.IsFactor && rows.Data.XScale[in.Columns[0]].SD == 0
		switch {
		case isNamed || isConstant || slices.ContainsFunc(in.Columns, p.Penalty.Excludes):
		case in.IsFactor:
			factors = append(factors, k)
		default:
			numbers = append(numbers, k)
		}
	}
	slices.SortStableFunc(factors, func(a, b int) int { return len(m.inputs[a].Columns) - len(m.inputs[b].Columns) })
	levels := 0
	for _, k := range factors {
		levels += len(m.inputs[k].Columns)
		if levels <= mostLevels {
			m.variables[m.use(k, p.Penalty)].kind = spline.Levels
		}
	}

	// The first of several copies gets the curve, and that must not depend on the order of the columns.
	slices.SortStableFunc(numbers, func(a, b int) int { return strings.Compare(m.inputs[a].Name, m.inputs[b].Name) })
	lines := numbers
	if len(numbers) > MostNumbers || rowsPerLine*len(numbers) > rows.Basis.Distinct {
		var candidates []int
		var err error
		if lines, candidates, err = m.screen(ctx, rows, p, numbers); err != nil {
			return err
		}
		for _, k := range candidates {
			m.use(k, p.Penalty)
		}
	}
	for _, k := range lines {
		v := m.variables[m.use(k, p.Penalty)]
		v.kind = spline.Line
		switch {
		case !p.Auto || !v.shape.isWild() || v.staysLinear || rows.Basis.Distinct < leastRows:
		case v.isCopy:
			v.kind, v.isDropped = "", true
		default:
			v.kind = spline.Ranked
			v.passed, v.isNew = true, true
		}
	}
	return ctx.Err()
}

// screen returns the numeric inputs that the adaptive lasso selects, and the likeliest curves among the others.
func (m *model) screen(ctx context.Context, rows loss.Rows, p plan.Plan, numbers []int) (lines, candidates []int, err error) {
	if rows.LacksParameter() {
		if rows.Parameter, err = loss.FirstParameter(rows); err != nil {
			return nil, nil, err
		}
	}
	search, err := rows.Basis.NewSearch(ctx)
	if err != nil {
		return nil, nil, err
	}
	pen := plan.Penalty{Kind: plan.Adaptive, Weights: p.Penalty.Weights}.WithDefaults()
	fit, err := penalized.Pose(ctx, rows, search.Smoother, pen, plan.Solver{FactorBytes: p.Solver.FactorBytes}.For(plan.Smoothing))
	if err != nil {
		return nil, nil, err
	}
	if err := fit.ChooseByCriterion(ctx); err != nil {
		return nil, nil, err
	}
	work, err := fit.Working(ctx, fit.Chosen())
	if err != nil {
		return nil, nil, err
	}
	residuals := work.Tuning.Partial
	work.Tuning.W.Profile(vec.Columns(residuals, len(residuals)))
	vec.Multiply(residuals, work.Tuning.Basis.Mass)

	var strengths []float64
	column := make([]float64, len(residuals))
	for _, k := range numbers {
		j := m.inputs[k].Columns[0]
		if _, selected := slices.BinarySearch(work.Point.Index, j); selected || slices.Contains(p.Penalty.Effects, j) {
			lines = append(lines, k)
			continue
		}
		if _, stored := design.Entries(rows.Data.X, j); len(stored) < len(column)/4 || ctx.Err() != nil {
			continue // a rare word of a text has no curve to find
		}
		rows.Data.Column(column, j)
		vec.Multiply(column, column)
		candidates, strengths = append(candidates, k), append(strengths, blas.Dot(column, residuals)/blas.Nrm2(column))
	}
	lines = lines[:min(len(lines), MostNumbers)]
	room := min(len(candidates), MostNumbers-len(lines))
	m.passedOver = len(candidates) - room
	return lines, vec.Pick(candidates, vec.ByDistance(strengths, 0)[:room]), nil
}

// addConfounders gives g the curves and the pairs that an effect's column has in the controls. They confound
// the effect, however slight they seem in the response.
func (m *model) addConfounders(ctx context.Context, rows loss.Rows, p plan.Plan, effect int) error {
	own := &model{rows: rows, pairs: slices.Clone(m.pairs), passedOver: m.passedOver}
	for _, v := range m.variables {
		copied := *v
		if slices.ContainsFunc(v.input.Columns, func(j int) bool { return slices.Contains(p.Penalty.Effects, j) }) {
			copied.kind = ""
		}
		own.variables = append(own.variables, &copied)
	}
	y := make([]float64, rows.Data.N)
	rows.Data.Column(y, effect)
	s := &search{
		rows:       loss.Rows{Sample: &sample.Sample{}, Data: rows.Data, Basis: rows.Basis, Family: family.Gaussian},
		model:      own,
		y:          y,
		responses:  len(p.Penalty.Effects),
		findCurves: p.Auto,
		findPairs:  p.Smoother.FindPairs,
		eta:        make([]float64, len(y)),
	}
	if err := s.run(ctx); err != nil {
		return err
	}
	for place, v := range m.variables {
		switch found := own.variables[place]; {
		case found.input.IsFactor || !found.named && !found.passed && !own.isPaired(place):
		case v.kind == found.kind:
			v.df = max(v.df, found.df)
		case !v.passed && !m.isPaired(place):
			v.kind, v.df, v.passed = found.kind, found.df, found.passed
		}
	}
	for _, found := range own.pairs {
		at := slices.IndexFunc(m.pairs, func(known pair) bool { return known.of == found.of })
		if at < 0 {
			m.pairs = append(m.pairs, found)
		} else {
			m.pairs[at].df = max(m.pairs[at].df, found.df)
		}
	}
	return nil
}
