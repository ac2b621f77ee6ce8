// Package stacktest tests the built command against real Temporal, Kafka, ClickHouse, Prometheus and pcscd.
//
// The tests kill and restart those services, so they need a stack of their own, which make test-stack
// starts and names in FARESIM_TEST_STACK. Without it they are skipped. Tests that do not disturb the services are
// parallel, so they run after the others.
package stacktest

import (
	"bytes"
	"context"
	"crypto/rand"
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"io"
	"io/fs"
	"maps"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/faresim/faresim/analytics/kafka"
	"github.com/faresim/faresim/analytics/summary"
)

// waitTimeout only keeps a broken test from hanging. No test depends on how fast something happens.
const waitTimeout = 5 * time.Minute

// longScenario holds the flags of a demo run that lasts long enough for a test to disturb it midway.
var longScenario = []string{"--set", "demand.passengers=12000", "--set", "faults.lost_device_rate=5%"}

// shortScenario holds the flags of a small demo run that uses every card scheme, and saves some card images.
var shortScenario = []string{
	"--set", "demand.passengers=600", "--set", "faults.lost_device_rate=5%",
	"--set", "cards.mix=rkf,itso-desfire,itso-7816,en15320", "--set", "cards.save=1,2,4,8",
}

// fromRoot returns the absolute form of a path that is relative to the repository's root.
func fromRoot(path string) string {
	absolute, _ := filepath.Abs(filepath.Join("..", "..", path))
	return absolute
}

func demoArgs(flags []string, more ...string) []string {
	return slices.Concat([]string{"demo"}, flags, more)
}

// harness gives one test its own topics, task queues and database on the shared stack of services.
type harness struct {
	*testing.T
	stack   string // the stack's folder
	name    string // the test's prefix and database
	env     map[string]string
	cluster *kafka.Cluster
}

func newHarness(t *testing.T) *harness {
	s := &harness{T: t, stack: os.Getenv("FARESIM_TEST_STACK"), name: "test_" + strings.ToLower(rand.Text()[:8])}
	if s.stack == "" {
		t.Skip("it needs the real services; run make test-stack")
	}
	s.env = map[string]string{
		"FARESIM_TEMPORAL": s.address(7233), "FARESIM_KAFKA": s.address(9092),
		"FARESIM_CLICKHOUSE": "clickhouse://" + s.address(9000) + "/" + s.name, "FARESIM_PREFIX": s.name,
	}
	return s
}

// withEnv returns a copy of the harness with other environment variables, given as pairs of name and value.
// An empty value unsets a variable.
func (s *harness) withEnv(settings ...string) *harness {
	other := &harness{T: s.T, stack: s.stack, name: s.name, env: maps.Clone(s.env)}
	for pair := range slices.Chunk(settings, 2) {
		other.env[pair[0]] = pair[1]
	}
	return other
}

func (s *harness) must(err error) {
	s.Helper()
	if err != nil {
		s.Fatal(err)
	}
}

func (s *harness) read(path ...string) string {
	s.Helper()
	content, err := os.ReadFile(filepath.Join(path...))
	s.must(err)
	return string(content)
}

// address returns the address of the stack's service that has the given default port.
func (s *harness) address(defaultPort int) string {
	offset, _ := strconv.Atoi(strings.TrimSpace(s.read(s.stack, "port-offset")))
	return fmt.Sprintf("127.0.0.1:%d", defaultPort+offset)
}

// runTool runs a program other than faresim, and returns its output.
func (s *harness) runTool(stdin, program string, args ...string) string {
	s.Helper()
	ctx, cancel := context.WithTimeout(context.Background(), waitTimeout)
	defer cancel()
	var stderr bytes.Buffer
	command := exec.CommandContext(ctx, program, args...)
	command.Stdin = strings.NewReader(stdin)
	command.Stderr = &stderr
	command.Dir = s.stack
	command.Env = append(os.Environ(), "STACK_DIR="+s.stack, "PYTHONPATH="+fromRoot(".cache/chdb"))
	out, err := command.Output()
	if err != nil {
		s.Fatalf("%s: %v\n%s", filepath.Base(program), err, stderr.String())
	}
	return string(out)
}

// controlStack starts or kills services of the stack.
func (s *harness) controlStack(args ...string) {
	s.runTool("", fromRoot("deploy/stack/stack.sh"), args...)
}

// sql runs a query with ClickHouse's own client, and returns the rows as tab-separated text.
func (s *harness) sql(query string) string {
	s.Helper()
	host, port, _ := strings.Cut(s.address(9000), ":")
	rows := s.runTool("", fromRoot(".cache/stack/bin/clickhouse-client"),
		"--host", host, "--port", port, "--database", s.name, "--query", query)
	return strings.TrimSuffix(rows, "\n")
}

func (s *harness) kcat(stdin string, args ...string) string {
	return s.runTool(stdin, fromRoot(".cache/stack/bin/kcat"), append([]string{"-b", s.address(9092)}, args...)...)
}

func (s *harness) eventually(what string, condition func() bool) {
	s.Helper()
	for deadline := time.Now().Add(waitTimeout); !condition(); time.Sleep(20 * time.Millisecond) {
		if time.Now().After(deadline) {
			s.Fatalf("gave up waiting until %s", what)
		}
	}
}

// output collects a process's output, and can be read while the process runs.
type output struct {
	mutex sync.Mutex
	text  strings.Builder
}

func (o *output) Write(b []byte) (int, error) {
	o.mutex.Lock()
	defer o.mutex.Unlock()
	return o.text.Write(b)
}

