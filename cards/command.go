package cards

import "time"

// Header is the first four bytes of a command APDU: class, instruction and the two parameters.
type Header [4]byte

// HeaderOf returns a command's header, or zeros if the command is too short to have one.
func HeaderOf(command []byte) Header {
	if len(command) < len(Header{}) {
		return Header{}
	}
	return Header(command)
}

// Exchange is one command with its response.
type Exchange struct {
	Command, Response []byte        // Response is nil if the card had left the field
	Cost              time.Duration // the modelled or measured time of the exchange
}

// Step is the kind of a command, whatever the chip. The strings are stored in timing profiles, and must not change.
type Step string

// The kinds of command.
const (
	StepAskReader    Step = "ask reader" // answered by the reader, without reaching the card
	StepLoadKey      Step = "load key"   // gives the reader a key, without reaching the card
	StepSelect       Step = "select"     // selects an application or a file
	StepAuthenticate Step = "authenticate"
	StepRead         Step = "read"
	StepReadMore     Step = "read more" // fetches the rest of a long response
	StepReadBack     Step = "read back" // verifies the write before it
	StepBegin        Step = "begin"     // starts one of the chip's own transactions
	StepWrite        Step = "write"
	StepWriteMore    Step = "write more" // sends the rest of a long write
	StepCommit       Step = "commit"     // ends one of the chip's own transactions
	StepOther        Step = "other"
)

// Steps lists every [Step]. It is not part of the supported API.
var Steps = []Step{
	StepAskReader, StepLoadKey, StepSelect, StepAuthenticate, StepRead, StepReadMore, StepReadBack, StepBegin, StepWrite, StepWriteMore, StepCommit, StepOther,
}

// WritesMemory reports whether a command of this kind programs the card's memory, and so wears it.
func (s Step) WritesMemory() bool { return s == StepWrite || s == StepCommit }
