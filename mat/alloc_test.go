// The race detector makes sync.Pool drop buffers, which blas then allocates again.

//go:build !race

package mat_test

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/plsfit/plsfit/mat"
)

func TestCholeskyDoesNotAllocate(t *testing.T) {
	a, work := autoregressive(150)
	require.Zero(t, testing.AllocsPerRun(20, func() {
		copy(work.Data, a.Data)
		if err := mat.Cholesky(work); err != nil {
			t.Fatal(err)
		}
	}))
}
