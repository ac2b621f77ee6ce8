// Package iso7816 emulates a processor card with one application, and the files and commands of ISO/IEC 7816-4.
//
// [Chip] emulates the card and [Driver] is the host's side:
//
//	00 A4 04 00 name          select the application, which answers with its file control information (FCI)
//	00 A4 00 0C id            select a directory in it
//	00 B0, 00 D6              read and update a transparent file, named by its short identifier
//	00 B2, 00 DC              read and update a record, of any length up to the file's limit
//	00 84, 00 82              get a challenge, and authenticate with its CMAC
//	00 CA 01 01               ask for the key's check value, which tells whose key it is without trying it
//	00 24 01 00 key           replace the key, sent enciphered under the old one
//	00 12 00 80|81|82         begin, commit and abort a transaction, on a card that has them
//
// Anyone may read; writing needs the card's key. Outside a transaction a write takes effect immediately, and removing
// the card during the write can corrupt the data. This applet is not a commercial product: its key and transaction
// commands were chosen for faresim.
//
// This package is not part of the supported API.
package iso7816

import (
	"cmp"
	"encoding/binary"
	"fmt"

	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/cards/chip/iso14443"
)

const (
	insSelect       = 0xA4
	insReadBinary   = 0xB0
	insUpdateBinary = 0xD6
	insReadRecord   = 0xB2
	insUpdateRecord = 0xDC
	insChallenge    = 0x84
	insAuthenticate = 0x82
	insTransaction  = 0x12
	insKeyCheck     = 0xCA
	insChangeKey    = 0x24

	// Values of the parameter bytes P1 and P2.
	selectByName      = 0x04
	selectByID        = 0x00
	noFCI             = 0x0C
	byShortID         = 0x80
	byRecordNumber    = 0x04
	transactionBegin  = 0x80
	transactionCommit = 0x81
	transactionAbort  = 0x82

	headerBytes    = 5
	challengeBytes = 8
	keyCheckBytes  = 4

	tagFCI         = 0x6F
	tagName        = 0x84
	tagProprietary = 0xA5
)

// MaxDataBytes is the maximum data that one command reads or writes. It keeps a command within one frame of 256
// bytes.
const MaxDataBytes = 240

type status uint16

const (
	statusOK             status = 0x9000
	statusWrongKey       status = 0x6300
	statusWrongLength    status = 0x6700
	statusWrongStructure status = 0x6981
	statusNotAllowed     status = 0x6982
	statusOutOfOrder     status = 0x6985
	statusNoFile         status = 0x6A82
	statusNoRecord       status = 0x6A83
	statusNoRoom         status = 0x6A84
	statusParameter      status = 0x6A86
	statusOutOfBounds    status = 0x6B00
	statusUnknownCommand status = 0x6D00
	statusUnknownClass   status = 0x6E00
)

// File is an elementary file.
type File struct {
	Directory uint16 // 0 for a file directly under the application
	ShortID   byte
	Size      int // the size of the file or the maximum size of each record, in bytes
	Records   int // 0 for a transparent file
}

// Name returns the name under which a [cards.Dump] holds a record, counted from 1. Record 0 means the whole file. EF
// stands for elementary file, and DF for dedicated file, which is a directory.
func (f File) Name(record int) string {
	name := fmt.Sprintf("EF %d", f.ShortID)
	if f.Directory != 0 {
		name = fmt.Sprintf("DF %04X %s", f.Directory, name)
	}
	if record > 0 {
		name += fmt.Sprintf(" record %d", record)
	}
	return name
}

// Application describes the card's only application.
type Application struct {
	Name       []byte
	Historical []byte // the historical bytes of the answer to select (ATS)
	// The FCI carries these bytes, and then the contents of the first file if ShowsFirstFile is set.
	Proprietary    []byte
	ShowsFirstFile bool
	Files          []File
	Transactions   bool // whether the card supports the transaction commands
}

