package terms

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/internal/base/fault"
	"github.com/plsfit/plsfit/internal/base/vec"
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

	basis      *smooth.Basis // of all the variables
	residualDF float64       // of the last round
	rejected   [][2]int      // pairs that have been tried
	candidates struct{ curves, pairs int }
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
	if rows.LacksScale() {
		if rows.Scale, err = loss.FirstScale(rows.Data); err != nil {
			return nil, err
		}
	}
	// A shrunk control would leave part of its confounding in an effect.
	return &search{
		model: m, rows: rows, solver: p.Solver, y: rows.Data.Y, eta: startingEta(rows), responses: 1,
		findCurves: p.Auto, findFactors: p.Auto && len(p.Penalty.Effects) == 0, findPairs: p.Smoother.FindPairs,
	}, nil
}

func (s *search) run(ctx context.Context) (err error) {
	const (
		maxRounds   = 24
		warmRounds  = 6 // the most before the first test; a link usually needs three
		curveRounds = 3
	)
	pairRounds := int(K("PR", 4))
	if !slices.ContainsFunc(s.variables, func(v *variable) bool { return v.kind != "" }) && !s.findCurves || len(s.variables) == 0 {
		return nil
	}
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

	canTest := s.basis.Observations()-float64(rows.N-rows.Distinct) >= leastRows
	curvesLeft, pairsLeft, isWarm := curveRounds, pairRounds, false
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
		changed := s.prune(r)
		added := false
		if s.findCurves && canTest && curvesLeft > 0 {
			added = s.addCurves(ctx, r)
			curvesLeft--
		}
		if !added && s.findPairs && canTest && pairsLeft > 0 {
			added = s.addPairs(ctx, r)
			curvesLeft = 0
			pairsLeft--
			if !added && !r.dfMoved {
				pairsLeft = 0
			}
		}
		if K("V", 0) > 0 {
			fmt.Println("round", count, "K", r.Design.Cols(), "terms", len(r.DF), "pairs", len(s.pairs), changed, added, r.dfMoved, r.etaMoved, r.Variance)
		}
		if !changed && !added && !r.dfMoved && !r.etaMoved {
			break
		}
	}
	return ctx.Err()
}

// fit renews the working response, fits the model to it, and tunes its terms.
func (s *search) fit(ctx context.Context) (round, error) {
	const (
		tuningSteps = 2    // each costs an inverse, and the next round goes on from here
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
	if w.Additive.Design.Cols() > int(K("BIG", 300)) {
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
	switch {
	case s.rows.Family.HasLink():
		r.etaMoved = step > nearEta
	case !s.rows.Family.Quadratic:
		before := s.rows.Scale
		s.rows.Scale = loss.Rescale(s.rows, s.eta, w.ResidualDF)
		r.etaMoved = s.rows.Scale != before || step > nearEta*before.Value
	}
	return r, nil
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

// designEffect returns that of a fitted curve, since a few noisy rows at one end, or in one cluster, can pass for one.
func (r round) designEffect(curve []float64) float64 {
	residuals := r.basis.TimesRoots(r.residuals)
	return r.basis.NewNoise(residuals, 0).DesignEffect(r.basis.TimesRoots(curve), residuals)
}

// gain returns that of term k, allowing for its design effect.
func (r round) gain(k int) float64 {
	free := 0
	if r.basis.Terms[k].Kind == spline.Cubic {
		free = min(1, r.Design.Set[k].Len())
	}
	return r.Gain(k, r.designEffect(r.TermValues(k, r.Coef, free)))
}

// hysteresis is the share of its threshold that a term must keep, so that one near it does not come and go.
const hysteresis = 0.75

// prune drops the terms that no longer earn their place, and reports whether it has changed the model.
func (s *search) prune(r round) (changed bool) {
	changed = s.prunePairs(r)
	var curves []*variable
	var gains []float64
	for k, place := range r.places {
		v := s.variables[place]
		switch {
		case v.named || v.mustStay || v.kind == spline.Line:
		case v.kind == spline.Levels:
			v.earned = s.findFactors && v.Levels >= int(K("LV", 10)) && r.gain(k) > K("LG", 2)
		case s.isPaired(place):
		case !v.earned:
			v.kind, changed = spline.Line, true
		default:
			curves, gains = append(curves, v), append(gains, max(0, r.gain(k)))
		}
	}
	order := vec.ByDistance(gains, 0)
	for rank := len(order); rank > 0; rank-- {
		v, least := curves[order[rank-1]], hysteresis*leastGain(rank, max(s.candidates.curves, len(curves)))
		switch gain := gains[order[rank-1]]; {
		case v.isNew:
		case v.shape.isWild() && gain <= K("WG", 0) && !r.etaMoved:
			v.kind, v.earned, v.isBarred, changed = "", false, true, true
		case !v.shape.isWild() && gain <= least:
			v.kind, v.earned, changed = spline.Line, false, true
		}
		changed = changed || v.isNew
		v.isNew = false
	}
	return changed
}
