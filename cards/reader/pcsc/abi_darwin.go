package pcsc

// These are the integer types of macOS's PC/SC (smart card) library, its path, and the suffix of its functions that
// take text.

type (
	dword  uint32
	handle int32
)

const libraryName, textSuffix = "/System/Library/Frameworks/PCSC.framework/PCSC", ""
