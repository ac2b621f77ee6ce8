// Package sharedtest finds the real feeds and card images that some tests read.
//
// The files are third-party data, so they are kept outside the repository, in ../shared/data. A test that needs
// them is skipped if that folder is absent.
package sharedtest

import (
	"os"
	"path/filepath"
	"testing"
)

// packageFolder is read at start-up, because a test may change the working folder.
var packageFolder, _ = os.Getwd()

// Path returns the path of a file under ../shared/data. It skips the test if that folder is absent.
func Path(t testing.TB, name string) string {
	t.Helper()
	data := filepath.Join(moduleRoot(), "..", "shared", "data")
	if _, err := os.Stat(data); err != nil {
		t.Skipf("needs %s: third-party data, kept in ../shared/data and not in the repository", name)
	}
	return filepath.Join(data, filepath.FromSlash(name))
}

// moduleRoot looks upwards for go.mod. The source file's own path would not do, since -trimpath removes it.
func moduleRoot() string {
	folder := packageFolder
	for folder != filepath.Dir(folder) {
		if _, err := os.Stat(filepath.Join(folder, "go.mod")); err == nil {
			break
		}
		folder = filepath.Dir(folder)
	}
	return folder
}
