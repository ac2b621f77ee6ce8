// Package desfire emulates the part of a MIFARE DESFire EV1 that ticketing needs, with AES keys.
//
// [Chip] emulates the card and [Driver] is the host's side. They exchange native commands wrapped as
// 90 code 00 00 [length data] 00, answered by data 91 status. Longer messages go in several frames.
//
//	5A select an application      CA create one
//	AA authenticate with AES      C4 change a key
//	BD read, 3D write data        CD, CB create a standard or a backup file
//	C7 commit, A7 abort           64 ask a key's version
//	6A list the applications      6F list the files
//	0A authenticate with the card's own master key, by legacy DES
//	FC erase the card
//
// After authentication, both sides chain a CMAC through every command and response. Each response carries the
// CMAC, and so does a write to a file that requires a MAC. A write to a backup file becomes visible only after a
// commit. Before the commit, any error, another select or a loss of power discards the write and ends the session.
//
// The card's master key is always the factory's DES key. Other DES keys, value and record files, and enciphered
// files are not emulated.
//
// This package is not part of the supported API.
package desfire

import (
	"cmp"
	"encoding/binary"
	"fmt"
	"hash/crc32"

	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/cards/chip/iso14443"
	"github.com/faresim/faresim/cards/sam"
)

const (
	classWrapped  = 0x90
	statusWrapped = 0x91

	cmdSelect            = 0x5A
	cmdAuthenticate      = 0xAA
	cmdRead              = 0xBD
	cmdWrite             = 0x3D
	cmdCommit            = 0xC7
	cmdAbort             = 0xA7
	cmdCreateApplication = 0xCA
	cmdCreateStandard    = 0xCD
	cmdCreateBackup      = 0xCB
	cmdChangeKey         = 0xC4
	cmdKeyVersion        = 0x64
	cmdListApplications  = 0x6A
	cmdListFiles         = 0x6F
	cmdAuthenticateDES   = 0x0A
	cmdErase             = 0xFC
	moreFrames           = 0xAF // both a command and a status

	commandFrameBytes, responseFrameBytes = 54, 59
	macBytes                              = 8
	extentBytes                           = 7    // a file's number, an offset and a length
	aesKeys                               = 0x80 // the flag in an application's key count that selects AES
)

type status byte

const (
	statusOK             status = 0x00
	statusOutOfMemory    status = 0x0E
	statusUnknownCommand status = 0x1C
	statusIntegrity      status = 0x1E
	statusNoSuchKey      status = 0x40
	statusLength         status = 0x7E
	statusNotPermitted   status = 0x9D
	statusParameter      status = 0x9E
	statusNoApplication  status = 0xA0
	statusAuthentication status = 0xAE
	statusOutOfBounds    status = 0xBE
	statusAborted        status = 0xCA
	statusDuplicate      status = 0xDE
	statusNoFile         status = 0xF0
)

func (s status) String() string {
	return fmt.Sprintf("%02X %s", byte(s), map[status]string{
		statusUnknownCommand: "(unknown command)", statusIntegrity: "(wrong MAC)", statusNotPermitted: "(not permitted)",
		statusNoApplication: "(no such application)", statusAuthentication: "(wrong key)", statusNoFile: "(no such file)",
		statusOutOfMemory: "(out of memory; use a larger card)",
	}[s])
}

// AID is an application identifier, with its bytes in transmission order.
type AID [3]byte

// File describes a data file.
type File struct {
	Number byte
	Size   int
	Backup bool // writes take effect only at a commit
	MACed  bool // writes must carry the session's MAC
	// Each access right is the number of the key that grants it, or [Free], or [Never].
	Read, Write, ReadWrite, Change byte
}

// Free grants an access right without authentication, and Never grants it to nobody.
const (
	Free  = 0xE
	Never = 0xF
)

// FileName returns the name under which a [cards.Dump] holds a file.
func FileName(aid AID, number byte) string { return fmt.Sprintf("application %X file %d", aid, number) }

func append24(b []byte, n int) []byte { return append(b, byte(n), byte(n>>8), byte(n>>16)) }

func read24(b []byte) int { return int(b[0]) | int(b[1])<<8 | int(b[2])<<16 }

// session is the state that card and host share after authentication.
type session struct {
	key       *sam.AES // nil if there is no session
	keyNumber byte
	iv        sam.Block
}

func newSession(keyNumber byte, host, card sam.Block) session {
	key := host
	copy(key[4:], card[:4])
	copy(key[8:], host[12:])
	copy(key[12:], card[12:])
	return session{key: sam.NewAES(key), keyNumber: keyNumber}
}

// chainCMAC advances the session's CMAC by one message, and returns the bytes of the CMAC that are transmitted.
func (s *session) chainCMAC(parts ...[]byte) []byte {
	s.iv = s.key.CMAC(s.iv, parts...)
	return s.iv[:macBytes]
}

