// Package desfire is the part of a MIFARE DESFire EV1 that ticketing needs, with AES keys.
//
// [Chip] emulates the card and [Driver] is the host's side. They exchange native commands wrapped as
// 90 code 00 00 [length data] 00, answered by data 91 status. Longer messages go in several frames.
//
//	5A select an application      CA create one
//	AA authenticate with AES      C4 change a key
//	BD read, 3D write data        CD, CB create a standard or a backup file
//	C7 commit, A7 abort           64 ask a key's version
//	6A list the applications      6F list the files
//	0A authenticate with the card's own master key, in the old way, and FC erase the card
//
// After authenticating, both sides chain a CMAC through every command and response. Each response
// carries it, and so does a write to a file that asks for one. A write to a backup file shows only
// after a commit; any error, another select or a tear before that drops it, and ends the session.
//
// The card's master key stays the factory's DES key. Left out: other DES keys; value and record files; enciphered files.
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
	extentBytes                           = 7 // a file's number, an offset and a length
	aesKeys                               = 0x80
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

// AID names an application, in the order in which its bytes are sent.
type AID [3]byte

// File describes a data file.
type File struct {
	Number byte
	Size   int
	Backup bool
	MACed  bool
	// Each is the number of a key, or [Free], or [Never].
	Read, Write, ReadWrite, Change byte
}

// Access rights that are not keys.
const (
	Free  = 0xE
	Never = 0xF
)

// FileName names a file in a dump.
func FileName(aid AID, number byte) string { return fmt.Sprintf("application %X file %d", aid, number) }

func append24(b []byte, n int) []byte { return append(b, byte(n), byte(n>>8), byte(n>>16)) }

func read24(b []byte) int { return int(b[0]) | int(b[1])<<8 | int(b[2])<<16 }

// session is what card and host share after authenticating.
type session struct {
	key       *sam.AES // nil without one
	keyNumber byte
	vector    sam.Block
}

func newSession(keyNumber byte, host, card sam.Block) session {
	key := host
	copy(key[4:], card[:4])
	copy(key[8:], host[12:])
	copy(key[12:], card[12:])
	return session{key: sam.NewAES(key), keyNumber: keyNumber}
}

// chain moves the CMAC on by one message, and returns the part of it that is sent.
func (s *session) chain(parts ...[]byte) []byte {
	s.vector = s.key.CMAC(s.vector, parts...)
	return s.vector[:macBytes]
}

// rotated is how each side returns the other's random number.
func rotated(b sam.Block) (r sam.Block) {
	r[copy(r[:], b[1:])] = b[0]
	return r
}

// appendCRC adds DESFire's CRC-32, which is the usual one without its last inversion.
func appendCRC(b, of []byte) []byte {
	return binary.LittleEndian.AppendUint32(b, ^crc32.ChecksumIEEE(of))
}

// keyCryptogram is what a change of key enciphers. A key other than the session's own is proved by
// sending the new one exclusive-or the old.
func keyCryptogram(number, version byte, key sam.Block, old *sam.Block) []byte {
	sent := key
	for i := range sent {
		if old != nil {
			sent[i] ^= old[i]
		}
	}
	plain := append(sent[:], version)
	if plain = appendCRC(plain, append([]byte{cmdChangeKey, number}, plain...)); old != nil {
		plain = appendCRC(plain, key[:])
	}
	return append(plain, make([]byte, 2*len(key)-len(plain))...)
}

// Work implements [iso14443.Work]. A write is charged whole to its first frame.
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

// IsWrapped reports whether a command is one of a DESFire's own.
func IsWrapped(command []byte) bool { return cards.HeaderOf(command)[0] == classWrapped }

// StepOf tells a command's kind.
func StepOf(previous cards.Header, command []byte) cards.Step {
	const bareFrameBytes = 5
	switch code := cards.HeaderOf(command)[1]; {
	case iso14443.ForReader(command):
		return cards.AskReader
	case code != moreFrames:
		return cmp.Or(steps[code], cards.OtherStep)
	case steps[previous[1]] == cards.Authenticate:
		return cards.Authenticate
	case len(command) > bareFrameBytes:
		return cards.WriteMore
	}
	return cards.ReadMore
}

var steps = [256]cards.Step{
	cmdSelect: cards.Select, cmdAuthenticate: cards.Authenticate, cmdAuthenticateDES: cards.Authenticate, cmdRead: cards.Read, cmdCommit: cards.Commit,
	cmdWrite: cards.Write, cmdCreateApplication: cards.Write, cmdCreateStandard: cards.Write, cmdCreateBackup: cards.Write, cmdChangeKey: cards.Write,
	cmdErase: cards.Write,
}

// Explain words a command, with what the caller keeps in each file. The command's last keyBytes hold keys.
func Explain(command []byte, use func(file byte) string) (meaning string, keyBytes int) {
	const dataOffset = 5
	switch {
	case iso14443.ForReader(command):
		return iso14443.ExplainForReader(command), 0
	case len(command) < dataOffset:
		return "unknown", 0
	case command[1] == cmdChangeKey:
		return "change a key", len(command) - dataOffset
	case len(command) > dataOffset && (command[1] == cmdRead || command[1] == cmdWrite):
		verb := map[byte]string{cmdRead: "read", cmdWrite: "write"}[command[1]]
		return fmt.Sprintf("%s file %d (%s)", verb, command[dataOffset], use(command[dataOffset])), 0
	}
	if meaning = map[byte]string{
		cmdSelect: "select the application", cmdAuthenticate: "authenticate", moreFrames: "next frame", cmdCommit: "commit", cmdAbort: "abort",
		cmdCreateApplication: "create the application", cmdCreateStandard: "create a file", cmdCreateBackup: "create a backup file",
		cmdKeyVersion: "ask a key's version", cmdListApplications: "list the applications", cmdListFiles: "list the files",
		cmdAuthenticateDES: "authenticate with the master key", cmdErase: "erase the card",
	}[command[1]]; meaning != "" {
		return meaning, 0
	}
	return "unknown", len(command) - dataOffset
}
