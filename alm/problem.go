package alm

import (
	"cmp"
	"errors"
	"fmt"
	"math"

	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/internal/base/fault"
	"github.com/plsfit/plsfit/mat"
	"github.com/plsfit/plsfit/prox"
)

// Problem is one penalised least-squares problem.
type Problem struct {
	X       mat.Design
	Y       []float64
	Penalty prox.L1
	// ExtraRSS is added to every residual sum of squares. When X and Y come
	// from [Problem.Reduced] or [mat.Compress], it is the part of the response that they leave out.
	ExtraRSS float64
}

// Reduced returns a problem with the same loss and no more rows than columns,
// given the least-squares fit of Y on X, which must have a Factor.
func (p Problem) Reduced(fit mat.Regression) Problem {
	rows, _ := fit.Factor.Dims()
	p.X = fit.Factor
	p.Y = make([]float64, rows)
	p.ExtraRSS = p.ExtraRSS + fit.RSS
	blas.Gemv(p.Y, 1, blas.NoTrans, fit.Factor.Matrix(), fit.Coef, 0)
	return p
}

// Result is a solver's answer.
type Result struct {
	Beta []float64 // its zeros are exact
	RSS  float64
	// Residual is the KKT residual of Beta, as [prox.L1.Residual] defines it.
	Residual float64
	// Converged tells whether Residual is within the tolerance.
	Converged bool
	// Iterations counts the outer iterations on the last set of columns, and
	// NewtonSteps all the inner ones.
	Iterations, NewtonSteps int
}

// Check validates the problem and a start for it, which may be nil. It returns
// the largest of X's column norms, which sets the scale of a solver's steps, or
// 1 if they are all zero.
func (p Problem) Check(start []float64) (scale float64, err error) {
	if p.X == nil {
		return 0, fault.Data(errors.New("the design X is nil"))
	}
	rows, cols := p.X.Dims()
	switch {
	case len(p.Y) != rows:
		return 0, fault.Data(fmt.Errorf("the response has %d values, but the design has %d rows", len(p.Y), rows))
	case !(p.ExtraRSS >= 0) || math.IsInf(p.ExtraRSS, 1):
		return 0, fault.Data(fmt.Errorf("ExtraRSS is %v: it must be finite and not negative", p.ExtraRSS))
	}
	if err := p.Penalty.Validate(cols); err != nil {
		return 0, err
	}
	if err := checkNorm(blas.Nrm2(p.Y)); err != nil {
		return 0, fmt.Errorf("the response %w", err)
	}
	for j := range cols {
		norm := p.X.Norm(j)
		if err := checkNorm(norm); err != nil {
			return 0, fmt.Errorf("column %d %w", j, err)
		}
		scale = max(scale, norm)
	}
	if start != nil && len(start) != cols {
		return 0, fault.Data(fmt.Errorf("the start has %d values, but the design has %d columns", len(start), cols))
	}
	if norm := blas.Nrm2(start); !(norm <= math.MaxFloat64) {
		return 0, fault.Data(errors.New("the start holds NaN or Inf"))
	}
	return cmp.Or(scale, 1), nil
}

// checkNorm refuses sizes at which the squares in the KKT residual would
// overflow, or vanish and pass for convergence.
func checkNorm(norm float64) error {
	switch {
	case math.IsNaN(norm) || math.IsInf(norm, 0):
		return fault.Data(errors.New("holds NaN or Inf"))
	case norm > 1e70 || 0 < norm && norm < 1e-70:
		return fault.Data(fmt.Errorf("has norm %.3g, outside 1e-70 to 1e70: rescale it", norm))
	}
	return nil
}

// Assess sets dst to Xβ − y, and returns the RSS and the KKT residual of β.
func (p Problem) Assess(dst, beta []float64) (rss, residual float64) {
	rss = p.Misfit(dst, beta)
	grad := make([]float64, len(beta))
	p.X.MulTrans(grad, dst)
	return rss, p.Penalty.Residual(beta, grad, rss)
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
