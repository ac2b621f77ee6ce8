package itso

import (
	"bytes"
	"fmt"

	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/cards/chip/iso14443"
	"github.com/faresim/faresim/cards/en1545"
	"github.com/faresim/faresim/cards/scheme/itso/internal/element"
)

// This file reads an ITSO card into a cards.View, the state that validators work with. The shell is ITSO's application
// on a card; its header, the shell environment, identifies the card. A data group is a dataset (the fields) followed by
// a trailer that ends in a seal (a MAC). A seal's context is the extra bytes that it covers, such as the group's
// position. A value group holds a product's changing values, such as a balance.
//
// A medium is a kind of chip. The geometry fields are B (bytes in a sector), S (sectors) and E (directory entries). The
// ISAM is the terminal's security module. A tear is the card leaving the reader in the middle of a transaction. The
// fare state is the bytes that validators keep on a card between taps, for transfers and fare caps.

// Begin implements [cards.Terminal]. A commit overwrites spare copies whatever they hold, so the only repair after a
// tear is to make the two directory copies equal, which is done under [cards.RecoveryRepair].
func (t *terminal) Begin(link cards.Link) (*cards.View, error) {
	view, err := t.Read(link)
	stored := &t.storedDirectories
	if err == nil && t.copies > 1 && t.scheme.config.Recovery == cards.RecoveryRepair && !bytes.Equal(stored[0], stored[1]) {
		err = t.authenticate()
		if err == nil {
			err = t.card.write(t.directorySector(1-t.currentCopy), 0, stored[t.currentCopy])
		}
	}
	t.begun = err == nil
	if err != nil {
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
	whole, crcValid := t.shell.decode(t.codec, shell)
	t.shellBytes = append(t.shellBytes[:0], whole...)
	if !crcValid || !t.shell.ISRN.Valid() {
		return nil, cards.Refuse("the card's ITSO shell is missing or damaged")
	}
	if t.shell.Medium != t.number || t.shell.Geometry != t.Geometry {
		return nil, cards.Refuse("the ITSO shell has medium %d and sectors %+v, which this terminal is not set up for",
			t.shell.Medium, t.shell.Geometry)
	}
	t.view = cards.View{Serial: t.isam.uid.Serial(), Expires: en1545.Midnight(t.shell.Expiry.Date() + 1)}
	for _, step := range []func() error{t.readDirectory, t.readPurse, t.readHolder, t.readTicketProduct, t.readLog} {
		if err := step(); err != nil {
			return nil, err
		}
	}
	t.view.Counter = t.directory.Sequence
	t.view.NextCounter = (t.directory.Sequence + 1) % (1 << directorySequenceBits)
	return &t.view, nil
}

func (t *terminal) connect(link cards.Link) (shell []byte, err error) {
	t.begun = false
	t.isam.uid, err = iso14443.ReadUID(link)
	if err != nil {
		return nil, err
	}
	return t.card.open(link)
}

// sealError returns the error for a data group whose seal is invalid or cannot be checked.
func sealError(what string, keyHeld bool) error {
	why := " fails its seal: it was damaged, altered, or copied from another card"
	if !keyHeld {
		why = " is damaged, or sealed under a key generation that is not held"
	}
	// This avoids fmt for speed: it runs for the unwritten spare copy of every new card.
	return cards.Refusal("the ITSO card's " + what + why)
}

// readDirectory reads each copy of the directory, and keeps the newest valid one.
func (t *terminal) readDirectory() error {
	found, keyHeld := false, false
	for which := range t.copies {
		group, err := t.card.read(t.directorySector(which), 0, t.sealedDirectoryBytes())
		if err != nil {
			return err
		}
		t.storedDirectories[which] = append(t.storedDirectories[which][:0], group...)
		context := t.sealContext(kindDirectory, 0, label{}, t.shellBytes)
		sealValid, held := t.isam.verify(context, group, directoryInstanceBytes)
		keyHeld = keyHeld || held
		if found && bytes.Equal(group, t.storedDirectories[t.currentCopy]) {
			continue // the copies are usually identical, so there is nothing more to decode
		}
		t.candidate.reset(t.Geometry)
		t.codec.Decode(group)
		t.candidate.layout(t.codec)
		if !sealValid || !t.codec.OK() {
			continue
		}
		if !found || element.CounterDistance(t.directory.Sequence, t.candidate.Sequence, directorySequenceBits) > 0 {
			t.directory, t.candidate = t.candidate, t.directory
			t.currentCopy = which
			found = true
		}
	}
	if !found {
		return sealError("directory", keyHeld)
	}
	if t.directory.Log == nil {
		return cards.Refuse("the ITSO card has no log")
	}
	t.directory.Log = &t.directory.log // the swap above left Log pointing into the other struct
	return nil
}

// readGroup reads, verifies and decodes the data group at the start of the given sectors. It reads only the sectors
// that the group occupies, and returns their number. The argument what names the group in an error.
func (t *terminal) readGroup(what string, d dataset, sectors []uint32, context []byte) (used int, err error) {
	t.group = t.group[:0]
	for ; used == 0 || len(t.group) < datasetBytes(t.group)+trailerBytes; used++ {
		if used == len(sectors) {
			return 0, sealError(what, true)
		}
		data, err := t.card.read(sectors[used], 0, int(t.B))
		if err != nil {
			return 0, err
		}
		t.group = append(t.group, data...)
	}
	return used, t.verifyAndDecode(what, d, context)
}

// verifyAndDecode checks the seal of the data group in t.group, and decodes its dataset into d.
func (t *terminal) verifyAndDecode(what string, d dataset, context []byte) error {
	size := datasetBytes(t.group) + trailerBytes
	if size > len(t.group) {
		return sealError(what, true)
	}
	t.group = t.group[:size]
	if valid, keyHeld := t.isam.verify(context, t.group, instanceBytes); !valid {
		return sealError(what, keyHeld)
	}
	if _, ok := decodeDataset(t.codec, d, t.group); !ok {
		return cards.Refuse("the ITSO card's %s is of a revision that is not known", what)
	}
	return nil
}

// locate fills in p from the directory, and reports whether the card has a product of one of the types. It assumes one
// fixed sector and no seal until readProduct says otherwise. That is final for faresim's private product, whose fixed
// sector holds no data and is never read, so its variable part is not bound to a product seal.
func (t *terminal) locate(p *product, types ...productType) bool {
	p.entry = t.directory.find(types...)
	p.label = t.directory.labels[p.entry]
	p.fixedSectors = 1
	p.seal = p.seal[:0]
	p.sectors, p.state = t.directory.chain(p.sectors[:0], p.entry)
	return p.entry != 0 && p.state != brokenChain
}

// readProduct reads a product's dataset into terms and returns the current value record, which is zero if the product
// has no value group. The arguments what and whatValue name the two data groups in errors.
func (t *terminal) readProduct(p *product, what, whatValue string, terms dataset) (latest *valueRecord, err error) {
	t.ipe = ipe{Terms: terms}
	context := t.sealContext(kindProduct, p.entry, p.label, nil)
	p.fixedSectors, err = t.readGroup(what, &t.ipe, p.sectors, context)
	if err != nil {
		return nil, err
	}
	p.seal = append(p.seal, t.group[len(t.group)-sealBytes:]...)
	if !p.label.HasValues {
		return &valueRecord{}, nil
	}
	p.values.typ = p.label.TYP
	if err := t.readVariablePart(p, 0, whatValue, &p.values); err != nil {
		return nil, err
	}
	latest = p.values.latest()
	if latest == nil {
		return nil, cards.Refuse("the ITSO card's %s has no value record", what)
	}
	return latest, nil
}

// readVariablePart reads the current (0) or spare (1) copy of a product's value group or fare state into d.
func (t *terminal) readVariablePart(p *product, which int, what string, d dataset) error {
	sectors := p.variableSectors(which, t.copies)
	if len(sectors) == 0 {
		return sealError(what, true)
	}
	_, err := t.readGroup(what, d, sectors, t.sealContext(kindVariablePart, sectors[0], p.label, p.seal))
	return err
}

func (t *terminal) readPurse() error {
	if !t.locate(&t.purse, typPurse) || !t.purse.label.HasValues || !t.locate(&t.fareStateProduct, typPrivate) {
		return cards.Refuse("the ITSO card lacks this network's purse")
	}
	latest, err := t.readProduct(&t.purse, "purse", "purse value", &t.purseTerms)
	if err != nil {
		return err
	}
	if latest.purse.Currency != t.scheme.currency {
		return cards.Refuse("the ITSO card counts in %v, but this network uses %v", latest.purse.Currency,
			t.scheme.currency)
	}
	t.view.Enabled = !t.directory.Blocked && t.purse.state != blocked
	t.view.Balance = t.scheme.unit.Decode(int32(latest.purse.Balance))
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

// A product's ID is stored in two parts: the low bits in the label's subtype (PTYP), the rest in the promotion code.
const ptypBits = 5

// readTicketProduct reads the card's pass or carnet, if it has one.
func (t *terminal) readTicketProduct() error {
	p := &t.ticketProduct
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
		sale = &terms.Sale
		start = terms.Start
	case *carnet:
		sale = &terms.Sale
		start = terms.Start
	}
	if start != nil { // only the revisions that faresim sells have this field
		t.view.Product = cards.Product{
			ID:     int32(sale.Promotion<<ptypBits | p.label.PTYP),
			Carnet: p.label.TYP == typCarnet,
			Rides:  int32(latest.rides.RidesLeft),
			Price:  t.scheme.unit.Decode(int32(sale.Paid.Amount)),
			Start:  start.Unix(t.shell.Expiry.Date()),
			End:    sale.ExpiryTime.On(p.label.Expiry.Date()),
		}
	}
	return nil
}

// locateLogSlot returns the sector and offset of a log slot.
func (m *Medium) locateLogSlot(d *directory, slot uint32) (sector uint32, offset int, err error) {
	if m.copies == 1 {
		return m.logSector(), int(slot) * slotBytes, nil
	}
	sectors, _ := d.chain(make([]uint32, 0, maxLogSlots), m.E)
	if int(slot) >= len(sectors) {
		return 0, 0, cards.Refuse("the ITSO card's log has no slot %d", slot)
	}
	return sectors[slot], 0, nil
}

func (m *Medium) latestSlot(entry *logEntry) uint32 {
	return (entry.NextSlot + uint32(m.logSlots) - 1) % uint32(m.logSlots)
}

// readLog reads the latest log record as the card's ticket, and the fare state if the record announces one.
func (t *terminal) readLog() error {
	entry := t.directory.Log
	if !entry.HasRecord {
		return nil
	}
	slot := t.latestSlot(entry)
	record := &t.latestRecord
	record.writtenByFaresim = true
	sector, offset, err := t.locateLogSlot(&t.directory, slot)
	if err != nil {
		return err
	}
	data, err := t.card.read(sector, offset, slotBytes)
	if err != nil {
		return err
	}
	t.group = append(t.group[:0], data...)
	if err := t.verifyAndDecode("log", record, t.sealContext(kindLog, slot, label{}, nil)); err != nil {
		return err
	}
	if record.Time != entry.Time || record.Ride == nil || record.Origin == nil {
		return cards.Refuse("the ITSO card's latest log record is not the one that its directory names")
	}
	t.view.Ticket = t.ticketOf(record)
	if record.Ride.HasFareState {
		err = t.readVariablePart(&t.fareStateProduct, 0, "fare state", &t.fareState)
		t.view.FareState = t.fareState.State
	}
	return err
}

func doesNotFit(what string) error { return fmt.Errorf("ITSO %s: %w", what, cards.ErrDoesNotFit) }
