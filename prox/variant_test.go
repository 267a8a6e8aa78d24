package prox

import (
	"math"
	"testing"

	"github.com/stretchr/testify/require"
)

// Integrating a slope must give the penalty's known height where it levels off.
func TestConcaveSlopesIntegrateToTheirPlateaus(t *testing.T) {
	const threshold, curvature, step = 3.0, 4.0, 1e-4
	for plateau, variant := range map[float64]Variant{
		(3.7 + 1) * threshold * threshold / 2 / curvature: SCAD{Concavity: 3.7, Curvature: []float64{curvature}},
		2.5 * threshold * threshold / 2 / curvature:       MCP{Concavity: 2.5, Curvature: []float64{curvature}},
	} {
		var height float64
		for size := step / 2; size < 5; size += step {
			slope, ridge := variant.Local(0, threshold, size)
			require.Zero(t, ridge)
			height += slope * step
		}
		require.InEpsilon(t, plateau, height, 1e-7)
	}
}

func TestBadVariants(t *testing.T) {
	for want, variant := range map[string]Variant{
		"alpha is 0":                  ElasticNet{},
		"alpha is NaN":                ElasticNet{Alpha: math.NaN()},
		"for SCAD it must be finite":  SCAD{Concavity: 2},
		"for MCP it must be finite":   MCP{Concavity: math.Inf(1)},
		"scale has 1 values, for 2":   ElasticNet{Alpha: 1, Scale: []float64{1}},
		"curvature of column 1 is -1": MCP{Concavity: 3, Curvature: []float64{1, -1}},
	} {
		require.ErrorContains(t, variant.Validate(2), want)
	}
}
