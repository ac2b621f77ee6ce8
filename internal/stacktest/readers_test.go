package stacktest

import (
	"encoding/json"
	"errors"
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/faresim/faresim/cards/reader/pool"
	"github.com/faresim/faresim/sim/cardbench"
)

// desk is a site with a pcscd of its own. That listens on a socket that the test hands it, and so leaves the system's alone.
type desk struct {
	*site
	servers []*process
	service *exec.Cmd
}

// newDesk has a reader for each list of flags to card serve. They are named "Desk 0 00 00", "Desk 1 01 00" and so on.
func newDesk(t *testing.T, served ...[]string) *desk {
	d := &desk{site: newSite(t)}
	folder, err := os.MkdirTemp("", "desk") // a socket's path must be short
	d.must(err)
	t.Cleanup(func() { _ = os.RemoveAll(folder) })
	socket, unpacked := filepath.Join(folder, "socket"), fromRoot(".cache/stack/debian")
	libraries, _ := filepath.Glob(filepath.Join(unpacked, "usr/lib/*-linux-gnu"))
	d.env["PCSCLITE_CSOCK_NAME"], d.env[pool.LedgerVariable], d.env["LD_LIBRARY_PATH"] = socket, filepath.Join(folder, "wear"), strings.Join(libraries, ":")
	driver := "/usr/lib/pcsc/drivers/serial/libifdvpcd.so"
	if _, err := os.Stat(unpacked + driver); err == nil {
		driver = unpacked + driver
	}
	var settings strings.Builder
	for i, flags := range served {
		server := d.start(slices.Concat([]string{"card", "serve", "--listen", d.freePair()}, flags)...)
		d.servers = append(d.servers, server)
		fmt.Fprintf(&settings, "FRIENDLYNAME \"Desk %d\"\nDEVICENAME %s\nLIBPATH %s\n\n", i, server.says(`on (127\S+)`), d.copyOf(driver))
	}
	d.must(os.WriteFile(filepath.Join(folder, "readers.conf"), []byte(settings.String()), 0o666))

	listener, err := net.ListenUnix("unix", &net.UnixAddr{Name: socket})
	d.must(err)
	listener.SetUnlinkOnClose(false)
	file, err := listener.File()
	d.must(err)
	var log output
	d.service = exec.Command("sh", "-c", `LISTEN_FDS=1 LISTEN_PID=$$ exec "$@"`, "sh", fromRoot(".cache/stack/bin/pcscd"), "-f", "-c", filepath.Join(folder, "readers.conf"))
	d.service.ExtraFiles, d.service.Stdout, d.service.Stderr = []*os.File{file}, &log, &log
	d.must(errors.Join(d.service.Start(), file.Close(), listener.Close()))
	t.Cleanup(func() {
		if d.stopService(); t.Failed() {
			t.Logf("pcscd:\n%s", &log)
		}
	})
	d.eventually("pcscd has every card", func() bool {
		return len(slices.DeleteFunc(d.readers(), func(f pool.Finding) bool { return f.UID == "" })) >= len(served)
	})
	return d
}

// pairs hands out ports below those that the kernel picks by itself, since a reader's second slot is taken late.
var pairs atomic.Int32

func (d *desk) freePair() string { return d.address(9600 + 2*int(pairs.Add(1))) }

// copyOf gives each reader a driver of its own, since vpcd keeps its connections in globals.
func (d *desk) copyOf(driver string) string {
	path := filepath.Join(d.TempDir(), "vpcd.so")
	d.must(os.WriteFile(path, []byte(d.read(driver)), 0o666))
	return path
}

func (d *desk) stopService() {
	_ = d.service.Process.Kill() // it may have ended
	_ = d.service.Wait()
}

func (d *desk) readers() []pool.Finding {
	var listed struct{ Readers []pool.Finding }
	d.must(json.Unmarshal([]byte(d.start("card", "readers", "--json").exits(0)), &listed))
	return listed.Readers
}

// stopServers has them save their images.
func (d *desk) stopServers() {
	d.stopService()
	for _, server := range d.servers {
		server.signal(os.Interrupt)
		server.exits(0)
	}
}

func (s *site) newFile(name string) string { return filepath.Join(s.TempDir(), name) }

func (d *desk) bench(flags ...string) (result cardbench.Result) {
	d.must(json.Unmarshal([]byte(d.start(append([]string{"card", "bench", "--json"}, flags...)...).exits(0)), &result))
	return result
}
