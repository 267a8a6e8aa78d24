package main

import (
	"context"
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/plsfit/plsfit/bench/internal/measure"
	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/mat"
	"github.com/plsfit/plsfit/semipar"
)

var shapes = []struct {
	name string
	n, p int
}{{"tall", 20_000, 200}, {"square", 2000, 2000}, {"wide", 500, 5000}}

// A regression is a linear model with AR(0.5) predictors of unit variance and unit noise.
// Twenty coefficients are normal, and scaled to a signal-to-noise ratio of 3.
type regression struct {
	beta []float64
	// plain has no T. smooth has the same rows, with sin 2πT added to y.
	plain, smooth semipar.Data
}

const correlation = 0.5

func drawRegression(n, p int, seed uint64) (r regression, err error) {
	const signals, ratio = 20, 3
	rng := rand.New(rand.NewPCG(seed, 0))
	values := make([]float64, n*p)
	for i := range values {
		if values[i] = rng.NormFloat64(); i >= n {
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

func compareCrossValidation(ctx context.Context, w io.Writer, repeats int) error {
	fmt.Fprint(w, "Ten folds; means over ", repeats, " samples, each timed as the better of two runs. plsfit has a T, and\n",
		"cv.glmnet the same rows without g. Excess is the variance of x'(estimate − β), and risk the true\n",
		"mean squared error of a prediction, which the cross-validated error estimates.\n\n",
		"| Shape | Method | Seconds | Times as fast as cv.glmnet | Excess | Risk | Cross-validated error |\n|---|---|---|---|---|---|---|\n")
	penalties := []semipar.Penalty{semipar.Lasso, semipar.MCP}
	for _, shape := range shapes {
		var peerSeconds, peerExcess float64
		ours := make([]struct{ seconds, excess, risk, score float64 }, len(penalties))
		share := 1 / float64(repeats)
		for seed := range uint64(repeats) {
			r, err := drawRegression(shape.n, shape.p, seed+1)
			if err != nil {
				return err
			}
			peer, err := runPeer(ctx, "cv", appendData(nil, r.plain), 1, 1+shape.p)
			if err != nil {
				return err
			}
			peerSeconds, peerExcess = peerSeconds+share*peer[0][0], peerExcess+share*r.excess(peer[0][1:])
			for k, penalty := range penalties {
				var model *semipar.Model
				seconds := math.Inf(1)
				for range 2 {
					start := time.Now()
					if model, err = measure.Fit(ctx, r.smooth, semipar.Options{Penalty: penalty, Criterion: semipar.CV}); err != nil {
						return fmt.Errorf("%s, %s: %w", shape.name, penalty, err)
					}
					seconds = min(seconds, time.Since(start).Seconds())
				}
				risk, err := r.risk(model)
				if err != nil {
					return err
				}
				o := &ours[k]
				o.seconds, o.excess = o.seconds+share*seconds, o.excess+share*r.excess(model.Coef())
				o.risk, o.score = o.risk+share*risk, o.score+share*model.Path[model.Chosen].Score
			}
		}
		fmt.Fprintf(w, "| %s, %d × %d | cv.glmnet | %.2f | | %.4f | | |\n", shape.name, shape.n, shape.p, peerSeconds, peerExcess)
		for k, o := range ours {
			fmt.Fprintf(w, "| | plsfit, %s | %.2f | %.1f | %.4f | %.4f | %.4f |\n", penalties[k], o.seconds, peerSeconds/o.seconds, o.excess, o.risk, o.score)
		}
	}
	return nil
}
