package rkf

import (
	"bytes"
	"fmt"
	"slices"

	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/cards/chip/classic"
	"github.com/faresim/faresim/cards/en1545"
	"github.com/faresim/faresim/cards/inspect"
	"github.com/faresim/faresim/cards/sam"
)

// This file decodes an RKF card for "faresim card inspect". RKF is the Nordic travel card specification, and RKF-0022
// its main document. A dump is a card's readable data, by file or sector, without its keys. The fare area holds what
// validators remember between taps. An AID and a PIX identify a sector's owner and use.
//
// Objects are shown under RKF's names: CMI (manufacturer block), TCCI (card information), TCDI (directory), TCAS
// (status block, which says which copy of each object is current), TCPU (purse), TCST (ride) and TCEL (event log).

// inspector decodes a whole dump, including spare copies, and continues after damaged objects.
type inspector struct {
	blockCodec
	*inspect.Card
	sectors   [][]byte     // the data blocks of each sector
	unread    [][]bool     // for each sector, its bytes that the dump lacks; nil if there are none
	shown     map[int]bool // the sectors that have been reported
	info      cardInfo
	directory directory
	status    status
}

// Inspect decodes the dump of a MIFARE Classic card. It checks the MACs unless keys is nil. It returns nil if the dump
// is not of an RKF card.
func Inspect(dump cards.Dump, keys *sam.Keys) *inspect.Card {
	in := &inspector{shown: map[int]bool{0: true}}
	for data := dump.Files[classic.SectorFileName(0)]; len(data) >= dataBlocksPerSector*blockBytes; {
		in.unread = append(in.unread, dump.Unread[classic.SectorFileName(len(in.sectors))])
		in.sectors = append(in.sectors, data)
		data = dump.Files[classic.SectorFileName(len(in.sectors))]
	}
	if len(in.sectors) < classic.Sectors || in.isUnread(0, cardInfoBlock, 1) {
		return nil
	}
	in.codec.Decode(in.data(0, cardInfoBlock, 1))
	in.info.layout(&in.codec)
	_, knownCurrency := in.info.Currency.Currency()
	plausible := in.codec.OK() && knownCurrency && in.info.Version > 0 && in.info.Status.String() != ""
	hasDirectory := crcValid(in.data(directorySector, 0, 1)) && crcValid(in.data(directorySector, 1, 1))
	if !plausible && !hasDirectory {
		return nil
	}
	in.Card = inspect.NewCard("RKF", fmt.Sprintf("a MIFARE Classic with %d sectors", len(in.sectors)))
	hasSerial := in.showManufacturer(dump.UID)
	if plausible {
		in.AddSummary("provider", in.info.Provider, "")
		in.AddSummary("currency", fmt.Sprintf("%04X", uint32(in.info.Currency)), in.info.Currency.String())
		in.AddSummary("expiry", in.info.ValidUntil.String(), "")
		in.AddSummary("status", in.info.Status.String(), "")
	}
	// The version in the card information may be damaged, so a card counts as a later edition only if its status block
	// does not have the first edition's layout either.
	if plausible && in.info.Version != cardVersion && (in.isUnread(0, firstStatusBlock, 1) ||
		in.decodeSealed(&status{}, in.data(0, firstStatusBlock, 1), statusMACContext)&badLayout != 0) {
		in.showLaterEdition()
	} else {
		if keys != nil && hasSerial {
			in.loadKeys(*keys, 0)
		}
		in.showFirstEdition()
	}
	for sector, data := range in.sectors {
		if !in.shown[sector] && in.unread[sector] == nil && bytes.Count(data, []byte{0}) < len(data) {
			o := in.AddObject("not decoded", fmt.Sprintf("sector %d", sector), inspect.Spare)
			o.Describe(struct{ Bytes []byte }{data}, nil)
		}
	}
	return in.Card
}

// showManufacturer reports the manufacturer block (CMI), and returns whether the card's serial was read.
func (in *inspector) showManufacturer(uid []byte) (hasSerial bool) {
	if in.isUnread(0, manufacturerBlock, 1) {
		in.AddObject("CMI", "sector 0 block 0", inspect.Unread)
		if len(uid) != len(in.serial) {
			return false
		}
		in.serial = [4]byte(uid)
		in.AddSummary("uid", fmt.Sprintf("%X", uid), "")
		return true
	}
	manufacturer := in.data(0, manufacturerBlock, 1)
	in.serial = [4]byte(manufacturer)
	in.AddSummary("uid", fmt.Sprintf("%X", in.serial), "")
	if !bytes.Equal(uid, in.serial[:]) {
		in.AddFault("the chip's UID is %X, and not the serial in its CMI", uid)
	}
	in.AddObject("CMI", "sector 0 block 0", inspect.Current).
		Check("check byte", inspect.ResultOf(checkByteValid(manufacturer))).
		Describe(struct{ Serial, Manufacturer []byte }{manufacturer[:4], manufacturer[5:]}, nil)
	return true
}

