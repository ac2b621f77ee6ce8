package itso

import (
	"errors"
	"slices"

	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/cards/en1545"
	"github.com/faresim/faresim/cards/scheme/itso/internal/element"
)

// Commit implements [cards.Terminal]. It changes the terminal's copy of the directory as it goes, and writes that last.
func (t *terminal) Commit(u *cards.Update) error {
	if !t.begun {
		return cards.ErrNotBegun
	}
	t.begun = false
	err := u.Check(&t.view)
	if t.isam.serve(u.Stamp); err == nil {
		err = t.unlock()
	}
	if err == nil && u.Event != cards.Block && u.Balance != t.view.Balance {
		err = t.addValue(&t.purse, "purse", eventOf(u), u.Time, func(r *valueRecord) { r.purse.Balance = en1545.Amount(t.scheme.unit.Encode(u.Balance)) })
	}
	switch {
	case err != nil:
	case u.Event == cards.Block:
		t.directory.Blocked = true
	case u.Event == cards.Sale:
		err = t.sell(u)
	case u.Event.Rides():
		err = t.travel(u)
	}
	if err != nil {
		return err
	}
	t.directory.Sequence = t.view.NextCounter
	return t.writeDirectory(t.scheme.config.Recovery == cards.Repair)
}

func (t *terminal) unlock() error {
	key, held := t.isam.accessKeys.Find(t.shell.KeyVersion)
	if !held {
		return cards.Refuse("the ITSO card has access keys of version %d, which is not held", t.shell.KeyVersion)
	}
	return t.card.unlock(key.For(t.isam.uid[:]))
}

func (t *terminal) stamp(unix int64) en1545.DateTimeStamp {
	return en1545.NewDateTimeStamp(unix, t.shell.Expiry.Date())
}

func (t *terminal) payment(amount en1545.Amount) payment {
	return payment{Amount: amount, Currency: t.scheme.currency, Means: en1545.StoredTravelRights}
}

// writeDirectory commits, and may then make a second directory equal to the first.
func (t *terminal) writeDirectory(both bool) error {
	t.codec.Encode(t.directoryBytes())
	if t.directory.layout(t.codec); !t.codec.OK() {
		return doesNotFit("directory")
	}
	t.group = t.isam.seal(t.group[:0], t.contextOf(sealsDirectory, 0, label{}, t.shellBytes), t.codec.Bytes(), directoryInstanceBytes)
	if err := t.card.finish(t.directorySector((t.inForce+1)%t.copies), t.group); err != nil || !both || t.copies == 1 {
		return err
	}
	return cards.InDoubt(t.card.write(t.directorySector(t.inForce), 0, t.group))
}

// sealGroup makes the group in hand.
func (t *terminal) sealGroup(what string, d dataset, revision uint32, context []byte) error {
	data := encodeDataset(t.codec, d, revision)
	if data == nil {
		return doesNotFit(what)
	}
	t.group = t.isam.seal(t.group[:0], context, data, instanceBytes)
	return nil
}

// writeGroup spreads it over sectors.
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

func (g Geometry) sectorsFor(size int) int { return (size + int(g.B) - 1) / int(g.B) }