// Work implements [iso14443.WorkFunc].
func Work(_ cards.Header, command []byte) (pages int, authenticates bool) {
	switch {
	case len(command) < 4:
		return 0, false
	case command[1] == insUpdateBinary:
		return iso14443.Pages(int(command[3])%iso14443.PageBytes + len(command) - headerBytes), false
	case command[1] == insUpdateRecord:
		return iso14443.Pages(1 + len(command) - headerBytes), false
	case command[1] == insTransaction && command[3] == transactionCommit:
		return 1, false
	}
	return 0, command[1] == insChallenge || command[1] == insAuthenticate
}

// StepOf classifies a command.
func StepOf(_ cards.Header, command []byte) cards.Step {
	switch header := cards.HeaderOf(command); {
	case iso14443.IsReaderCommand(command):
		return cards.StepAskReader
	case header[1] == insTransaction && header[3] == transactionBegin:
		return cards.StepBegin
	case header[1] == insTransaction && header[3] == transactionCommit:
		return cards.StepCommit
	default:
		return cmp.Or(steps[header[1]], cards.StepOther)
	}
}

var steps = [256]cards.Step{
	insSelect:       cards.StepSelect,
	insChallenge:    cards.StepAuthenticate,
	insAuthenticate: cards.StepAuthenticate,
	insReadBinary:   cards.StepRead,
	insReadRecord:   cards.StepRead,
	insUpdateBinary: cards.StepWrite,
	insUpdateRecord: cards.StepWrite,
	insChangeKey:    cards.StepWrite,
}

// SelectedDirectory returns the directory that is selected after the earlier exchanges and then the command.
func SelectedDirectory(earlier []cards.Exchange, command []byte) uint16 {
	// Search backwards for the last command that selects a directory.
	for i := len(earlier) - 1; !selectsDirectory(command); i-- {
		if i < 0 {
			return 0
		}
		command = earlier[i].Command
	}
	return binary.BigEndian.Uint16(command[headerBytes:])
}

func selectsDirectory(command []byte) bool {
	return len(command) >= headerBytes+2 && command[1] == insSelect && command[2] == selectByID
}

// KeyBytes returns how many bytes at the end of a command hold a key.
func KeyBytes(command []byte) int {
	if cards.HeaderOf(command)[1] == insChangeKey {
		return max(0, len(command)-headerBytes)
	}
	return 0
}

// Explain describes a command in words, given the earlier exchanges with the card. The use function says what the
// caller keeps in a file.
func Explain(earlier []cards.Exchange, command []byte, use func(directory uint16, shortID byte) string) string {
	if iso14443.IsReaderCommand(command) {
		return iso14443.ExplainReaderCommand(command)
	}
	if len(command) < 4 {
		return "unknown"
	}
	p1, p2 := command[2], command[3]
	directory := SelectedDirectory(earlier, command)
	named := func(verb string, shortID byte) string {
		if used := use(directory, shortID); used != "" {
			return verb + " (" + used + ")"
		}
		return verb
	}
	switch ins := command[1]; {
	case ins == insSelect && p1 == selectByID:
		return fmt.Sprintf("select DF %04X", directory)
	case ins == insReadBinary:
		return named("read the file", p1&^byShortID)
	case ins == insUpdateBinary:
		return named("write the file", p1&^byShortID)
	case ins == insReadRecord:
		return named(fmt.Sprintf("read record %d of EF %d", p1, p2>>3), p2>>3)
	case ins == insUpdateRecord:
		return named(fmt.Sprintf("write record %d of EF %d", p1, p2>>3), p2>>3)
	case ins == insTransaction && p2 >= transactionBegin && p2 <= transactionAbort:
		return [...]string{"begin", "commit", "abort"}[p2-transactionBegin] + " the transaction"
	}
	return cmp.Or(map[byte]string{
		insSelect: "select the application", insChallenge: "get a challenge", insAuthenticate: "authenticate",
		insKeyCheck: "ask for the key's check value", insChangeKey: "change the key",
	}[command[1]], "unknown")
}