// isUnread reports whether the dump lacks any byte of the blocks that [inspector.data] would return.
func (in *inspector) isUnread(first, index, count int) bool {
	for i := range count {
		sector, block := in.locate(first, index+i)
		if sector < len(in.sectors) && len(in.unread[sector]) >= (block+1)*blockBytes &&
			slices.Contains(in.unread[sector][block*blockBytes:][:blockBytes], true) {
			return true
		}
	}
	return false
}

// locate converts a data block index, counted from the start of a sector, into a sector and a block within it.
func (in *inspector) locate(sector, index int) (int, int) {
	for ; sector < len(in.sectors) && index >= len(in.sectors[sector])/blockBytes; sector++ {
		index -= len(in.sectors[sector]) / blockBytes
	}
	return sector, index
}

// data returns count data blocks, starting index blocks after the start of sector first. Blocks past the end of the
// card read as zeros.
func (in *inspector) data(first, index, count int) []byte {
	blocks := make([]byte, count*blockBytes)
	for i := range count {
		if sector, block := in.locate(first, index+i); sector < len(in.sectors) {
			copy(blocks[i*blockBytes:], in.sectors[sector][block*blockBytes:][:blockBytes])
		}
	}
	return blocks
}

func (in *inspector) isBlank(sector byte, index, count int) bool {
	return bytes.Count(in.data(int(sector), index, count), []byte{0}) == count*blockBytes
}

// formatValue formats an amount in the card's currency. It returns "" for other values.
func (in *inspector) formatValue(value any) string {
	if amount, ok := value.(en1545.Amount); ok {
		return in.info.Currency.Format(amount)
	}
	return ""
}

// add reports an object that occupies count blocks, and marks its sectors as reported. An object with unread bytes is
// reported without fields, and whatever the caller adds to the result is dropped.
func (in *inspector) add(name string, first, index, count int, current bool, o any) *inspect.Object {
	for i := range count {
		sector, _ := in.locate(first, index+i)
		in.shown[sector] = true
	}
	sector, block := in.locate(first, index)
	position := fmt.Sprintf("sector %d block %d", sector, block)
	if in.isUnread(first, index, count) {
		in.AddObject(name, position, inspect.Unread)
		return inspect.NewCard("", "").AddObject(name, position, inspect.Unread)
	}
	return in.AddObject(name, position, inspect.CurrentIf(current)).Describe(o, in.formatValue)
}

// addChecks records the results of an object's CRC, layout and MAC checks.
func (in *inspector) addChecks(o *inspect.Object, failed failures, hasCRC, hasMAC bool) {
	if hasCRC {
		o.Check("CRC", inspect.ResultOf(failed&badCRC == 0))
	}
	if failed&badLayout != 0 {
		o.Check("layout", inspect.Failed)
	}
	if hasMAC {
		o.Check("MAC", inspect.SealResult(in.keys[0] != nil, failed&(badMAC|keyNotHeld) == 0))
	}
}

// showSealed reports an object that has a MAC. It skips a spare copy that was never written.
func (in *inspector) showSealed(name string, o object, sector byte, index, count int, current bool, context macContext) {
	if current || !in.isBlank(sector, index, count) {
		failed := in.decodeSealed(o, in.data(int(sector), index, count), context)
		in.addChecks(in.add(name, int(sector), index, count, current, o), failed, count > 1, true)
	}
}

// showPlain reports an object that has only CRCs, and returns the checks that failed.
func (in *inspector) showPlain(name string, o object, sector byte, index, count int, current bool) failures {
	failed := in.decodePlain(o, in.data(int(sector), index, count))
	in.addChecks(in.add(name, int(sector), index, count, current, o), failed, true, false)
	return failed
}

