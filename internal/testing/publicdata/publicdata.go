// Package publicdata finds the public data sets that some tests read. They are not
// part of the repository.
package publicdata

import (
	"os"
	"path/filepath"
	"testing"
)

// Path returns the path of a file in the folder shared/data beside the checkout.
// It skips the test if the file is absent.
func Path(t testing.TB, name string) string {
	t.Helper()
	for dir := "."; len(dir) < len("../../../../../.."); dir = filepath.Join(dir, "..") {
		if _, err := os.Stat(filepath.Join(dir, "semipar", "fit.go")); err == nil {
			path := filepath.Join(dir, "..", "shared", "data", name)
			if _, err := os.Stat(path); err != nil {
				t.Skipf("the public file %s is absent", name)
			}
			return path
		}
	}
	t.Fatal("the test is not running inside the checkout")
	return ""
}
