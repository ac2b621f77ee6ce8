// Package stacktest tests the built command against real Temporal, Kafka, ClickHouse, Prometheus and pcscd.
//
// The tests kill and restart those services, so they need a stack of their own, which make test-stack
// starts and names in FARESIM_TEST_STACK. Without it they skip. Those that leave the services alone are
// parallel, and so run after the others.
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

// patience only keeps a broken test from hanging. No test passes by being quick.
const patience = 5 * time.Minute

// troubled is a scenario that fills every table, and is long enough to be disturbed half way.
var troubled = []string{"--set", "demand.passengers=12000", "--set", "faults.lost_device_rate=5%"}

// brief has every card scheme, and saves some cards.
var brief = []string{
	"--set", "demand.passengers=600", "--set", "faults.lost_device_rate=5%", "--set", "cards.mix=rkf,itso-desfire,itso-7816,en15320", "--set", "cards.save=1,2,4,8",
}

func fromRoot(path string) string {
	absolute, _ := filepath.Abs(filepath.Join("..", "..", path))
	return absolute
}

func demo(flags []string, more ...string) []string {
	return slices.Concat([]string{"demo"}, flags, more)
}

// site is one test's share of the stack: topics, task queues and a database of its own.
type site struct {
	*testing.T
	stack, name string
	env         map[string]string
	cluster     *kafka.Cluster
}

func newSite(t *testing.T) *site {
	s := &site{T: t, stack: os.Getenv("FARESIM_TEST_STACK"), name: "test_" + strings.ToLower(rand.Text()[:8])}
	if s.stack == "" {
		t.Skip("it needs the real services; run make test-stack")
	}
	s.env = map[string]string{
		"FARESIM_TEMPORAL": s.address(7233), "FARESIM_KAFKA": s.address(9092),
		"FARESIM_CLICKHOUSE": "clickhouse://" + s.address(9000) + "/" + s.name, "FARESIM_PREFIX": s.name,
	}
	return s
}

// with is the same site under other settings. An empty value unsets one.
func (s *site) with(settings ...string) *site {
	other := &site{T: s.T, stack: s.stack, name: s.name, env: maps.Clone(s.env)}
	for pair := range slices.Chunk(settings, 2) {
		other.env[pair[0]] = pair[1]
	}
	return other
}

func (s *site) must(err error) {
	if s.Helper(); err != nil {
		s.Fatal(err)
	}
}

func (s *site) read(path ...string) string {
	s.Helper()
	content, err := os.ReadFile(filepath.Join(path...))
	s.must(err)
	return string(content)
}

func (s *site) address(usualPort int) string {
	offset, _ := strconv.Atoi(strings.TrimSpace(s.read(s.stack, "port-offset")))
	return fmt.Sprintf("127.0.0.1:%d", usualPort+offset)
}

// tool runs a program that is not ours, and returns its output.
func (s *site) tool(stdin, program string, args ...string) string {
	s.Helper()
	ctx, cancel := context.WithTimeout(context.Background(), patience)
	defer cancel()
	var stderr bytes.Buffer
	command := exec.CommandContext(ctx, program, args...)
	command.Stdin, command.Stderr, command.Dir = strings.NewReader(stdin), &stderr, s.stack
	command.Env = append(os.Environ(), "STACK_DIR="+s.stack, "PYTHONPATH="+fromRoot(".cache/chdb"))
	out, err := command.Output()
	if err != nil {
		s.Fatalf("%s: %v\n%s", filepath.Base(program), err, stderr.String())
	}
	return string(out)
}

func (s *site) control(args ...string) { s.tool("", fromRoot("deploy/stack/stack.sh"), args...) }

// sql asks through ClickHouse's own client.
func (s *site) sql(query string) string {
	s.Helper()
	host, port, _ := strings.Cut(s.address(9000), ":")
	return strings.TrimSuffix(s.tool("", fromRoot(".cache/stack/bin/clickhouse-client"), "--host", host, "--port", port, "--database", s.name, "--query", query), "\n")
}

func (s *site) kcat(stdin string, args ...string) string {
	return s.tool(stdin, fromRoot(".cache/stack/bin/kcat"), append([]string{"-b", s.address(9092)}, args...)...)
}

