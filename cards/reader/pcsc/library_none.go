//go:build nopcsc || !(linux || darwin || windows)

package pcsc

import "errors"

// openLibrary always fails in this build. Loading a library needs the system's C library, and leaving that out keeps
// the binary static.
func openLibrary() (find func(name string) (uintptr, error), err error) {
	return nil, errors.New("this faresim was built with the tag nopcsc, or for a system on which it cannot load " + libraryName)
}

func call(uintptr, ...uintptr) resultCode { return noService }
