package main

import (
	"context"

	"github.com/plsfit/plsfit/bench/internal/measure"
	"github.com/plsfit/plsfit/internal/simulate"
	"github.com/plsfit/plsfit/semipar"
)

// A study is one of the paper's simulations.
type study struct {
	title, design string
	n, p          int
	penalties     []penalty
	// figure marks a study that is drawn. Its design is large, so it leaves out
	// the presets, and gives ADMM only the first figureRivalRepeats samples.
	figure    bool
	published map[penalty][]publishedRow
}

const figureRivalRepeats = 2

func paperStudies() []study {
	return []study{
		{title: "Table 1", design: "table1", n: 1000, p: 500, penalties: []penalty{adaptive, lasso}, published: publishedTable1},
		{title: "Table 2", design: "table2", n: 500, p: 1000, penalties: []penalty{oracle, adaptive, lasso}, published: publishedTable2},
		{title: "Figure 1", design: "figure1", n: 10000, p: 500, penalties: []penalty{adaptive}, figure: true},
		{title: "Figure 2", design: "figure2", n: 300, p: 10000, penalties: []penalty{oracle, adaptive}, figure: true},
	}
}

// A result is what a study measured.
type result struct {
	study
	truth  [][]float64 // by sample
	solves solves
}

// run solves the samples with seeds 1 to repeats.
func (s study) run(ctx context.Context, repeats int) (*result, error) {
	r := &result{study: s, solves: solves{}}
	for i := range repeats {
		sample, err := simulate.Generate(s.design, s.n, s.p, uint64(i+1))
		if err != nil {
			return nil, err
		}
		r.truth = append(r.truth, sample.Beta)
		if err := r.solves.addSample(ctx, sample, s.penalties, s.methods(i)); err != nil {
			return nil, err
		}
	}
	return r, nil
}

// methods returns the methods that solve sample i.
func (s study) methods(i int) []method {
	switch {
	case !s.figure:
		return allMethods
	case i < figureRivalRepeats:
		return []method{ssnalTuned, admmTuned}
	}
	return []method{ssnalTuned}
}

// addSample tunes each penalty to the sample, and solves it with each method.
func (s solves) addSample(ctx context.Context, sample *simulate.Sample, penalties []penalty, methods []method) error {
	models := map[semipar.Penalty]*semipar.Model{}
	for _, pen := range penalties {
		kind := semipar.Adaptive
		if pen == lasso {
			kind = semipar.Lasso
		}
		if models[kind] == nil {
			model, err := measure.Fit(ctx, sample.Data(), semipar.Options{Penalty: kind})
			if err != nil {
				return err
			}
			models[kind] = model
		}
		prob, err := newProblem(ctx, sample, models[kind], pen)
		if err != nil {
			return err
		}
		if err := s.add(ctx, prob, pen, methods); err != nil {
			return err
		}
	}
	return nil
}

// errors returns ReErr for each sample that a setting solved.
func (r *result) errors(key setting) (errs []float64) {
	for i, s := range r.solves[key] {
		errs = append(errs, relativeError(s.coef, r.truth[i]))
	}
	return errs
}
