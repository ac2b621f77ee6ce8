package cli

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
)

var fence = regexp.MustCompile("(?ms)^```([^\n]*)\n(.*?)^```$")

func hasPython() bool {
	return exec.Command("python3", "-c", "import sys; sys.exit(sys.version_info < (3, 10))").Run() == nil
}

// TestGuides runs the sh code blocks of each guide in order, in a temporary folder with a copy of the examples. Every
// command must succeed. A block marked "text output" must be part of what the preceding sh block printed.
func TestGuides(t *testing.T) {
	root := filepath.Join("..", "..")
	guides, err := filepath.Glob(filepath.Join(root, "docs", "guides", "*.md"))
	if err != nil || len(guides) == 0 {
		t.Fatalf("no guides: %v", err)
	}
	for _, guide := range guides {
		t.Run(filepath.Base(guide), func(t *testing.T) {
			t.Parallel()
			text, err := os.ReadFile(guide)
			if err != nil {
				t.Fatal(err)
			}
			if strings.Contains(string(text), "python3 ") && !hasPython() {
				t.Skip("this guide runs a validator in Python, and there is no python3 of version 3.10 or later")
			}
			folder := t.TempDir()
			if err := os.CopyFS(filepath.Join(folder, "examples"),
				os.DirFS(filepath.Join(root, "examples"))); err != nil {
				t.Fatal(err)
			}
			var printed []byte
			for _, block := range fence.FindAllStringSubmatch(string(text), -1) {
				switch kind, content := block[1], block[2]; {
				case kind == "sh":
					shell := exec.CommandContext(t.Context(), "sh", "-ec", content)
					shell.Dir = folder
					shell.Env = slices.DeleteFunc(os.Environ(), func(setting string) bool {
						return strings.HasPrefix(setting, "FARESIM_")
					})
					printed, err = shell.CombinedOutput()
					if err != nil {
						t.Fatalf("%s%v:\n%s", content, err, printed)
					}
				case kind == "text output" && !strings.Contains(string(printed), content):
					t.Errorf("the guide shows\n%s\nbut the commands print\n%s", content, printed)
				}
			}
		})
	}
}
