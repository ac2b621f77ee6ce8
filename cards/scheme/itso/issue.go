package itso

import (
	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/cards/en1545"
	"github.com/faresim/faresim/cards/scheme/itso/internal/element"
)

// This file writes the first data to an ITSO card. ITSO is the British smart ticketing specification. The shell is
// ITSO's application on a card; its header, the shell environment, identifies the card. The ISRN is the card's number,
// and E the number of directory entries. The ISAM is the terminal's security module. The fare state is the bytes that
// validators keep on a card between taps, for transfers and fare caps.

// Issue implements [cards.Terminal].
func (t *terminal) Issue(link cards.Link, issue cards.Issue) error {
	const shellsPerOID = 10_000_000 // higher serials continue in the following operator IDs (OIDs)
	if _, err := t.connect(link); err != nil {
		return err
	}
	serial := t.isam.uid.Serial()
	_, keyVersion := t.isam.accessKeys.Current()
	t.shell = shell{
		ISRN:       element.NewISRN(element.IIN, ownOID+element.OID(serial/shellsPerOID), serial%shellsPerOID),
		Medium:     t.number,
		KeyVersion: keyVersion,
		Expiry:     element.NewDate(min(en1545.DayOf(issue.Expires-1), LastDate)),
		Geometry:   t.Geometry,
	}
	t.shellBytes = t.shell.encode(t.codec, t.shellBytes[:0])
	if t.shellBytes == nil {
		return doesNotFit("shell")
	}
	t.directory.reset(t.Geometry)
	t.directory.Log = &t.directory.log
	t.currentCopy = 0
	if t.copies > 1 {
		t.directory.link(t.directory.allocate(t.E, t.logSlots), inUse)
	}
	t.isam.setIdentity(issue.Stamp)
	err := t.authenticate()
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

// issueProducts creates the purse, the private product for the fare state and, for a named holder, an identity.
func (t *terminal) issueProducts(issue cards.Issue) error {
	newLabel := func(typ productType, hasValues bool) label {
		return label{OID: ownOID, TYP: typ, HasValues: hasValues, Expiry: t.shell.Expiry}
	}
	maxBalance := en1545.Amount(Purse.MaxBalance)
	purseTerms := &purse{Retailer: ownOID, MaxValue: maxBalance, MaxNegative: maxBalance}
	balance := en1545.Amount(t.scheme.unit.Encode(issue.Balance))
	opening := valueRecord{purse: purseValue{Balance: balance, Currency: t.scheme.currency}}
	err := t.createProductWithValue(&t.purse, newLabel(typPurse, true), purseTerms, 1, issue.Time, opening)
	if err == nil {
		const headerBytes, lengthBytes = 2, 1
		variableBytes := groupBytes(headerBytes + lengthBytes + cards.MaxFareStateBytes)
		err = t.createProduct(&t.fareStateProduct, newLabel(typPrivate, true), noTerms{}, 1, variableBytes)
	}
	if err == nil && issue.Holder != en1545.Anonymous {
		terms := &identity{
			Holder: &holder{},
			Class:  issue.Holder,
			Start:  element.NewDate(en1545.DayOf(issue.Time)),
			Expiry: t.shell.Expiry,
		}
		err = t.createProduct(&t.holder, newLabel(typIdentity, false), terms, 2, 0)
	}
	return err
}
