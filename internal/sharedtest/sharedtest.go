// Package sharedtest finds the real feeds and card images that some tests read.
//
// They are other people's data, so they live in a folder named "shared" beside the repository, and
// a test that needs them skips where it is absent.
package sharedtest

import (
	"os"
	"path/filepath"
	"runtime"
	"testing"
)

// Path returns a file below ../shared/data, or skips the test.
func Path(t testing.TB, name string) string {
	t.Helper()
	_, source, _, _ := runtime.Caller(0)
	data := filepath.Join(filepath.Dir(source), "..", "..", "..", "shared", "data")
	if _, err := os.Stat(data); err != nil {
		t.Skipf("needs %s: third-party data, kept in ../shared/data and not in the repository", name)
	}
	return filepath.Join(data, filepath.FromSlash(name))
}
