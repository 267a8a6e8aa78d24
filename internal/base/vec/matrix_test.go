package vec

import (
	"math"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/plsfit/plsfit/blas"
)

func TestOuterOfInverseRootIsTheInverse(t *testing.T) {
	for _, n := range []int{0, 1, triangleBlock, 2*triangleBlock + 5} {
		factor, product := blas.NewMatrix(n, n), blas.NewMatrix(n, n)
		for j := range n {
			for i := j; i < n; i++ {
				factor.Col(j)[i] = math.Cos(float64(i*j)) / float64(n)
			}
			factor.Col(j)[j] += 2
		}
		blas.Gemm(product, 1, blas.NoTrans, factor, blas.Trans, factor, 0)
		product = Product(blas.NoTrans, product, Outer(InverseRoot(factor)))
		for j := range n {
			product.Col(j)[j]--
		}
		require.Less(t, blas.Nrm2(product.Data), 1e-12, n)
	}
}
