package family_test

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/plsfit/plsfit/internal/fit/family"
)

func TestSeparates(t *testing.T) {
	x := []float64{0, 0, 0, 1, 1}
	for _, c := range []struct {
		family       family.Family
		y            []float64
		weak, strict bool
	}{
		{family.Binomial, []float64{0, 0, 0, 1, 1}, true, true},
		{family.Binomial, []float64{1, 0, 1, 0, 0}, true, false},
		{family.Binomial, []float64{1, 0, 1, 0, 1}, false, false},
		{family.Poisson, []float64{3, 0, 1, 0, 0}, true, false},
		{family.Poisson, []float64{3, 0, 1, 1, 1}, false, false},
	} {
		require.Equal(t, c.weak, c.family.Separates(c.y, x, false), c.y)
		require.Equal(t, c.strict, c.family.Separates(c.y, x, true), c.y)
	}
}
