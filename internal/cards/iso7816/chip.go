package iso7816

import (
	"bytes"
	"encoding/binary"
	"slices"

	"github.com/faresim/faresim/internal/cards"
	"github.com/faresim/faresim/internal/cards/proximity"
	"github.com/faresim/faresim/internal/cards/sam"
)

// Chip is an emulated card. It implements [cards.Chip].
type Chip struct {
	*layout
	memory proximity.Memory // the key, and then the files
	volatile
	response []byte
}

type layout struct {
	Application
	offsets []int
}

// volatile is lost with the power.
type volatile struct {
	selected, challenged, authenticated, inTransaction bool

	directory uint16
	current   int // the file last used, from 1
	challenge [challengeBytes]byte
}

// A record starts on a page, with its length.
func (f File) stride() int { return proximity.Pages(1+f.Size) * proximity.PageBytes }

// NewChip makes a card with empty files, and a key of zeros.
func NewChip(a Application) *Chip {
	c := &Chip{layout: &layout{Application: a}}
	c.memory.Allocate(len(sam.Block{}))
	for _, f := range a.Files {
		c.offsets = append(c.offsets, c.memory.Allocate(max(f.Size, f.Records*f.stride())))
	}
	return c
}

// WithSerial makes another card with the same contents and a key of its own, as a production line does.
func (c *Chip) WithSerial(serial uint32, key func(uid []byte) sam.Block) *Chip {
	other := &Chip{layout: c.layout, memory: c.memory.Clone()}
	other.memory.UID = proximity.NewUID(serial)
	*(*sam.Block)(other.memory.Bytes) = key(other.memory.UID[:])
	return other
}

// Reset implements [cards.Chip].
func (c *Chip) Reset() {
	c.volatile = volatile{}
	c.memory.Abort()
}

// Clone implements [cards.Chip]. The copy is out of the field.
func (c *Chip) Clone() cards.Chip { return &Chip{layout: c.layout, memory: c.memory.Clone()} }

// Image implements [cards.Chip].
func (c *Chip) Image() []byte { return c.memory.Image() }

// Restore implements [cards.Chip].
func (c *Chip) Restore(image []byte) error {
	c.Reset()
	return c.memory.Restore(image)
}

// Dump implements [cards.Chip]. It leaves out empty records.
func (c *Chip) Dump() cards.Dump {
	dump := cards.Dump{UID: bytes.Clone(c.memory.UID[:]), Files: map[string][]byte{}}
	for i, f := range c.Files {
		if f.Records == 0 {
			dump.Files[f.Name(0)] = bytes.Clone(c.memory.Bytes[c.offsets[i]:][:f.Size])
		}
		for number := 1; number <= f.Records; number++ {
			if record := c.record(i, number); len(record) > 0 {
				dump.Files[f.Name(number)] = bytes.Clone(record)
			}
		}
	}
	return dump
}

func (c *Chip) recordOffset(file, number int) int {
	return c.offsets[file] + (number-1)*c.Files[file].stride()
}

func (c *Chip) record(file, number int) []byte {
	stored := c.memory.Bytes[c.recordOffset(file, number):]
	return stored[1:][:min(int(stored[0]), c.Files[file].Size)]
}

// Cut implements [cards.Chip].
func (c *Chip) Cut(command []byte, outcome cards.CutWrite, noise uint64) {
	c.memory.Cut(outcome, noise, func() { _, _ = c.Transmit(command) })
	c.Reset()
}

// Transmit implements [cards.Link].
func (c *Chip) Transmit(command []byte) ([]byte, error) {
	if c.response = c.response[:0]; proximity.ForReader(command) {
		c.response = proximity.AnswerAsReader(c.response, command, &c.memory.UID, c.Historical)
	} else {
		result := c.execute(command)
		c.response = binary.BigEndian.AppendUint16(c.response, uint16(result))
	}
	return c.response, nil
}

// parse splits the body of a short APDU into its data and the length that it asks for.
func parse(body []byte) (data []byte, wanted int, ok bool) {
	const mostWanted = 256
	switch {
	case len(body) == 0:
		return nil, 0, true
	case len(body) == 1:
		return nil, (int(body[0])+mostWanted-1)%mostWanted + 1, true
	}
	end := 1 + int(body[0])
	return body[1:min(end, len(body))], mostWanted, body[0] > 0 && (len(body) == end || len(body) == end+1)
}

