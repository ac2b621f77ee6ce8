//go:build !nopcsc

package pcsc

import (
	"syscall"

	"golang.org/x/sys/windows"
)

func openLibrary() (find func(name string) (uintptr, error), err error) {
	library, err := windows.LoadLibraryEx(libraryName, 0, windows.LOAD_LIBRARY_SEARCH_SYSTEM32)
	return func(name string) (uintptr, error) { return windows.GetProcAddress(library, name) }, err
}

//go:uintptrescapes
func call(function uintptr, args ...uintptr) resultCode {
	result, _, _ := syscall.SyscallN(function, args...)
	return resultCode(result)
}
