package main

import (
	"encoding/json"
	"fmt"
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/plsfit/plsfit/internal/testing/naive"
)

// In a balanced trial of whole schools, the exact error is that of the regression on their means.
func TestAColumnBetweenShrunkLevelsHasTheirError(t *testing.T) {
	const schools, pupils = 60, 12
	rng := naive.Rand(1)
	rows, means := "y,treated,school\n", "y,treated\n"
	for school := range schools {
		level, sum := rng.NormFloat64(), 0.0
		for range pupils {
			y := level + 2*rng.NormFloat64()
			rows += fmt.Sprintf("%v,%d,s%d\n", y, school%2, school)
			sum += y
		}
		means += fmt.Sprintf("%v,%d\n", sum/pupils, school%2)
	}
	stdError := func(text, flags string) float64 {
		var fitted struct {
			Coefficients []struct {
				StdError float64 `json:"std_error"`
			}
		}
		o := plsfit(text, "fit - -y y --json "+flags)
		require.NoError(t, json.Unmarshal([]byte(o.stdout), &fitted), o.stderr)
		return fitted.Coefficients[0].StdError
	}
	want := stdError(means, "--penalty none")
	for _, flags := range []string{"--penalty none", "--effect treated", "--effect treated --cluster school"} {
		assert.InEpsilon(t, want, stdError(rows, "--shrink school "+flags), 0.05, flags)
	}
}

func TestNoWildPredictionDecidesAnAverageEffect(t *testing.T) {
	rng, text := naive.Rand(2), "y,treated,x\n"
	for i := range 400 {
		x := rng.NormFloat64()
		y := naive.Response(rng, "poisson", x)
		if i == 0 {
			x = 7.5
		}
		text += fmt.Sprintf("%v,%d,%v\n", y, i%2, x)
	}
	var fitted struct{ Coefficients []struct{ Estimate float64 } }
	o := plsfit(text, "fit - -y y --json --family poisson --effect treated --estimand ate --unpenalized x")
	require.NoError(t, json.Unmarshal([]byte(o.stdout), &fitted), o.stderr)
	assert.Less(t, math.Abs(fitted.Coefficients[0].Estimate), 0.6)
}

func TestAnEffectOfOneLevelIsThatOfBeingMissing(t *testing.T) {
	o := plsfit("y,flag\n1,on\n2,on\n3,on\n7,\n8,\n9,\n", "fit - -y y --effect flag --missing impute")
	assert.Regexp(t, `flag=\(missing\) +6 `, o.stdout, o.stderr)
}
