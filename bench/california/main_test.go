package main

import (
	"context"
	"errors"
	"io"
	"io/fs"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestHeldOutError(t *testing.T) {
	if testing.Short() {
		t.Skip("full-size fits")
	}
	rmse, err := run(context.Background(), io.Discard, "../../../shared/data/california_housing.csv")
	if errors.Is(err, fs.ErrNotExist) {
		t.Skip("the California housing data are absent")
	}
	require.NoError(t, err)
	require.LessOrEqual(t, rmse, 47500.0)
}
