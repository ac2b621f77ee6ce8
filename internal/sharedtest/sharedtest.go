// Package sharedtest finds the real feeds and card images that some tests read.
//
// The files are third-party data, so they are kept outside the repository, in ../shared/data. A test that needs
// them is skipped if that folder is absent.
package sharedtest

import (
	"os"
	"path/filepath"
	"runtime"
	"testing"
)

// Path returns the path of a file under ../shared/data. It skips the test if that folder is absent.
func Path(t testing.TB, name string) string {
	t.Helper()
	_, source, _, _ := runtime.Caller(0)
	data := filepath.Join(filepath.Dir(source), "..", "..", "..", "shared", "data")
	if _, err := os.Stat(data); err != nil {
		t.Skipf("needs %s: third-party data, kept in ../shared/data and not in the repository", name)
	}
	return filepath.Join(data, filepath.FromSlash(name))
}
