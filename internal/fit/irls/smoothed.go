package irls

import (
	"context"
	"math"

	"github.com/plsfit/plsfit/alm"
	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/internal/base/parallel"
	"github.com/plsfit/plsfit/internal/base/vec"
	"github.com/plsfit/plsfit/internal/fit/profile"
	"github.com/plsfit/plsfit/internal/fit/smooth"
	"github.com/plsfit/plsfit/prox"
)

// smoothed is the [smoothPart] of a model with a T. It holds g at every row.
type smoothed struct {
	fit *Fit
	// At the linearised estimate: W, and (I−W)ᵀD(I−W)(g + u/w).
	basis    *smooth.Basis
	w        smooth.Smoother
	adjusted []float64
	left     []float64 // −(I−W)XΔβ, for the change that was last absorbed

	data  *profile.Data // of the working problem
	parts []sums
}

func newSmoothed(f *Fit) *smoothed {
	n := len(f.Y)
	return &smoothed{fit: f, data: f.Data.Fork(), parts: make([]sums, (n+rowsAtOnce-1)/rowsAtOnce)}
}

func (s *smoothed) length() int { return len(s.fit.Y) }

// subtract takes from dst the working set's columns times coef.
func (s *smoothed) subtract(dst, coef []float64) {
	active := prox.Active(nil, coef)
	s.fit.Data.Subtract(dst, vec.Pick(s.fit.cols, active), vec.Pick(coef, active))
}

func (s *smoothed) evaluate(p *position) {
	clear(p.eta)
	s.subtract(p.eta, p.beta)
	parallel.Ranges(len(p.eta), rowsAtOnce, func(lo, hi int) {
		blas.Scal(p.eta[lo:hi], -1)
		blas.Axpy(p.eta[lo:hi], 1, p.g[lo:hi])
		s.parts[lo/rowsAtOnce] = s.fit.evaluateRows(p, lo, hi)
	})
	s.fit.setSums(p, s.parts)
}

func (s *smoothed) absorb(g, change []float64) {
	s.left = vec.Extend(s.left[:0], len(g))
	s.subtract(s.left, change)
	blas.Axpy(g, 1, s.left)
	s.w.Profile(vec.Columns(s.left, len(g)))
	blas.Axpy(g, -1, s.left)
}

func (s *smoothed) scale(dst, shift, _ []float64) (scaled []float64, reach float64) {
	dst = append(dst[:0], shift...)
	for i, m := range s.basis.Mass {
		dst[i] = math.Sqrt(m) * (dst[i] - s.left[i])
	}
	return dst, vec.Distance(shift, s.left)
}

func (s *smoothed) compare(p *position) (curvature, slope float64) {
	at := s.fit.at
	for i, eta := range at.eta {
		change := p.eta[i] - eta
		curvature += (at.score[i] - p.score[i]) * change
		slope += at.weight[i] * at.shift[i] * change
	}
	return curvature, slope
}

func (s *smoothed) linearize() (err error) {
	at := s.fit.at
	if s.canKeepWeights() {
		copy(at.weight, s.basis.Mass)
		blas.Scal(at.weight, at.unit())
	} else if s.basis, s.w, err = s.fit.reweightedSmoother(); err != nil {
		return err
	}
	at.shift, at.shiftMass = vec.Extend(at.shift, len(at.g)), s.basis.Mass
	at.addResiduals(at.shift)
	s.adjusted = append(s.adjusted[:0], at.g...)
	blas.Axpy(s.adjusted, 1, at.shift)
	column := vec.Columns(s.adjusted, len(s.adjusted))
	s.w.Profile(column)
	blas.Axpy(at.shift, -1, s.adjusted)
	vec.Multiply(s.adjusted, s.basis.Mass)
	s.w.ProfileTrans(column)
	blas.Scal(s.adjusted, at.unit())
	return nil
}

// canKeepWeights reports whether the last smoother will serve again. An additive g minimises a penalised loss,
// so its solution is the same under any weights of the same sum, and those that are near converge nearly as fast.
func (s *smoothed) canKeepWeights() bool {
	const (
		leastTerms = 4    // with fewer, new cross-products cost less than a further step
		near       = 0.05 // which bounds the factor by which a step cuts the error
	)
	if s.w.Additive == nil || len(s.w.Additive.Design.Set) < leastTerms {
		return false
	}
	at := s.fit.at
	s.fit.floorWeights(at)
	unit := at.unit()
	for i, m := range s.basis.Mass {
		if !(math.Abs(at.weight[i]-unit*m) <= near*unit*m) {
			return false
		}
	}
	return true
}

func (s *smoothed) residual() []float64 { return s.adjusted }

func (s *smoothed) profile([]float64) {} // the residual has been profiled

func (s *smoothed) leastSquares(ctx context.Context) (alm.Problem, error) {
	s.data.Reweight(s.fit.workingResponse(nil), s.basis.Mass, 1)
	profiled, err := s.data.Profile(ctx, s.w, s.fit.Excluded)
	if err != nil {
		return alm.Problem{}, err
	}
	return alm.Problem{X: profiled.X, Y: profiled.Y}, nil
}

func (s *smoothed) smoother() (*smooth.Basis, smooth.Smoother, error) { return s.basis, s.w, nil }

func (s *smoothed) descent(_ []float64, cols []int) []float64 {
	return s.fit.Data.Cross(cols, vec.Columns(s.residual(), len(s.fit.Y)))
}
