package spline

import (
	"math"
	"slices"

	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/internal/base/vec"
)

// An axisBasis is the Demmler-Reinsch basis of one variable, under some weights of its rows.
type axisBasis struct {
	Axis
	roughness []float64 // ρ of each function, which is 0 for a straight line that has no penalty
}

// cubicKnots returns up to so many of the distinct values of t, evenly spread in rank, with the least
// and the greatest. So a long tail gets few. distinct counts those values.
func cubicKnots(t []float64, most int) (knots []float64, distinct int) {
	values := slices.Clone(t)
	slices.Sort(values)
	// Values that differ by no more than rounding are one.
	values = slices.CompactFunc(values, func(a, b float64) bool { return math.Abs(a-b) <= 1e-13*math.Abs(a) })
	count := min(most, len(values))
	// Knots far closer than is usual would let the curve jump.
	tiny := 1e-4 * (values[len(values)*3/4] - values[(len(values)-1)/4]) / float64(count)
	for k := range count {
		v := values[int(math.Round(float64(k)*float64(len(values)-1)/float64(max(1, count-1))))]
		if k > 0 && v-knots[len(knots)-1] <= tiny {
			if k < count-1 {
				continue
			}
			knots = knots[:len(knots)-1]
		}
		knots = append(knots, v)
	}
	return knots, len(values)
}

// rankKnots returns about so many of the distinct values of t, and the distance from each to the next. That is
// the mean of the shares of the rows and of the distinct values that lie between. So a value that many rows
// share is far from its neighbours, which are knots too, and a curve can jump there.
func rankKnots(t []float64, most int) (knots, gaps []float64) {
	sorted := slices.Clone(t)
	slices.Sort(sorted)
	values := slices.Compact(slices.Clone(sorted))
	ranks := make([]float64, len(values))
	for k, first := 0, 0; k < len(values); k++ {
		end := first
		for end < len(sorted) && sorted[end] == values[k] {
			end++
		}
		ranks[k] = (float64(first+end)/2/float64(len(sorted)) + float64(k)/float64(len(values))) / 2
		first = end
	}
	step := (ranks[len(ranks)-1] - ranks[0]) / float64(most-2)
	knots = values[:1:1]
	for k, last := 1, 0; k < len(values); k++ {
		if len(values) <= most || k == len(values)-1 || ranks[k+1]-ranks[last] > step {
			knots, gaps = append(knots, values[k]), append(gaps, ranks[k]-ranks[last])
			last = k
		}
	}
	return knots, gaps
}

// newCubic returns natural cubic splines. The first is the straight line.
func newCubic(knots, t, mass []float64) axisBasis {
	axis := Axis{Kind: Cubic, Knots: knots}
	if len(knots) < 2 {
		return axisBasis{Axis: axis}
	}
	return diagonalize(axis, curvatureBasis(knots), 2, t, mass)
}

// newRanked returns broken lines whose penalty is Σ (rise between knots)²/gap: a Brownian motion in rank.
func newRanked(knots, gaps, t, mass []float64) axisBasis {
	axis := Axis{Kind: Ranked, Knots: knots}
	if len(knots) < 2 {
		return axisBasis{Axis: axis}
	}
	table := blas.NewMatrix(len(knots), len(knots))
	for j := range knots {
		rise := 1.0 // of the constant
		if j > 0 {
			rise = math.Sqrt(gaps[j-1])
		}
		copy(table.Col(j)[j:], vec.Fill(len(knots)-j, rise))
	}
	return diagonalize(axis, table, 1, t, mass)
}

// newContrasts returns the functions of a factor that have a mean of zero, under a ridge on the levels' values.
func newContrasts(levels int, codes, mass []float64) axisBasis {
	table := blas.NewMatrix(levels, 1+levels)
	for l := range levels {
		table.Col(0)[l], table.Col(1 + l)[l] = 1, 1
	}
	return diagonalize(Axis{Kind: Levels, Knots: vec.Fill(levels, 1)}, table, 1, codes, mass)
}

