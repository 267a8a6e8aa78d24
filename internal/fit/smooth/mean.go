package smooth

import (
	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/internal/base/vec"
	"github.com/plsfit/plsfit/internal/fit/kernel"
)

// mean is W for a model without T: the weighted mean of all rows.
type mean struct {
	mass    []float64
	total   float64
	centred bool // all that it is given to smooth has a mean of zero
	// point is one row that carries all the weight. Its curves are constants.
	point *kernel.Smoother
}

func newMean(mass []float64, total float64, centred bool) (*mean, error) {
	points, err := kernel.NewPoints(nil, []int{0}, kernel.Options{Weights: []float64{total}})
	if err != nil {
		return nil, err
	}
	point, err := points.Smoother(nil)
	return &mean{mass, total, centred, point}, err
}

func (m *mean) of(v []float64) float64 { return blas.Dot(v, m.mass) / m.total }

func (m *mean) Profile(dst blas.Matrix) {
	for j := range dst.Cols {
		col := dst.Col(j)
		center := m.of(col)
		for i := range col {
			col[i] -= center
		}
	}
}

func (m *mean) ProfileTrans(dst blas.Matrix) {
	for j := range dst.Cols {
		blas.Axpy(dst.Col(j), -vec.Sum(dst.Col(j))/m.total, m.mass)
	}
}

func (m *mean) Curve(v []float64) *kernel.Curve {
	if m.centred {
		return m.point.Curve([]float64{0})
	}
	return m.point.Curve([]float64{m.of(v)})
}

func (m *mean) Variance(u []float64) *kernel.Curve {
	if u != nil {
		u = []float64{m.of(u)}
	}
	return m.point.Variance(u)
}
