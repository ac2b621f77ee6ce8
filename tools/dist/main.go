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

// file is one of an archive's.
type file struct {
	name    string
	mode    fs.FileMode
	content []byte
}

func release(version, folder string, targets []string) error {
	common, err := commonFiles()
	if err != nil {
		return err
	} else if err := os.MkdirAll(folder, 0o777); err != nil {
		return err
	}
	var checksums []byte
	for _, target := range targets {
		system, architecture, _ := strings.Cut(target, "/")
		binary, err := build(version, system, architecture)
		if err != nil {
			return err
		}
		name, archive, err := pack(strings.Join([]string{"faresim", version, system, architecture}, "-"), system, append([]file{binary}, common...))
		if err != nil {
			return err
		} else if err := os.WriteFile(filepath.Join(folder, name), archive, 0o666); err != nil {
			return err
		}
		checksums = fmt.Appendf(checksums, "%x  %s\n", sha256.Sum256(archive), name)
		fmt.Println(filepath.Join(folder, name))
	}
	return os.WriteFile(filepath.Join(folder, "SHA256SUMS"), checksums, 0o666)
}

func goTool(environment []string, args ...string) ([]byte, error) {
	command := exec.Command("go", args...)
	command.Env, command.Stderr = append(os.Environ(), environment...), os.Stderr
	return command.Output()
}

func build(version, system, architecture string) (binary file, err error) {
	scratch, err := os.MkdirTemp("", "faresim-dist-")
	if err != nil {
		return binary, err
	}
	defer func() { _ = os.RemoveAll(scratch) }()
	if binary = (file{name: "faresim", mode: 0o755}); system == "windows" {
		binary.name += ".exe"
	}
	path := filepath.Join(scratch, binary.name)
	_, err = goTool([]string{"CGO_ENABLED=0", "GOOS=" + system, "GOARCH=" + architecture},
		"build", "-trimpath", "-ldflags=-s -w -X github.com/faresim/faresim/cmd/cli.stamped="+version, "-o", path, "./cmd/faresim")
	if err == nil {
		binary.content, err = os.ReadFile(path)
	}
	return binary, err
}

func commonFiles() (files []file, err error) {
	for _, printed := range [][]string{
		{"scenario.schema.json", "schema"}, {"completions/faresim.bash", "completion", "bash"}, {"completions/_faresim", "completion", "zsh"},
		{"completions/faresim.fish", "completion", "fish"}, {"completions/faresim.ps1", "completion", "powershell"},
	} {
		content, err := goTool(nil, append([]string{"run", "./cmd/faresim"}, printed[1:]...)...)
		if err != nil {
			return nil, err
		}
		files = append(files, file{printed[0], 0o644, content})
	}
	for _, top := range []string{"README.md", "LICENSE", "docs", "examples/democity", "proto", "cards/scheme/en15320/en15320.asn"} {
		err = errors.Join(err, filepath.WalkDir(top, func(path string, entry fs.DirEntry, err error) error {
			if err != nil || entry.IsDir() {
				return err
			}
			content, err := os.ReadFile(path)
			files = append(files, file{filepath.ToSlash(path), 0o644, content})
			return err
		}))
	}
	return files, err
}

// packedAt is every file's time.
var packedAt = time.Date(2000, 1, 1, 0, 0, 0, 0, time.UTC)

// pack makes a zip for Windows, and a tar for the others.
func pack(top, system string, files []file) (name string, archive []byte, err error) {
	var out bytes.Buffer
	if system == "windows" {
		zipped := zip.NewWriter(&out)
		for _, f := range files {
			entry, createErr := zipped.CreateHeader(&zip.FileHeader{Name: top + "/" + f.name, Method: zip.Deflate, Modified: packedAt})
			if err = errors.Join(err, createErr); err == nil {
				_, err = entry.Write(f.content)
			}
		}
		err = errors.Join(err, zipped.Close())
		return top + ".zip", out.Bytes(), err
	}
	compressed := gzip.NewWriter(&out)
	tarred := tar.NewWriter(compressed)
	for _, f := range files {
		header := &tar.Header{Name: top + "/" + f.name, Mode: int64(f.mode), Size: int64(len(f.content)), ModTime: packedAt}
		if err = errors.Join(err, tarred.WriteHeader(header)); err == nil {
			_, err = tarred.Write(f.content)
		}
	}
	err = errors.Join(err, tarred.Close(), compressed.Close())
	return top + ".tar.gz", out.Bytes(), err
}
