package main

import (
	"context"
	"errors"
	"io/fs"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestRawWageDataAreCodedAsInThePaper(t *testing.T) {
	raw, err := readWage(context.Background(), "../../../shared/data/Wage.csv")
	if errors.Is(err, fs.ErrNotExist) {
		t.Skip("the Wage data are absent")
	}
	require.NoError(t, err)
	coded, err := readWage(context.Background(), "../../../shared/data/wage_coded.csv")
	require.NoError(t, err)
	require.Equal(t, coded.X, raw.X)
	require.Equal(t, coded.T, raw.T)
	require.InEpsilonSlice(t, coded.Y, raw.Y, 1e-15) // the files round the last digit differently
}
