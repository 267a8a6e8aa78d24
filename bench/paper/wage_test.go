package main

import (
	"context"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/plsfit/plsfit/internal/testing/publicdata"
)

func TestRawWageDataAreCodedAsInThePaper(t *testing.T) {
	raw, err := readWage(context.Background(), publicdata.Path(t, "Wage.csv"))
	require.NoError(t, err)
	coded, err := readWage(context.Background(), publicdata.Path(t, "wage_coded.csv"))
	require.NoError(t, err)
	require.Equal(t, coded.X, raw.X)
	require.Equal(t, coded.T, raw.T)
	require.InEpsilonSlice(t, coded.Y, raw.Y, 1e-15) // the files round the last digit differently
}
