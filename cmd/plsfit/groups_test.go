package main

import (
	"fmt"
	"math"
	"math/rand"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// grouped returns CSV in which y = 2a − b + g(s, city) + noise, with a tied to
// city. The column k numbers the cities.
func grouped() string {
	var text strings.Builder
	text.WriteString("y,a,b,s,city,k\n")
	random := rand.New(rand.NewSource(1))
	for i := range 300 {
		k := i % 3
		city := []string{"Lima", "New York", "Oslo"}[k]
		if i%7 == 0 {
			city = strings.ToUpper(city)
		}
		a, b, s := float64(k)+random.NormFloat64(), random.NormFloat64(), random.Float64()
		y := 2*a - b + float64(k)*(5+math.Sin(4*s)) + 0.1*random.NormFloat64()
		fmt.Fprintf(&text, "%v,%v,%v,%v,%s,%d\n", y, a, b, s, city, k)
	}
	return text.String()
}

func TestGroupsAloneEqualIndicators(t *testing.T) {
	const line = "fit - -y y --penalty none --json "
	want := plsfit(grouped(), line+"-x a,b,city").result(t)
	require.Len(t, want.Coefficients, 4)
	want.P, want.Coefficients = 2, want.Coefficients[:2]
	for _, flags := range []string{"-t city", "-t k --categorical k"} {
		got := plsfit(grouped(), line+"-x a,b "+flags).result(t)
		assertSameFit(t, want, got, 1e-10)
		assert.Nil(t, got.Intercept, flags)
		assert.Empty(t, got.Bandwidth, flags)
	}
}

func TestGroupsBesideNumericT(t *testing.T) {
	const line = "fit - -y y -x a,b -t city,s --bandwidth 0.1"
	r := plsfit(grouped(), line+" --json").result(t)
	assert.InDeltaMapValues(t, map[string]float64{"a": 2, "b": -1}, estimates(r), 0.03)
	assert.Equal(t, []float64{0.1}, r.Bandwidth)
	assert.Nil(t, r.Intercept)
	assert.Contains(t, plsfit(grouped(), line).stdout, "y ~ g(s, city)")
}
