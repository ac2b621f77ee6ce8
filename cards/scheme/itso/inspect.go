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

// The files of a dump that a reader has put together from the sectors. A product's name ends with its number.
const (
	ShellFile     = "Shell"
	DirectoryFile = "Directory"
	ProductFile   = "Product "
	LogFile       = "Log"
)

// inspector decodes a whole dump, spare copies included, and goes on past what is damaged.
type inspector struct {
	*inspect.Card
	files      map[string][]byte
	medium     *Medium // nil unless the dump has the chip's own files
	isam       *isam   // nil to check no seal
	codec      *bits.Codec
	shell      shell
	shellBytes []byte
	directory  directory
}

// Inspect decodes a dump, and checks its seals if given the keys. It returns nil if that is no ITSO card.
func Inspect(dump cards.Dump, keys *sam.Keys) *inspect.Card {
	in := &inspector{Card: inspect.NewCard("ITSO", "an unknown medium"), files: dump.Files, codec: element.NewCodec()}
	data, found := dump.Files[ShellFile]
	for _, m := range []*Medium{DESFire, ISO7816} {
		if sector, has := dump.Files[m.fileName(0)]; has {
			data, found, in.medium = sector, true, m
		}
	}
	if sector := dump.Files[classic.SectorFile(16)]; !found && len(sector) > classic.BlockBytes {
		if _, found = in.shell.decode(in.codec, sector[classic.BlockBytes:]); found {
			data = sector[classic.BlockBytes:]
		}
	}
	if !found {
		return nil
	}
	if keys != nil && in.medium != nil && len(dump.UID) == len(iso14443.UID{}) {
		in.isam = new(newISAM(*keys, 0))
		in.isam.uid = iso14443.UID(dump.UID)
	}
	if len(dump.UID) > 0 {
		in.Say("uid", fmt.Sprintf("%X", dump.UID), "")
	}
	if in.showShell(data) && in.showDirectories() {
		in.checkWhole()
		in.showProducts()
		in.showLog()
	}
	return in.Card
}

// checkWhole finds what is missing from a dump, which would otherwise let an older log record pass for the latest.
func (in *inspector) checkWhole() {
	slots, latest := in.slots()
	if log := in.directory.Log; log != nil && log.HasRecord && (latest < 0 || int(log.NextSlot) > len(slots) || len(slots[len(slots)-1]) < slotBytes) {
		in.Fault("the log that the directory names is missing or cut short")
	}
	for sector := uint32(0); in.medium != nil && sector < in.medium.S; sector++ {
		if size, use := in.medium.describe(sector); len(in.files[in.medium.fileName(sector)]) != size {
			in.Fault("%s (%s) is missing, or is not %d bytes long", in.medium.fileName(sector), use, size)
		}
	}
	if in.medium != nil {
		in.Note("On faresim's cards a token is the minor unit of the run's currency, where that is neither GBP nor EUR.")
	}
}

func (in *inspector) meaning(value any) string {
	if value == any(en1545.DateTimeStamp(0)) || value == any(element.Date(0)) {
		return "unset, or the end of its range"
	}
	if stamp, ok := value.(en1545.DateTimeStamp); ok {
		return en1545.FormatMinute(stamp.Unix(in.shell.Expiry.Date()))
	}
	return ""
}