// writeChanging writes the spare copy, and chains it first.
func (t *terminal) writeChanging(p *product, what string, d dataset, state productState) error {
	revision := [1 << typBits]uint32{typPrivate: 1, typPurse: 1, typCarnet: carnetRevision}[p.label.TYP]
	current, spare := p.changing(0, t.copies), p.changing(1, t.copies)
	if len(spare) == 0 {
		return doesNotFit(what)
	} else if err := t.sealGroup(what, d, revision+valueRevision, t.contextOf(sealsValues, spare[0], p.label, p.seal)); err != nil {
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

// addValue writes a product's next value record, which starts as a copy of its current one. With two
// copies of the group the records alternate between them, so the spare is read for those that it keeps.
func (t *terminal) addValue(p *product, what string, event en1545.EventType, unix int64, change func(*valueRecord)) error {
	record := *p.values.latest()
	record.Change = Change{Event: event, Sequence: record.Sequence.Next(), Time: t.stamp(unix), ISAM: t.isam.id}
	if change(&record); t.copies > 1 {
		if err := t.readChanging(p, 1, what, &p.values); errors.Is(err, cards.ErrUnusable) {
			p.values.empty(t.valueSlots) // torn, or never written
		} else if err != nil {
			return err
		}
	}
	p.values.add(record)
	return t.writeChanging(p, what, &p.values, inUse)
}

func (t *terminal) travel(u *cards.Update) error {
	used := t.purse.entry
	if u.TakesRide {
		used = t.goods.entry
		if err := t.addValue(&t.goods, "carnet", en1545.Validation, u.Time, func(r *valueRecord) { r.rides.RidesLeft-- }); err != nil {
			return err
		}
	}
	if len(u.FareState) > 0 {
		if err := t.writeChanging(&t.notes, "fare state", &fareState{u.FareState}, inUse); err != nil {
			return err
		}
	}
	record, slot := t.newRecord(u, used), t.directory.Log.NextSlot%uint32(t.logSlots)
	*t.directory.Log = logEntry{HasRecord: true, Entry: used, Time: record.Time, NextSlot: (slot + 1) % uint32(t.logSlots)}
	if u.Ticket.Open {
		t.directory.Log.InClosedSystem = 1
	}
	sector, offset, err := t.slot(&t.directory, slot)
	if err == nil {
		err = t.sealGroup("log record", record, logRevision, t.contextOf(sealsLog, slot, label{}, nil))
	}
	if err != nil {
		return err
	}
	return t.card.write(sector, offset, t.group)
}

// The revisions that we sell are those that give a start to the minute.
const passRevision, carnetRevision = 2, 3

// sell writes the new product into free sectors, and only then frees those of the old one.
func (t *terminal) sell(u *cards.Update) (err error) {
	const everyDay, everyHalfDay = 0xFF, 0xFE00
	p, old := &u.Product, t.goods.entry
	l, start := label{OID: ourOID, TYP: typPass, PTYP: uint32(p.ID) % (1 << ptypBits)}, t.stamp(p.Start)
	sale := Sale{
		Retailer: ourOID, Issued: element.NewDate(en1545.DayOf(u.Time)), Class: en1545.StandardClass, Adults: 1,
		Promotion: uint32(p.ID) >> ptypBits, Paid: t.payment(en1545.Amount(t.scheme.unit.Encode(p.Price))),
	}
	if l.Expiry, sale.ExpiryTime = element.Expiry(p.End); t.scheme.unit.Decode(int32(sale.Paid.Amount)) != p.Price {
		return doesNotFit("price")
	}
	if p.Carnet {
		l.TYP, l.HasValues = typCarnet, true
		err = t.createWithValue(&t.goods, l, &carnet{Sale: sale, Start: &start}, carnetRevision, u.Time, valueRecord{rides: ridesValue{RidesLeft: uint32(p.Rides)}})
	} else {
		sale.Flags = everyHalfDay
		err = t.create(&t.goods, l, &pass{Sale: sale, Start: &start, ValidDays: everyDay}, passRevision, 0)
	}
	if old != 0 {
		t.directory.remove(old)
	}
	return err
}

// create writes a product's dataset, and chains it with room for a changing part of so many bytes.
func (t *terminal) create(p *product, l label, terms dataset, revision uint32, changingBytes int) error {
	const keepForEver = 0xFF
	p.restart(t.directory.freeEntry(), l)
	t.ipe = ipe{RemoveDays: keepForEver, Terms: terms}
	if err := t.sealGroup("product", &t.ipe, revision, t.contextOf(sealsProduct, p.entry, l, nil)); err != nil {
		return err
	}
	p.fixed, p.seal = t.sectorsFor(len(t.group)), append(p.seal, t.group[len(t.group)-sealBytes:]...)
	if p.entry != 0 {
		p.sectors = t.directory.claim(p.entry, p.fixed+t.copies*t.sectorsFor(changingBytes))
	}
	t.directory.labels[p.entry] = l
	return t.writeGroup("product, for want of room", p.sectors)
}

func groupBytes(datasetBytes int) int {
	return (datasetBytes+blockBytes-1)/blockBytes*blockBytes + trailerBytes
}

func (t *terminal) createWithValue(p *product, l label, terms dataset, revision uint32, unix int64, first valueRecord) error {
	if err := t.create(p, l, terms, revision, groupBytes(2+t.valueSlots*recordBytes)); err != nil {
		return err
	}
	first.Change = Change{Event: en1545.Sale, Sequence: 1, Time: t.stamp(unix), ISAM: t.isam.id}
	p.values.empty(t.valueSlots)
	p.values.add(first)
	return t.writeChanging(p, "value", &p.values, neverUsed)
}
