package profile

import (
	"github.com/plsfit/plsfit/internal/base/vec"
	"github.com/plsfit/plsfit/mat"
)

// Affine returns a design whose column j, times factors[j] less shifts[j], is the standardised one.
// It is a copy only if X is dense and has a column so far from zero that the difference would lose digits.
func (d *Data) Affine() (x mat.Design, factors, shifts []float64) {
	n, p := d.X.Dims()
	factors, shifts = vec.Fill(p, 1), make([]float64, p)
	if d.nearZero != nil {
		for j := range p {
			factors[j], shifts[j] = d.affine(j)
		}
		return d.nearZero, factors, shifts
	}
	copied, _ := mat.NewDense(n, p, nil) // X has that shape already
	for j := range p {
		d.Column(copied.Col(j), j)
	}
	return copied, factors, shifts
}
