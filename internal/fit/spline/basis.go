package spline

import (
	"cmp"
	"math"
	"slices"

	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/internal/base/vec"
)

// A Basis is the Demmler-Reinsch basis of one column, under some weights of its rows.
type Basis struct {
	Functions
	Roughness []float64 // ρ, ascending from 0
}

// Knots returns up to so many of the distinct values of t, evenly spread in rank, with the least
// and the greatest. So a long tail gets few. distinct counts those values.
func Knots(t []float64, most int) (knots []float64, distinct int) {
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

// NewBasis takes the knots of t, and each row's weight.
func NewBasis(knots, t, mass []float64) Basis {
	if len(knots) < 2 {
		return Basis{Functions: Functions{Knots: knots}}
	}
	moments := localMoments(knots, t, mass)
	gram := func(table blas.Matrix) blas.Matrix {
		return vec.Product(blas.Trans, table, vec.Product(blas.NoTrans, moments, table))
	}
	table := curvatureBasis(knots)
	// Make the constant and the line orthonormal, and the rest orthogonal to both.
	image := make([]float64, table.Rows)
	for j := range 2 {
		blas.Gemv(image, 1, blas.NoTrans, moments, table.Col(j), 0)
		norm := math.Sqrt(blas.Dot(image, table.Col(j)))
		blas.Scal(table.Col(j), 1/norm)
		for k := j + 1; k < table.Cols; k++ {
			blas.Axpy(table.Col(k), -blas.Dot(image, table.Col(k))/norm, table.Col(j))
		}
	}
	rest := table.Slice(0, table.Rows, 2, table.Cols)
	variances, vectors := eigen(gram(rest))
	b := Basis{Functions{knots, blas.NewMatrix(table.Rows, 1+len(variances))}, []float64{0}}
	copy(b.Table.Col(0), table.Col(1))
	for k, variance := range variances {
		blas.Gemv(b.Table.Col(1+k), 1/math.Sqrt(variance), blas.NoTrans, rest, vectors[k], 0)
		b.Roughness = append(b.Roughness, variances[0]/variance)
	}
	return b
}

// localMoments returns the M for which aᵀMb is the weighted mean over the rows of the product
// of two splines, whose columns of a table are a and b.
func localMoments(knots, t, mass []float64) blas.Matrix {
	m := blas.NewMatrix(2*len(knots), 2*len(knots))
	total := vec.Sum(mass)
	inBlocks(knots, t, false, func(first int, places []place) {
		for i := range places {
			p := &places[i]
			for c := range p.weights {
				p.addTo(m.Data[(p.row+c)*m.Stride:], p.weights[c]*mass[first+i])
			}
		}
	})
	blas.Scal(m.Data, 1/total)
	return m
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

// eigen returns the eigenvalues of a positive definite matrix that are above rounding, largest
// first, and their vectors. It rotates the columns of a Cholesky factor until they are
// orthogonal, which is the one-sided Jacobi method. It overwrites a.
func eigen(a blas.Matrix) (values []float64, vectors [][]float64) {
	const (
		rounding  = 1e-13 // of the matrix's entries, relative to its diagonal
		tolerance = 1e-9  // the cosine at which two columns count as orthogonal
		maxSweeps = 30    // a safeguard: convergence is quadratic
	)
	vectors = pivotedCholesky(a, rounding)
	squares := make([]float64, len(vectors))
	rotated := true
	for sweep := 0; sweep < maxSweeps && rotated; sweep++ {
		for j, u := range vectors {
			squares[j] = blas.Dot(u, u)
		}
		rotated = false
		for j, u := range vectors {
			for k := j + 1; k < len(vectors); k++ {
				v := vectors[k][:len(u)]
				product := blas.Dot(u, v)
				if product*product <= tolerance*tolerance*squares[j]*squares[k] {
					continue
				}
				half := (squares[k] - squares[j]) / 2
				tangent := product / (half + math.Copysign(math.Sqrt(half*half+product*product), half))
				cosine := 1 / math.Sqrt(1+tangent*tangent)
				blas.Rot(u, v, cosine, -cosine*tangent)
				squares[j] -= tangent * product
				squares[k] += tangent * product
				rotated = true
			}
		}
	}
	slices.SortFunc(vectors, func(u, v []float64) int { return cmp.Compare(blas.Dot(v, v), blas.Dot(u, u)) })
	for _, u := range vectors {
		value := blas.Dot(u, u)
		if len(values) > 0 && value < 100*rounding*values[0] {
			break
		}
		values = append(values, value)
		blas.Scal(u, 1/math.Sqrt(value))
	}
	return values, vectors[:len(values)]
}

// pivotedCholesky returns the columns of an L with LLᵀ = a + ridge·diag(a), and overwrites a. Taking
// the largest pivot each time leaves them nearly orthogonal, which saves Jacobi some sweeps.
func pivotedCholesky(a blas.Matrix, ridge float64) (columns [][]float64) {
	left := vec.Range(0, a.Cols)
	for j := range left {
		a.Col(j)[j] *= 1 + ridge
	}
	for len(left) > 0 {
		pivot := slices.MaxFunc(left, func(i, j int) int { return cmp.Compare(a.Col(i)[i], a.Col(j)[j]) })
		column := a.Col(pivot)
		if !(column[pivot] > 0) {
			break
		}
		blas.Scal(column, 1/math.Sqrt(column[pivot]))
		left = slices.DeleteFunc(left, func(j int) bool { return j == pivot })
		for _, j := range left {
			blas.Axpy(a.Col(j), -column[j], column)
			a.Col(j)[pivot] = 0
		}
		columns = append(columns, column)
	}
	return columns
}
