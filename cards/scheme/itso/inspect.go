package itso

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/cards/bits"
	"github.com/faresim/faresim/cards/chip/classic"
	"github.com/faresim/faresim/cards/chip/iso14443"
	"github.com/faresim/faresim/cards/en1545"
	"github.com/faresim/faresim/cards/inspect"
	"github.com/faresim/faresim/cards/sam"
	"github.com/faresim/faresim/cards/scheme/itso/internal/element"
)

// This file decodes an ITSO card for "faresim card inspect". ITSO is the British smart ticketing specification. The
// shell is ITSO's application on a card; its header, the shell environment, identifies the card. A dump holds either
// raw sectors, as faresim saves them, or parts that the Flipso reader program has assembled.
//
// A medium is a kind of chip; it has S sectors and E directory entries. A seal is a MAC over a stored structure (a data
// group), and the isam is the security module that checks it. The fare state is the bytes that validators keep on a
// card between taps, for transfers and fare caps.

// The file names in a dump whose sectors the Flipso reader has already assembled into logical parts. ProductFile is
// a prefix, and is followed by the product's number.
const (
	ShellFile     = "Shell"
	DirectoryFile = "Directory"
	ProductFile   = "Product "
	LogFile       = "Log"
)

// inspector decodes a whole dump, including spare copies, and continues after damaged data groups.
type inspector struct {
	*inspect.Card
	files         map[string][]byte
	medium        *Medium // nil unless the dump has raw sectors
	isam          *isam   // nil if seals are not to be checked
	codec         *bits.Codec
	shell         shell
	shellBytes    []byte
	directory     directory
	unknownMedium bool
}

// Inspect decodes a dump. It checks the seals unless keys is nil. It returns nil if the dump is not of an ITSO card.
func Inspect(dump cards.Dump, keys *sam.Keys) *inspect.Card {
	in := &inspector{Card: inspect.NewCard("ITSO", "an unknown medium"), files: dump.Files, codec: element.NewCodec()}
	data, found := dump.Files[ShellFile]
	if memory, isTag := dump.Files[tagFile]; isTag && !found {
		return in.inspectTag(memory)
	}
	for _, m := range []*Medium{DESFire, ISO7816} {
		if sector, has := dump.Files[m.fileName(0)]; has {
			data = sector
			found = true
			in.medium = m
		}
	}
	// On a MIFARE Classic, the shell environment starts in the second block of sector 16.
	if sector := dump.Files[classic.SectorFileName(16)]; !found && len(sector) > classic.BlockBytes &&
		dump.Unread[classic.SectorFileName(16)] == nil {
		_, found = in.shell.decode(in.codec, sector[classic.BlockBytes:])
		if found {
			data = sector[classic.BlockBytes:]
		}
	}
	hasData := false
	for _, file := range dump.Files {
		hasData = hasData || !isBlank(file)
	}
	if !found || !hasData && in.medium != nil { // a blank card may already have the files
		return nil
	}
	if keys != nil && in.medium != nil && len(dump.UID) == len(iso14443.UID{}) {
		in.isam = new(newISAM(*keys, 0))
		in.isam.uid = iso14443.UID(dump.UID)
	}
	if len(dump.UID) > 0 {
		in.AddSummary("uid", fmt.Sprintf("%X", dump.UID), "")
	}
	if in.showShell(data) && in.showDirectories() {
		in.checkComplete()
		in.showProducts()
		in.showLog()
	}
	return in.Card
}

// checkComplete reports files that are missing from the dump or truncated. Without this check, an older log record
// could be mistaken for the latest.
func (in *inspector) checkComplete() {
	slots, latest := in.logSlots()
	if log := in.directory.Log; log != nil && log.HasRecord {
		if latest < 0 || int(log.NextSlot) > len(slots) || len(slots[len(slots)-1]) < slotBytes {
			in.AddFault("the log that the directory names is missing or cut short")
		}
	}
	for sector := uint32(0); in.medium != nil && sector < in.medium.S; sector++ {
		if size, use := in.medium.describe(sector); len(in.files[in.medium.fileName(sector)]) != size {
			in.AddFault("%s (%s) is missing, or is not %d bytes long", in.medium.fileName(sector), use, size)
		}
	}
	if in.medium != nil {
		// ITSO has codes only for GBP and EUR. Other amounts are stored as ITSO tokens, one for each minor unit.
		in.AddNote("On faresim's cards a token is the minor unit of the run's currency, where that is neither GBP nor EUR.")
	}
}

// formatValue explains a time stamp or a zero date. It returns "" for other values.
func (in *inspector) formatValue(value any) string {
	if value == any(en1545.DateTimeStamp(0)) || value == any(element.Date(0)) {
		return "unset, or the end of its range"
	}
	if stamp, ok := value.(en1545.DateTimeStamp); ok {
		return en1545.FormatMinute(stamp.Unix(in.shell.Expiry.Date()))
	}
	return ""
}

// isCompactShell reports whether data starts with the short form of the shell environment that small chips use: an empty
// bit map, format revision 1, and then the number of the medium.
func isCompactShell(data []byte) bool { return len(data) >= 3 && data[0]&3 == 0 && data[1] == 1 }

