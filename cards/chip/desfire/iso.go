package desfire

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"slices"

	"github.com/faresim/faresim/cards"
)

// This file answers APDUs: wrapped native commands, and the commands of ISO/IEC 7816-4. In that standard the card level
// is the master file (MF), an application is a dedicated file (DF), and a file is an elementary file (EF).

const (
	apduHeaderBytes = 4
	masterFileID    = 0x3F00

	insSelect       = 0xA4
	insReadBinary   = 0xB0
	insUpdateBinary = 0xD6
)

// statusWord ends the response to an APDU.
type statusWord uint16

const (
	wordOK                 statusWord = 0x9000
	wordLength             statusWord = 0x6700
	wordWrongFileType      statusWord = 0x6981
	wordSecurity           statusWord = 0x6982
	wordNoCurrentFile      statusWord = 0x6986
	wordNotFound           statusWord = 0x6A82
	wordParameters         statusWord = 0x6A86
	wordOffset             statusWord = 0x6B00
	wordUnknownInstruction statusWord = 0x6D00
)

// cardName is the DF name of the card level.
var cardName = []byte{0xD2, 0x76, 0x00, 0x00, 0x85, 0x01, 0x00}

var isoCommands = map[byte]command{
	insSelect:       {step: cards.StepSelect, meaning: "ISO select"},
	insReadBinary:   {step: cards.StepRead, meaning: "ISO read"},
	insUpdateBinary: {step: cards.StepWrite, meaning: "ISO write"},
}

func (c *Chip) answerAPDU(apdu []byte) ([]byte, statusWord) {
	if len(apdu) < apduHeaderBytes {
		return nil, wordLength
	}
	instruction, p1, p2 := apdu[1], apdu[2], apdu[3]
	// The body is an optional length with data, and then an optional length of the response.
	var data []byte
	body := apdu[apduHeaderBytes:]
	if len(body) > 1 {
		end := 1 + int(body[0])
		if len(body) != end && len(body) != end+1 {
			return nil, wordLength
		}
		data = body[1:end]
		body = body[end:]
	}
	if apdu[0] == classWrapped {
		if p1 != 0 || p2 != 0 {
			return nil, wordParameters
		}
		response, result := c.answerNative(instruction, data)
		return response, statusWrapped<<8 | statusWord(result)
	}
	c.pending = pendingNothing
	switch {
	case instruction == insSelect:
		return nil, c.selectISO(p1, data)
	case instruction == insUpdateBinary:
		return nil, c.updateBinary(p1, p2, data)
	case instruction != insReadBinary:
		return nil, wordUnknownInstruction
	case len(body) != 1 || len(data) > 0:
		return nil, wordLength
	}
	return c.readBinary(p1, p2, int(body[0]))
}

// selectISO selects by DF name or by file identifier. Selecting the MF or a DF ends the session and the transaction.
func (c *Chip) selectISO(method byte, data []byte) statusWord {
	const byID, childDF, childEF, parent, byName = 0, 1, 2, 3, 4
	var matches func(a *application) bool
	switch {
	case method > byName:
		return wordParameters
	case method == parent, method == byName && bytes.Equal(data, cardName),
		method == byID && (len(data) == 0 || len(data) == isoIDBytes && binary.BigEndian.Uint16(data) == masterFileID):
		c.Reset()
		return wordOK
	case method == byName:
		matches = func(a *application) bool { return sameID(a.name, data) }
	case len(data) != isoIDBytes:
		return wordLength
	default:
		id := []byte{data[1], data[0]}
		i := slices.IndexFunc(c.selected.files, func(f file) bool { return sameID(f.isoID, id) })
		if i >= 0 && method != childDF {
			c.selectedFile = &c.selected.files[i]
			return wordOK
		}
		matches = func(a *application) bool { return method != childEF && sameID(a.isoID, id) }
	}
	i := slices.IndexFunc(c.applications, matches)
	if i < 0 {
		return wordNotFound
	}
	c.Reset()
	c.selected = c.applications[i]
	return wordOK
}

// openBinary returns the data file and the offset that an ISO read or write addresses. These commands have no secure
// messaging here, so access must be free.
func (c *Chip) openBinary(p1, p2 byte, needed right) (f *file, offset int, word statusWord) {
	const shortIDFlag, shortIDMask = 0x80, 0x1F
	offset = int(p1)<<8 | int(p2)
	if p1&shortIDFlag != 0 {
		offset = int(p2)
	}
	if shortID := p1 & shortIDMask; p1&shortIDFlag != 0 && shortID != 0 {
		i := c.selected.fileIndex(shortID)
		if i < 0 || !c.selected.isoFileIDs {
			return nil, 0, wordNotFound
		}
		c.selectedFile = &c.selected.files[i]
	}
	f = c.selectedFile
	switch {
	case f == nil:
		return nil, 0, wordNoCurrentFile
	case f.kind > backupFile:
		return nil, 0, wordWrongFileType
	case f.rights.key(needed) != Free && f.rights.key(rightReadWrite) != Free:
		return nil, 0, wordSecurity
	case offset >= f.size:
		return nil, 0, wordOffset
	}
	return f, offset, wordOK
}

func (c *Chip) readBinary(p1, p2 byte, length int) ([]byte, statusWord) {
	const maxLength = 256 // which is sent as zero
	f, offset, word := c.openBinary(p1, p2, rightRead)
	if word != wordOK {
		return nil, word
	}
	return c.contents(f)[offset:min(f.size, offset+cmp.Or(length, maxLength))], wordOK
}

// updateBinary writes a data file. ISO/IEC 7816-4 has no commit, so a backup file commits at once.
func (c *Chip) updateBinary(p1, p2 byte, data []byte) statusWord {
	f, offset, word := c.openBinary(p1, p2, rightWrite)
	switch {
	case word != wordOK:
		return word
	case len(data) == 0 || offset+len(data) > f.size:
		return wordLength
	case f.kind == backupFile:
		c.memory.Stage(f.offset+offset, data)
		c.commit(nil)
	default:
		c.memory.Write(f.offset+offset, data)
	}
	return wordOK
}
