package semipar

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"sync"

	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/internal/parallel"
	"github.com/plsfit/plsfit/mat"
	selection "github.com/plsfit/plsfit/select"
)

const (
	defaultFolds = 10
	// foldElements bounds the values of X that the running folds hold between
	// them (1 GB), unless one alone needs more.
	foldElements = 1 << 27
)

// folds returns the rows that each fold holds out, ascending, or nil if the
// criterion is not cross-validation.
func (f *fitter) folds() ([][]int, error) {
	if f.opts.Criterion != CV {
		return nil, nil
	}
	n := len(f.Y)
	count := cmp.Or(f.opts.Folds, min(n, defaultFolds))
	if count > n {
		return nil, fmt.Errorf("%w: %d folds for %d rows", ErrOption, count, n)
	}
	if left := n - (n+count-1)/count; left < minRows {
		return nil, fmt.Errorf("%w: too few rows: %d folds leave %d to fit, and a fit needs at least %d", ErrData, count, left, minRows)
	}
	folds := make([][]int, count)
	for i, place := range rand.New(rand.NewPCG(f.opts.Seed, 0)).Perm(n) {
		folds[place%count] = append(folds[place%count], i)
	}
	return folds, nil
}

// A foldScore is what one fold makes of its held-out rows.
type foldScore struct {
	errors    []float64 // the weighted mean squared error at each step of the path
	mass      float64   // the rows' total weight
	converged bool
}

// crossValidate traces the path of a posed problem, scores it and chooses λ.
//
// Each fold has its own weights ω, and so its own scale of λ. The paths are
// therefore matched step by step, at equal λ/λmax, which also keeps the held-out
// rows from having any say in a fold's λ.
func (f *fitter) crossValidate(ctx context.Context, fit *linearFit, folds [][]int) error {
	if err := f.trace(ctx, fit, selection.Settings{Criterion: selection.CV}); err != nil {
		return err
	}
	scores, failures := make([]foldScore, len(folds)), make([]error, len(folds))
	var reporting sync.Mutex
	done := 0
	f.report(StageFolds, done, len(folds))
	lanes := min(len(folds), max(1, foldElements/max(1, storedElements(f.X))))
	parallel.For(lanes, func(lane int) {
		for k := lane; k < len(folds); k += lanes {
			if scores[k], failures[k] = f.scoreFold(ctx, folds[k], len(fit.Points)); failures[k] != nil {
				failures[k] = fmt.Errorf("in fold %d of %d: %w", k+1, len(folds), failures[k])
				return
			}
			reporting.Lock()
			done++
			f.report(StageFolds, done, len(folds))
			reporting.Unlock()
		}
	})
	if err := cmp.Or(ctx.Err(), cmp.Or(failures...)); err != nil {
		return err
	}
	fit.pool(scores, f.opts.OneSE)
	return nil
}

func storedElements(x mat.Design) (count int) {
	n, p := x.Dims()
	sparse, ok := x.(*mat.Sparse)
	if !ok {
		return n * p
	}
	for j := range p {
		rows, _ := sparse.Col(j)
		count += len(rows)
	}
	return count
}

// pool scores each point by the weighted mean of the folds' errors, and chooses one.
func (l *linearFit) pool(scores []foldScore, oneSE bool) {
	var total float64
	for _, s := range scores {
		if total += s.mass; !s.converged {
			l.failedFolds++
		}
	}
	l.scoreErrors, l.Best = make([]float64, len(l.Points)), 0
	for step := range l.Points {
		var mean, variance float64
		for _, s := range scores {
			mean += s.mass / total * s.errors[step]
		}
		for _, s := range scores {
			variance += s.mass / total * (s.errors[step] - mean) * (s.errors[step] - mean)
		}
		l.Points[step].Score, l.scoreErrors[step] = mean, math.Sqrt(variance/float64(len(scores)-1))
		if mean < l.chosen().Score {
			l.Best = step
		}
	}
	if oneSE {
		bound := l.chosen().Score + l.scoreErrors[l.Best]
		l.Best = slices.IndexFunc(l.Points[:l.Best+1], func(point selection.Point) bool { return !(point.Score > bound) })
	}
}

