//go:build !windows

package cardtest

import (
	"os/exec"
	"syscall"
)

// startGroup starts a command, and returns a function that kills it together with its children.
func startGroup(command *exec.Cmd) (kill func(), err error) {
	command.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	if err := command.Start(); err != nil {
		return nil, err
	}
	return func() { _ = syscall.Kill(-command.Process.Pid, syscall.SIGKILL) }, nil // fails if all have ended
}
