package feedtest

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/faresim/faresim/internal/usererr"
)

// FuzzFile fuzzes a function that reads a user's file, starting from the seeds. The function must not panic, and any
// error must be a user error. It must accept the seed named valid, so that fuzzing gets past the first check.
func FuzzFile(f *testing.F, name string, read func(t *testing.T, path string) error, valid string, seeds ...string) {
	f.Add(valid)
	for _, seed := range seeds {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, content string) {
		path := filepath.Join(t.TempDir(), name)
		if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
			t.Fatal(err)
		}
		switch err := read(t, path); {
		case err != nil && content == valid:
			t.Errorf("the valid seed is refused: %v", err)
		case err != nil && !usererr.Is(err):
			t.Errorf("an error without a place: %v", err)
		}
	})
}

// Seed returns the content of a file, as a seed for [FuzzFile].
func Seed(f *testing.F, path string) string {
	content, err := os.ReadFile(filepath.FromSlash(path))
	if err != nil {
		f.Fatal(err)
	}
	return string(content)
}
