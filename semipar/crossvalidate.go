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
	"github.com/plsfit/plsfit/internal/design"
	"github.com/plsfit/plsfit/internal/parallel"
	"github.com/plsfit/plsfit/internal/smooth"
	"github.com/plsfit/plsfit/internal/vec"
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
	n := f.basis.Distinct
	count := cmp.Or(f.opts.Folds, min(n, defaultFolds))
	if count > n {
		return nil, fmt.Errorf("%w: %d folds for %d rows", ErrOption, count, n)
	}
	if left := n - (n+count-1)/count; left < minRows {
		return nil, fmt.Errorf("%w: too few rows: %d folds leave %d to fit, and a fit needs at least %d", ErrData, count, left, minRows)
	}
	folds := make([][]int, count)
	places := rand.New(rand.NewPCG(f.opts.Seed, 0)).Perm(n)
	if f.basis.CopyOf != nil { // a row's copies go with it
		places = vec.Pick(places, f.basis.CopyOf)
	}
	for i, place := range places {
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

// crossValidate traces the path of the problem, scores it and chooses λ.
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
	lanes := foldsAtOnce(f.X, len(folds))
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

// foldsAtOnce returns how many of the folds may run at a time.
func foldsAtOnce(x mat.Design, folds int) int {
	return min(folds, max(1, int(foldElements/max(1, design.Stored(x)))))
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
	misfits, err := fold.misfits(ctx, f.data)
	if err != nil {
		return foldScore{}, err
	}
	mass := vec.Pick(f.Mass, heldOut)
	score := foldScore{errors: make([]float64, steps), converged: len(fold.fit.convergenceNotices()) == 0}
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
	kept, heldOut []int
}

func (f *fitter) fitFold(ctx context.Context, heldOut []int, steps int) (out fold, err error) {
	if err := ctx.Err(); err != nil {
		return out, err
	}
	out.heldOut = heldOut
	var share float64
	for i, m := range f.Mass {
		if _, held := slices.BinarySearch(heldOut, i); !held {
			out.kept, share = append(out.kept, i), share+m/float64(len(f.Mass))
		}
	}
	data, err := f.data.rows(ctx, out.kept)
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
	if out.fit, err = out.chooseBandwidth(ctx); err != nil {
		return out, err
	}
	err = out.trace(ctx, &out.fit, selection.Settings{Criterion: selection.CV, Steps: steps})
	return out, err
}

// misfits returns the held-out rows' errors, with a column for each point of the
// path. The smoother is linear, so y and each column of X are profiled just once.
func (f fold) misfits(ctx context.Context, all Data) (blas.Matrix, error) {
	out := blas.NewMatrix(len(f.heldOut), len(f.fit.Points))
	unexplained, column := f.heldOutProfile(all), slices.Clone(all.Y)
	f.YScale.Center(column)
	if f.YScale.SD == 0 { // the held-out rows need not be constant too
		for _, i := range f.heldOut {
			column[i] = all.Y[i] - f.YScale.Mean
		}
	}
	left := unexplained(column)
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
		f.XScale[j].Standardize(column)
		left = unexplained(column)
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
	groupOf, labels := make([]int, len(f.heldOut)), make([]string, len(all.Groups))
	var seen []int // places in heldOut
	for k, i := range f.heldOut {
		if group, ok := f.basis.Groups.Find(smooth.RowOf(labels, all.Groups, i)); ok {
			groupOf[k], seen = group, append(seen, k)
		}
	}
	return func(v []float64) []float64 {
		left, t := vec.Pick(v, f.heldOut), make([]float64, len(all.T))
		curve := f.fit.profiled.P.W.Curve(vec.Pick(v, f.kept))
		for _, k := range seen {
			left[k] -= curve.At(smooth.RowOf(t, all.T, f.heldOut[k]), groupOf[k])
		}
		return left
	}
}
