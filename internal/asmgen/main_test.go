package main

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestCommittedAssemblyIsCurrent(t *testing.T) {
	for _, dir := range []string{"../../blas", "../base/vec", "../fit/kernel"} {
		for name, want := range generate(filepath.Base(dir)) {
			committed, err := os.ReadFile(filepath.Join(dir, name))
			require.NoError(t, err)
			text := strings.ReplaceAll(string(committed), "\r\n", "\n") // a Windows checkout
			require.True(t, text == want, "%s/%s is stale: run go generate ./...", dir, name)
		}
	}
}