// showFirstEdition reports every object of a card that follows RKF-0022 1.0.
func (in *inspector) showFirstEdition() {
	d := &in.directory
	in.showSealed("TCCI", &in.info, 0, cardInfoBlock, 1, true, macContext{role: roleCardInfo})
	if in.isUnread(directorySector, 0, dataBlocksPerSector) {
		in.MarkPartial("The directory is unread, so the other objects cannot be located.")
		return
	}
	if in.showPlain("TCDI", d, directorySector, 0, dataBlocksPerSector, true) != 0 || !d.locateAreas() {
		in.AddFault("the directory is damaged; a validator would try to rebuild it")
		in.MarkPartial("The default layout of faresim cards is assumed.")
		*d = issuedDirectory
	}
	if !in.showStatus() {
		return
	}
	if sector := d.purse.first; sector != 0 && in.isUnread(int(sector), 0, 1) {
		in.add("TCPU static", int(sector), 0, 1, true, nil)
	} else if sector != 0 {
		in.showPlain("TCPU static", &purseStatic{}, sector, 0, 1, true)
		for which := range 2 {
			p := &purse{}
			current := which == in.status.currentCopy(sector)
			context := macContext{role: rolePurse, sector: sector, static: in.data(int(sector), 0, 1)}
			in.showSealed("TCPU", p, sector, 1+which, 1, current, context)
			if current && !in.isUnread(int(sector), 1+which, 1) {
				in.summarizePurse(int(sector), p.Counter, p.Value)
				if in.keys[0] != nil && !in.status.matchesPurse(p) {
					in.AddFault(stalePurseMessage)
				}
			}
		}
	}
	for i, sector := range in.status.Tickets[:in.status.ticketCount()] {
		context := macContext{role: roleRide, sector: byte(in.status.TicketArea)}
		in.showSealed("TCST", &ride{}, byte(sector), 0, rideBlocks, i == 0, context)
	}
	fareCopies := 2 * min(1, int(d.fareArea.count)) // 0 if the card has no fare area
	for which := range fareCopies {
		sector := d.fareArea.first
		start := d.fareCopyStart(which)
		o := &fareArea{}
		if !in.decodeFareAreaLength(o, in.data(int(sector), start, 1), d) {
			o.Length = 0
		}
		current := in.status.Sectors[sector] == firstCopy+uint32(which)
		in.showSealed("fare area", o, sector, start, o.blocks(), current, macContext{role: roleFareArea, sector: sector})
	}
	for i := range d.log.blocks() {
		in.showPlain("TCEL", &logRecord{}, d.log.first, i, 1, i == int(in.status.LogRecord))
	}
	for sector := byte(directorySector + 1); sector < classic.Sectors; sector += d.areaAt(sector).count {
		if d.Sectors[sector].AID > aidPurseArea && uint32(sector) != in.status.TicketArea {
			in.showApplication(d.areaAt(sector))
		}
	}
}

func (in *inspector) summarizePurse(sector int, counter uint32, value en1545.Amount) {
	in.AddSummary("purse_sector", sector, "")
	in.AddSummary("purse_counter", counter, "")
	in.AddSummary("balance", value, in.formatValue(value))
}

// showStatus reports both status blocks (TCAS) and keeps the first valid one. It returns false if neither is valid.
func (in *inspector) showStatus() (trusted bool) {
	for which, at := range [][2]int{{0, firstStatusBlock}, {int(in.directory.secondStatus.first), 0}} {
		if !trusted && in.isUnread(at[0], at[1], 1) {
			in.MarkPartial("TCAS (%d) is unread, so the current copy of each object is unknown.", which+1)
			return false
		}
		var s status
		failed := in.decodeSealed(&s, in.data(at[0], at[1], 1), statusMACContext)
		if in.keys[0] == nil {
			failed &^= keyNotHeld
		}
		current := !trusted && failed == 0
		in.addChecks(in.add(fmt.Sprintf("TCAS (%d)", which+1), at[0], at[1], 1, current, &s), failed, false, true)
		if current {
			in.status = s
			trusted = true
		}
	}
	if !trusted {
		in.AddFault("neither TCAS is valid, so the current copy of each object is unknown")
	}
	return trusted
}

// showApplication reports the optional application in an area, with both copies of any dynamic element.
func (in *inspector) showApplication(at area) {
	if in.isUnread(int(at.first), 0, int(at.count)*dataBlocksPerSector) {
		return
	}
	k := kindOf(in.data(int(at.first), 0, 1)[0])
	inUse := in.status.Sectors[at.first]
	for i := range applicationKinds {
		if in.directory.Sectors[at.first] == (directoryEntry{AID: aidTest, PIX: applicationKinds[i].pix}) {
			k = &applicationKinds[i] // the directory takes precedence, because the identifier may be damaged
		}
	}
	if k == nil {
		in.MarkPartial("The application in sector %d is damaged, or of the operator's own design.", at.first)
		return
	}
	for which := range 2 {
		a, failed, _ := in.loadApplication(k, at, which, func(index, count int) ([]byte, error) {
			return in.data(int(at.first), index, count), nil
		})
		if _, dynamic := a.elements(); dynamic == nil {
			o := in.add(roleNames[k.role], int(at.first), 0, profileBlocks, true, a.application)
			in.addChecks(o, failed, true, true)
			return
		}
		current := inUse == firstCopy+uint32(which)
		if current || !in.isBlank(at.first, a.copyStart(which), a.dynamicBlocks) {
			in.shown[int(at.first)] = true
			o := in.add(roleNames[k.role], int(at.first), a.copyStart(which), a.dynamicBlocks, current, a.application)
			in.addChecks(o, failed, true, true)
		}
	}
}
