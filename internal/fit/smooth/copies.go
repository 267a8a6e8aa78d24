package smooth

import (
	"math"

	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/internal/base/vec"
)

// EstimateCopies lowers Distinct if a summary's rows seem to repeat each other. Its argument
// has a column for each predictor and for y: the points, and below them a factor of the
// scatter about the points.
//
// Independent rows that share a T differ from each other as much as from their neighbours.
// Copies do not differ at all. So the sign of copies is that in every column the variance
// within points falls short of the variance about a smooth, by the share of ties that are copies.
func (b *Basis) EstimateCopies(columns blas.Matrix) error {
	// A point of manyRows distinct rows is not much misled by copies, and one that seems to
	// lack variance may only show that T has an effect of its own at each value.
	const manyRows = 10
	// Above mostRatio, under a quarter of the ties are copies, which is too few to move the bandwidth.
	const mostRatio = 0.75
	if len(b.T) == 0 {
		return nil
	}
	points := len(b.Mass)
	occupied := 0
	for _, m := range b.Mass {
		if m > 1e-12 { // and so no mere marker of the ends of T
			occupied++
		}
	}
	ties := float64(b.N - occupied)
	if ties < 3 || occupied < 3 {
		return nil
	}
	w, err := b.At(b.Pilot())
	if err != nil {
		return err
	}
	var ratio float64
	profiled := make([]float64, points)
	for j := 0; j < columns.Cols && ratio < mostRatio; j++ {
		scatter := columns.Col(j)[points:]
		copy(profiled, columns.Col(j))
		w.Profile(vec.Columns(profiled, points))
		vec.Multiply(profiled, profiled)
		if within := blas.Dot(scatter, scatter); within > 0 {
			ratio = max(ratio, within/ties/((within+blas.Dot(profiled, b.Mass))/w.ResidualDF))
		}
	}
	// With y alone, a rough g would pass for copies. The last term is three standard errors.
	if ratio < 1e-9 || columns.Cols > 1 && b.N/occupied < manyRows && ratio < min(mostRatio, 1-3*math.Sqrt(2/ties)) {
		b.Distinct = occupied + int(math.Round(ratio*ties))
	}
	return nil
}
