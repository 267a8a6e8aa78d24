package infer

import (
	"math"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestStudentQuantile(t *testing.T) {
	for _, level := range []float64{1e-9, 0.1, 0.5, 0.95, 0.999, 1 - 1e-6} {
		require.InEpsilon(t, math.Tan(math.Pi*level/2), StudentQuantile(level, 1), 1e-9)
		require.InEpsilon(t, level*math.Sqrt(2/((1-level)*(1+level))), StudentQuantile(level, 2), 1e-12)
	}
	// Level, degrees of freedom, and R's qt((1-level)/2, df, lower.tail = FALSE).
	for _, c := range [][3]float64{
		{0.5, 1.5, 0.87259466254157}, {0.95, 1.5, 6.0166631044279}, {0.999999, 1.5, 8285.3911948662},
		{0.5, 9, 0.70272214675133}, {0.95, 9, 2.2621571627982}, {0.999999, 9, 11.636782027289},
		{0.5, 87.3, 0.67731042313772}, {0.95, 87.3, 1.9875119801322}, {0.999999, 87.3, 5.2635923175559},
		{0.5, 4999, 0.67453883017751}, {0.95, 4999, 1.9604386466615}, {0.999999, 4999, 4.8977432938698},
		{0.5, 5000, 0.67453882036087}, {0.95, 5000, 1.9604385517065}, {0.999999, 5000, 4.8977420715795},
		{0.5, 1e+09, 0.67448975044142}, {0.95, 1e+09, 1.9599639869123}, {0.999999, 1e+09, 4.8916385061778},
	} {
		require.InEpsilon(t, c[2], StudentQuantile(c[0], c[1]), 1e-10, "%v", c)
	}
}
