package output

import (
	"crypto/rand"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
)

// ReplaceFile saves a file whole or not at all, so that a full disk neither leaves half of a new one nor costs the old.
// It writes a file beside the path, and then gives it that name. A file that was there keeps its permissions
// and the symbolic links to it. A device or a pipe is just written to. An error is an [fs.PathError] for the path given.
func ReplaceFile(path string, content []byte) error {
	old, missing := os.Stat(path)
	if missing == nil && !old.Mode().IsRegular() {
		return os.WriteFile(path, content, 0o666)
	}
	target, err := filepath.EvalSymlinks(path)
	if err != nil {
		target = path
	}
	draft := filepath.Join(filepath.Dir(target), "."+rand.Text()+".part")
	if err = os.WriteFile(draft, content, 0o666); err == nil && missing == nil {
		err = os.Chmod(draft, old.Mode().Perm())
	}
	if err == nil {
		err = os.Rename(draft, target)
	}
	if err != nil {
		_ = os.Remove(draft) // the first error is the one to tell
		return &fs.PathError{Op: "write", Path: path, Err: errors.Unwrap(err)}
	}
	return nil
}
