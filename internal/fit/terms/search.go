package terms

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/internal/base/fault"
	"github.com/plsfit/plsfit/internal/base/memory"
	"github.com/plsfit/plsfit/internal/fit/loss"
	"github.com/plsfit/plsfit/internal/fit/plan"
	"github.com/plsfit/plsfit/internal/fit/smooth"
	"github.com/plsfit/plsfit/internal/fit/spline"
)

// A search improves a model, round by round.
type search struct {
	*model
	rows   loss.Rows
	solver plan.Solver
	y, eta []float64
	// responses counts those whose searches test the same columns, as one for each level of an effect does.
	responses int
	// What it may add to the terms that were named.
	findCurves, findFactors, findPairs bool

	basis                 *smooth.Basis // of all the variables
	residualDF            float64       // of the last round
	rejected              [][2]int      // pairs that have been tried
	curveTests, pairTests tests
}

// A round is one fit of the model.
type round struct {
	smooth.Tuned
	basis     *smooth.Basis
	places    []int     // the variables that took part; the pairs' terms follow theirs
	residuals []float64 // of the working response
	// dfMoved tells that some term's smoothness changed by enough to matter, and etaMoved that the weights did.
	dfMoved, etaMoved bool
}

func newSearch(rows loss.Rows, m *model, p plan.Plan) (s *search, err error) {
	if rows.LacksParameter() {
		if rows.Parameter, err = loss.FirstParameter(rows); err != nil {
			return nil, err
		}
	}
	// A shrunk control would leave part of its confounding in an effect.
	return &search{
		model: m, rows: rows, solver: p.Solver, y: rows.Data.Y, eta: startingEta(rows), responses: 1,
		findCurves: p.Auto, findFactors: p.Auto && len(p.Penalty.Effects) == 0, findPairs: p.Smoother.FindPairs,
	}, nil
}

// run improves the model until a round changes nothing, or the rounds are used up.
func (s *search) run(ctx context.Context) (err error) {
	// These trade the loss against the time. bench/tabular measures both.
	const (
		warmRounds   = 6 // the most before the first test; a link usually needs three
		curveRounds  = 3
		pairRounds   = 4
		settleRounds = 3 // after the last that adds a term: the first judges it, and the others tune the rest
		maxRounds    = 24
	)
	hasTerms := slices.ContainsFunc(s.variables, func(v *variable) bool { return v.kind != "" })
	if len(s.variables) == 0 || !hasTerms && !s.findCurves {
		return nil
	}
	if err := s.prepare(ctx); err != nil {
		return err
	}
	var curvesLeft, pairsLeft int
	canTest := s.basis.Observations()-float64(s.basis.N-s.basis.Distinct) >= leastRows
	if canTest && s.findCurves {
		curvesLeft = curveRounds
	}
	if canTest && s.findPairs {
		pairsLeft = pairRounds
	}
	isWarm, settleLeft := false, settleRounds
	for count := range maxRounds {
		s.solver.Report(plan.StageCurves, count, 0)
		r, err := s.fit(ctx)
		if err != nil || r.Variance == 0 { // an exact fit has no smoothness to choose
			return err
		}
		isWarm = isWarm || !r.etaMoved || count >= warmRounds
		if !isWarm {
			continue
		}
		changed, added := s.prune(r), false
		if curvesLeft > 0 {
			added = s.addCurves(ctx, r)
			curvesLeft--
		}
		if !added && pairsLeft > 0 {
			added = s.addPairs(ctx, r)
			curvesLeft = 0
			pairsLeft--
			if !added && !r.dfMoved {
				pairsLeft = 0
			}
		}
		switch {
		case added:
			settleLeft = settleRounds
		case r.etaMoved:
		case settleLeft == 1 || !changed && !r.dfMoved:
			return ctx.Err()
		default:
			settleLeft--
		}
	}
	return ctx.Err()
}

// prepare makes the basis of all the variables.
func (s *search) prepare(ctx context.Context) (err error) {
	rows := s.rows.Basis.Rows
	rows.Curves, rows.Terms = nil, []spline.Term{}
	for _, v := range s.variables {
		rows.Curves = append(rows.Curves, v.Values)
	}
	if s.basis, err = smooth.NewBasis(rows); err != nil {
		return fault.Data(err)
	}
	s.basis.StopWhen(ctx.Done())
	s.residualDF = s.basis.Observations()
	return nil
}

