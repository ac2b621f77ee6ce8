package cputime

import (
	"syscall"
	"time"
)

// Used returns the user and system time so far.
func Used() time.Duration {
	const tick = 100 * time.Nanosecond
	var created, exited, kernel, user syscall.Filetime
	process, _ := syscall.GetCurrentProcess() // neither call fails for the current process
	_ = syscall.GetProcessTimes(process, &created, &exited, &kernel, &user)
	duration := func(t syscall.Filetime) time.Duration {
		return (time.Duration(t.HighDateTime)<<32 + time.Duration(t.LowDateTime)) * tick
	}
	return duration(kernel) + duration(user)
}
