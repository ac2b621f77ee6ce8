package classic

import (
	"bytes"
	"fmt"
	"slices"
	"strings"

	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/cards/inspect"
)

// Reading is the memory of a Classic of any size, keys included, as far as some reader could read it.
type Reading struct {
	UID    []byte // nil unless it was reported apart from block 0
	Bytes  []byte // its length is one of MemorySizes
	Unread []bool // for each of Bytes
}

// NewReading returns the reading of a whole memory.
func NewReading(memory []byte) *Reading {
	return &Reading{Bytes: memory, Unread: make([]bool, len(memory))}
}

// sector returns the part of the reading that is one sector, or nil if the card has no such sector.
func (r *Reading) sector(number int) *Reading {
	first, count := SectorSpan(number)
	if first*BlockBytes >= len(r.Bytes) {
		return nil
	}
	return r.part(first*BlockBytes, count*BlockBytes)
}

func (r *Reading) part(offset, size int) *Reading {
	return &Reading{Bytes: r.Bytes[offset:][:size], Unread: r.Unread[offset:][:size]}
}

func (r *Reading) isComplete() bool { return !slices.Contains(r.Unread, true) }

// data returns a sector without its trailer.
func (r *Reading) data() *Reading { return r.part(0, len(r.Bytes)-BlockBytes) }

// hex formats the bytes, with ?? for each that is unread.
func (r *Reading) hex() string {
	text := fmt.Appendf(nil, "%X", r.Bytes)
	for i, unread := range r.Unread {
		if unread {
			copy(text[2*i:], "??")
		}
	}
	return string(text)
}

// Dump returns the data blocks of each sector. Its UID is nil if that is unknown.
func (r *Reading) Dump() cards.Dump {
	dump := DumpFromMemory(r.Bytes)
	if r.UID != nil || !r.part(0, len(dump.UID)).isComplete() {
		dump.UID = r.UID
	}
	for number := range len(dump.Files) {
		if data := r.sector(number).data(); !data.isComplete() {
			if dump.Unread == nil {
				dump.Unread = map[string][]bool{}
			}
			dump.Unread[SectorFileName(number)] = data.Unread
		}
	}
	return dump
}

// CheckEmulable returns an error unless the reading has all that a [Chip] needs. The text follows a file's name.
func (r *Reading) CheckEmulable() error {
	if len(r.Bytes) != blockCount*BlockBytes || len(r.UID) > 4 {
		return fmt.Errorf("fits no chip that faresim emulates: it is %s, and only a 1K with a 4-byte UID can be served",
			r.medium())
	}
	for number := range Sectors {
		switch sector := r.sector(number); {
		case !sector.data().isComplete():
			return fmt.Errorf("lacks data of sector %d; read the card again with all its keys", number)
		case !sector.isComplete():
			return fmt.Errorf("lacks a key or the access bits of sector %d; read the card again with all its keys", number)
		}
	}
	return nil
}

func (r *Reading) medium() string {
	name := fmt.Sprintf("a MIFARE Classic with %d sectors", len(DumpFromMemory(r.Bytes).Files))
	if len(r.UID) > 4 {
		name += fmt.Sprintf(" and a %d-byte UID", len(r.UID))
	}
	return name
}

// Describe fills in a card whose scheme is unknown: each sector's blocks, values and access bits. It shows no key.
func (r *Reading) Describe(card *inspect.Card) {
	card.Medium = r.medium()
	for number := 0; r.sector(number) != nil; number++ {
		r.describeSector(card, number)
	}
	r.noteUnread(card)
}

// DescribeUnread adds the sectors with unread data to a card that a scheme has decoded.
func (r *Reading) DescribeUnread(card *inspect.Card) {
	for number := 0; r.sector(number) != nil; number++ {
		if !r.sector(number).data().isComplete() {
			r.describeSector(card, number)
		}
	}
	r.noteUnread(card)
}

func (r *Reading) noteUnread(card *inspect.Card) {
	var numbers []string
	for number := 0; r.sector(number) != nil; number++ {
		if !r.sector(number).data().isComplete() {
			numbers = append(numbers, fmt.Sprint(number))
		}
	}
	if len(numbers) > 0 {
		card.MarkPartial("These sectors are unread, wholly or in part: %s. An unread byte is shown as ??.",
			strings.Join(numbers, ", "))
	}
}

func (r *Reading) describeSector(card *inspect.Card, number int) {
	sector := r.sector(number)
	o := card.AddObject("blocks", SectorFileName(number), inspect.Current)
	if !sector.data().isComplete() {
		o.State = inspect.Unread
	}
	if !slices.Contains(sector.Unread, false) {
		return
	}
	first, count := SectorSpan(number)
	for i := range count - 1 {
		block := sector.part(i*BlockBytes, BlockBytes)
		field := inspect.Field{Name: fmt.Sprintf("block_%d", first+i), Value: block.hex()}
		if value, isValueBlock := decodeValue([BlockBytes]byte(block.Bytes)); isValueBlock && block.isComplete() {
			field.Meaning = fmt.Sprintf("value %d", value)
		}
		o.Fields = append(o.Fields, field)
	}
	trailer := sector.part((count-1)*BlockBytes, BlockBytes)
	o.Fields = append(o.Fields,
		trailer.part(accessOffset, len(AccessBits{})).describeAccess(),
		inspect.Field{Name: "key_a", Value: trailer.part(0, len(Key{})).describeKey()},
		inspect.Field{Name: "key_b", Value: trailer.part(keyBOffset, len(Key{})).describeKey()})
}

func (r *Reading) describeAccess() inspect.Field {
	field := inspect.Field{Name: "access_bits", Value: r.hex()}
	switch w := (*AccessBits)(r.Bytes).word(); {
	case !r.isComplete():
	case !w.valid():
		field.Meaning = "inconsistent: the sector is locked, or the reader left these bytes out"
	default:
		field.Meaning = fmt.Sprintf("data %03b %03b %03b, trailer %03b",
			w.condition(0), w.condition(1), w.condition(2), w.condition(TrailerBlock))
	}
	return field
}

func (r *Reading) describeKey() string {
	switch {
	case !r.isComplete():
		return "unread"
	case bytes.Equal(r.Bytes, FactoryKey[:]):
		return "the factory's"
	case Key(r.Bytes) == Key{}:
		return "zeros, which is also how a hidden key reads"
	}
	return "not shown"
}