func (c *Chip) execute(command []byte) status {
	if len(command) < 4 {
		return statusWrongLength
	}
	ins, p1, p2 := command[1], command[2], command[3]
	data, wanted, ok := parse(command[4:])
	challenged := c.challenged
	switch c.challenged = false; {
	case command[0] != 0:
		return statusUnknownClass
	case !ok:
		return statusWrongLength
	case ins == insSelect:
		return c.selectFile(p1, data)
	case !c.selected:
		return statusOutOfOrder
	case ins == insReadBinary, ins == insUpdateBinary:
		return c.binary(ins == insUpdateBinary, p1, p2, data, wanted)
	case ins == insReadRecord, ins == insUpdateRecord:
		return c.records(ins == insUpdateRecord, int(p1), p2, data)
	case ins == insChallenge:
		c.memory.Challenge(c.challenge[:])
		c.challenged, c.response = true, append(c.response, c.challenge[:]...)
		return statusOK
	case ins == insAuthenticate && !challenged:
		return statusOutOfOrder
	case ins == insAuthenticate:
		if c.authenticated = bytes.Equal(data, cryptogram(sam.NewAES(sam.Block(c.memory.Bytes)), c.challenge[:])); !c.authenticated {
			return statusWrongKey
		}
		return statusOK
	case ins == insTransaction && c.Transactions:
		return c.transact(p2)
	}
	return statusUnknownCommand
}

func cryptogram(key *sam.AES, challenge []byte) []byte {
	code := key.CMAC(sam.Block{}, challenge)
	return code[:challengeBytes]
}

func (c *Chip) selectFile(by byte, name []byte) status {
	switch {
	case by == selectByName && bytes.Equal(name, c.Name):
		c.Reset()
		c.selected = true
		var shown []byte
		if c.ShowsFirstFile {
			shown = c.memory.Bytes[c.offsets[0]:][:c.Files[0].Size]
		}
		proprietary := len(c.Proprietary) + len(shown)
		c.response = append(append(c.response, tagFCI, byte(4+len(name)+proprietary), tagName, byte(len(name))), name...)
		c.response = append(append(append(c.response, tagProprietary, byte(proprietary)), c.Proprietary...), shown...)
		return statusOK
	case by == selectByID && c.selected && len(name) == 2:
		if id := binary.BigEndian.Uint16(name); slices.ContainsFunc(c.Files, func(f File) bool { return f.Directory == id }) {
			c.directory, c.current = id, 0
			return statusOK
		}
	}
	return statusNoFile
}

// open makes a file of the current directory the current one. The identifier 0 keeps it.
func (c *Chip) open(shortID byte, records, writing bool) status {
	if shortID != 0 {
		c.current = 1 + slices.IndexFunc(c.Files, func(f File) bool { return f.Directory == c.directory && f.ShortID == shortID })
	}
	switch {
	case c.current == 0:
		return statusNoFile
	case records != (c.Files[c.current-1].Records > 0):
		return statusWrongStructure
	case writing && !c.authenticated:
		return statusNotAllowed
	}
	return statusOK
}

func (c *Chip) store(offset int, data []byte) {
	if c.inTransaction {
		c.memory.Stage(offset, data)
	} else {
		c.memory.Write(offset, data)
	}
}

func (c *Chip) binary(writing bool, p1, p2 byte, data []byte, wanted int) status {
	offset, shortID := int(p1)<<8|int(p2), byte(0)
	if p1&byShortID != 0 {
		offset, shortID = int(p2), p1&^byShortID
	}
	if result := c.open(shortID, false, writing); result != statusOK {
		return result
	}
	start, room := c.offsets[c.current-1]+offset, c.Files[c.current-1].Size-offset
	switch {
	case room <= 0:
		return statusOutOfBounds
	case len(data) > room:
		return statusNoRoom
	case writing:
		c.store(start, data)
	default:
		c.response = append(c.response, c.memory.Bytes[start:][:min(wanted, room)]...)
	}
	return statusOK
}

func (c *Chip) records(writing bool, number int, p2 byte, data []byte) status {
	if result := c.open(p2>>3, true, writing); result != statusOK {
		return result
	}
	switch f := c.Files[c.current-1]; {
	case p2&7 != byRecordNumber:
		return statusParameter
	case number < 1 || number > f.Records:
		return statusNoRecord
	case len(data) > f.Size:
		return statusNoRoom
	case writing:
		c.store(c.recordOffset(c.current-1, number), append([]byte{byte(len(data))}, data...))
	default:
		c.response = append(c.response, c.record(c.current-1, number)...)
	}
	return statusOK
}

func (c *Chip) transact(step byte) status {
	switch {
	case step < begin || step > abort:
		return statusParameter
	case !c.authenticated:
		return statusNotAllowed
	case c.inTransaction == (step == begin):
		return statusOutOfOrder
	case step == commit:
		c.memory.Commit()
	}
	c.memory.Abort()
	c.inTransaction = step == begin
	return statusOK
}