func (s *site) eventually(what string, holds func() bool) {
	s.Helper()
	for deadline := time.Now().Add(patience); !holds(); time.Sleep(20 * time.Millisecond) {
		if time.Now().After(deadline) {
			s.Fatalf("gave up waiting until %s", what)
		}
	}
}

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

// process is one faresim, with a folder of its own to work and keep temporary files in.
type process struct {
	*site
	command        *exec.Cmd
	stdout, stderr output
	ended          chan struct{}
}

func (s *site) start(args ...string) *process {
	s.Helper()
	p := &process{site: s, command: exec.Command(fromRoot("bin/faresim"), args...), ended: make(chan struct{})}
	p.command.Dir, p.command.Stdout, p.command.Stderr = s.TempDir(), &p.stdout, &p.stderr
	p.command.Env = []string{"TMPDIR=" + p.command.Dir}
	for name, value := range s.env {
		p.command.Env = append(p.command.Env, name+"="+value)
	}
	s.must(p.command.Start())
	go func() {
		_ = p.command.Wait() // the exit code says it
		close(p.ended)
	}()
	s.Cleanup(func() {
		if p.signal(os.Kill); s.Failed() {
			s.Logf("faresim %s:\n%s%s", strings.Join(args, " "), &p.stdout, &p.stderr)
		}
	})
	return p
}

// signal also waits for the end.
func (p *process) signal(signal os.Signal) {
	_ = p.command.Process.Signal(signal) // it may have ended
	<-p.ended
}

// exits checks the exit code, and returns the standard output.
func (p *process) exits(want int) string {
	p.Helper()
	select {
	case <-p.ended:
	case <-time.After(patience):
		p.Fatalf("%s does not end", p.command.Args[1])
	}
	if code := p.command.ProcessState.ExitCode(); code != want {
		p.Fatalf("%s exits with %d, want %d", p.command.Args[1], code, want)
	}
	return p.stdout.String()
}

// says waits for a line of standard error, and returns the pattern's last group.
func (p *process) says(pattern string) string {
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

func (p *process) runID() string { return p.says(`run (\S+) is on Temporal`) }

// serve starts a worker or an ingest, and waits until it is up.
func (s *site) serve(args ...string) *process {
	p := s.start(append(args, "--listen", "127.0.0.1:0")...)
	p.says(`started`)
	return p
}

func (s *site) get(url string) (status int, body string) {
	s.Helper()
	response, err := http.Get(url)
	s.must(err)
	defer func() { _ = response.Body.Close() }()
	content, err := io.ReadAll(response.Body)
	s.must(err)
	return response.StatusCode, string(content)
}

func (p *process) url(path string) string { return p.says(`metrics=(\S+)/metrics`) + path }

// metric adds up the series that start with a text.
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

func (s *site) newFolder() string { return filepath.Join(s.TempDir(), "run") }

// local makes the run that a distributed one is held against.
func (s *site) local(args []string) string {
	folder := s.newFolder()
	s.start(append(slices.Clone(args), "--local", "--out", folder)...).exits(0)
	return folder
}

func (s *site) summary(folder string) (result summary.Summary) {
	s.must(json.Unmarshal([]byte(s.read(folder, "summary.json")), &result))
	return result
}

var byTheClock = regexp.MustCompile(`"wall_\w+": [\d.]+|the run took [\d.,]+ s`)

// sameFolders holds every byte of two run folders equal, but for the times that a clock gave.
func (s *site) sameFolders(want, got string) {
	s.Helper()
	contents := func(folder string) map[string]string {
		files := map[string]string{}
		s.must(fs.WalkDir(os.DirFS(folder), ".", func(path string, entry fs.DirEntry, err error) error {
			switch {
			case err != nil || entry.IsDir():
			case path == "summary.json" || path == "report.html":
				files[path] = byTheClock.ReplaceAllString(s.read(folder, path), "")
			default:
				files[path] = fmt.Sprintf("%x", sha256.Sum256([]byte(s.read(folder, path))))
			}
			return err
		}))
		return files
	}
	wanted := contents(want)
	if diff := cmp.Diff(wanted, contents(got)); diff != "" || wanted["transactions/part-000.parquet"] == "" {
		s.Errorf("the run folders differ, or are empty: %s", diff)
	}
}
