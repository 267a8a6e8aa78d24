package main

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestCommittedAssemblyIsCurrent(t *testing.T) {
	for name, want := range generate() {
		committed, err := os.ReadFile(filepath.Join("..", "..", "blas", name))
		require.NoError(t, err)
		text := strings.ReplaceAll(string(committed), "\r\n", "\n") // a Windows checkout
		require.True(t, text == want, "%s is stale: run go generate ./blas", name)
	}
}
