package pcsc

// These are the integer types of the Windows PC/SC (smart card) library, its name, and the suffix of its functions that
// take 8-bit text.

type (
	dword  uint32
	handle uintptr
)

const libraryName, textSuffix = "winscard.dll", "A"
