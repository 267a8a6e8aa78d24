package irls

import (
	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/internal/base/fault"
	"github.com/plsfit/plsfit/internal/fit/profile"
	"github.com/plsfit/plsfit/internal/fit/smooth"
)

// Working returns the weighted least-squares problem at the present estimate: the data, whose
// response is Xβ + g + u/w, and their smoother.
func (f *Fit) Working() (*profile.Data, *smooth.Basis, smooth.Smoother, error) {
	if err := f.at.check(); err != nil {
		return nil, nil, smooth.Smoother{}, err
	}
	f.release()
	if f.W.Additive != nil { // whose last step may have kept older weights
		f.part.evaluate(f.at)
	}
	basis := f.Basis.Reweighted(f.mass(nil))
	w, err := basis.At(f.W.Smoothness())
	if err != nil {
		return nil, nil, smooth.Smoother{}, fault.Data(err)
	}
	data := f.Data.Fork()
	data.Reweight(f.workingResponse(nil), basis.Mass, f.Data.Unit*f.at.unit())
	return data, basis, w, nil
}

// release frees what only speeds the steps, as the working problem needs as much memory again.
func (f *Fit) release() {
	f.model = quadratic{}
	f.history = history{}
	f.space = stepSpace{}
	if part, isSmoothed := f.part.(*smoothed); isSmoothed {
		part.data = f.Data.Fork()
	}
}

// Partial returns g + u/w, and the smoother that makes g of it.
func (f *Fit) Partial() (*smooth.Basis, smooth.Smoother, []float64, error) {
	if err := f.linearize(); err != nil {
		return nil, smooth.Smoother{}, nil, err
	}
	basis, w, err := f.part.smoother()
	if err != nil {
		return nil, smooth.Smoother{}, nil, err
	}
	return basis, w, f.at.addResiduals(f.G()), nil
}

// reweightedSmoother returns W under the weights of the present estimate.
func (f *Fit) reweightedSmoother() (*smooth.Basis, smooth.Smoother, error) {
	basis := f.Basis.Reweighted(f.mass(nil))
	w, err := basis.Like(f.W)
	if err != nil {
		return nil, smooth.Smoother{}, fault.Data(err)
	}
	return basis, w, nil
}

// workingResponse returns Xβ + g + u/w, in the space of dst.
func (f *Fit) workingResponse(dst []float64) []float64 {
	z := append(dst[:0], f.at.eta...)
	if f.Offset != nil {
		blas.Axpy(z, -1, f.Offset)
	}
	return f.at.addResiduals(z)
}