func (in *inspector) showShell(data []byte) (goOn bool) {
	var crcHolds bool
	if in.shellBytes, crcHolds = in.shell.decode(in.codec, data); in.shellBytes == nil {
		if compact := len(data) >= 3 && data[0]&3 == 0 && data[1] == 1; compact {
			in.Unknown("This is a compact shell, of medium %d. Its products are not decoded.", data[2])
		} else {
			in.Fault("the shell environment is damaged or cut short")
		}
		return false
	}
	s := &in.shell
	in.Medium = fmt.Sprintf("%s (CMD%d)", cmp.Or(en1545.Name(s.Medium, "", "a MIFARE Classic", ISO7816.name, "a MIFARE Classic", "an Ultralight",
		"", "", DESFire.name, "", "an NTAG", "an Ultralight EV1"), in.Medium), s.Medium)
	in.Say("isrn", s.ISRN.String(), "")
	in.Say("expiry", s.Expiry.String(), "")
	in.Add("shell", "sector 0", inspect.Current).Describe(s, nil).Check("CRC", inspect.ResultOf(crcHolds)).Check("check digit", inspect.ResultOf(s.ISRN.Valid()))
	switch _, assembled := in.files[ShellFile]; {
	case !s.sound() || in.medium != nil && s.Geometry != in.medium.Geometry:
		in.Fault("the shell's sectors and entries do not add up")
		return false
	case in.medium == nil && !assembled:
		in.Unknown("It is not known where a Classic card keeps the other sectors of its shell.")
		return false
	}
	return true
}

func (in *inspector) sealResult(context, group []byte, instanceLength int) inspect.Result {
	if in.isam == nil {
		return inspect.Unchecked
	}
	holds, _ := in.isam.verify(context, group, instanceLength)
	return inspect.ResultOf(holds)
}

func (in *inspector) showDirectories() (found bool) {
	names := []string{DirectoryFile}
	if m := in.medium; m != nil {
		names = []string{m.fileName(m.directorySector(0)), m.fileName(m.directorySector(1))}[:m.copies]
	}
	copies, seals, size := make([]directory, len(names)), make([]inspect.Result, len(names)), in.shell.directoryBytes()
	inForce := -1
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
			seals[which] = in.sealResult(appendContext(nil, sealsDirectory, 0, label{}, in.shellBytes), data[:end], directoryInstanceBytes)
		}
		if seals[which] != inspect.Failed && (inForce < 0 || element.Steps(copies[inForce].Sequence, d.Sequence, directorySequenceBits) > 0) {
			inForce = which
		}
	}
	for which, name := range names {
		in.Add("directory", name, inspect.CurrentIf(which == inForce)).Describe(&copies[which], in.meaning).Check("seal", seals[which])
	}
	if inForce < 0 {
		in.Fault("no directory is sound: it was damaged, cut short, or copied from another card")
		return false
	}
	in.directory = copies[inForce]
	in.Say("shell", map[bool]string{true: "blocked", false: "enabled"}[in.directory.Blocked], "")
	return true
}

// slots cuts up the log, and says which is the latest, or -1.
func (in *inspector) slots() (slots [][]byte, latest int) {
	entry, data := in.directory.Log, in.files[LogFile]
	if m := in.medium; m != nil && m.copies == 1 {
		data = in.chained([]uint32{m.logSector()})
	} else if m != nil && entry != nil {
		sectors, _ := in.directory.chain(nil, m.E)
		data = in.chained(sectors)
	}
	if slots = slices.Collect(slices.Chunk(data, slotBytes)); entry == nil || !entry.HasRecord || len(slots) == 0 {
		return slots, -1
	}
	return slots, (int(entry.NextSlot) + len(slots) - 1) % len(slots)
}

func (in *inspector) newRecord() *logRecord { return &logRecord{ours: in.medium != nil} }

func (in *inspector) latestHasFareState() bool {
	record := in.newRecord()
	if slots, latest := in.slots(); latest >= 0 {
		decodeDataset(in.codec, record, slots[latest])
	}
	return record.Ride != nil && record.Ride.HasFareState
}

func (in *inspector) showLog() {
	slots, latest := in.slots()
	for slot, data := range slots {
		if slot != latest && blank(data) {
			continue
		}
		o, record := in.Add("log record", fmt.Sprintf("slot %d", slot), inspect.CurrentIf(slot == latest)), in.newRecord()
		if _, decoded := in.showGroup(o, record, data, appendContext(nil, sealsLog, uint32(slot), label{}, nil)); decoded {
			o.Describe(record, in.meaning)
		}
	}
}
