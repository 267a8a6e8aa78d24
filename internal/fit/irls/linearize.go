package irls

import (
	"context"
	"errors"
	"math"

	"github.com/plsfit/plsfit/alm"
	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/internal/base/fault"
	"github.com/plsfit/plsfit/internal/base/vec"
	"github.com/plsfit/plsfit/internal/fit/profile"
	"github.com/plsfit/plsfit/internal/fit/smooth"
	"github.com/plsfit/plsfit/internal/solve/design"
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
	// checked tells that [Fit.gradient] is from here.
	checked bool
}

func (f *Fit) linearize() (*linearization, error) {
	if f.local != nil {
		return f.local, nil
	}
	n, at := len(f.Y), &f.at
	l := &linearization{unit: vec.Sum(at.weight) / float64(n), shift: f.shift, pulled: f.pulled}
	if !(l.unit < math.MaxFloat64) {
		return nil, fault.Data(errors.New("the fitted means overflow: rescale the response, or check that the offset is on the scale of the link"))
	}
	mass, inverse := make([]float64, n), 1/l.unit
	for i, w := range at.weight {
		residual := at.score[i] / w
		mass[i], l.shift[i], l.pulled[i] = w*inverse+1e-60, residual, at.g[i]+residual
	}
	l.basis, l.noise = f.Basis.Reweighted(mass), blas.Nrm2(at.score)*inverse
	var err error
	if l.w, err = l.basis.Like(f.W); err != nil {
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
	if l.checked {
		descent := vec.Pick(f.gradient, cols)
		blas.Scal(descent, 1/l.unit)
		return descent
	}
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
	w, err := l.basis.At(f.W.Smoothness())
	if err != nil {
		return nil, nil, w, fault.Data(err)
	}
	return data, l.basis, w, nil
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
	steps int       // that have been made with it
	mass  []float64 // the weights that it has
	// cost is that of making it, and waste that of the steps that a fresh one would have saved, both in steps.
	cost, waste float64
}

// isCurrent reports whether the weights have changed so little that a new quadratic would be much the same.
func (q *quadratic) isCurrent(l *linearization) bool {
	const factor = 1.2
	for i, now := range l.basis.Mass {
		if then := q.mass[i]; now > factor*then || then > factor*now {
			return false
		}
	}
	return true
}

// review drops the quadratic if a new one is likely to pay. The last step multiplied the residual
// by rate, and late tells that a new quadratic might have needed no further one.
func (f *Fit) review(l *linearization, late bool, rate float64) {
	const slow = 0.5
	q := f.model
	if late {
		q.waste++
	}
	if (q.waste > 2*q.cost || rate > slow) && !q.isCurrent(l) {
		if f.model = nil; q.steps > 1 { // steps that each have a new quadratic are alike too
			f.history.forget()
		}
	} else if rate >= 1 { // the step may have gone to the rows, which cannot be tilted
		f.model = nil
	}
}

// renew makes a quadratic at the present position.
func (f *Fit) renew(ctx context.Context, l *linearization) error {
	f.space.Reweight(f.workingResponse(), l.basis.Mass, 1)
	profiled, err := f.space.Profile(ctx, l.w, func(int) bool { return false })
	if err != nil {
		return err
	}
	f.model = &quadratic{Continuation: alm.NewContinuation(f.Solver, alm.Problem{X: profiled.X, Y: profiled.Y}), mass: l.basis.Mass}
	// In the units of [design.Cost], a row's loss and weights take about as long as this many values of X.
	const row = 150
	set, all := design.CostOf(f.Data.X, f.cols), design.CostOf(f.Data.X, vec.Range(0, len(f.member)))
	k := float64(len(f.cols))
	f.model.cost = (4*all.Product + k*set.Cross/2 + design.MultiplyAddCost*k*k*k/6) / (set.Product + row*float64(len(f.Y)))
	return f.model.Add(ctx, f.cols)
}
