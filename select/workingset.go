package selection

import (
	"context"
	"math"
	"slices"

	"github.com/plsfit/plsfit/alm"
	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/internal/warm"
	"github.com/plsfit/plsfit/prox"
)

const (
	// maxReweightings limits the local linear approximations at one λ.
	maxReweightings = 5000
	// maxWarmIterations is where package warm's fixed σ is judged too small.
	maxWarmIterations = 20
	// maxRestarts is how often idle columns may be dropped on the way to one point.
	// Those that are dropped can come back, so without a limit they could take turns for ever.
	maxRestarts = 4
	// panelElements bounds the dense columns that are held at a time (8 MB).
	panelElements = 1 << 20
)

// A workingSet is the columns that the solver sees, which are those that have
// broken the KKT conditions so far, and the solution on them.
type workingSet struct {
	*problem
	subset
	member []bool // by index in x
	beta   []float64
	terms  warm.Terms

	// fast holds the set's cross-products. It is nil once they would be too many.
	fast *warm.Solver
	// onRows sends every solve to the problem's own solver.
	onRows bool
	// restarts counts those since a point was last certified.
	restarts int
	// The rounding error in the last solution's gradient and fit, or 0 if it is unknown.
	gradNoise, fitNoise float64

	panel, products, xty []float64
	support              []int
	values               []float64
}

func newWorkingSet(prob *problem) *workingSet {
	w := &workingSet{problem: prob, subset: subset{x: prob.X}, member: make([]bool, len(prob.Penalty.Weights))}
	ssnal, ok := prob.solver.(alm.Solver)
	w.onRows = !ok || ssnal.Paper
	w.fast = warm.NewSolver(prob.total, min(w.gramLimit(), len(w.member)))
	return w
}

// gramLimit returns the most columns whose cross-products are kept.
func (w *workingSet) gramLimit() int {
	ssnal, _ := w.solver.(alm.Solver)
	return ssnal.MaxFactor() * 5 / 4
}

// add appends the given columns of x, with coefficients of zero.
func (w *workingSet) add(ctx context.Context, cols []int) error {
	if w.fast != nil && len(w.index)+len(cols) > w.gramLimit() {
		return w.restart(ctx, cols)
	}
	width := max(1, panelElements/max(len(w.Y), len(w.index)+len(cols), 1))
	if len(w.index) == 0 {
		width = len(cols)
	}
	for len(cols) > 0 {
		part := cols[:min(len(cols), width)]
		cols = cols[len(part):]
		w.index = append(w.index, part...)
		for _, j := range part {
			w.member[j] = true
			w.beta = append(w.beta, 0)
		}
		if w.fast != nil {
			w.cross(part)
		}
		if err := ctx.Err(); err != nil {
			return err
		}
		if err := w.checkNorms(len(part)); err != nil {
			return err
		}
	}
	return nil
}

// checkNorms refuses the data if the squares of the newest columns are near the
// ends of floating point. A solver on the rows does that for itself.
func (w *workingSet) checkNorms(newest int) error {
	for k := len(w.index) - newest; k < len(w.index) && w.fast != nil; k++ {
		if norm := w.subset.Norm(k); !(norm >= 1e-70 && norm <= 1e70) && w.x.Norm(w.index[k]) != 0 {
			return w.explain()
		}
	}
	return nil
}

// cross forms the inner products of the newest columns.
func (w *workingSet) cross(newest []int) {
	n, m := len(w.Y), len(w.index)
	w.products, w.xty = resize(w.products, m*len(newest)), resize(w.xty, len(newest))
	if len(newest) == m { // the design has its own way, which holds no columns here
		w.x.Gram(blas.Matrix{Rows: m, Cols: m, Stride: m, Data: w.products}, newest)
		for j := range m {
			for i := range j {
				w.products[i+j*m] = w.products[j+i*m]
			}
		}
		w.x.MulTransCols(w.xty, newest, w.Y)
	} else {
		w.panel = resize(w.panel, n*len(newest))
		for k, j := range newest {
			column := w.panel[k*n:][:n]
			w.x.Column(column, j)
			w.xty[k] = blas.Dot(column, w.Y)
		}
		w.x.MulTransCols(w.products, w.index, w.panel)
	}
	w.fast.Append(w.products, w.xty)
	w.gram = w.fast.Gram()
}

