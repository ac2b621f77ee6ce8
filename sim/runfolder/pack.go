package runfolder

import (
	"archive/zip"
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"

	"github.com/faresim/faresim/sim/engine"
)

// Archive is a zip of some files of a run folder. It is kept in a temporary file, since a feed can be larger than the
// memory that a run needs. The caller must close it.
type Archive struct {
	file *os.File
	size int64
}

// NewArchive returns an archive with the bytes that write gives it.
func NewArchive(write func(io.Writer) error) (*Archive, error) {
	file, err := os.CreateTemp("", "faresim-archive-")
	if err != nil {
		return nil, err
	}
	_ = os.Remove(file.Name()) // where an open file can be removed, even a killed process leaves nothing behind
	a := &Archive{file: file}
	buffered := bufio.NewWriterSize(file, 1<<16)
	err = write(buffered)
	if err == nil {
		err = buffered.Flush()
	}
	if err == nil {
		a.size, err = file.Seek(0, io.SeekCurrent)
	}
	if err != nil {
		a.Close()
		return nil, err
	}
	return a, nil
}

// Content returns a reader of the archive's bytes.
func (a *Archive) Content() *io.SectionReader { return io.NewSectionReader(a.file, 0, a.size) }

// Close deletes the archive.
func (a *Archive) Close() {
	_ = a.file.Close()
	_ = os.Remove(a.file.Name())
}

// Pack zips the scenario and its input files, as a run folder holds them. The same files give the same bytes,
// whatever their paths and modification times.
func Pack(model *engine.Model) (*Archive, error) {
	return PackFiles(func(write writeFile) error { return copyInputs(model, write) })
}

// PackFiles zips the files that copyFiles writes, by their names in a run folder.
func PackFiles(copyFiles func(write writeFile) error) (*Archive, error) {
	return NewArchive(func(to io.Writer) error {
		archive := zip.NewWriter(to)
		return errors.Join(copyFiles(entryWriter(archive)), archive.Close())
	})
}

func entryWriter(archive *zip.Writer) writeFile {
	return func(name string, content io.Reader) error {
		header := &zip.FileHeader{Name: filepath.ToSlash(name), Method: zip.Deflate}
		if ext := filepath.Ext(name); ext == ".zip" || ext == ".gz" || ext == ".parquet" {
			header.Method = zip.Store
		}
		entry, err := archive.CreateHeader(header)
		if err == nil {
			_, err = io.Copy(entry, content)
		}
		return err
	}
}

// Unpack writes the files of an archive into the folder.
func (f *Folder) Unpack(packed *Archive) error {
	archive, err := zip.NewReader(packed.file, packed.size)
	if err != nil {
		return err
	}
	for _, entry := range archive.File {
		if !filepath.IsLocal(entry.Name) {
			return fmt.Errorf("an archive names a file outside its folder: %q", entry.Name)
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
func CompilePacked(ctx context.Context, packed *Archive) (*engine.Model, error) {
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
