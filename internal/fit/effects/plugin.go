package effects

import (
	"context"
	"math"
	"slices"

	"github.com/plsfit/plsfit/alm"
	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/internal/base/vec"
	"github.com/plsfit/plsfit/internal/fit/loss"
	"github.com/plsfit/plsfit/internal/fit/profile"
	"github.com/plsfit/plsfit/internal/fit/smooth"
	"github.com/plsfit/plsfit/mat"
	"github.com/plsfit/plsfit/prox"
	selection "github.com/plsfit/plsfit/select"
)

// A plugIn selects columns of X̃ by the lasso at the plug-in λ of Belloni, Chernozhukov and
// Hansen. The threshold of column j is λω_j times its loading, which is the standard deviation
// of x̃_jᵀε, and λ = 1.1·Φ⁻¹(1 − 0.1/(2p·log n)). So a column of noise is seldom selected,
// even if the rows have unequal variances or depend on each other.
type plugIn struct {
	x               mat.Design
	basis           *smooth.Basis
	solver          selection.Solver
	weights         []float64 // ω
	free, penalized []int
	lambda          float64
	screens         bool            // see isUnrelated
	norms           map[int]float64 // the exact ones, of the columns that have come near to entering
	column          []float64       // scratch
}

func newPlugIn(problem Problem, profiled *profile.Problem, weights []float64) *plugIn {
	const manyEffects = 8 // from which the selections take longer than the rest of the fit
	p := &plugIn{
		x:       profiled.X,
		basis:   problem.Rows.Basis,
		solver:  problem.Solver.To(problem.Solver.Tol),
		weights: weights,
		screens: len(problem.Effects) >= manyEffects,
		norms:   map[int]float64{},
		column:  make([]float64, len(profiled.Y)),
	}
	for j, w := range weights {
		if w == 0 {
			p.free = append(p.free, j)
		} else if !math.IsInf(w, 1) {
			p.penalized = append(p.penalized, j)
		}
	}
	level := 0.1 / (float64(max(1, len(p.penalized))) * math.Log(float64(p.basis.N)))
	p.lambda = 1.1 * math.Sqrt2 * math.Erfcinv(level)
	return p
}

// choose returns least squares on the columns that it selects for y, and the lasso that selected
// them. The loadings come from the residuals of the last selection, until the selection repeats.
func (p *plugIn) choose(ctx context.Context, y []float64) (refit, lasso selection.Point, err error) {
	const (
		maxRounds = 15    // for a selection that cycles; most repeat within five
		exactFit  = 1e-20 // of ‖y‖², which leaves no noise to take loadings from
	)
	lasso = selection.Point{Converged: true}
	if p.screens {
		refit, _, err = loss.LeastSquares(ctx, p.x, y, p.free)
		if err != nil || len(p.penalized) == 0 {
			return refit, lasso, err
		}
		if p.isUnrelated(y, refit) {
			lasso.Lambda = p.lambda
			return refit, lasso, nil
		}
	}
	selected := p.firstSelection(y)
	for round := 0; ; round++ {
		refit, _, err = loss.LeastSquares(ctx, p.x, y, selected)
		if err != nil || len(p.penalized) == 0 || round == maxRounds || refit.RSS <= exactFit*blas.Dot(y, y) {
			return refit, lasso, err
		}
		lasso, err = p.lasso(ctx, y, refit, lasso)
		if err != nil || slices.Equal(lasso.Index, selected) {
			return refit, lasso, err
		}
		selected = lasso.Index
	}
}

// isUnrelated reports whether no column would be selected, given least squares on the unpenalised ones.
// Most levels of a factor are so, and it takes one pass over X̃ in place of dozens. The noise is taken to be
// as small as it would be after a first selection of uncorrelated columns that all but passed the threshold.
func (p *plugIn) isUnrelated(y []float64, refit selection.Point) bool {
	n := float64(p.basis.N)
	sigma := math.Sqrt(refit.RSS / n * max(0, 1-firstSelected*p.lambda*p.lambda/n))
	gradient := make([]float64, len(p.weights))
	p.x.MulTrans(gradient, loss.Residuals(p.x, y, refit))
	return sigma > 0 && !slices.ContainsFunc(p.penalized, func(j int) bool { return p.couldEnter(j, gradient[j], sigma) })
}

// couldEnter reports whether a column would pass its threshold if it had the least loading, which is σ‖x̃‖.
func (p *plugIn) couldEnter(j int, gradient, sigma float64) bool {
	const overestimate = 1.75                                             // that a design's estimated norm is all but sure to stay under
	entersUnder := math.Abs(gradient) / (p.lambda * p.weights[j] * sigma) // a norm
	return entersUnder > p.x.Norm(j)/overestimate && entersUnder > p.norm(j)
}

// firstSelected columns are enough that strong signals do not swell the first loadings.
const firstSelected = 5

// firstSelection returns the unpenalised columns, and the few others most correlated with y.
func (p *plugIn) firstSelection(y []float64) []int {
	products := make([]float64, len(p.weights))
	p.x.MulTrans(products, y)
	strongest := vec.ByDistance(vec.Pick(products, p.penalized), 0)[:min(firstSelected, len(p.penalized), p.basis.N/4)]
	selected := slices.Concat(p.free, vec.Pick(p.penalized, strongest))
	slices.Sort(selected)
	return selected
}

// lasso solves with the loadings that the residuals of refit give. A loading takes a pass over its
// column, and so is not found until the column could enter with the least that it can be.
func (p *plugIn) lasso(ctx context.Context, y []float64, refit, start selection.Point) (selection.Point, error) {
	residuals := loss.Residuals(p.x, y, refit)
	noise := p.basis.NewNoise(residuals, 0)
	sigma := math.Sqrt(refit.RSS / float64(max(1, p.basis.N-len(refit.Index))))

	loaded := vec.Fill(len(p.weights), math.Inf(1))
	admit := func(j int) {
		loaded[j] = p.weights[j]
		if p.weights[j] > 0 {
			p.x.Column(p.column, j)
			norm := blas.Nrm2(p.column)
			loaded[j] *= sigma * norm * math.Sqrt(noise.DesignEffect(p.column, residuals))
		}
	}
	for _, j := range slices.Concat(p.free, refit.Index, start.Index) {
		if math.IsInf(loaded[j], 1) {
			admit(j)
		}
	}

	prob := alm.Problem{X: p.x, Y: y, Penalty: prox.L1{Weights: loaded}}
	point, gradient := start, make([]float64, len(p.weights))
	point.Lambda = p.lambda
	for admitted := true; admitted; {
		var err error
		if point, err = selection.Refine(ctx, prob, selection.Settings{Solver: p.solver}, point); err != nil {
			return point, err
		}
		p.x.MulTrans(gradient, loss.Residuals(p.x, y, point))
		admitted = false
		for _, j := range p.penalized {
			if math.IsInf(loaded[j], 1) && ctx.Err() == nil && p.couldEnter(j, gradient[j], sigma) {
				admit(j)
				admitted = true
			}
		}
	}
	return point, ctx.Err()
}

func (p *plugIn) norm(j int) float64 {
	if _, known := p.norms[j]; !known {
		p.x.Column(p.column, j)
		p.norms[j] = blas.Nrm2(p.column)
	}
	return p.norms[j]
}
