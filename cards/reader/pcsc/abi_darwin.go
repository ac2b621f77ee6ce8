package pcsc

type (
	dword  uint32
	handle int32
)

const libraryName, textSuffix = "/System/Library/Frameworks/PCSC.framework/PCSC", ""
