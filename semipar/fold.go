package semipar

import (
	"context"
	"math"
	"slices"

	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/internal/base/vec"
	"github.com/plsfit/plsfit/internal/fit/family"
	"github.com/plsfit/plsfit/internal/fit/irls"
	"github.com/plsfit/plsfit/internal/fit/smooth"
	"github.com/plsfit/plsfit/internal/solve/design"
	selection "github.com/plsfit/plsfit/select"
)

// A fold is a fit to some of the rows, which is scored on the others.
type fold struct {
	*fitter
	fit           linearFit
	all           Data
	kept, heldOut []int

	path *steppedPath
	// refitted is the outcome of the refit on refitCols, which serves until the path leaves those columns.
	refitted  []float64
	refitCols []int
	// Under another loss, refitState fits the relaxed lasso's refits, and scoring is the whole fit's loss.
	refitState *irls.Fit
	scoring    family.Family
	// unexplained takes variables on all the rows to their held-out values less their
	// smooth from the kept rows. It overwrites its argument.
	unexplained func(v blas.Matrix) blas.Matrix
	y           []float64         // centred on the kept rows
	left        map[int][]float64 // what unexplained leaves of y, at −1, and of the standardised columns so far
	mass        []float64         // of the held-out rows
	score       foldScore
	losses      []float64 // of the held-out rows, from the last call of meanLoss
}

// A foldScore is what one fold makes of its held-out rows.
type foldScore struct {
	// At each step of the path, errors holds the weighted mean of the squared errors, and
	// variances the variance of that mean.
	errors, variances []float64
	relaxed           [][]float64 // errors, at each of the relaxations
	mass              float64     // the rows' total weight
	converged         bool
}

// newFold poses the problem without the held-out rows.
func (f *fitter) newFold(ctx context.Context, all Data, heldOut []int) (*fold, error) {
	// From so many values of X, β̂ is too precise for a second estimate to move the bandwidth.
	const large = 1 << 20
	out := &fold{scoring: f.loss(), all: all, heldOut: heldOut, mass: vec.Pick(f.Mass, heldOut)}
	var share float64
	for i, m := range f.Mass {
		if _, held := slices.BinarySearch(heldOut, i); !held {
			out.kept, share = append(out.kept, i), share+m/float64(len(f.Mass))
		}
	}
	data, err := all.rows(ctx, out.kept, design.MostRows)
	if err != nil {
		return nil, err
	}
	// The loss is a sum over rows, so a listed λ shrinks with their weight.
	opts := f.opts
	if len(f.data.curved) > 0 {
		opts.PenaltyWeights = f.givenWeights
	}
	opts.Lambda, opts.Progress = slices.Clone(opts.Lambda), nil
	if blas.Scal(opts.Lambda, share); opts.isReweighted() {
		opts.Tol = max(opts.Tol, roughTol)
	}
	if out.fitter, err = newFitter(ctx, data, opts); err != nil {
		return nil, err
	}
	out.form, *out.scale = f.forms[heldOut[0]], *f.scale // Huber's scale starts from the whole fit's
	steps := bandwidthSteps
	if design.Stored(all.X) >= large {
		steps = 1
	}
	out.fit, err = out.chooseBandwidth(ctx, steps)
	return out, err
}

// start readies the path and its scores. The caller must then call finish.
func (f *fold) start(ctx context.Context) (err error) {
	f.path = newSteppedPath(func(stop func(selection.Point) bool) error {
		return f.trace(ctx, &f.fit, selection.Settings{Criterion: selection.CV, Steps: math.MaxInt, Stop: stop})
	})
	f.score.mass, f.y = vec.Sum(f.mass), slices.Clone(f.all.Y)
	f.YScale.Center(f.y)
	if f.YScale.SD == 0 { // the held-out rows need not be constant too
		for _, i := range f.heldOut {
			f.y[i] = f.all.Y[i] - f.YScale.Mean
		}
	}
	f.all.T = slices.Clip(f.all.T)
	for _, j := range f.data.curved {
		f.all.T = append(f.all.T, design.Dense(f.all.X, j))
	}
	if f.fit.state != nil {
		if f.opts.Penalty == Relaxed {
			f.refitState = irls.New(f.fit.state.Given())
		}
		return nil
	}
	f.unexplained, err = f.basis.HeldOut(f.fit.profiled.P.W, f.all.T, f.all.Groups, f.kept, f.heldOut)
	if err == nil && f.basis.ClusterOf != nil {
		f.unexplained, err = f.basis.WithinNewGroups(f.unexplained, f.fit.profiled.P.W.Bandwidth, smooth.PickRows(f.all.T, f.heldOut), smooth.PickRows(f.all.Groups, f.heldOut), f.mass)
	}
	return err
}

// step scores the next point of the path.
func (f *fold) step(ctx context.Context) error {
	s := &f.score
	point, ok, err := f.path.next()
	if err != nil {
		return err
	}
	if last := len(s.errors) - 1; !ok { // The path has become least squares, and would change no more.
		s.errors, s.variances, s.relaxed = append(s.errors, s.errors[last]), append(s.variances, s.variances[last]), append(s.relaxed, s.relaxed[last])
		return nil
	}
	outcome, err := f.outcome(point)
	if err != nil {
		return err
	}
	mean, variance := f.meanLoss(outcome), 0.0
	for k, loss := range f.losses {
		d := f.mass[k] / f.score.mass * (loss - mean)
		variance += d * d
	}
	relaxed := []float64{mean}
	if f.opts.Penalty == Relaxed {
		if f.refitted == nil || !slices.Equal(point.Index, f.refitCols) {
			if f.refitted, err = f.refitOutcome(ctx, point, outcome); err != nil {
				return err
			}
			f.refitCols = point.Index
		}
		blend := make([]float64, len(outcome))
		relaxed = make([]float64, len(f.opts.Relax))
		for r, share := range f.opts.Relax {
			copy(blend, outcome)
			blas.Scal(blend, 1-share)
			blas.Axpy(blend, share, f.refitted)
			relaxed[r] = f.meanLoss(blend)
		}
	}
	s.errors, s.variances, s.relaxed = append(s.errors, mean), append(s.variances, variance), append(s.relaxed, relaxed)
	return nil
}

