package profile

import (
	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/internal/base/vec"
	"github.com/plsfit/plsfit/internal/fit/smooth"
)

// An Operator is the map P = √D(I−W), where D holds the rows' weights. It takes a
// variable to what is left of it for the linear part to explain. It is the
// identity on any rows beyond those that have a mass.
type Operator struct {
	Weights
	W smooth.Smoother
}

// Apply sets each column of dst to P times itself.
func (p Operator) Apply(dst blas.Matrix) {
	dst = dst.Slice(0, len(p.Mass), 0, dst.Cols)
	p.W.Profile(dst)
	p.scaleRows(dst)
}

// ApplyTrans sets each column of dst to Pᵀ times itself.
func (p Operator) ApplyTrans(dst blas.Matrix) {
	dst = dst.Slice(0, len(p.Mass), 0, dst.Cols)
	p.scaleRows(dst)
	p.W.ProfileTrans(dst)
}

func (p Operator) scaleRows(dst blas.Matrix) {
	for j := range dst.Cols {
		vec.Multiply(dst.Col(j), p.roots)
	}
}
