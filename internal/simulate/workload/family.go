package workload

import (
	"context"
	"math"
	"math/rand/v2"

	"github.com/plsfit/plsfit/internal/base/vec"
	"github.com/plsfit/plsfit/semipar"
)

// Fits lists the workloads that are timed as whole fits, with an intercept and a family.
func Fits() []Recipe {
	const gaussian, binomial, poisson = semipar.Gaussian, semipar.Binomial, semipar.Poisson
	return []Recipe{
		{Name: "logistic-tall", Family: binomial, N: 50000, P: 100, Rho: 0.5, Signals: 20, Spread: 2, Depth: 1e-3},
		{Name: "logistic-wide", Family: binomial, N: 400, P: 12000, Rho: 0.5, Signals: 15, Spread: 3, Depth: 2e-2},
		{Name: "logistic-square", Family: binomial, N: 3000, P: 2000, Rho: 0.4, Signals: 100, Spread: 3, Depth: 1e-2},
		{Name: "logistic-text", Family: binomial, N: 10000, P: 40000, Words: 75, Signals: 300, Spread: 3, Depth: 3e-2},
		{
			Name: "poisson-factors", Family: poisson, N: 300000, Factors: []int{100, 30, 22, 20, 12, 11, 6, 6, 2},
			Signals: 60, Center: -1, Spread: 0.5, Depth: 1e-3,
		},
		{Name: "gaussian-text", Family: gaussian, N: 5000, P: 40000, Words: 120, Signals: 300, Spread: math.Sqrt(3), Depth: 1e-2},
		{
			Name: "gaussian-factors", Family: gaussian, N: 100000, Levels: []int{3000, 1500, 500, 100, 20, 10},
			Signals: 500, Spread: 1, Depth: 1e-3,
		},
	}
}

// Fit is the call that is timed for a workload with a family: the lasso at its λs.
func (w *Workload) Fit(ctx context.Context) (*semipar.Model, error) {
	x, err := w.Design()
	if err != nil {
		return nil, err
	}
	opts := semipar.Options{Family: w.Family, Penalty: semipar.Lasso, Lambda: w.Lambda}
	return semipar.Fit(ctx, semipar.Data{X: x, Y: w.Y}, opts)
}

// Mean returns the mean response at a linear predictor, and its derivative.
func (w *Workload) Mean(eta float64) (mean, slope float64) {
	switch w.Family {
	case semipar.Binomial:
		mean = 1 / (1 + math.Exp(-eta))
		return mean, mean * (1 - mean)
	case semipar.Poisson:
		mean = math.Exp(eta)
		return mean, mean
	}
	return eta, 1
}

// Scale returns what a solver divides column j by: its standard deviation, or 1 if there is no family.
func (w *Workload) Scale(j int) float64 {
	if w.Family == "" {
		return 1
	}
	col, n := w.column(j), float64(w.N)
	sum := vec.Sum(col)
	return math.Sqrt((sumOfSquares(col) - sum*sum/n) / (n - 1))
}

// drawResponse draws Y from the family, about a linear predictor with standard normal coefficients.
func (w *Workload) drawResponse(rng *rand.Rand, r Recipe) {
	eta := make([]float64, w.N)
	for _, j := range rng.Perm(w.P)[:r.Signals] {
		w.AddColumn(eta, rng.NormFloat64()/w.Scale(j), j)
	}
	centre(eta)
	factor := r.Spread / math.Sqrt(sumOfSquares(eta)/float64(w.N-1))
	if r.Wave {
		w.T = [][]float64{make([]float64, w.N)}
	}
	for i := range w.Y {
		eta[i] = r.Center + factor*eta[i]
		if r.Wave {
			w.T[0][i] = rng.Float64()
			eta[i] += math.Sin(2 * math.Pi * w.T[0][i])
		}
		mean, _ := w.Mean(eta[i])
		switch w.Family {
		case semipar.Binomial:
			if rng.Float64() < mean {
				w.Y[i] = 1
			}
		case semipar.Poisson: // the arrivals of a unit-rate process, up to the mean
			for time := rng.ExpFloat64(); time < mean; time += rng.ExpFloat64() {
				w.Y[i]++
			}
		default:
			w.Y[i] = mean + rng.NormFloat64()
		}
	}
}
