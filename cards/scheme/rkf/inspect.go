package rkf

import (
	"bytes"
	"fmt"

	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/cards/chip/classic"
	"github.com/faresim/faresim/cards/en1545"
	"github.com/faresim/faresim/cards/inspect"
	"github.com/faresim/faresim/cards/sam"
)

// inspector decodes a whole dump, spare copies included, and goes on past what is damaged.
type inspector struct {
	sealer
	*inspect.Card
	sectors   [][]byte // their data blocks
	shown     map[int]bool
	info      cardInfo
	directory directory
	status    status
}

// Inspect decodes the dump of a Classic card, and checks its MACs if given the keys. It returns nil if that is no RKF card.
func Inspect(dump cards.Dump, keys *sam.Keys) *inspect.Card {
	in := &inspector{shown: map[int]bool{0: true}}
	for data := dump.Files[classic.SectorFile(0)]; len(data) >= dataBlocksPerSector*blockBytes; {
		in.sectors = append(in.sectors, data)
		data = dump.Files[classic.SectorFile(len(in.sectors))]
	}
	if len(in.sectors) < classic.Sectors {
		return nil
	}
	in.codec.Decode(in.data(0, cardInfoBlock, 1))
	in.info.layout(&in.codec)
	_, knownCurrency := in.info.Currency.Currency()
	plausible := in.codec.OK() && knownCurrency && in.info.Version > 0 && in.info.Status.String() != ""
	hasDirectory := checksumHolds(in.data(directorySector, 0, 1)) && checksumHolds(in.data(directorySector, 1, 1))
	if !plausible && !hasDirectory {
		return nil
	}
	in.Card = inspect.NewCard("RKF", fmt.Sprintf("a MIFARE Classic with %d sectors", len(in.sectors)))
	manufacturer := in.data(0, manufacturerBlock, 1)
	in.serial = [4]byte(manufacturer)
	if in.Say("uid", fmt.Sprintf("%X", in.serial), ""); !bytes.Equal(dump.UID, in.serial[:]) {
		in.Fault("the chip's UID is %X, and not the serial in its CMI", dump.UID)
	}
	in.Add("CMI", "sector 0 block 0", inspect.Current).Check("check byte", inspect.ResultOf(checkByteHolds(manufacturer))).
		Describe(struct{ Serial, Manufacturer []byte }{manufacturer[:4], manufacturer[5:]}, nil)
	if plausible {
		in.Say("provider", in.info.Provider, "")
		in.Say("currency", fmt.Sprintf("%04X", uint32(in.info.Currency)), in.info.Currency.String())
		in.Say("expiry", in.info.ValidUntil.String(), "")
		in.Say("status", in.info.Status.String(), "")
	}
	// A TCAS of this edition outweighs a TCCI that names another, which may be damaged.
	if plausible && in.info.Version != cardVersion && in.decodeSealed(&status{}, in.data(0, firstStatusBlock, 1), statusSeal)&badLayout != 0 {
		in.laterEdition()
	} else {
		if keys != nil {
			in.loadKeys(*keys, 0)
		}
		in.firstEdition()
	}
	for sector, data := range in.sectors {
		if !in.shown[sector] && bytes.Count(data, []byte{0}) < len(data) {
			in.Add("not decoded", fmt.Sprintf("sector %d", sector), inspect.Spare).Describe(struct{ Bytes []byte }{data}, nil)
		}
	}
	return in.Card
}

// locate follows data blocks on from a sector.
func (in *inspector) locate(sector, index int) (int, int) {
	for ; sector < len(in.sectors) && index >= len(in.sectors[sector])/blockBytes; sector++ {
		index -= len(in.sectors[sector]) / blockBytes
	}
	return sector, index
}

// data returns count data blocks from the index-th of a sector on, with zeros past the card's end.
func (in *inspector) data(first, index, count int) []byte {
	blocks := make([]byte, count*blockBytes)
	for i := range count {
		if sector, block := in.locate(first, index+i); sector < len(in.sectors) {
			copy(blocks[i*blockBytes:], in.sectors[sector][block*blockBytes:][:blockBytes])
		}
	}
	return blocks
}

func (in *inspector) blank(sector byte, index, count int) bool {
	return bytes.Count(in.data(int(sector), index, count), []byte{0}) == count*blockBytes
}

func (in *inspector) meaning(value any) string {
	if amount, ok := value.(en1545.Amount); ok {
		return in.info.Currency.Format(amount)
	}
	return ""
}

// add shows an object that takes count blocks.
func (in *inspector) add(name string, first, index, count int, current bool, o any) *inspect.Object {
	for i := range count {
		sector, _ := in.locate(first, index+i)
		in.shown[sector] = true
	}
	sector, block := in.locate(first, index)
	return in.Add(name, fmt.Sprintf("sector %d block %d", sector, block), inspect.CurrentIf(current)).Describe(o, in.meaning)
}