func (o *output) String() string {
	o.mutex.Lock()
	defer o.mutex.Unlock()
	return o.text.String()
}

// process is a running faresim command. It has its own folder as working directory and for temporary files.
type process struct {
	*harness
	command        *exec.Cmd
	stdout, stderr output
	ended          chan struct{}
}

func (s *harness) start(args ...string) *process {
	s.Helper()
	p := &process{harness: s, command: exec.Command(fromRoot("bin/faresim"), args...), ended: make(chan struct{})}
	p.command.Dir = s.TempDir()
	p.command.Stdout = &p.stdout
	p.command.Stderr = &p.stderr
	p.command.Env = []string{"TMPDIR=" + p.command.Dir}
	for name, value := range s.env {
		p.command.Env = append(p.command.Env, name+"="+value)
	}
	s.must(p.command.Start())
	go func() {
		_ = p.command.Wait() // expectExit checks the exit code
		close(p.ended)
	}()
	s.Cleanup(func() {
		p.signal(os.Kill)
		if s.Failed() {
			s.Logf("faresim %s:\n%s%s", strings.Join(args, " "), &p.stdout, &p.stderr)
		}
	})
	return p
}

// signal sends a signal to the process, and waits for the process to end.
func (p *process) signal(signal os.Signal) {
	_ = p.command.Process.Signal(signal) // the process may have ended already
	<-p.ended
}

// expectExit waits for the process to end, checks its exit code, and returns its standard output.
func (p *process) expectExit(want int) string {
	p.Helper()
	select {
	case <-p.ended:
	case <-time.After(waitTimeout):
		p.Fatalf("%s does not end", p.command.Args[1])
	}
	if code := p.command.ProcessState.ExitCode(); code != want {
		p.Fatalf("%s exits with %d, want %d", p.command.Args[1], code, want)
	}
	return p.stdout.String()
}

// waitForStderr waits until standard error matches a pattern, and returns the match of the pattern's last group.
func (p *process) waitForStderr(pattern string) string {
	p.Helper()
	var match []string
	p.eventually(p.command.Args[1]+" says "+pattern, func() (found bool) {
		select {
		case <-p.ended:
			defer func() {
				if !found {
					p.Fatalf("%s ended, and never said %s", p.command.Args[1], pattern)
				}
			}()
		default:
		}
		match = regexp.MustCompile(pattern).FindStringSubmatch(p.stderr.String())
		return match != nil
	})
	return match[len(match)-1]
}

func (p *process) runID() string { return p.waitForStderr(`run (\S+) is on Temporal`) }

// serve starts a worker or an ingest, and waits until it is up.
func (s *harness) serve(args ...string) *process {
	p := s.start(append(args, "--listen", "127.0.0.1:0")...)
	p.waitForStderr(`started`)
	return p
}

func (s *harness) get(url string) (status int, body string) {
	s.Helper()
	response, err := http.Get(url)
	s.must(err)
	defer func() { _ = response.Body.Close() }()
	content, err := io.ReadAll(response.Body)
	s.must(err)
	return response.StatusCode, string(content)
}

func (p *process) url(path string) string { return p.waitForStderr(`metrics=(\S+)/metrics`) + path }

// metric scrapes the process's metrics, and returns the sum of the series whose names start with prefix.
func (p *process) metric(prefix string) (total float64) {
	_, body := p.get(p.url("/metrics"))
	for line := range strings.Lines(body) {
		if fields := strings.Fields(line); strings.HasPrefix(line, prefix) {
			value, _ := strconv.ParseFloat(fields[len(fields)-1], 64)
			total += value
		}
	}
	return total
}

func (s *harness) newFolder() string { return filepath.Join(s.TempDir(), "run") }

// runLocally runs a command without the cluster, and returns its run folder for comparison with a distributed run.
func (s *harness) runLocally(args []string) string {
	folder := s.newFolder()
	s.start(append(slices.Clone(args), "--local", "--out", folder)...).expectExit(0)
	return folder
}

func (s *harness) summary(folder string) (result summary.Summary) {
	s.must(json.Unmarshal([]byte(s.read(folder, "summary.json")), &result))
	return result
}

var wallClockTimes = regexp.MustCompile(`"wall_\w+": [\d.]+|the run took [\d.,]+ s`)

// expectSameFolders checks that two run folders are identical byte for byte, except for wall-clock times.
func (s *harness) expectSameFolders(want, got string) {
	s.Helper()
	contents := func(folder string) map[string]string {
		files := map[string]string{}
		s.must(fs.WalkDir(os.DirFS(folder), ".", func(path string, entry fs.DirEntry, err error) error {
			switch {
			case err != nil || entry.IsDir():
			case path == "timings.json":
				files[path] = "" // it has only measured times and sizes
			case path == "summary.json" || path == "report.html":
				files[path] = wallClockTimes.ReplaceAllString(s.read(folder, path), "")
			default:
				files[path] = fmt.Sprintf("%x", sha256.Sum256([]byte(s.read(folder, path))))
			}
			return err
		}))
		return files
	}
	wanted := contents(want)
	isRecords := func(path string) bool { return strings.HasPrefix(path, "transactions/") }
	if diff := cmp.Diff(wanted, contents(got)); diff != "" || !slices.ContainsFunc(slices.Collect(maps.Keys(wanted)), isRecords) {
		s.Errorf("the run folders differ, or are empty: %s", diff)
	}
}
