// Command dist builds the release archives and their checksums, from the top of the repository.
//
//	dist VERSION FOLDER OS/ARCH...
//
// Each archive holds one folder, with the binary, the manual, the examples, the scenario schema and the shell
// completions. The same commit and the same Go give the same bytes.
package main

import (
	"archive/tar"
	"archive/zip"
	"bytes"
	"compress/gzip"
	"crypto/sha256"
	"errors"
	"fmt"
	"io/fs"
	"log"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"time"
)

func main() {
	log.SetFlags(0)
	if len(os.Args) < 4 {
		log.Fatal("usage: dist VERSION FOLDER OS/ARCH...")
	}
	if err := release(os.Args[1], os.Args[2], os.Args[3:]); err != nil {
		log.Fatal("dist: ", err)
	}
}

// file is one entry of an archive.
type file struct {
	name    string
	mode    fs.FileMode
	content []byte
}

func release(version, folder string, targets []string) error {
	common, err := commonFiles()
	if err != nil {
		return err
	}
	if err := os.MkdirAll(folder, 0o777); err != nil {
		return err
	}
	var checksums []byte
	for _, target := range targets {
		system, architecture, _ := strings.Cut(target, "/")
		binary, err := build(version, system, architecture)
		if err != nil {
			return err
		}
		top := strings.Join([]string{"faresim", version, system, architecture}, "-")
		name, archive, err := pack(top, system, append([]file{binary}, common...))
		if err != nil {
			return err
		}
		if err := os.WriteFile(filepath.Join(folder, name), archive, 0o666); err != nil {
			return err
		}
		checksums = fmt.Appendf(checksums, "%x  %s\n", sha256.Sum256(archive), name)
		fmt.Println(filepath.Join(folder, name))
	}
	return os.WriteFile(filepath.Join(folder, "SHA256SUMS"), checksums, 0o666)
}

// goTool runs the go command with extra environment variables, and returns its output.
func goTool(environment []string, args ...string) ([]byte, error) {
	command := exec.Command("go", args...)
	command.Env = append(os.Environ(), environment...)
	command.Stderr = os.Stderr
	return command.Output()
}

func build(version, system, architecture string) (binary file, err error) {
	scratch, err := os.MkdirTemp("", "faresim-dist-")
	if err != nil {
		return binary, err
	}
	defer func() { _ = os.RemoveAll(scratch) }()
	binary = file{name: "faresim", mode: 0o755}
	if system == "windows" {
		binary.name += ".exe"
	}
	path := filepath.Join(scratch, binary.name)
	_, err = goTool([]string{"CGO_ENABLED=0", "GOOS=" + system, "GOARCH=" + architecture},
		"build", "-trimpath",
		"-ldflags=-s -w -X github.com/faresim/faresim/cmd/cli.stamped="+version, "-o", path, "./cmd/faresim")
	if err == nil {
		binary.content, err = os.ReadFile(path)
	}
	return binary, err
}

// commonFiles returns the files that are the same in every archive.
func commonFiles() (files []file, err error) {
	for _, generated := range []struct {
		name string
		args []string // of the faresim command that prints the file
	}{
		{"scenario.schema.json", []string{"schema"}},
		{"completions/faresim.bash", []string{"completion", "bash"}},
		{"completions/_faresim", []string{"completion", "zsh"}},
		{"completions/faresim.fish", []string{"completion", "fish"}},
		{"completions/faresim.ps1", []string{"completion", "powershell"}},
	} {
		content, err := goTool(nil, append([]string{"run", "./cmd/faresim"}, generated.args...)...)
		if err != nil {
			return nil, err
		}
		files = append(files, file{name: generated.name, mode: 0o644, content: content})
	}
	for _, top := range []string{
		"README.md", "CONTRIBUTING.md", "LICENSE", "docs", "examples/extend/README.md", "proto",
		"cards/scheme/en15320/en15320.asn",
	} {
		files, err = appendTree(files, os.DirFS("."), top)
		if err != nil {
			return nil, err
		}
	}
	return appendExamples(files)
}

// appendExamples adds the folder that "faresim examples" writes.
func appendExamples(files []file) ([]file, error) {
	scratch, err := os.MkdirTemp("", "faresim-dist-")
	if err != nil {
		return nil, err
	}
	defer func() { _ = os.RemoveAll(scratch) }()
	if _, err := goTool(nil, "run", "./cmd/faresim", "examples", "--out", filepath.Join(scratch, "examples")); err != nil {
		return nil, err
	}
	return appendTree(files, os.DirFS(scratch), "examples")
}

// appendTree adds the file at top, or every file under it.
func appendTree(files []file, tree fs.FS, top string) ([]file, error) {
	err := fs.WalkDir(tree, top, func(name string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() {
			return err
		}
		content, err := fs.ReadFile(tree, name)
		files = append(files, file{name: name, mode: 0o644, content: content})
		return err
	})
	return files, err
}

// modifiedAt is the time stamp of every file. It is fixed so that builds are reproducible.
var modifiedAt = time.Date(2000, 1, 1, 0, 0, 0, 0, time.UTC)

// pack puts the files under one top folder, in a zip archive for Windows and a compressed tar archive otherwise.
func pack(top, system string, files []file) (name string, archive []byte, err error) {
	var out bytes.Buffer
	if system == "windows" {
		err = writeZip(&out, top, files)
		return top + ".zip", out.Bytes(), err
	}
	err = writeTarGz(&out, top, files)
	return top + ".tar.gz", out.Bytes(), err
}

func writeZip(out *bytes.Buffer, top string, files []file) error {
	archive := zip.NewWriter(out)
	for _, f := range files {
		entry, err := archive.CreateHeader(&zip.FileHeader{Name: top + "/" + f.name, Method: zip.Deflate, Modified: modifiedAt})
		if err != nil {
			return err
		}
		if _, err := entry.Write(f.content); err != nil {
			return err
		}
	}
	return archive.Close()
}

func writeTarGz(out *bytes.Buffer, top string, files []file) error {
	compressed := gzip.NewWriter(out)
	archive := tar.NewWriter(compressed)
	for _, f := range files {
		header := &tar.Header{Name: top + "/" + f.name, Mode: int64(f.mode), Size: int64(len(f.content)), ModTime: modifiedAt}
		if err := archive.WriteHeader(header); err != nil {
			return err
		}
		if _, err := archive.Write(f.content); err != nil {
			return err
		}
	}
	return errors.Join(archive.Close(), compressed.Close())
}