// fit renews the working response, fits the model to it, and tunes its terms.
func (s *search) fit(ctx context.Context) (round, error) {
	const (
		tuningSteps = 2    // each costs an inverse, and the next round goes on from here
		manyColumns = 300  // beyond which an inverse costs more than a round's passes over the rows, and one must do
		nearDF      = 0.15 // the likelihood is flat within this share
		nearEta     = 0.1  // on a link's scale, which changes a weight by a tenth at most
	)
	work := Linearize(s.rows, s.y, s.eta)
	variance := work.variance(s.rows, s.residualDF)
	var r round
	for place, v := range s.variables {
		if v.kind == spline.Line {
			v.df = lineDF(s.rows, variance)
		}
		if v.kind != "" {
			r.places = append(r.places, place)
		}
	}
	terms, df := s.terms(r.places, func(place int) int { return place })
	giveBack, err := borrowFor(ctx, terms, df)
	if err != nil {
		return r, err
	}
	defer giveBack()
	r.basis = s.basis.WithTerms(terms).Reweighted(work.Mass)
	w, err := r.basis.At(df)
	if ctx.Err() != nil {
		return r, ctx.Err()
	}
	if err != nil {
		return r, fault.Data(err)
	}
	s.residualDF = w.ResidualDF
	steps := tuningSteps
	if w.Additive.Design.Cols() > manyColumns {
		steps = 1
	}
	if r.Tuned, err = r.basis.Tune(ctx, w, work.Response, smooth.Tuning{Variance: variance, MaxSteps: steps}); err != nil {
		return r, fault.Data(err)
	}
	for k, tuned := range r.DF {
		r.dfMoved = r.dfMoved || math.Abs(tuned-df[k]) > nearDF*df[k]+0.5
		if k < len(r.places) {
			s.variables[r.places[k]].df = tuned
		} else {
			s.pairs[k-len(r.places)].df = tuned
		}
	}

	r.residuals = r.Residuals(work.Response)
	fitted := work.Response
	blas.Axpy(fitted, -1, r.residuals)
	step := moveTowards(s.eta, fitted, work.Mass, s.rows.Family.HasLink())
	before := s.rows.Parameter
	switch {
	case s.rows.Family.HasLink():
		r.etaMoved = step > nearEta
		if !r.etaMoved { // the parameter is dear to estimate, and means little until then
			s.rows.Parameter = loss.Reestimate(s.rows, withOffset(s.rows, s.eta), w.ResidualDF)
		}
	case !s.rows.Family.Quadratic:
		s.rows.Parameter = loss.Reestimate(s.rows, s.eta, w.ResidualDF)
		r.etaMoved = step > nearEta*before.Value
	}
	r.etaMoved = r.etaMoved || s.rows.Parameter != before
	return r, nil
}

// borrowFor borrows the memory for the terms' cross-products, their factor and its inverse.
func borrowFor(ctx context.Context, terms []spline.Term, df []float64) (giveBack func(), err error) {
	const matrices = 6 // at once, here or among the folds
	var functions float64
	for k, term := range terms {
		kept, _ := term.Basis(df[k]).Truncate(df[k])
		functions += float64(kept.Len())
	}
	giveBack, err = memory.Borrow(ctx, matrices*8*functions*functions)
	if err != nil {
		return nil, fmt.Errorf("the terms of g have %.0f functions, which are %w: raise Options.MaxMemory", functions, err)
	}
	return giveBack, nil
}

// lineDF returns the degrees of freedom of a line. Under a link its ridge is that of a normal prior, which keeps
// it finite where the rows are separated. Otherwise the ridge only lets collinear lines be fitted.
func lineDF(rows loss.Rows, variance float64) float64 {
	const (
		priorSD = 2 // of a standardised coefficient, which is beyond any that is usual
		slight  = 1e-9
	)
	if !rows.Family.HasLink() {
		return 1 / (1 + slight)
	}
	return 1 / (1 + max(slight, variance/(priorSD*priorSD*float64(rows.Data.N))))
}
