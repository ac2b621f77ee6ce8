package itso

import (
	"bytes"
	"fmt"

	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/cards/chip/iso14443"
	"github.com/faresim/faresim/cards/en1545"
	"github.com/faresim/faresim/cards/scheme/itso/internal/element"
)

// Begin implements [cards.Terminal]. A commit writes over whatever is spare, so all that may need mending is a second directory.
func (t *terminal) Begin(link cards.Link) (*cards.View, error) {
	view, err := t.Read(link)
	if stored := &t.storedDirectories; err == nil && t.copies > 1 && t.scheme.config.Recovery == cards.Repair && !bytes.Equal(stored[0], stored[1]) {
		if err = t.unlock(); err == nil {
			err = t.card.write(t.directorySector(1-t.inForce), 0, stored[t.inForce])
		}
	}
	if t.begun = err == nil; err != nil {
		return nil, err
	}
	return view, nil
}

// Read implements [cards.Terminal].
func (t *terminal) Read(link cards.Link) (*cards.View, error) {
	shell, err := t.connect(link)
	if err != nil {
		return nil, err
	}
	whole, crcHolds := t.shell.decode(t.codec, shell)
	if t.shellBytes = append(t.shellBytes[:0], whole...); !crcHolds || !t.shell.ISRN.Valid() {
		return nil, cards.Refuse("the card's ITSO shell is missing or damaged")
	} else if t.shell.Medium != t.number || t.shell.Geometry != t.Geometry {
		return nil, cards.Refuse("the ITSO shell has medium %d and sectors %+v, which this terminal is not set up for", t.shell.Medium, t.shell.Geometry)
	}
	t.view = cards.View{Serial: t.isam.uid.Serial(), Expires: en1545.Midnight(t.shell.Expiry.Date() + 1)}
	for _, step := range []func() error{t.readDirectory, t.readPurse, t.readHolder, t.readGoods, t.readLog} {
		if err := step(); err != nil {
			return nil, err
		}
	}
	t.view.Counter, t.view.NextCounter = t.directory.Sequence, (t.directory.Sequence+1)%(1<<directorySequenceBits)
	return &t.view, nil
}

func (t *terminal) connect(link cards.Link) (shell []byte, err error) {
	t.begun = false
	if t.isam.uid, err = iso14443.ReadUID(link); err != nil {
		return nil, err
	}
	return t.card.open(link)
}

func refuseSeal(what string, keyHeld bool) error {
	why := " fails its seal: it was damaged, altered, or copied from another card"
	if !keyHeld {
		why = " is damaged, or sealed under a key generation that is not held"
	}
	return cards.Refusal("the ITSO card's " + what + why) // without fmt, since each new card's unwritten spare comes here
}

// readDirectory takes the later of those that are sound.
func (t *terminal) readDirectory() error {
	found, keyHeld := false, false
	for which := range t.copies {
		group, err := t.card.read(t.directorySector(which), 0, t.sealedDirectoryBytes())
		if err != nil {
			return err
		}
		t.storedDirectories[which] = append(t.storedDirectories[which][:0], group...)
		sealHolds, held := t.isam.verify(t.contextOf(sealsDirectory, 0, label{}, t.shellBytes), group, directoryInstanceBytes)
		keyHeld = keyHeld || held
		if found && bytes.Equal(group, t.storedDirectories[t.inForce]) {
			continue // as it usually is, and then it says nothing new
		}
		t.other.reset(t.Geometry)
		t.codec.Decode(group)
		t.other.layout(t.codec)
		if sealHolds && t.codec.OK() && (!found || element.Steps(t.directory.Sequence, t.other.Sequence, directorySequenceBits) > 0) {
			t.directory, t.other, t.inForce, found = t.other, t.directory, which, true
		}
	}
	if !found {
		return refuseSeal("directory", keyHeld)
	} else if t.directory.Log == nil {
		return cards.Refuse("the ITSO card has no log")
	}
	t.directory.Log = &t.directory.log
	return nil
}

// readGroup verifies and decodes the group that starts a run of sectors. It reads only those that the group reaches into.
func (t *terminal) readGroup(what string, d dataset, sectors []uint32, context []byte) (used int, err error) {
	for t.group = t.group[:0]; used == 0 || len(t.group) < datasetBytes(t.group)+trailerBytes; used++ {
		if used == len(sectors) {
			return 0, refuseSeal(what, true)
		}
		data, err := t.card.read(sectors[used], 0, int(t.B))
		if err != nil {
			return 0, err
		}
		t.group = append(t.group, data...)
	}
	return used, t.open(what, d, context)
}

// open verifies and decodes the group in hand.
func (t *terminal) open(what string, d dataset, context []byte) error {
	size := datasetBytes(t.group) + trailerBytes
	if size > len(t.group) {
		return refuseSeal(what, true)
	}
	t.group = t.group[:size]
	if holds, keyHeld := t.isam.verify(context, t.group, instanceBytes); !holds {
		return refuseSeal(what, keyHeld)
	}
	if _, ok := decodeDataset(t.codec, d, t.group); !ok {
		return cards.Refuse("the ITSO card's %s is of a revision that is not known", what)
	}
	return nil
}

// locate reports whether the directory has a product of one of these types. Our private product says
// nothing in its one fixed sector, so that is never read, and its changing part is not tied to it.
func (t *terminal) locate(p *product, types ...productType) bool {
	p.entry = t.directory.find(types...)
	p.label, p.fixed, p.seal = t.directory.labels[p.entry], 1, p.seal[:0]
	p.sectors, p.state = t.directory.chain(p.sectors[:0], p.entry)
	return p.entry != 0 && p.state != brokenChain
}