// showShell reports the shell environment, and returns whether the rest of the card remains to be decoded.
func (in *inspector) showShell(data []byte) bool {
	var crcValid bool
	in.shellBytes, crcValid = in.shell.decode(in.codec, data)
	if in.shellBytes == nil {
		if isCompactShell(data) {
			in.MarkPartial("This is a compact shell, of medium %d. Its products are not decoded.", data[2])
		} else {
			in.AddFault("the shell environment is damaged or cut short")
		}
		return false
	}
	s := &in.shell
	mediumName := en1545.CodeName(s.Medium,
		"", "a MIFARE Classic", ISO7816.name, "a MIFARE Classic", "an Ultralight",
		"", "", DESFire.name, "", "an NTAG", "an Ultralight EV1")
	in.Medium = fmt.Sprintf("%s (CMD%d)", cmp.Or(mediumName, in.Medium), s.Medium)
	in.AddSummary("isrn", s.ISRN.String(), "")
	in.AddSummary("expiry", s.Expiry.String(), "")
	in.AddObject("shell", "sector 0", inspect.Current).Describe(s, nil).
		Check("CRC", inspect.ResultOf(crcValid)).
		Check("check digit", inspect.ResultOf(s.ISRN.Valid()))
	in.unknownMedium = mediumName == "" && in.medium == nil && crcValid
	switch _, assembled := in.files[ShellFile]; {
	case in.unknownMedium:
		in.showUnknownMedium()
		return false
	case !s.valid() || in.medium != nil && s.Geometry != in.medium.Geometry:
		in.AddFault("the shell's sector and entry counts are inconsistent")
		return false
	case in.medium == nil && !assembled:
		in.MarkPartial("It is not known where a Classic card keeps the other sectors of its shell.")
		return false
	}
	return true
}

// sealResult checks a data group's seal, which also covers the extra bytes in sealContext, such as the group's position.
// instanceLength is the size of the identifier between the group's data and its seal.
func (in *inspector) sealResult(sealContext, group []byte, instanceLength int) inspect.Result {
	if in.isam == nil {
		return inspect.Unchecked
	}
	valid, _ := in.isam.verify(sealContext, group, instanceLength)
	return inspect.ResultOf(valid)
}

// showDirectories reports each copy of the directory and keeps the newest valid one. It returns false if none is valid.
func (in *inspector) showDirectories() (found bool) {
	names := []string{DirectoryFile}
	if m := in.medium; m != nil {
		names = []string{m.fileName(m.directorySector(0)), m.fileName(m.directorySector(1))}[:m.copies]
	}
	copies := make([]directory, len(names))
	seals := make([]inspect.Result, len(names))
	size := in.shell.directoryBytes()
	current := -1
	for which, name := range names {
		d, data := &copies[which], in.files[name]
		d.reset(in.shell.Geometry)
		in.codec.Decode(data)
		d.layout(in.codec)
		switch end := size + directoryInstanceBytes + sealBytes; {
		case !in.codec.OK() || in.medium != nil && len(data) < end:
			seals[which] = inspect.Failed
		case len(data) < end:
			seals[which] = inspect.Unchecked
		default:
			sealContext := appendSealContext(nil, kindDirectory, 0, label{}, in.shellBytes)
			seals[which] = in.sealResult(sealContext, data[:end], directoryInstanceBytes)
		}
		if seals[which] == inspect.Failed {
			continue
		}
		if current < 0 || element.CounterDistance(copies[current].Sequence, d.Sequence, directorySequenceBits) > 0 {
			current = which
		}
	}
	for which, name := range names {
		o := in.AddObject("directory", name, inspect.CurrentIf(which == current))
		o.Describe(&copies[which], in.formatValue).Check("seal", seals[which])
	}
	if current < 0 {
		in.AddFault("no directory is valid: it was damaged, cut short, or copied from another card")
		return false
	}
	in.directory = copies[current]
	in.AddSummary("shell", map[bool]string{true: "blocked", false: "enabled"}[in.directory.Blocked], "")
	return true
}

// logSlots splits the log into its slots, and returns the index of the latest record, or -1 if there is no record.
func (in *inspector) logSlots() (slots [][]byte, latest int) {
	entry := in.directory.Log
	data := in.files[LogFile]
	if m := in.medium; m != nil && m.copies == 1 {
		data = in.concatSectors([]uint32{m.logSector()})
	} else if m != nil && entry != nil {
		sectors, _ := in.directory.chain(nil, m.E)
		data = in.concatSectors(sectors)
	}
	slots = slices.Collect(slices.Chunk(data, slotBytes))
	if entry == nil || !entry.HasRecord || len(slots) == 0 || in.unknownMedium {
		return slots, -1
	}
	return slots, (int(entry.NextSlot) + len(slots) - 1) % len(slots)
}

// newRecord returns an empty log record. Only a dump with raw sectors is assumed to come from faresim.
func (in *inspector) newRecord() *logRecord { return &logRecord{writtenByFaresim: in.medium != nil} }

func (in *inspector) latestHasFareState() bool {
	record := in.newRecord()
	if slots, latest := in.logSlots(); latest >= 0 {
		decodeDataset(in.codec, record, slots[latest])
	}
	return record.Ride != nil && record.Ride.HasFareState
}

func (in *inspector) showLog() {
	slots, latest := in.logSlots()
	for slot, data := range slots {
		if slot != latest && isBlank(data) {
			continue
		}
		o := in.AddObject("log record", fmt.Sprintf("slot %d", slot), inspect.CurrentIf(slot == latest))
		record := in.newRecord()
		sealContext := appendSealContext(nil, kindLog, uint32(slot), label{}, nil)
		if _, decoded := in.showGroup(o, record, data, sealContext); decoded {
			o.Describe(record, in.formatValue)
		}
	}
}