// outcome returns the held-out rows' errors at the path's latest point, or under another loss their linear predictor.
func (f *fold) outcome(point selection.Point) ([]float64, error) {
	if f.fit.state != nil {
		return f.heldOutEta(f.fit.state)
	}
	return f.misfits(point), nil
}

// refitOutcome is outcome for the refit of a point. It returns the point's own if there can be none.
func (f *fold) refitOutcome(ctx context.Context, point selection.Point, own []float64) ([]float64, error) {
	if !f.canRefit(point) {
		return own, nil
	}
	if f.refitState == nil {
		refit, _, err := leastSquaresOn(ctx, f.fit.traced.X, f.fit.traced.Y, point.Index)
		return f.misfits(refit), err
	}
	if _, err := f.refitState.Solve(ctx, f.onlyOn(point.Index), roughTol); err != nil {
		return nil, err
	}
	return f.heldOutEta(f.refitState)
}

// meanLoss sets the held-out rows' losses, and returns their weighted mean.
func (f *fold) meanLoss(outcome []float64) float64 {
	f.losses = append(f.losses[:0], outcome...)
	if f.fit.state == nil {
		vec.Multiply(f.losses, outcome)
	} else {
		f.scoring.Deviance(f.losses, vec.Pick(f.all.Y, f.heldOut), outcome, f.mass)
	}
	return blas.Dot(f.losses, f.mass) / f.score.mass
}

// finish ends the path.
func (f *fold) finish() {
	f.path.end()
	f.score.converged = len(f.fit.Points) > 0 && len(f.fit.convergenceNotices()) == 0
}

// misfits returns the held-out rows' errors at a point.
func (f *fold) misfits(point selection.Point) []float64 {
	n := len(f.y)
	if design.IsSparse(f.all.X) { // Xβ costs less than its columns
		residual := slices.Clone(f.y)
		blas.Axpy(residual, -1, f.linear(point))
		return f.unexplained(vec.Columns(residual, n)).Col(0)
	}

	// The smoother is linear, so y and each column of X are smoothed just once.
	const batch, few = 8, 256
	fresh := slices.DeleteFunc(slices.Clone(point.Index), func(j int) bool { return f.left[j] != nil })
	if f.left == nil {
		f.left = map[int][]float64{-1: f.unexplained(vec.Columns(slices.Clone(f.y), n)).Col(0)}
		if p := len(f.XScale); p <= few { // they cost less together than as they enter
			fresh = vec.Range(0, p)
		}
	}
	panel := blas.NewMatrix(n, min(batch, len(fresh)))
	for ; len(fresh) > 0; fresh = fresh[panel.Cols:] {
		panel = panel.Slice(0, n, 0, min(batch, len(fresh)))
		for k, j := range fresh[:panel.Cols] {
			f.column(panel.Col(k), j)
		}
		left := f.unexplained(panel)
		for k, j := range fresh[:panel.Cols] {
			f.left[j] = left.Col(k)
		}
	}
	misfits := slices.Clone(f.left[-1])
	for k, j := range point.Index {
		blas.Axpy(misfits, -point.Coef[k], f.left[j])
	}
	return misfits
}

// linear returns Xβ on all the rows, with the columns standardised by the kept ones.
func (f *fold) linear(point selection.Point) []float64 {
	far, column := make([]float64, len(f.y)), make([]float64, len(f.y))
	coef, level := make([]float64, len(point.Index)), 0.0
	for k, j := range point.Index {
		if s := f.XScale[j]; s.FarFromZero() {
			f.column(column, j)
			blas.Axpy(far, point.Coef[k], column)
		} else {
			coef[k] = point.Coef[k] / s.SD
			level += coef[k] * (s.Mean + s.MeanLow)
		}
	}
	f.all.X.MulCols(column, point.Index, coef)
	for i, v := range far {
		column[i] += v - level
	}
	return column
}

// column sets dst to column j on all the rows, standardised by the kept ones.
func (f *fold) column(dst []float64, j int) {
	f.all.X.Column(dst, j)
	f.XScale[j].Standardize(dst)
}

// A steppedPath traces a path on a goroutine of its own, which runs only during next and end.
type steppedPath struct {
	proceed chan bool
	points  chan selection.Point
	ended   bool
	err     error
	raise   func() // repeats a panic of the goroutine
}

func newSteppedPath(trace func(stop func(selection.Point) bool) error) *steppedPath {
	p := &steppedPath{proceed: make(chan bool), points: make(chan selection.Point), raise: func() {}}
	go func() {
		defer close(p.points)
		defer func() {
			if value := recover(); value != nil {
				p.raise = func() { panic(value) }
			}
		}()
		if <-p.proceed {
			p.err = trace(func(point selection.Point) bool {
				p.points <- point
				return !<-p.proceed
			})
		}
	}()
	return p
}

// next returns the next point, if there is one.
func (p *steppedPath) next() (point selection.Point, ok bool, err error) { return p.resume(true) }

func (p *steppedPath) end() { _, _, _ = p.resume(false) }

func (p *steppedPath) resume(proceed bool) (point selection.Point, ok bool, err error) {
	if !p.ended {
		p.proceed <- proceed
		if point, ok = <-p.points; ok {
			return point, true, nil
		}
		p.ended = true
		p.raise()
	}
	return point, false, p.err
}
