// The race detector makes sync.Pool drop buffers, which blas then allocates again.

//go:build !race

package mat_test

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/plsfit/plsfit/mat"
)

func TestSmallCholeskyDoesNotAllocate(t *testing.T) {
	a, work := autoregressive(300)
	require.Zero(t, testing.AllocsPerRun(20, func() {
		copy(work.Data, a.Data)
		if err := mat.Cholesky(work); err != nil {
			t.Fatal(err)
		}
	}))
}
