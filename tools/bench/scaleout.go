//go:build unix

package main

import (
	"fmt"
	"os"
	"os/exec"
)

// scaleOut prints the extrapolated time of the BART weekday on more workers.
func (b bench) scaleOut() {
	folder := must(os.MkdirTemp("", "faresim-bench-"))
	defer func() { _ = os.RemoveAll(folder) }()
	output(exec.Command(b.faresim, "run", b.bart(), "--local", "--out", folder))
	fmt.Printf("\nBART weekday on more workers\n%s", output(exec.Command(b.faresim, "report", folder, "--scale-out")))
}
