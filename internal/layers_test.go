// Package internal has no code. Its test holds the packages below it to their order.
package internal

import (
	"go/parser"
	"go/token"
	"io/fs"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

func TestImportsPointDown(t *testing.T) {
	layers := []string{"base", "cards", "network", "analytics", "agents", "sim", "load", "workflows", "stacktest", "formats", "bench", "dist"}
	layerOf := func(path string) int {
		top, _, _ := strings.Cut(filepath.ToSlash(path), "/")
		return slices.Index(layers, top)
	}
	imports := 0
	err := filepath.WalkDir(".", func(path string, _ fs.DirEntry, err error) error {
		if err != nil || filepath.Ext(path) != ".go" {
			return err
		}
		file, err := parser.ParseFile(token.NewFileSet(), path, nil, parser.ImportsOnly)
		if err != nil {
			return err
		}
		for _, spec := range file.Imports {
			if _, imported, ours := strings.Cut(strings.Trim(spec.Path.Value, `"`), "faresim/faresim/internal/"); ours {
				if imports++; layerOf(imported) < 0 || layerOf(imported) > layerOf(path) {
					t.Errorf("%s imports %s", path, imported)
				}
			}
		}
		return nil
	})
	if err != nil || imports == 0 {
		t.Errorf("%d imports seen, error %v", imports, err)
	}
}