// newIndicators returns each level's indicator, scaled to a mean square of 1, under the same ridge. It needs
// no table, and so suits any number of levels. The ridge itself centres their effects.
func newIndicators(levels int, codes, mass []float64) axisBasis {
	const emptyLevel = 1e12 // times as rough as the commonest
	shares := make([]float64, levels)
	for i, code := range codes {
		if code >= 0 {
			shares[int(code)] += mass[i]
		}
	}
	blas.Scal(shares, 1/vec.Sum(mass))
	b := axisBasis{Axis{Kind: Levels, Knots: make([]float64, levels)}, vec.Fill(levels, emptyLevel)}
	commonest := slices.Max(shares)
	for l, share := range shares {
		if share > 0 {
			b.Knots[l], b.roughness[l] = 1/math.Sqrt(share), commonest/share
		}
	}
	return b
}

// diagonalize gives an axis its functions. The first few columns of the table have no penalty, and the first of
// them is the constant, which is left out. Each of the others has a penalty of 1. It overwrites the table.
func diagonalize(axis Axis, table blas.Matrix, free int, t, mass []float64) axisBasis {
	local := NewDesign(Set{{Axes: []Axis{axis}, Of: []int{0}}}, [][]float64{t}).terms[0]
	moments := local.cross([]placed{local}, mass, new(workspace))[0]
	blas.Scal(moments.Data, 1/vec.Sum(mass))

	// Make the free functions orthonormal, and the rest orthogonal to them.
	image := make([]float64, table.Rows)
	for j := range free {
		blas.Gemv(image, 1, blas.NoTrans, moments, table.Col(j), 0)
		norm := math.Sqrt(blas.Dot(image, table.Col(j)))
		blas.Scal(table.Col(j), 1/norm)
		for k := j + 1; k < table.Cols; k++ {
			blas.Axpy(table.Col(k), -blas.Dot(image, table.Col(k))/norm, table.Col(j))
		}
	}
	rest := table.Slice(0, table.Rows, free, table.Cols)
	variances, vectors := eigen(vec.Product(blas.Trans, rest, vec.Product(blas.NoTrans, moments, rest)))

	b := axisBasis{axis, make([]float64, free-1)}
	b.Table = blas.NewMatrix(table.Rows, free-1+len(variances))
	for j := 1; j < free; j++ {
		copy(b.Table.Col(j-1), table.Col(j))
	}
	for k, variance := range variances {
		blas.Gemv(b.Table.Col(free-1+k), 1/math.Sqrt(variance), blas.NoTrans, rest, vectors[k], 0)
		b.roughness = append(b.roughness, variances[0]/variance)
	}
	return b
}

// curvatureBasis returns the table of a constant, a line, and for each inner knot a spline whose second
// derivative is zero at every other knot. Each of those has a penalty of 1. The penalty is ∫h³g″²,
// where h is the spacing of the knots, so that the curve is held straighter where rows are few.
func curvatureBasis(knots []float64) blas.Matrix {
	last := len(knots) - 1
	table := blas.NewMatrix(2*len(knots), len(knots))
	unit := knots[last] - knots[0]
	for k, t := range knots {
		table.Col(0)[2*k] = 1
		table.Col(1)[2*k] = (t - knots[last/2]) / unit
	}
	for j := 1; j < last; j++ {
		before, after := (knots[j]-knots[j-1])/unit, (knots[j+1]-knots[j])/unit
		column := table.Col(1 + j)
		curvature := 1 / ((before + after) * (before + after))
		column[2*j] = curvature * before * before / 6
		column[2*j+1] = curvature
		for k := j + 1; k <= last; k++ {
			column[2*k] = curvature * (before + after) * ((knots[k]-knots[j])/unit/2 + (before-after)/6)
		}
	}
	return table
}
