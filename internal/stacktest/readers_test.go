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

// readerRig is a harness with virtual card readers and its own pcscd. That pcscd listens on a socket made by the
// test, so it does not interfere with the system's pcscd.
type readerRig struct {
	*harness
	servers []*process
	service *exec.Cmd
}

// newReaderRig starts a reader for each list of flags, with a card emulated by "faresim card serve". The readers
// are named "Desk 0 00 00", "Desk 1 01 00" and so on.
func newReaderRig(t *testing.T, served ...[]string) *readerRig {
	var commands [][]string
	for _, flags := range served {
		commands = append(commands, slices.Concat([]string{"card", "serve"}, flags, []string{"--listen"}))
	}
	d := startReaders(t, commands...)
	d.eventually("pcscd has every card", func() bool {
		return len(slices.DeleteFunc(d.readers(), func(f pool.CardInfo) bool { return f.UID == "" })) >= len(served)
	})
	return d
}

// startReaders starts a reader for each faresim command, and then pcscd. Each command ends with the flag that takes the
// reader's address.
func startReaders(t *testing.T, commands ...[]string) *readerRig {
	d := &readerRig{harness: newHarness(t)}
	folder, err := os.MkdirTemp("", "desk") // a socket's path must be short
	d.must(err)
	t.Cleanup(func() { _ = os.RemoveAll(folder) })
	socket, unpacked := filepath.Join(folder, "socket"), fromRoot(".cache/stack/debian")
	libraries, _ := filepath.Glob(filepath.Join(unpacked, "usr/lib/*-linux-gnu"))
	d.env["PCSCLITE_CSOCK_NAME"] = socket
	d.env[pool.WearDirVariable] = filepath.Join(folder, "wear")
	d.env["LD_LIBRARY_PATH"] = strings.Join(libraries, ":")
	driver := "/usr/lib/pcsc/drivers/serial/libifdvpcd.so"
	if _, err := os.Stat(unpacked + driver); err == nil {
		driver = unpacked + driver
	}
	var settings strings.Builder
	for i, command := range commands {
		server := d.start(slices.Concat(command, []string{d.nextPortPair()})...)
		d.servers = append(d.servers, server)
		fmt.Fprintf(&settings, "FRIENDLYNAME \"Desk %d\"\nDEVICENAME %s\nLIBPATH %s\n\n",
			i, server.waitForStderr(`on (127\S+)`), d.copyDriver(driver))
	}
	d.must(os.WriteFile(filepath.Join(folder, "readers.conf"), []byte(settings.String()), 0o666))

	listener, err := net.ListenUnix("unix", &net.UnixAddr{Name: socket})
	d.must(err)
	listener.SetUnlinkOnClose(false)
	file, err := listener.File()
	d.must(err)
	var log output
	d.service = exec.Command("sh", "-c", `LISTEN_FDS=1 LISTEN_PID=$$ exec "$@"`, "sh",
		fromRoot(".cache/stack/bin/pcscd"), "-f", "-c", filepath.Join(folder, "readers.conf"))
	d.service.ExtraFiles = []*os.File{file}
	d.service.Stdout = &log
	d.service.Stderr = &log
	d.must(errors.Join(d.service.Start(), file.Close(), listener.Close()))
	t.Cleanup(func() {
		d.stopService()
		if t.Failed() {
			t.Logf("pcscd:\n%s", &log)
		}
	})
	return d
}

// portPairs counts the pairs of ports given to readers. The ports lie below the kernel's ephemeral range. A reader
// connects to its second port late, and by then the kernel could have given an ephemeral port to another process.
var portPairs atomic.Int32

func (d *readerRig) nextPortPair() string { return d.address(9600 + 2*int(portPairs.Add(1))) }

// copyDriver copies the vpcd driver for one reader, because the driver keeps its connections in global variables.
func (d *readerRig) copyDriver(driver string) string {
	path := filepath.Join(d.TempDir(), "vpcd.so")
	d.must(os.WriteFile(path, []byte(d.read(driver)), 0o666))
	return path
}

func (d *readerRig) stopService() {
	_ = d.service.Process.Kill() // pcscd may have ended already
	_ = d.service.Wait()
}

func (d *readerRig) readers() []pool.CardInfo {
	var listed struct{ Readers []pool.CardInfo }
	d.must(json.Unmarshal([]byte(d.start("card", "readers", "--json").expectExit(0)), &listed))
	return listed.Readers
}

// stopServers stops pcscd and the card emulators, which then save their card images.
func (d *readerRig) stopServers() {
	d.stopService()
	for _, server := range d.servers {
		server.signal(os.Interrupt)
		server.expectExit(0)
	}
}

func (s *harness) newFile(name string) string { return filepath.Join(s.TempDir(), name) }

func (d *readerRig) bench(flags ...string) (result cardbench.Result) {
	printed := d.start(append([]string{"card", "bench", "--json"}, flags...)...).expectExit(0)
	d.must(json.Unmarshal([]byte(printed), &result))
	return result
}
