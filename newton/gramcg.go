package newton

import (
	"context"
	"slices"

	"github.com/plsfit/plsfit/internal/base/vec"
	"github.com/plsfit/plsfit/internal/solve/design"
	"github.com/plsfit/plsfit/mat"
)

// While the active set is still changing an exact step would be wasted, so
// conjugate gradients pause when they have cut the residual by this factor.
const forcing = 0.1

// With so many active columns to each of the rest, it is cheaper to follow the gradient of the rest
// in every iteration than to make a product for it at the end.
const carryRatio = 4

// iterate sets s.packed, and s.next on the active set, by conjugate gradients from s.at. If it also
// sets s.next on the rest, it empties their list.
func (s *GramSolver) iterate(ctx context.Context, res *Result) (exact, ok bool) {
	cg, order := &s.cg, len(s.active)
	if len(s.breakpoints) > 0 || !slices.Equal(s.active, s.iterated[:min(len(cg.dir), len(s.iterated))]) {
		s.restart()
	}
	s.packed = s.packed[:0]
	for _, j := range s.active {
		s.packed = append(s.packed, s.at.a[j])
	}
	apply := func(dst, v []float64) {
		s.x.MulGram(dst, s.iterated, s.active, v)
		for k, j := range s.active {
			dst[k] += s.shift[j] * v[k]
		}
	}
	tol := max(forcing*cg.norm(), s.set.CGTol)
	count := cg.run(ctx, s.packed, tol, s.set.MaxCG-res.CG, apply, s.preconditioner())
	res.CG += count
	s.recurrences += count
	for k, j := range s.active {
		s.next.a[j] = s.packed[k]
		s.next.ga[j] = s.linear[j] - s.sign[j]*s.terms.Threshold[j] - s.shift[j]*s.packed[k] - cg.residual[k]
	}
	for k, j := range s.iterated[order:] {
		s.next.ga[j] = -cg.residual[order+k]
	}
	s.rest = s.rest[:len(s.all)-len(s.iterated)]
	left := cg.norm()
	return left <= s.set.CGTol, left <= tol
}

// restart starts conjugate gradients afresh on the active set.
func (s *GramSolver) restart() {
	order := len(s.active)
	s.iterated = append(s.iterated[:0], s.active...)
	if carryRatio*len(s.rest) < order {
		s.iterated = append(s.iterated, s.rest...)
	}
	s.cg.restart(order, len(s.iterated))
	s.jacobi.Reset(s.x, s.active, s.shift)
	for k, j := range s.active {
		s.cg.residual[k] = -s.gradient(s.at, j) - s.sign[j]*s.terms.Threshold[j]
	}
	for k, j := range s.iterated[order:] {
		s.cg.residual[order+k] = -s.at.ga[j]
	}
}

// preconditioner returns the block Jacobi one. Where the last factor is no dearer to apply than G, it
// serves instead for the columns that it holds, stale as it is, and the diagonal for the others.
func (s *GramSolver) preconditioner() func(dst, v []float64) {
	f := &s.factor
	order := float64(len(s.factor.cols))
	stale := 2*len(f.cols) >= max(1, len(s.active)) && order*order <= design.CostOf(s.x, s.active).Product
	return func(dst, v []float64) {
		if !stale {
			s.jacobi.Apply(dst, v)
			return
		}
		for k, j := range s.active {
			dst[k] = v[k] / (s.norms[j]*s.norms[j] + s.shift[j])
		}
		s.image = vec.Extend(s.image[:0], len(s.all))
		f.work = f.work[:0]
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
