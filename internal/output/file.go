package output

import (
	"crypto/rand"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
)

// ReplaceFile saves a file atomically, so that a full disk neither leaves a partial file nor destroys the old one. It
// writes a temporary file in the same folder and renames it. An existing file keeps its permissions, and symbolic
// links to it keep working. A device or a pipe is written to directly. Errors are of type [fs.PathError] and name the
// given path.
func ReplaceFile(path string, content []byte) error { return replaceFile(path, content, 0o666) }

// ReplaceSecretFile is like [ReplaceFile], but only its owner may read the file.
func ReplaceSecretFile(path string, content []byte) error { return replaceFile(path, content, 0o600) }

func replaceFile(path string, content []byte, allowed fs.FileMode) error {
	old, err := os.Stat(path)
	exists := err == nil
	if exists && !old.Mode().IsRegular() {
		return os.WriteFile(path, content, 0o666)
	}
	target, err := filepath.EvalSymlinks(path)
	if err != nil {
		target = path
	}
	temporary := filepath.Join(filepath.Dir(target), "."+rand.Text()+".part")
	err = os.WriteFile(temporary, content, allowed)
	if err == nil && exists {
		err = os.Chmod(temporary, old.Mode().Perm()&(allowed|0o111))
	}
	if err == nil {
		err = os.Rename(temporary, target)
	}
	if err != nil {
		_ = os.Remove(temporary) // only the first error is reported
		return &fs.PathError{Op: "write", Path: path, Err: errors.Unwrap(err)}
	}
	return nil
}
