package alm

import (
	"errors"
	"fmt"
	"math"

	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/mat"
	"github.com/plsfit/plsfit/prox"
)

// Problem is one penalised least-squares problem.
type Problem struct {
	X       mat.Design
	Y       []float64
	Penalty prox.L1
	// ExtraRSS is added to every residual sum of squares. When X and Y come
	// from [mat.Compress], it is the part of the response that they leave out.
	ExtraRSS float64
}

// Result is a solver's answer.
type Result struct {
	Beta []float64 // its zeros are exact
	RSS  float64
	// Residual is the KKT residual of Beta, as [prox.L1.Residual] defines it.
	Residual float64
	// Converged tells whether Residual is within the tolerance.
	Converged bool
	// Iterations counts the outer iterations, and NewtonSteps the inner ones.
	Iterations, NewtonSteps int
}

// Check validates the problem, and returns the Euclidean norms of X's columns,
// which it finds on the way.
func (p Problem) Check() (norms []float64, err error) {
	if p.X == nil {
		return nil, errors.New("the design X is nil")
	}
	rows, cols := p.X.Dims()
	if len(p.Y) != rows {
		return nil, fmt.Errorf("the response has %d values, but the design has %d rows", len(p.Y), rows)
	}
	if err := p.Penalty.Validate(cols); err != nil {
		return nil, err
	}
	if !(p.ExtraRSS >= 0) || math.IsInf(p.ExtraRSS, 1) {
		return nil, fmt.Errorf("ExtraRSS is %v: it must be finite and not negative", p.ExtraRSS)
	}
	if _, err := checkedNorm(p.Y); err != nil {
		return nil, fmt.Errorf("the response %w", err)
	}
	norms = make([]float64, cols)
	column := make([]float64, rows)
	for j := range norms {
		p.X.Column(column, j)
		if norms[j], err = checkedNorm(column); err != nil {
			return nil, fmt.Errorf("column %d %w", j, err)
		}
	}
	return norms, nil
}

// checkedNorm returns ‖v‖, and refuses sizes at which the squares in the KKT
// residual would overflow, or vanish and pass for convergence.
func checkedNorm(v []float64) (float64, error) {
	norm := blas.Nrm2(v)
	switch {
	case math.IsNaN(norm) || math.IsInf(norm, 0):
		return 0, errors.New("holds NaN or Inf")
	case norm > 1e70 || 0 < norm && norm < 1e-70:
		return 0, fmt.Errorf("has norm %.3g, outside 1e-70 to 1e70: rescale it", norm)
	}
	return norm, nil
}

// Misfit sets dst to Xβ − y, and returns the residual sum of squares, ExtraRSS
// included. It reads only the columns at which β is not zero.
func (p Problem) Misfit(dst, beta []float64) (rss float64) {
	support := prox.Active(nil, beta)
	values := make([]float64, len(support))
	for k, j := range support {
		values[k] = beta[j]
	}
	p.X.MulCols(dst, support, values)
	blas.Axpy(dst, -1, p.Y)
	return blas.Dot(dst, dst) + p.ExtraRSS
}
