package irls

import (
	"context"
	"errors"
	"math"

	"github.com/plsfit/plsfit/alm"
	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/internal/design"
	"github.com/plsfit/plsfit/internal/fault"
	"github.com/plsfit/plsfit/internal/profile"
	"github.com/plsfit/plsfit/internal/smooth"
	"github.com/plsfit/plsfit/internal/vec"
)

// A linearization is the weighted least-squares problem that has the loss's gradient at a position.
// Its weights are rescaled to a mean of 1.
type linearization struct {
	unit  float64 // their mean as they were
	basis *smooth.Basis
	w     smooth.Smoother
	// shift is W(g + u/w) − g, which is what g lacks.
	shift []float64
	// pulled is (I−W)ᵀD(I−W)(g + u/w). Its product with a column is the loss's slope downhill, over unit.
	pulled []float64
	// noise is the norm of the scores, over unit. It is √RSS under squared error.
	noise float64
}

func (f *Fit) linearize() (*linearization, error) {
	if f.local != nil {
		return f.local, nil
	}
	n, at := len(f.Y), &f.at
	l := &linearization{unit: vec.Sum(at.weight) / float64(n), shift: make([]float64, n), pulled: make([]float64, n)}
	if !(l.unit < math.MaxFloat64 && at.deviance < math.MaxFloat64) {
		return nil, fault.Data(errors.New("the fitted means overflow: rescale the response, or check that the offset is on the scale of the link"))
	}
	mass, inverse := make([]float64, n), 1/l.unit
	for i, w := range at.weight {
		residual := at.score[i] / w
		mass[i], l.shift[i], l.pulled[i] = max(w*inverse, 1e-60), residual, at.g[i]+residual
		l.noise += at.score[i] * at.score[i]
	}
	l.basis, l.noise = f.Basis.Reweighted(mass), math.Sqrt(l.noise)*inverse
	var err error
	if l.w, err = l.basis.At(f.Smoothness); err != nil {
		return nil, fault.Data(err)
	}
	l.w.Profile(vec.Columns(l.pulled, n))
	blas.Axpy(l.shift, -1, l.pulled)
	vec.Multiply(l.pulled, mass)
	l.w.ProfileTrans(vec.Columns(l.pulled, n))
	f.local = l
	return l, nil
}

// descent returns the slope downhill along each of some columns, over the unit.
func (f *Fit) descent(l *linearization, cols []int) []float64 {
	return f.Data.Cross(cols, vec.Columns(l.pulled, len(l.pulled)))
}

// Working returns the weighted least-squares problem at the present estimate: the data, whose
// response is Xβ + g + u/w, and their smoother.
func (f *Fit) Working() (*profile.Data, *smooth.Basis, smooth.Smoother, error) {
	l, err := f.linearize()
	if err != nil {
		return nil, nil, smooth.Smoother{}, err
	}
	data := f.Data.Fork()
	data.Reweight(f.workingResponse(), l.basis.Mass, f.Data.Unit*l.unit)
	return data, l.basis, l.w, nil
}

// Partial returns g + u/w, and the smoother that makes g of it.
func (f *Fit) Partial() (*smooth.Basis, smooth.Smoother, []float64, error) {
	l, err := f.linearize()
	if err != nil {
		return nil, smooth.Smoother{}, nil, err
	}
	partial := f.workingResponse()
	blas.Axpy(partial, -1, f.at.linear)
	return l.basis, l.w, partial, nil
}

func (f *Fit) workingResponse() []float64 {
	z := make([]float64, len(f.Y))
	for i, w := range f.at.weight {
		z[i] = f.at.linear[i] + f.at.g[i] + f.at.score[i]/w
	}
	return z
}

// A quadratic is the loss's curvature on the working set, as it was at some earlier position.
type quadratic struct {
	*alm.Continuation
	fresh bool // nothing has moved since
	// cost is that of making it, and waste that of the steps that a fresh one would have saved, both in steps.
	cost, waste float64
}

// renew makes a quadratic at the present position.
func (f *Fit) renew(ctx context.Context, l *linearization) error {
	f.space.Reweight(f.workingResponse(), l.basis.Mass, 1)
	profiled, err := f.space.Profile(ctx, l.w, func(int) bool { return false })
	if err != nil {
		return err
	}
	f.model = &quadratic{Continuation: alm.NewContinuation(f.Solver, alm.Problem{X: profiled.X, Y: profiled.Y}), fresh: true}
	// In the units of [design.Cost], a row's loss and weights take about as long as this many values of X.
	const row = 150
	set, all := design.CostOf(f.Data.X, f.cols), design.CostOf(f.Data.X, vec.Range(0, len(f.member)))
	k := float64(len(f.cols))
	f.model.cost = (4*all.Product + k*set.Cross/2 + design.MultiplyAddCost*k*k*k/6) / (set.Product + row*float64(len(f.Y)))
	return f.model.Add(ctx, f.cols)
}
