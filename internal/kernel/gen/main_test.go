package main

import (
	"os"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestAssemblyIsCurrent(t *testing.T) {
	committed, err := os.ReadFile("../quad_amd64.s")
	require.NoError(t, err)
	require.Equal(t, generate(), strings.ReplaceAll(string(committed), "\r\n", "\n"), "run go generate")
}
