//go:build (linux || darwin) && !nopcsc

package pcsc

import "github.com/ebitengine/purego"

func openLibrary() (find func(name string) (uintptr, error), err error) {
	library, err := purego.Dlopen(libraryName, purego.RTLD_NOW|purego.RTLD_LOCAL)
	return func(name string) (uintptr, error) { return purego.Dlsym(library, name) }, err
}

//go:uintptrescapes
func call(function uintptr, args ...uintptr) resultCode {
	result, _, _ := purego.SyscallN(function, args...)
	return resultCode(result)
}
