package semipar

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/internal/fit/sample"
	"github.com/plsfit/plsfit/semipar/summary"
)

// The moments of ten billion rows are drawn directly. The predictors and the noise
// are independent and standard normal, so every standard error is 1/√n.
func TestSummaryOfVeryManyRows(t *testing.T) {
	const n, points, p = min(10_000_000_000, math.MaxInt), 1000, 20
	beta, rng := make([]float64, p), rand.New(rand.NewPCG(1, 2))
	beta[2], beta[7], beta[11] = 5, -0.1, 12/math.Sqrt(n)
	m := &summary.Moments{Means: blas.NewMatrix(points, p+1), Center: make([]float64, p+1), MinWeight: 1, MaxWeight: 1}
	root := blas.NewMatrix(p+1, p+1) // Bartlett's factor of the scatter of (x, ε)
	for j := range p + 1 {
		for i := range j + 1 {
			root.Col(j)[i] = rng.NormFloat64()
		}
		root.Col(j)[j] = math.Sqrt(n-points) + rng.NormFloat64()/math.Sqrt2
		for b := range points {
			m.Means.Col(j)[b] = rng.NormFloat64() / math.Sqrt(n/points)
		}
		m.Names, m.Min, m.Max = append(m.Names, fmt.Sprint(j)), append(m.Min, -7), append(m.Max, 7)
	}
	for b := range points {
		m.T, m.Weights = append(m.T, float64(b)/points), append(m.Weights, float64(n)/points)
		m.Means.Col(p)[b] += math.Cos(2 * math.Pi * m.T[b])
	}
	for j, b := range beta {
		blas.Axpy(root.Col(p), b, root.Col(j))
		blas.Axpy(m.Means.Col(p), b, m.Means.Col(j))
	}
	m.Names, m.Scatter = m.Names[:p], blas.NewMatrix(p+1, p+1)
	blas.Gemm(m.Scatter, 1, blas.Trans, root, blas.NoTrans, root, 0)

	model, err := fitMoments(context.Background(), sample.Summary{Moments: m, N: n, TName: "t"}, nil, Options{})
	require.NoError(t, err)
	assert.Empty(t, model.Warnings)
	assert.Equal(t, n, model.Rows)
	assert.InDelta(t, 1, model.Sigma, 4/math.Sqrt(n))
	estimates, err := model.Estimates(0.95)
	require.NoError(t, err)
	require.Len(t, estimates, 3)
	for k, j := range []int{2, 7, 11} {
		e := estimates[k]
		assert.Equal(t, j, model.Terms[k].Column)
		assert.InDelta(t, beta[j], e.Value, 4/math.Sqrt(n))
		assert.InEpsilon(t, 1/math.Sqrt(n), e.StdError, 1e-3)
		assert.InEpsilon(t, 1.959964, (e.Upper-e.Value)/e.StdError, 1e-6)
	}
}
