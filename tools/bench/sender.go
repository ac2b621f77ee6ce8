//go:build unix

package main

import (
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"

	"github.com/faresim/faresim/sim/loadtest"
)

// senderTemplate is the body that the mock back office takes, relative to the repository's root.
const senderTemplate = "examples/backoffice/upload.json.tmpl"

// sender measures "faresim load" at 20,000 templated records a second, from the BART weekday with its demand scaled.
// The target discards what it gets, so that only the sender is measured.
func (b bench) sender(scale string) {
	folder := must(os.MkdirTemp("", "faresim-bench-"))
	defer func() { _ = os.RemoveAll(folder) }()
	output(exec.Command(b.faresim, "run", b.bart(), "--set", "demand.scale="+scale, "--local", "--out", folder))
	target := httptest.NewServer(http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) {
		_, _ = io.Copy(io.Discard, r.Body)
	}))
	defer target.Close()
	m, printed := measure(exec.Command(b.faresim, "load", folder, "--http", target.URL, "--body", senderTemplate,
		"--rate", "20000", "--duration", "1m", "--listen", "127.0.0.1:0", "--json",
		"--threshold", "records.lost >= 0")) // so that a loss is printed, and does not end the benchmarks
	var result loadtest.Result
	must(0, json.Unmarshal(printed, &result))
	fmt.Printf("\nload from BART times %s: %.0f templated records a second of 20,000, %d lost, %.0f MB (under 300); "+
		"%.1f s to start, send lag p99 %.0f ms\n",
		scale, result.Rate.Achieved, result.Records.Lost, m.peakMB, m.seconds-result.WallS, *result.SendLagMs.P99)
}
