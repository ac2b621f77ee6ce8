package cli

import (
	"bufio"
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

// TestGuides runs the sh code blocks of each guide in order, in an empty folder. Every command must succeed. A block
// marked "text output" must be part of what the preceding sh block printed. A block marked "sh server" starts the mock
// back office, in place of any earlier one. FARESIM_TEST_INSTALLED may name the folder of another faresim to run.
func TestGuides(t *testing.T) {
	guides, err := filepath.Glob(filepath.Join("..", "..", "docs", "guides", "*.md"))
	if err != nil || len(guides) == 0 {
		t.Fatalf("no guides: %v", err)
	}
	for _, guide := range guides {
		t.Run(filepath.Base(guide), func(t *testing.T) {
			if testing.Short() && filepath.Base(guide) != "authority.md" {
				t.Skip("makes many runs of the whole demo city")
			}
			t.Parallel()
			text, err := os.ReadFile(guide)
			if err != nil {
				t.Fatal(err)
			}
			if strings.Contains(string(text), "python3 ") && !hasPython() {
				t.Skip("this guide runs a validator in Python, and there is no python3 of version 3.10 or later")
			}
			folder := t.TempDir()
			var printed []byte
			var mock guideMock
			defer mock.stop()
			for _, block := range fence.FindAllStringSubmatch(string(text), -1) {
				switch kind, content := block[1], block[2]; {
				case kind == "sh server":
					mock.start(t, folder, content)
				case kind == "sh":
					printed, err = guideShell(t, folder, mock.adapt(content)).CombinedOutput()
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

func guideShell(t *testing.T, folder, script string) *exec.Cmd {
	shell := exec.CommandContext(t.Context(), "sh", "-ec", script)
	shell.Dir = folder
	shell.Env = slices.DeleteFunc(os.Environ(), func(setting string) bool { return strings.HasPrefix(setting, "FARESIM_") })
	if installed := os.Getenv("FARESIM_TEST_INSTALLED"); installed != "" {
		shell.Env = append(shell.Env, "PATH="+installed+string(os.PathListSeparator)+os.Getenv("PATH"))
	}
	return shell
}

const runMock = "go -C examples run ./backoffice"

// guideMock runs the mock back office for a guide, on a free port.
type guideMock struct {
	process *exec.Cmd
	port    string
	exports string // the variables that earlier blocks exported
}

func (m *guideMock) start(t *testing.T, folder, script string) {
	t.Helper()
	if m.process == nil {
		build := guideShell(t, folder, "go -C examples build -o .. ./backoffice")
		if printed, err := build.CombinedOutput(); err != nil {
			t.Fatalf("%v:\n%s", err, printed)
		}
	}
	m.stop()
	m.process = guideShell(t, folder, strings.Replace(script, runMock, "exec ./backoffice -port 0", 1))
	stdout, err := m.process.StdoutPipe()
	if err == nil {
		err = m.process.Start()
	}
	if err != nil {
		t.Fatal(err)
	}
	url, err := bufio.NewReader(stdout).ReadString('\n')
	if err != nil {
		t.Fatalf("%sdid not print its address: %v", script, err)
	}
	m.port = strings.TrimSpace(url[strings.LastIndex(url, ":")+1:])
}

func (m *guideMock) stop() {
	if m.process != nil && m.process.Process != nil {
		_ = m.process.Process.Kill()
		_ = m.process.Wait()
	}
}

var exportCommand = regexp.MustCompile(`(?m)^export (?:.*\\\n)*.*\n`)

// adapt points a script at the running mock, and gives it the earlier blocks' variables. It cuts a search down to one
// short trial, so that the test is quick on any machine.
func (m *guideMock) adapt(script string) string {
	if m.process == nil {
		return script
	}
	script = m.exports + script
	m.exports = strings.Join(exportCommand.FindAllString(script, -1), "")
	return strings.NewReplacer(
		"127.0.0.1:8080", "127.0.0.1:"+m.port,
		runMock, "./backoffice -port "+m.port,
		"--search --duration 5s", "--search --duration 200ms --max-rate 100 --threshold 'measured_ack_ms.max < 60000'",
	).Replace(script)
}
