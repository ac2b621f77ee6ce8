package runfolder

import (
	"archive/zip"
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"

	"github.com/faresim/faresim/sim/engine"
)

// Pack zips the scenario and its input files, as a run folder holds them. The same files give the same bytes,
// whatever their paths and modification times.
func Pack(model *engine.Model) ([]byte, error) {
	var packed bytes.Buffer
	archive := zip.NewWriter(&packed)
	err := copyInputs(model, func(name string, content io.Reader) error {
		header := &zip.FileHeader{Name: filepath.ToSlash(name), Method: zip.Deflate}
		if ext := filepath.Ext(name); ext == ".zip" || ext == ".gz" {
			header.Method = zip.Store
		}
		entry, err := archive.CreateHeader(header)
		if err == nil {
			_, err = io.Copy(entry, content)
		}
		return err
	})
	err = errors.Join(err, archive.Close())
	return packed.Bytes(), err
}

// Unpack writes the files of a [Pack] into the folder.
func (f *Folder) Unpack(packed []byte) error {
	archive, err := zip.NewReader(bytes.NewReader(packed), int64(len(packed)))
	if err != nil {
		return err
	}
	for _, entry := range archive.File {
		if !filepath.IsLocal(entry.Name) {
			return fmt.Errorf("the packed inputs name a file outside their folder: %q", entry.Name)
		}
		content, err := entry.Open()
		if err != nil {
			return err
		}
		if err := errors.Join(f.write(entry.Name, content), content.Close()); err != nil {
			return err
		}
	}
	return nil
}

// CompilePacked compiles the scenario in a [Pack], and leaves no file behind.
func CompilePacked(ctx context.Context, packed []byte) (*engine.Model, error) {
	path, err := os.MkdirTemp("", "faresim-inputs-")
	if err != nil {
		return nil, err
	}
	defer func() { _ = os.RemoveAll(path) }()
	if err := (&Folder{Path: path}).Unpack(packed); err != nil {
		return nil, err
	}
	return CompileSaved(ctx, path, nil)
}
