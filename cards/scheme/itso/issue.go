package itso

import (
	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/cards/en1545"
	"github.com/faresim/faresim/cards/scheme/itso/internal/element"
)

// Issue implements [cards.Terminal].
func (t *terminal) Issue(link cards.Link, issue cards.Issue) error {
	const shellsPerOID = 10_000_000 // more run on through the next OIDs
	if _, err := t.connect(link); err != nil {
		return err
	}
	serial := t.isam.uid.Serial()
	_, keyVersion := t.isam.accessKeys.Current()
	t.shell = shell{
		ISRN: element.NewISRN(element.ITSO, ourOID+element.OID(serial/shellsPerOID), serial%shellsPerOID), Medium: t.number, KeyVersion: keyVersion,
		Expiry: element.NewDate(min(en1545.DayOf(issue.Expires-1), LastDate)), Geometry: t.Geometry,
	}
	if t.shellBytes = t.shell.encode(t.codec, t.shellBytes[:0]); t.shellBytes == nil {
		return doesNotFit("shell")
	}
	t.directory.reset(t.Geometry)
	if t.directory.Log, t.inForce = &t.directory.log, 0; t.copies > 1 {
		t.directory.link(t.directory.claim(t.E, t.logSlots), inUse)
	}
	t.isam.serve(issue.Stamp)
	err := t.unlock()
	if err == nil {
		err = t.card.write(0, 0, t.shellBytes)
	}
	if err == nil {
		err = t.issueProducts(issue)
	}
	if err != nil {
		return err
	}
	return t.writeDirectory(true)
}

func (t *terminal) issueProducts(issue cards.Issue) error {
	lasting := func(typ productType, hasValues bool) label {
		return label{OID: ourOID, TYP: typ, HasValues: hasValues, Expiry: t.shell.Expiry}
	}
	most := en1545.Amount(Purse.MaxBalance)
	opening := valueRecord{purse: purseValue{Balance: en1545.Amount(t.scheme.unit.Encode(issue.Balance)), Currency: t.scheme.currency}}
	err := t.createWithValue(&t.purse, lasting(typPurse, true), &purse{Retailer: ourOID, MaxValue: most, MaxNegative: most}, 1, issue.Time, opening)
	if err == nil {
		err = t.create(&t.notes, lasting(typPrivate, true), noTerms{}, 1, groupBytes(2+1+cards.MaxFareStateBytes))
	}
	if err == nil && issue.Holder != en1545.Anonymous {
		terms := &identity{Holder: &holder{}, Class: issue.Holder, Start: element.NewDate(en1545.DayOf(issue.Time)), Expiry: t.shell.Expiry}
		err = t.create(&t.holder, lasting(typIdentity, false), terms, 2, 0)
	}
	return err
}
