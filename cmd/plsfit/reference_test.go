package main

import (
	"encoding/json"
	"math"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/plsfit/plsfit/internal/testing/publicdata"
)

// The reference fits were computed independently, with an explicit smoother matrix.
func TestReferenceFits(t *testing.T) {
	var cases []struct {
		Args      string
		N         int
		RSS       float64
		Estimates map[string]float64
	}
	require.NoError(t, json.Unmarshal([]byte(readFile(t, publicdata.Path(t, "../reference.json"))), &cases))
	require.NotEmpty(t, cases)
	for _, want := range cases {
		args := strings.Fields(want.Args)
		t.Run(args[1], func(t *testing.T) {
			args[1] = publicdata.Path(t, args[1])
			r := plsfit("", "", append(args, "--json")...).result(t)
			assert.Equal(t, want.N, r.N)
			assert.InEpsilon(t, want.RSS, r.RSS, 1e-6)
			got := estimates(r)
			assert.Len(t, got, len(want.Estimates))
			worst := 0.0
			for name, estimate := range want.Estimates {
				assert.InEpsilon(t, estimate, got[name], 1e-6, name)
				worst = max(worst, math.Abs(got[name]/estimate-1))
			}
			t.Logf("relative differences: estimates %.2g, RSS %.2g", worst, math.Abs(r.RSS/want.RSS-1))
		})
	}
}

// The standardised coefficients are those of Table 3 in Li, Xiao, Yang and Zhu.
func TestWageMatchesThePaper(t *testing.T) {
	data := publicdata.Path(t, "wage_coded.csv")
	for _, c := range []struct {
		name, flags string
		want        map[string]float64
		tolerance   float64
	}{
		{"default", "", map[string]float64{
			"age": 5.9035, "race": 2.0303, "jobclass": 1.3296, "health": 3.4366, "health_ins": 8.1894,
		}, 0.03},
		{"lasso", "--penalty lasso", map[string]float64{
			"age": 5.6215, "maritl": 0.9409, "race": 2.1937, "jobclass": 1.6557, "health": 3.4914, "health_ins": 8.1401,
		}, 0.005},
	} {
		t.Run(c.name, func(t *testing.T) {
			r := plsfit("", "fit -y wage -t education --json "+c.flags, data).result(t)
			assert.Len(t, r.Coefficients, len(c.want))
			worst := 0.0
			for _, got := range r.Coefficients {
				require.Contains(t, c.want, got.Name)
				assert.InDelta(t, c.want[got.Name], got.Standardized, c.tolerance, got.Name)
				worst = max(worst, math.Abs(got.Standardized-c.want[got.Name]))
			}
			t.Logf("largest difference %.2g", worst)
		})
	}
}