func (in *inspector) check(o *inspect.Object, found flaws, hasCRC, hasMAC bool) {
	if hasCRC {
		o.Check("CRC", inspect.ResultOf(found&badChecksum == 0))
	}
	if found&badLayout != 0 {
		o.Check("layout", inspect.Failed)
	}
	if hasMAC {
		o.Check("MAC", inspect.SealResult(in.keys[0] != nil, found&(badMAC|keyNotHeld) == 0))
	}
}

func (in *inspector) showSealed(name string, o object, sector byte, index, count int, current bool, under seal) {
	if current || !in.blank(sector, index, count) {
		found := in.decodeSealed(o, in.data(int(sector), index, count), under)
		in.check(in.add(name, int(sector), index, count, current, o), found, count > 1, true)
	}
}

func (in *inspector) showPlain(name string, o object, sector byte, index, count int, current bool) flaws {
	found := in.decodePlain(o, in.data(int(sector), index, count))
	in.check(in.add(name, int(sector), index, count, current, o), found, true, false)
	return found
}

func (in *inspector) firstEdition() {
	d := &in.directory
	in.showSealed("TCCI", &in.info, 0, cardInfoBlock, 1, true, seal{role: roleCardInfo})
	if in.showPlain("TCDI", d, directorySector, 0, dataBlocksPerSector, true) != 0 || !d.interpret() {
		in.Fault("the directory is damaged; a validator would try to rebuild it")
		in.Unknown("Objects are looked for where faresim puts them.")
		*d = issuedDirectory
	}
	if !in.showStatus() {
		return
	}
	if sector := d.purse.first; sector != 0 {
		in.showPlain("TCPU static", &purseStatic{}, sector, 0, 1, true)
		for which := range 2 {
			p, current := &purse{}, which == in.status.currentCopy(sector)
			if in.showSealed("TCPU", p, sector, 1+which, 1, current, seal{rolePurse, sector, in.data(int(sector), 0, 1)}); current {
				if in.sayPurse(int(sector), p.Counter, p.Value); in.keys[0] != nil && !in.status.inStepWith(p) {
					in.Fault(stalePurse)
				}
			}
		}
	}
	for i, sector := range in.status.Tickets[:in.status.ticketCount()] {
		in.showSealed("TCST", &ride{}, byte(sector), 0, rideBlocks, i == 0, seal{role: roleRide, sector: byte(in.status.TicketArea)})
	}
	for which := range 2 * min(1, int(d.fareArea.count)) {
		sector, start, o := d.fareArea.first, d.fareCopy(which), &fareArea{}
		if !in.sizeFareArea(o, in.data(int(sector), start, 1), d) {
			o.Length = 0
		}
		current := in.status.Sectors[sector] == firstCopy+uint32(which)
		in.showSealed("fare area", o, sector, start, o.blocks(), current, seal{role: roleFareArea, sector: sector})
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

func (in *inspector) sayPurse(sector int, counter uint32, value en1545.Amount) {
	in.Say("purse_sector", sector, "")
	in.Say("purse_counter", counter, "")
	in.Say("balance", value, in.meaning(value))
}

// showStatus reports false if neither TCAS can be trusted.
func (in *inspector) showStatus() (trusted bool) {
	for which, at := range [][2]int{{0, firstStatusBlock}, {int(in.directory.secondStatus.first), 0}} {
		var s status
		found := in.decodeSealed(&s, in.data(at[0], at[1], 1), statusSeal)
		if in.keys[0] == nil {
			found &^= keyNotHeld
		}
		current := !trusted && found == 0
		if in.check(in.add(fmt.Sprintf("TCAS (%d)", which+1), at[0], at[1], 1, current, &s), found, false, true); current {
			in.status, trusted = s, true
		}
	}
	if !trusted {
		in.Fault("neither TCAS is sound, so no copy of anything is known to be current")
	}
	return trusted
}

func (in *inspector) showApplication(at area) {
	k, inUse := kindOf(in.data(int(at.first), 0, 1)[0]), in.status.Sectors[at.first]
	for i := range kinds {
		if in.directory.Sectors[at.first] == (entry{aidTest, kinds[i].pix}) {
			k = &kinds[i] // even if its identifier is damaged
		}
	}
	if k == nil {
		in.Unknown("The application in sector %d is damaged, or of the operator's own design.", at.first)
		return
	}
	for which := range 2 {
		a, found, _ := in.load(k, at, which, func(index, count int) ([]byte, error) { return in.data(int(at.first), index, count), nil })
		if _, dynamic := a.elements(); dynamic == nil {
			in.check(in.add(roleNames[k.role], int(at.first), 0, profileBlocks, true, a.application), found, true, true)
			return
		}
		if current := inUse == firstCopy+uint32(which); current || !in.blank(at.first, a.copyStart(which), a.dynamicBlocks) {
			in.shown[int(at.first)] = true
			in.check(in.add(roleNames[k.role], int(at.first), a.copyStart(which), a.dynamicBlocks, current, a.application), found, true, true)
		}
	}
}
