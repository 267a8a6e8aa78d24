package main

import (
	"context"
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"time"

	"github.com/plsfit/plsfit/bench/internal/measure"
	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/internal/simulate/workload"
	"github.com/plsfit/plsfit/mat"
	"github.com/plsfit/plsfit/semipar"
)

var shapes = map[string]struct{ n, p int }{"tall": {20_000, 200}, "square": {2000, 2000}, "wide": {500, 5000}}

// A regression is a linear model with AR(0.5) predictors of unit variance and unit noise.
// Twenty coefficients are normal, and scaled to a signal-to-noise ratio of 3.
type regression struct {
	beta []float64
	// plain has no T. smooth has the same rows, with sin 2πT added to y.
	plain, smooth semipar.Data
	table         *workload.Workload // smooth, with T as the last column
}

const correlation = 0.5

func drawRegression(n, p int, seed uint64) (r regression, err error) {
	const signals, ratio = 20, 3
	rng := rand.New(rand.NewPCG(seed, 0))
	values := make([]float64, n*p)
	for i := range values {
		values[i] = rng.NormFloat64()
		if i >= n {
			values[i] = correlation*values[i-n] + math.Sqrt(1-correlation*correlation)*values[i]
		}
	}
	x, err := mat.NewDense(n, p, values)
	if err != nil {
		return r, err
	}
	r.beta = make([]float64, p)
	for _, j := range rng.Perm(p)[:signals] {
		r.beta[j] = rng.NormFloat64()
	}
	blas.Scal(r.beta, math.Sqrt(ratio/variance(r.beta)))
	y, t := make([]float64, n), make([]float64, n)
	blas.Gemv(y, 1, blas.NoTrans, x.Matrix(), r.beta, 0)
	r.plain, r.smooth = semipar.Data{X: x, Y: y}, semipar.Data{X: x, Y: make([]float64, n), T: [][]float64{t}}
	for i := range y {
		y[i], t[i] = y[i]+rng.NormFloat64(), rng.Float64()
		r.smooth.Y[i] = y[i] + math.Sin(2*math.Pi*t[i])
	}
	r.table = &workload.Workload{N: n, P: p + 1, Values: slices.Concat(values, t), Y: r.smooth.Y}
	return r, nil
}

// variance returns that of xᵀb.
func variance(b []float64) (sum float64) {
	var before float64 // Σ ρ^(j−k)·b_k over k < j
	for _, v := range b {
		sum, before = sum+v*(v+2*before), correlation*(before+v)
	}
	return sum
}

// excess returns the variance of xᵀ(coef − β), which the estimate adds to a new row's squared error.
func (r regression) excess(coef []float64) float64 {
	gap := slices.Clone(coef)
	blas.Axpy(gap, -1, r.beta)
	return variance(gap)
}

// risk returns a model's expected squared error on a new row.
func (r regression) risk(model *semipar.Model) (float64, error) {
	const steps = 1000
	risk := 1 + r.excess(model.Coef())
	for i := range steps {
		t := (float64(i) + 0.5) / steps
		g, err := model.Smooth([]float64{t})
		if err != nil {
			return 0, err
		}
		risk += math.Pow(g-math.Sin(2*math.Pi*t), 2) / steps
	}
	return risk, nil
}

// A trial is what one method makes of a sample.
type trial struct {
	seconds, excess, risk, score float64
	command                      measure.CommandTimes
}

// try cross-validates through the library, and through the command if there is one.
func (r regression) try(ctx context.Context, penalty semipar.Penalty, binary string) (t trial, err error) {
	var model *semipar.Model
	t.seconds, err = measure.BestOf(func() (seconds float64, err error) {
		start := time.Now()
		model, err = measure.Fit(ctx, r.smooth, semipar.Options{Penalty: penalty, Criterion: semipar.CV})
		return time.Since(start).Seconds(), err
	})
	if err == nil && binary != "" {
		t.command, err = r.timeCommand(binary, penalty)
	}
	if err != nil {
		return t, err
	}
	t.excess, t.score = r.excess(model.Coef()), model.Path[model.Chosen].Score
	t.risk, err = r.risk(model)
	return t, err
}

func (r regression) timeCommand(binary string, penalty semipar.Penalty) (measure.CommandTimes, error) {
	file, err := measure.WriteData(r.table)
	if err != nil {
		return measure.CommandTimes{}, err
	}
	defer file.Remove()
	t := fmt.Sprint("x", r.table.P)
	return file.Time(binary, runtime.GOMAXPROCS(0), "-t", t, "--penalty", string(penalty), "--criterion", "cv")
}

func compareCrossValidation(ctx context.Context, w io.Writer, names []string, binary string, repeats int) error {
	fmt.Fprint(w, "plsfit has a T, and cv.glmnet the same rows without g. A ratio is cv.glmnet's time over plsfit's.\n",
		"Excess is the variance of x'(estimate − β), and risk the true mean squared error of a prediction,\n",
		"which the score estimates.\n")
	measure.PrintHeader(w, "Ten-fold cross-validation", "Shape, sample", "Method", "Seconds (ratio)", "The command's fit (ratio)", "With reading (ratio)", "Excess", "Risk", "Score")
	for _, name := range names {
		shape, ok := shapes[name]
		if !ok {
			return fmt.Errorf("unknown shape %q", name)
		}
		for seed := 1; seed <= repeats; seed++ {
			r, err := drawRegression(shape.n, shape.p, uint64(seed))
			if err != nil {
				return err
			}
			peer, err := runPeer(ctx, "cv", appendData(nil, r.plain), 1, 1+shape.p)
			if err != nil {
				return err
			}
			timed := func(seconds float64) string {
				if seconds == 0 {
					return ""
				}
				return fmt.Sprintf("%.2f (%.1f)", seconds, peer[0][0]/seconds)
			}
			fmt.Fprintf(w, "| %s, %d | cv.glmnet | %.2f | | | %.4f | | |\n", name, seed, peer[0][0], r.excess(peer[0][1:]))
			for _, penalty := range []semipar.Penalty{semipar.Lasso, semipar.MCP} {
				t, err := r.try(ctx, penalty, binary)
				if err != nil {
					return fmt.Errorf("%s, %s: %w", name, penalty, err)
				}
				fmt.Fprintf(w, "| | %s | %s | %s | %s | %.4f | %.4f | %.4f |\n", penalty,
					timed(t.seconds), timed(t.command.Fit), timed(t.command.Fit+t.command.Read), t.excess, t.risk, t.score)
			}
		}
	}
	return nil
}
