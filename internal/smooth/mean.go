package smooth

import (
	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/internal/kernel"
	"github.com/plsfit/plsfit/internal/vec"
)

// mean is W for a model without T: the weighted mean of all rows.
type mean struct {
	mass  []float64
	total float64
	// point is one row that carries all the weight. Its curves are constants.
	point *kernel.Smoother
}

func newMean(mass []float64, total float64) (mean, error) {
	points, err := kernel.NewPoints(nil, []int{0}, kernel.Options{Weights: []float64{total}})
	if err != nil {
		return mean{}, err
	}
	point, err := points.Smoother(nil)
	return mean{mass, total, point}, err
}

func (m mean) of(v []float64) float64 { return blas.Dot(v, m.mass) / m.total }

func (m mean) Profile(dst blas.Matrix) {
	for j := range dst.Cols {
		col := dst.Col(j)
		center := m.of(col)
		for i := range col {
			col[i] -= center
		}
	}
}

func (m mean) ProfileTrans(dst blas.Matrix) {
	for j := range dst.Cols {
		blas.Axpy(dst.Col(j), -vec.Sum(dst.Col(j))/m.total, m.mass)
	}
}

// Curve is exactly zero: it is only asked to smooth residuals that are centred already.
func (m mean) Curve([]float64) *kernel.Curve { return m.point.Curve([]float64{0}) }

func (m mean) Variance(u []float64) *kernel.Curve {
	if u != nil {
		u = []float64{m.of(u)}
	}
	return m.point.Variance(u)
}
