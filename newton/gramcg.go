package newton

import (
	"context"
	"slices"

	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/internal/base/vec"
	"github.com/plsfit/plsfit/internal/solve/design"
	"github.com/plsfit/plsfit/mat"
)

// While the active set is still changing an exact step would be wasted, so
// conjugate gradients pause when they have cut the residual by this factor.
const forcing = 0.1

// iterate sets s.packed, and s.next on the active set, by conjugate gradients from s.at.
func (s *GramSolver) iterate(ctx context.Context, res *Result) (exact, ok bool) {
	cg := &s.cg
	if len(s.breakpoints) > 0 || !slices.Equal(s.active, s.iterated) {
		s.iterated = append(s.iterated[:0], s.active...)
		cg.restart(len(s.active))
		for k, j := range s.active {
			cg.residual[k] = -s.gradient(s.at, j) - s.sign[j]*s.terms.Threshold[j]
		}
	}
	s.packed = s.packed[:0]
	for _, j := range s.active {
		s.packed = append(s.packed, s.at.a[j])
	}
	apply := func(dst, v []float64) {
		s.x.MulGram(dst, s.active, s.active, v)
		for k, j := range s.active {
			dst[k] += s.shift[j] * v[k]
		}
	}
	tol := max(forcing*blas.Nrm2(cg.residual), s.set.CGTol)
	res.CG += cg.run(ctx, s.packed, tol, s.set.MaxCG-res.CG, apply, s.preconditioner())
	for k, j := range s.active {
		s.next.a[j] = s.packed[k]
		s.next.ga[j] = s.linear[j] - s.sign[j]*s.terms.Threshold[j] - s.shift[j]*s.packed[k] - cg.residual[k]
	}
	left := blas.Nrm2(cg.residual)
	return left <= s.set.CGTol, left <= tol
}

// preconditioner returns the inverse of the diagonal. Where the last factor is no
// dearer to apply than G, it serves instead for the columns that it holds, stale as it is.
func (s *GramSolver) preconditioner() func(dst, v []float64) {
	f, order := &s.factor, float64(len(s.factor.cols))
	stale := 2*len(f.cols) >= max(1, len(s.active)) && order*order <= design.CostOf(s.x, s.active).Product
	s.inverse = vec.Resize(s.inverse, len(s.active))
	for k, j := range s.active {
		s.inverse[k] = 1 / (s.norms[j]*s.norms[j] + s.shift[j])
	}
	return func(dst, v []float64) {
		for k, d := range s.inverse {
			dst[k] = d * v[k]
		}
		if !stale {
			return
		}
		s.image, f.work = vec.Extend(s.image[:0], len(s.all)), f.work[:0]
		for k, j := range s.active {
			s.image[j] = v[k]
		}
		for _, j := range f.cols {
			f.work = append(f.work, s.image[j])
		}
		mat.CholeskySolve(f.work, f.lower())
		for k, j := range f.cols {
			s.image[j] = f.work[k]
		}
		for k, j := range s.active {
			if j < len(f.holds) && f.holds[j] {
				dst[k] = s.image[j]
			}
		}
	}
}
