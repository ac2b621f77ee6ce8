package cardtest

import (
	"os/exec"

	"golang.org/x/sys/windows"
)

// startGroup starts a command in a job object, and returns a function that kills it together with its children.
func startGroup(command *exec.Cmd) (kill func(), err error) {
	job, err := windows.CreateJobObject(nil, nil)
	if err != nil {
		return nil, err
	}
	if err := command.Start(); err != nil {
		_ = windows.CloseHandle(job)
		return nil, err
	}
	// These calls fail if the process has already ended, and then there is nothing to kill.
	const access = windows.PROCESS_SET_QUOTA | windows.PROCESS_TERMINATE
	if handle, err := windows.OpenProcess(access, false, uint32(command.Process.Pid)); err == nil {
		_ = windows.AssignProcessToJobObject(job, handle)
		_ = windows.CloseHandle(handle)
	}
	return func() {
		_ = windows.TerminateJobObject(job, 1)
		_ = windows.CloseHandle(job)
		_ = command.Process.Kill()
	}, nil
}
