//go:build unix

package output

import (
	"errors"
	"os"
	"path/filepath"
	"syscall"
	"testing"
)

func writeOldFile(t *testing.T) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "page.html")
	if err := os.WriteFile(path, []byte("old"), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

// A limit on the size of files fails a write part of the way through, as a full disk does.
func TestFailedWriteKeepsTheOldFileAndLeavesNoTemporaryFile(t *testing.T) {
	path := writeOldFile(t)
	var limit syscall.Rlimit
	if err := syscall.Getrlimit(syscall.RLIMIT_FSIZE, &limit); err != nil {
		t.Fatal(err)
	}
	if err := syscall.Setrlimit(syscall.RLIMIT_FSIZE, &syscall.Rlimit{Cur: 100, Max: limit.Max}); err != nil {
		t.Fatal(err)
	}
	failure := ReplaceFile(path, make([]byte, 200))
	if err := syscall.Setrlimit(syscall.RLIMIT_FSIZE, &limit); err != nil {
		t.Fatal(err)
	}
	content, _ := os.ReadFile(path)
	left, _ := os.ReadDir(filepath.Dir(path))
	if !errors.Is(failure, syscall.EFBIG) || string(content) != "old" || len(left) != 1 {
		t.Errorf("error %v, leaving %v with %q", failure, left, content)
	}
}

func TestReplaceFileKeepsLinksAndPermissions(t *testing.T) {
	path, link := writeOldFile(t), filepath.Join(t.TempDir(), "link.html")
	if err := errors.Join(os.Symlink(path, link), ReplaceFile(link, []byte("new"))); err != nil {
		t.Fatal(err)
	}
	content, _ := os.ReadFile(path)
	if info, err := os.Stat(path); err != nil || string(content) != "new" || info.Mode().Perm() != 0o600 {
		t.Errorf("the file has content %q and info %v (%v)", content, info, err)
	}
}
