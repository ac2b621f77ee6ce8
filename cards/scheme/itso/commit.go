package itso

import (
	"errors"
	"fmt"
	"slices"

	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/cards/en1545"
	"github.com/faresim/faresim/cards/scheme/itso/internal/element"
)

// This file writes transactions to an ITSO card. ITSO is the British smart ticketing specification. The shell is ITSO's
// application on a card; its header, the shell environment, identifies the card. A data group is a dataset (the fields)
// followed by a trailer that ends in a seal (a MAC). A value group holds a product's changing values, such as a
// balance. A medium is a kind of chip, and B is its sector size. TYP is a product's type, PTYP its subtype and OID its
// owner's operator ID. The ISAM is the terminal's security module. The fare state is the bytes that validators keep on
// a card between taps, for transfers and fare caps.

// Commit implements [cards.Terminal]. It writes the changed data groups while updating the terminal's in-memory
// directory, and writes that directory to the card last.
func (t *terminal) Commit(u *cards.Update) error {
	if !t.begun {
		return cards.ErrNotBegun
	}
	t.begun = false
	if u.Event == cards.Inspection {
		return fmt.Errorf("an inspection on an ITSO card: %w", cards.ErrDoesNotFit)
	}
	err := u.Validate(&t.view)
	t.isam.setIdentity(u.Stamp)
	if err == nil {
		err = t.authenticate()
	}
	if err == nil && u.Event != cards.Block && u.Balance != t.view.Balance {
		err = t.addValueRecord(&t.purse, "purse", eventOf(u), u.Time, func(r *valueRecord) {
			r.purse.Balance = en1545.Amount(t.scheme.unit.Encode(u.Balance))
		})
	}
	switch {
	case err != nil:
	case u.Event == cards.Block:
		t.directory.Blocked = true
	case u.Event == cards.Sale:
		err = t.sell(u)
	case u.Event.WritesTicket():
		err = t.recordRide(u)
	}
	if err != nil {
		return err
	}
	t.directory.Sequence = t.view.NextCounter
	return t.writeDirectory(t.scheme.config.Recovery == cards.RecoveryRepair)
}

// authenticate gains write access to the card, with the key version that the card's shell names.
func (t *terminal) authenticate() error {
	key, held := t.isam.accessKeys.Find(t.shell.KeyVersion)
	if !held {
		return cards.Refuse("the ITSO card has access keys of version %d, which is not held", t.shell.KeyVersion)
	}
	return t.card.authenticate(key.ForCard(t.isam.uid[:]))
}

// stamp encodes Unix seconds as a time stamp. The stamp rolls over, so it is interpreted by the shell's expiry date.
func (t *terminal) stamp(unix int64) en1545.DateTimeStamp {
	return en1545.NewDateTimeStamp(unix, t.shell.Expiry.Date())
}

func (t *terminal) payment(amount en1545.Amount) payment {
	return payment{Amount: amount, Currency: t.scheme.currency, Means: en1545.StoredTravelRights}
}

// writeDirectory commits the transaction by writing the directory. If both is set and the medium has two directory
// copies, it then writes the same bytes to the other copy.
func (t *terminal) writeDirectory(both bool) error {
	t.codec.Encode(t.directoryBytes())
	t.directory.layout(t.codec)
	if !t.codec.OK() {
		return doesNotFit("directory")
	}
	context := t.sealContext(kindDirectory, 0, label{}, t.shellBytes)
	t.group = t.isam.seal(t.group[:0], context, t.codec.Bytes(), directoryInstanceBytes)
	if err := t.card.commit(t.directorySector((t.currentCopy+1)%t.copies), t.group); err != nil {
		return err
	}
	if !both || t.copies == 1 {
		return nil
	}
	return cards.InDoubt(t.card.write(t.directorySector(t.currentCopy), 0, t.group))
}

// sealGroup encodes and seals a dataset into t.group. The argument what names the dataset in an error.
func (t *terminal) sealGroup(what string, d dataset, revision uint32, context []byte) error {
	data := encodeDataset(t.codec, d, revision)
	if data == nil {
		return doesNotFit(what)
	}
	t.group = t.isam.seal(t.group[:0], context, data, instanceBytes)
	return nil
}

// writeGroup writes t.group across the given sectors.
func (t *terminal) writeGroup(what string, sectors []uint32) error {
	if t.sectorsFor(len(t.group)) > len(sectors) {
		return doesNotFit(what)
	}
	for part := range slices.Chunk(t.group, int(t.B)) {
		if err := t.card.write(sectors[0], 0, part); err != nil {
			return err
		}
		sectors = sectors[1:]
	}
	return nil
}

// sectorsFor returns how many sectors are needed to hold size bytes.
func (g Geometry) sectorsFor(size int) int { return (size + int(g.B) - 1) / int(g.B) }

// writeVariablePart writes a product's value group or fare state to the spare copy. It then reorders the product's
// sector chain in the in-memory directory so that the new copy is current.
func (t *terminal) writeVariablePart(p *product, what string, d dataset, state productState) error {
	revision := [1 << typBits]uint32{typPrivate: 1, typPurse: 1, typCarnet: carnetRevision}[p.label.TYP]
	current := p.variableSectors(0, t.copies)
	spare := p.variableSectors(1, t.copies)
	if len(spare) == 0 {
		return doesNotFit(what)
	}
	context := t.sealContext(kindVariablePart, spare[0], p.label, p.seal)
	if err := t.sealGroup(what, d, revision+valueRevision, context); err != nil {
		return err
	}
	if err := t.writeGroup(what, spare); err != nil {
		return err
	}
	for i := range current {
		current[i], spare[i] = spare[i], current[i]
	}
	t.directory.link(p.sectors, state)
	return nil
}