// readProduct reads the dataset and, if there is one, the current value record.
func (t *terminal) readProduct(p *product, what, whatValue string, terms dataset) (latest *valueRecord, err error) {
	t.ipe = ipe{Terms: terms}
	if p.fixed, err = t.readGroup(what, &t.ipe, p.sectors, t.contextOf(sealsProduct, p.entry, p.label, nil)); err != nil {
		return nil, err
	}
	if p.seal = append(p.seal, t.group[len(t.group)-sealBytes:]...); !p.label.HasValues {
		return &valueRecord{}, nil
	}
	p.values.typ = p.label.TYP
	if err := t.readChanging(p, 0, whatValue, &p.values); err != nil {
		return nil, err
	} else if latest = p.values.latest(); latest == nil {
		return nil, cards.Refuse("the ITSO card's %s has no value record", what)
	}
	return latest, nil
}

func (t *terminal) readChanging(p *product, which int, what string, d dataset) error {
	sectors := p.changing(which, t.copies)
	if len(sectors) == 0 {
		return refuseSeal(what, true)
	}
	_, err := t.readGroup(what, d, sectors, t.contextOf(sealsValues, sectors[0], p.label, p.seal))
	return err
}

func (t *terminal) readPurse() error {
	if !t.locate(&t.purse, typPurse) || !t.purse.label.HasValues || !t.locate(&t.notes, typPrivate) {
		return cards.Refuse("the ITSO card lacks this network's purse")
	}
	latest, err := t.readProduct(&t.purse, "purse", "purse value", &t.purseTerms)
	if err != nil {
		return err
	} else if latest.purse.Currency != t.scheme.currency {
		return cards.Refuse("the ITSO card counts %v, and this network %v", latest.purse.Currency, t.scheme.currency)
	}
	t.view.Enabled, t.view.Balance = !t.directory.Blocked && t.purse.state != blocked, t.scheme.unit.Decode(int32(latest.purse.Balance))
	return nil
}

func (t *terminal) readHolder() error {
	p := &t.holder
	if !t.locate(p, typIdentity, typEntitlement) || p.state == blocked {
		return nil
	}
	terms := emptyTerms(p.label.TYP).(*identity)
	_, err := t.readProduct(p, "identity", "identity value", terms)
	t.view.Holder = terms.Class
	return err
}

// A product's number is spread over its PTYP and its promotion code.
const ptypBits = 5

func (t *terminal) readGoods() error {
	p := &t.goods
	if !t.locate(p, typPass, typCarnet) || p.state == blocked {
		return nil
	}
	terms := emptyTerms(p.label.TYP)
	latest, err := t.readProduct(p, "ticket product", "ticket product value", terms)
	if err != nil {
		return err
	}
	var sale *Sale
	var start *en1545.DateTimeStamp
	switch terms := terms.(type) {
	case *pass:
		sale, start = &terms.Sale, terms.Start
	case *carnet:
		sale, start = &terms.Sale, terms.Start
	}
	if start != nil { // the revisions that we sell
		t.view.Product = cards.Product{
			ID: int32(sale.Promotion<<ptypBits | p.label.PTYP), Carnet: p.label.TYP == typCarnet, Rides: int32(latest.rides.RidesLeft),
			Price: t.scheme.unit.Decode(int32(sale.Paid.Amount)), Start: start.Unix(t.shell.Expiry.Date()), End: sale.ExpiryTime.On(p.label.Expiry.Date()),
		}
	}
	return nil
}

// slot finds one of the log's.
func (m *Medium) slot(d *directory, slot uint32) (sector uint32, offset int, err error) {
	if m.copies == 1 {
		return m.logSector(), int(slot) * slotBytes, nil
	}
	sectors, _ := d.chain(make([]uint32, 0, mostLogSlots), m.E)
	if int(slot) >= len(sectors) {
		return 0, 0, cards.Refuse("the ITSO card's log has no slot %d", slot)
	}
	return sectors[slot], 0, nil
}

func (m *Medium) latestSlot(entry *logEntry) uint32 {
	return (entry.NextSlot + uint32(m.logSlots) - 1) % uint32(m.logSlots)
}

func (t *terminal) readLog() error {
	entry := t.directory.Log
	if !entry.HasRecord {
		return nil
	}
	slot, record := t.latestSlot(entry), &t.latest
	record.ours = true
	sector, offset, err := t.slot(&t.directory, slot)
	if err != nil {
		return err
	}
	data, err := t.card.read(sector, offset, slotBytes)
	if err != nil {
		return err
	}
	t.group = append(t.group[:0], data...)
	if err := t.open("log", record, t.contextOf(sealsLog, slot, label{}, nil)); err != nil {
		return err
	} else if record.Time != entry.Time || record.Ride == nil || record.Origin == nil {
		return cards.Refuse("the ITSO card's latest log record is not the one that its directory names")
	}
	if t.view.Ticket = t.ticketOf(record); record.Ride.HasFareState {
		err = t.readChanging(&t.notes, 0, "fare state", &t.fareState)
		t.view.FareState = t.fareState.State
	}
	return err
}

func doesNotFit(what string) error { return fmt.Errorf("ITSO %s: %w", what, cards.ErrDoesNotFit) }
