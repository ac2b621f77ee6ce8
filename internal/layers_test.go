// Package internal has no code. Its tests check the repository's layout.
package internal

import (
	"go/parser"
	"go/token"
	"io/fs"
	"os"
	"path"
	"slices"
	"strings"
	"testing"
)

// layers lists the top-level folders, each of which may import only itself and those before it.
var layers = []string{"internal", "examples", "cards", "network", "analytics", "agents", "sim", "workflows", "cmd", "tools"}

func layerOf(file string) int {
	top, _, _ := strings.Cut(file, "/")
	return slices.Index(layers, top)
}

// exempt reports whether a file is test code, which may use the layers above to make its inputs, or another module's.
func exempt(file string) bool {
	return strings.HasSuffix(file, "_test.go") || strings.HasPrefix(file, "internal/feedtest/") || strings.HasPrefix(file, "examples/extend/")
}

func TestImportsPointDown(t *testing.T) {
	imports := 0
	err := fs.WalkDir(os.DirFS(".."), ".", func(file string, entry fs.DirEntry, err error) error {
		if err == nil && entry.IsDir() && len(file) > 1 && strings.HasPrefix(entry.Name(), ".") {
			return fs.SkipDir
		}
		if err != nil || path.Ext(file) != ".go" || exempt(file) {
			return err
		}
		parsed, err := parser.ParseFile(token.NewFileSet(), path.Join("..", file), nil, parser.ImportsOnly)
		if err != nil {
			return err
		}
		for _, spec := range parsed.Imports {
			imported, ours := strings.CutPrefix(strings.Trim(spec.Path.Value, `"`), "github.com/faresim/faresim/")
			if !ours {
				continue
			}
			imports++
			if layerOf(imported) < 0 || layerOf(imported) > layerOf(file) {
				t.Errorf("%s imports %s", file, imported)
			}
		}
		return nil
	})
	if err != nil || imports == 0 {
		t.Errorf("%d imports seen, error %v", imports, err)
	}
}