// rotated returns b rotated left by one byte. Each side proves that it has the key by returning the other side's
// random number in this form.
func rotated(b sam.Block) (r sam.Block) {
	r[copy(r[:], b[1:])] = b[0]
	return r
}

// appendCRC appends DESFire's CRC-32, which is the IEEE CRC-32 without the final inversion.
func appendCRC(b, of []byte) []byte {
	return binary.LittleEndian.AppendUint32(b, ^crc32.ChecksumIEEE(of))
}

// keyCryptogram returns the plaintext that a change-key command enciphers. For the session's own key, old is nil. For
// any other key, the host proves that it knows the old key by sending the new key XOR the old.
func keyCryptogram(number, version byte, key sam.Block, old *sam.Block) []byte {
	sent := key
	for i := range sent {
		if old != nil {
			sent[i] ^= old[i]
		}
	}
	plain := append(sent[:], version)
	plain = appendCRC(plain, append([]byte{cmdChangeKey, number}, plain...))
	if old != nil {
		plain = appendCRC(plain, key[:])
	}
	return append(plain, make([]byte, 2*len(key)-len(plain))...)
}

// Work implements [iso14443.WorkFunc]. All the pages of a write are attributed to its first frame.
func Work(previous cards.Header, command []byte) (pages int, authenticates bool) {
	const dataOffset = 5
	if len(command) < dataOffset {
		return 0, false
	}
	switch command[1] {
	case cmdWrite:
		if len(command) >= dataOffset+extentBytes {
			offset, length := read24(command[dataOffset+1:]), read24(command[dataOffset+4:])
			return iso14443.Pages(offset%iso14443.PageBytes + length), false
		}
	case cmdCommit:
		return 1, false
	}
	return 0, command[1] == cmdAuthenticate || command[1] == moreFrames && previous[1] == cmdAuthenticate
}

// IsWrapped reports whether a command is a native DESFire command wrapped in an APDU.
func IsWrapped(command []byte) bool { return cards.HeaderOf(command)[0] == classWrapped }

// StepOf classifies a command, given the header of the previous command.
func StepOf(previous cards.Header, command []byte) cards.Step {
	const bareFrameBytes = 5
	switch code := cards.HeaderOf(command)[1]; {
	case iso14443.IsReaderCommand(command):
		return cards.StepAskReader
	case code != moreFrames:
		return cmp.Or(steps[code], cards.StepOther)
	case steps[previous[1]] == cards.StepAuthenticate:
		return cards.StepAuthenticate
	case len(command) > bareFrameBytes:
		return cards.StepWriteMore
	}
	return cards.StepReadMore
}

var steps = [256]cards.Step{
	cmdSelect:            cards.StepSelect,
	cmdAuthenticate:      cards.StepAuthenticate,
	cmdAuthenticateDES:   cards.StepAuthenticate,
	cmdRead:              cards.StepRead,
	cmdCommit:            cards.StepCommit,
	cmdWrite:             cards.StepWrite,
	cmdCreateApplication: cards.StepWrite,
	cmdCreateStandard:    cards.StepWrite,
	cmdCreateBackup:      cards.StepWrite,
	cmdChangeKey:         cards.StepWrite,
	cmdErase:             cards.StepWrite,
}

// descriptions holds the text for the commands that Explain describes without looking at their data.
var descriptions = map[byte]string{
	cmdSelect:            "select the application",
	cmdAuthenticate:      "authenticate",
	moreFrames:           "next frame",
	cmdCommit:            "commit",
	cmdAbort:             "abort",
	cmdCreateApplication: "create the application",
	cmdCreateStandard:    "create a file",
	cmdCreateBackup:      "create a backup file",
	cmdKeyVersion:        "ask a key's version",
	cmdListApplications:  "list the applications",
	cmdListFiles:         "list the files",
	cmdAuthenticateDES:   "authenticate with the master key",
	cmdErase:             "erase the card",
}

// Explain describes a command in words. The use function says what the caller keeps in a file. The last keyBytes
// bytes of the command may hold keys and should not be shown.
func Explain(command []byte, use func(file byte) string) (meaning string, keyBytes int) {
	const dataOffset = 5
	switch {
	case iso14443.IsReaderCommand(command):
		return iso14443.ExplainReaderCommand(command), 0
	case len(command) < dataOffset:
		return "unknown", 0
	case command[1] == cmdChangeKey:
		return "change a key", len(command) - dataOffset
	case len(command) > dataOffset && (command[1] == cmdRead || command[1] == cmdWrite):
		verb := map[byte]string{cmdRead: "read", cmdWrite: "write"}[command[1]]
		return fmt.Sprintf("%s file %d (%s)", verb, command[dataOffset], use(command[dataOffset])), 0
	}
	if description, known := descriptions[command[1]]; known {
		return description, 0
	}
	return "unknown", len(command) - dataOffset
}
