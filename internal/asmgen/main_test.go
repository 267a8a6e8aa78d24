package main

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestCommittedAssemblyIsCurrent(t *testing.T) {
	committed, err := os.ReadFile(filepath.Join("..", "..", "blas", avx2File))
	require.NoError(t, err)
	text := strings.ReplaceAll(string(committed), "\r\n", "\n") // a Windows checkout
	require.True(t, text == string(avx2()), "%s is stale: run go generate ./blas", avx2File)
}
