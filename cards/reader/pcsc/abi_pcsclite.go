//go:build !darwin && !windows

package pcsc

// In pcsc-lite a DWORD is an unsigned long, and a handle a long.
type (
	dword  uintptr
	handle int
)

const libraryName, textSuffix = "libpcsclite.so.1", ""