// restart makes room for cols by dropping the idle columns, or if that would not
// last, by dropping the cross-products.
func (w *workingSet) restart(ctx context.Context, cols []int) error {
	w.findSupport()
	w.gram = blas.Matrix{}
	if w.restarts++; w.restarts > maxRestarts || len(w.support)+len(cols) > w.gramLimit()*4/5 {
		w.fast, w.onRows = nil, true
		return w.add(ctx, cols)
	}
	clear(w.member)
	w.index, w.beta, w.fast = w.index[:0], w.beta[:0], warm.NewSolver(w.total, w.gramLimit())
	err := w.add(ctx, slices.Concat(w.support, cols))
	copy(w.beta, w.values)
	return err
}

// findSupport lists the non-zeros of the solution, by index in x.
func (w *workingSet) findSupport() {
	w.support, w.values = w.support[:0], w.values[:0]
	for k, b := range w.beta {
		if b != 0 {
			w.support, w.values = append(w.support, w.index[k]), append(w.values, b)
		}
	}
}

// misfit sets dst to Xβ − y, and returns the RSS.
func (w *workingSet) misfit(dst []float64) float64 {
	w.findSupport()
	w.x.MulCols(dst, w.support, w.values)
	blas.Axpy(dst, -1, w.Y)
	return blas.Dot(dst, dst) + w.ExtraRSS
}

// solve finds the solution at lambda, with β held at zero outside the set. A
// concave penalty is solved again and again, with its slopes at the last solution.
func (w *workingSet) solve(ctx context.Context, lambda float64) (iterations int, err error) {
	if len(w.index) == 0 {
		return 0, nil
	}
	w.linearize(lambda)
	for range maxReweightings {
		if iterations, err = w.solveLasso(ctx); err != nil {
			return 0, err
		}
		if w.variant == nil {
			break
		}
		// The residual's denominator is at least this, and needs no pass over the rows.
		size := blas.Nrm2(w.beta) + math.Sqrt(w.ExtraRSS)
		if w.linearize(lambda) <= max(w.solver.Tolerance()*size/10, w.rounding()) {
			break
		}
	}
	if w.gradNoise = w.rounding(); w.gradNoise > 0 {
		w.fitNoise = w.fast.Noise()
	}
	return iterations, nil
}

// rounding returns the error to expect in the gradient, or 0 if that is unknown.
func (w *workingSet) rounding() float64 {
	if w.onRows {
		return 0
	}
	return w.fast.Rounding()
}

// isRounding reports whether so small a gradient for column j of x could be rounding error.
func (w *workingSet) isRounding(j int, size float64) bool {
	const margin = 8
	return size <= margin*w.gradNoise && size <= margin*w.fitNoise*w.x.Norm(j)
}

// linearize sets the penalty's terms at β, and returns how far its slopes moved.
func (w *workingSet) linearize(lambda float64) (moved float64) {
	w.terms.Slope, w.terms.Ridge = resize(w.terms.Slope, len(w.index)), resize(w.terms.Ridge, len(w.index))
	for k, j := range w.index {
		before := w.terms.Slope[k]
		w.terms.Slope[k], w.terms.Ridge[k] = w.local(j, lambda, w.beta[k])
		moved += (w.terms.Slope[k] - before) * (w.terms.Slope[k] - before)
	}
	return math.Sqrt(moved)
}

// solveLasso solves with the present terms.
func (w *workingSet) solveLasso(ctx context.Context) (iterations int, err error) {
	if !w.onRows {
		limit := maxWarmIterations
		if most := w.solver.(alm.Solver).MaxIter; most > 0 {
			limit = min(limit, most)
		}
		copy(w.fast.Beta, w.beta)
		iterations, ok, err := w.fast.Solve(ctx, w.terms, w.solver.Tolerance()/10, limit)
		if ok || err != nil {
			copy(w.beta, w.fast.Beta)
			return iterations, err
		}
	}
	sub := alm.Problem{X: &w.subset, Y: w.Y, Penalty: prox.L1{Lambda: 1, Weights: w.terms.Slope}, ExtraRSS: w.ExtraRSS}
	if slices.Max(w.terms.Ridge) > 0 {
		sub.X, sub.Y = ridged{sub.X, w.terms.Ridge}, slices.Concat(w.Y, make([]float64, len(w.index)))
	}
	res, err := w.solver.Solve(ctx, sub, w.beta)
	copy(w.beta, res.Beta)
	return res.Iterations, err
}

// resize returns a slice of the given length, which shares v's storage if it can.
func resize(v []float64, length int) []float64 {
	return slices.Grow(v, max(0, length-len(v)))[:length]
}
