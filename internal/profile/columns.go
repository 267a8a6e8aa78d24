package profile

import "github.com/plsfit/plsfit/blas"

// Profile replaces the given standardised columns, which dst holds, with those of X̃. It
// copies them if they are stored.
func (p *Problem) Profile(dst blas.Matrix, cols []int) {
	if _, implicit := p.X.(*implicit); implicit {
		p.P.Apply(dst)
		return
	}
	for k, j := range cols {
		p.X.Column(dst.Col(k), j)
	}
}