// addValueRecord writes a product's next value record: a copy of the current record, modified by change. On a medium
// with two copies of the value group, records alternate between the copies, so the spare copy is read first to preserve
// the records in it.
func (t *terminal) addValueRecord(
	p *product, what string, event en1545.EventType, unix int64, change func(*valueRecord),
) error {
	record := *p.values.latest()
	record.Change = Change{Event: event, Sequence: record.Sequence.Next(), Time: t.stamp(unix), ISAM: t.isam.id}
	change(&record)
	if t.copies > 1 {
		if err := t.readVariablePart(p, 1, what, &p.values); errors.Is(err, cards.ErrUnusable) {
			p.values.reset(t.valueSlots) // the spare copy was torn or never written
		} else if err != nil {
			return err
		}
	}
	p.values.add(record)
	return t.writeVariablePart(p, what, &p.values, inUse)
}

// recordRide writes a check-in or check-out: any carnet ride taken, the fare state, and the log record.
func (t *terminal) recordRide(u *cards.Update) error {
	used := t.purse.entry
	if u.UsesCarnetRide {
		used = t.ticketProduct.entry
		takeRide := func(r *valueRecord) { r.rides.RidesLeft-- }
		if err := t.addValueRecord(&t.ticketProduct, "carnet", en1545.Validation, u.Time, takeRide); err != nil {
			return err
		}
	}
	if len(u.FareState) > 0 {
		state := &fareState{State: u.FareState}
		if err := t.writeVariablePart(&t.fareStateProduct, "fare state", state, inUse); err != nil {
			return err
		}
	}
	record := t.newRecord(u, used)
	slot := t.directory.Log.NextSlot % uint32(t.logSlots)
	*t.directory.Log = logEntry{
		HasRecord: true, Entry: used, Time: record.Time, NextSlot: (slot + 1) % uint32(t.logSlots),
	}
	if u.Ticket.Open {
		t.directory.Log.InClosedSystem = 1
	}
	sector, offset, err := t.locateLogSlot(&t.directory, slot)
	if err == nil {
		err = t.sealGroup("log record", record, logRevision, t.sealContext(kindLog, slot, label{}, nil))
	}
	if err != nil {
		return err
	}
	return t.card.write(sector, offset, t.group)
}

// faresim sells these revisions of the pass and the carnet because they store their start time to the minute.
const passRevision, carnetRevision = 2, 3

// sell writes the new product into free sectors, and only then frees the sectors of the product that it replaces.
func (t *terminal) sell(u *cards.Update) (err error) {
	const everyDay, everyHalfDay = 0xFF, 0xFE00
	p, old := &u.Product, t.ticketProduct.entry
	l := label{OID: ownOID, TYP: typPass, PTYP: uint32(p.ID) % (1 << ptypBits)}
	start := t.stamp(p.Start)
	sale := Sale{
		Retailer: ownOID, Issued: element.NewDate(en1545.DayOf(u.Time)), Class: en1545.StandardClass, Adults: 1,
		Promotion: uint32(p.ID) >> ptypBits, Paid: t.payment(en1545.Amount(t.scheme.unit.Encode(p.Price))),
	}
	l.Expiry, sale.ExpiryTime = element.Expiry(p.End)
	if t.scheme.unit.Decode(int32(sale.Paid.Amount)) != p.Price {
		return doesNotFit("price")
	}
	if p.Carnet {
		l.TYP = typCarnet
		l.HasValues = true
		terms := &carnet{Sale: sale, Start: &start}
		first := valueRecord{rides: ridesValue{RidesLeft: uint32(p.Rides)}}
		err = t.createProductWithValue(&t.ticketProduct, l, terms, carnetRevision, u.Time, first)
	} else {
		sale.Flags = everyHalfDay
		err = t.createProduct(&t.ticketProduct, l, &pass{Sale: sale, Start: &start, ValidDays: everyDay}, passRevision, 0)
	}
	if old != 0 {
		t.directory.remove(old)
	}
	return err
}

// createProduct writes a new product's dataset under a free directory entry. It also allocates sectors for each copy of
// a variable part of variableBytes.
func (t *terminal) createProduct(p *product, l label, terms dataset, revision uint32, variableBytes int) error {
	const neverRemove = 0xFF
	p.reset(t.directory.freeEntry(), l)
	t.ipe = ipe{RemoveDays: neverRemove, Terms: terms}
	if err := t.sealGroup("product", &t.ipe, revision, t.sealContext(kindProduct, p.entry, l, nil)); err != nil {
		return err
	}
	p.fixedSectors = t.sectorsFor(len(t.group))
	p.seal = append(p.seal, t.group[len(t.group)-sealBytes:]...)
	if p.entry != 0 {
		p.sectors = t.directory.allocate(p.entry, p.fixedSectors+t.copies*t.sectorsFor(variableBytes))
	}
	t.directory.labels[p.entry] = l
	return t.writeGroup("product (too few free sectors)", p.sectors)
}

// groupBytes returns the size of a sealed data group whose dataset has the given size.
func groupBytes(datasetBytes int) int {
	return (datasetBytes+blockBytes-1)/blockBytes*blockBytes + trailerBytes
}

// createProductWithValue creates a product that has a value group, and writes its first value record.
func (t *terminal) createProductWithValue(
	p *product, l label, terms dataset, revision uint32, unix int64, first valueRecord,
) error {
	if err := t.createProduct(p, l, terms, revision, groupBytes(2+t.valueSlots*recordBytes)); err != nil {
		return err
	}
	first.Change = Change{Event: en1545.Sale, Sequence: 1, Time: t.stamp(unix), ISAM: t.isam.id}
	p.values.reset(t.valueSlots)
	p.values.add(first)
	return t.writeVariablePart(p, "value", &p.values, neverUsed)
}
