// Package cputime measures the processor time of this process. Unlike the clock, it is little affected by other work
// on the machine.
package cputime

import "time"

// Of returns the time that all threads use while a function runs, and the function's error.
func Of(work func() error) (time.Duration, error) {
	before := Used()
	err := work()
	return Used() - before, err
}