// scoreFold fits without the held-out rows, and scores so many steps on them.
func (f *fitter) scoreFold(ctx context.Context, heldOut []int, steps int) (foldScore, error) {
	fold, err := f.fitFold(ctx, heldOut, steps)
	if err != nil {
		return foldScore{}, err
	}
	misfits, err := fold.misfits(ctx, f.Data)
	if err != nil {
		return foldScore{}, err
	}
	mass := pick(f.mass, heldOut)
	score := foldScore{errors: make([]float64, steps), converged: len(fold.fit.convergenceWarnings()) == 0}
	for _, m := range mass {
		score.mass += m
	}
	for step := range steps {
		// A path that ended early had become least squares, and would change no more.
		for i, e := range misfits.Col(min(step, misfits.Cols-1)) {
			score.errors[step] += mass[i] / score.mass * e * e
		}
	}
	return score, nil
}

// A fold is a fit to some of the rows.
type fold struct {
	*fitter
	fit           linearFit
	smooth        *smoothFit
	kept, heldOut []int
}

func (f *fitter) fitFold(ctx context.Context, heldOut []int, steps int) (out fold, err error) {
	if err := ctx.Err(); err != nil {
		return out, err
	}
	out.heldOut = heldOut
	var share float64
	for i, m := range f.mass {
		if _, held := slices.BinarySearch(heldOut, i); !held {
			out.kept, share = append(out.kept, i), share+m/float64(len(f.mass))
		}
	}
	data, err := f.rows(ctx, out.kept)
	if err != nil {
		return out, err
	}
	// The loss is a sum over rows, so a listed λ shrinks with their weight.
	opts := f.opts
	opts.Lambda, opts.Progress = slices.Clone(opts.Lambda), nil
	blas.Scal(opts.Lambda, share)
	if out.fitter, err = newFitter(data, opts); err != nil {
		return out, err
	}
	if out.fit, out.smooth, err = out.tune(ctx); err != nil {
		return out, err
	}
	err = out.trace(ctx, &out.fit, selection.Settings{Criterion: selection.CV, Steps: steps})
	return out, err
}

// misfits returns the held-out rows' errors, with a column for each point of the
// path. The smoother is linear, so y and each column of X are profiled just once.
func (f fold) misfits(ctx context.Context, all Data) (blas.Matrix, error) {
	out := blas.NewMatrix(len(f.heldOut), len(f.fit.Points))
	profile, column := f.heldOutProfile(all), slices.Clone(all.Y)
	f.yScale.center(column)
	if f.yScale.sd == 0 { // the held-out rows need not be constant too
		for _, i := range f.heldOut {
			column[i] = all.Y[i] - f.yScale.mean
		}
	}
	left := profile(column)
	var used []int
	for step, point := range f.fit.Points {
		copy(out.Col(step), left)
		used = append(used, point.Index...)
	}
	slices.Sort(used)
	for _, j := range slices.Compact(used) {
		if err := ctx.Err(); err != nil {
			return out, err
		}
		all.X.Column(column, j)
		f.xScale[j].standardize(column)
		left = profile(column)
		for step, point := range f.fit.Points {
			if k, ok := slices.BinarySearch(point.Index, j); ok {
				blas.Axpy(out.Col(step), -point.Coef[k], left)
			}
		}
	}
	return out, nil
}

// heldOutProfile returns the map from a variable, centred on the kept rows, to
// its held-out values less their smooth from the kept rows. A group with no kept
// rows gets the mean of them all.
func (f fold) heldOutProfile(all Data) func(v []float64) []float64 {
	if f.smooth == nil {
		return func(v []float64) []float64 { return pick(v, f.heldOut) }
	}
	groupOf, labels := make([]int, len(f.heldOut)), make([]string, len(all.Groups))
	var seen []int // places in heldOut
	for k, i := range f.heldOut {
		for d, column := range all.Groups {
			labels[d] = column[i]
		}
		if group, ok := f.smooth.groups.find(labels); ok {
			groupOf[k], seen = group, append(seen, k)
		}
	}
	return func(v []float64) []float64 {
		left, t := pick(v, f.heldOut), make([]float64, len(all.T))
		curve := f.fit.data.profiler.smoother.Curve(pick(v, f.kept))
		for _, k := range seen {
			for d, column := range all.T {
				t[d] = column[f.heldOut[k]]
			}
			left[k] -= curve.At(t, groupOf[k])
		}
		return left
	}
}
