// Package desfire emulates a MIFARE DESFire EV1 with 4 KB of memory.
//
// [Chip] emulates the card. [Driver] is the host's side, for the commands that our ITSO cards need. A native command is
// a code and data, answered by a status and data. It may be wrapped in an APDU as 90 code 00 00 [length data] 00, and is
// then answered by data 91 status. Longer messages go in several frames.
//
// The card holds applications, which hold keys and files. Key settings say which commands need an application's master
// key, and a file's access rights say which keys may use it. The card level is an application too, with one key.
//
// Authentication starts a session. After AES or ISO authentication, both sides chain a CMAC through every command and
// response, and any error ends the session. After legacy authentication, each message is protected separately, and
// the session survives errors. A file's communication mode says whether its data is plain, MACed or enciphered.
//
// A change to a backup, value or record file becomes visible only after a commit. Before the commit, any error, a
// select or a loss of power discards it.
//
// docs/reference/desfire.md lists the commands, and what is not emulated.
//
// This package is not part of the supported API.
package desfire

import (
	"fmt"
)

const (
	classISO      = 0x00
	classWrapped  = 0x90
	statusWrapped = 0x91

	cmdAuthenticate      = 0xAA
	cmdAuthenticateISO   = 0x1A
	cmdAuthenticateDES   = 0x0A // legacy authentication
	cmdKeySettings       = 0x45
	cmdChangeKeySettings = 0x54
	cmdKeyVersion        = 0x64
	cmdChangeKey         = 0xC4
	cmdSetConfiguration  = 0x5C

	cmdVersion           = 0x60
	cmdFreeMemory        = 0x6E
	cmdCardUID           = 0x51
	cmdSelect            = 0x5A
	cmdListApplications  = 0x6A
	cmdListNames         = 0x6D
	cmdCreateApplication = 0xCA
	cmdDeleteApplication = 0xDA
	cmdErase             = 0xFC

	cmdListFiles          = 0x6F
	cmdListISOFiles       = 0x61
	cmdFileSettings       = 0xF5
	cmdChangeFileSettings = 0x5F
	cmdCreateStandard     = 0xCD
	cmdCreateBackup       = 0xCB
	cmdCreateValue        = 0xCC
	cmdCreateLinear       = 0xC1
	cmdCreateCyclic       = 0xC0
	cmdDeleteFile         = 0xDF

	cmdRead          = 0xBD
	cmdWrite         = 0x3D
	cmdValue         = 0x6C
	cmdCredit        = 0x0C
	cmdDebit         = 0xDC
	cmdLimitedCredit = 0x1C
	cmdReadRecords   = 0xBB
	cmdWriteRecord   = 0x3B
	cmdClearRecords  = 0xEB
	cmdCommit        = 0xC7
	cmdAbort         = 0xA7

	moreFrames = 0xAF // both a command and a status

	// frameBytes is the most data that a frame can carry. The driver sends less, so that a wrapped command fits in one
	// block of ISO/IEC 14443-4.
	frameBytes, driverFrameBytes = 59, 54
	extentBytes                  = 7 // a file's number, an offset and a length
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
	statusTooMany        status = 0xCE
	statusDuplicate      status = 0xDE
	statusNoFile         status = 0xF0
)

func (s status) String() string {
	return fmt.Sprintf("%02X %s", byte(s), map[status]string{
		statusUnknownCommand: "(unknown command)", statusIntegrity: "(wrong MAC)", statusNotPermitted: "(not permitted)",
		statusNoApplication: "(no such application)", statusAuthentication: "(wrong key)", statusNoFile: "(no such file)",
		statusOutOfMemory: "(out of memory; use a larger card)", statusTooMany: "(too many applications)",
		statusNoSuchKey: "(no such key)", statusLength: "(wrong length)", statusParameter: "(invalid parameter)",
		statusOutOfBounds: "(out of bounds)", statusAborted: "(command aborted)", statusDuplicate: "(already exists)",
	}[s])
}

// AID is an application identifier, with its bytes in transmission order.
type AID [3]byte

// File describes a data file that a [Driver] creates.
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
