package pcsc

type (
	dword  uint32
	handle uintptr
)

const libraryName, textSuffix = "winscard.dll", "A"
