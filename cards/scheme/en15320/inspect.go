package en15320

import (
	"encoding/binary"
	"fmt"
	"reflect"
	"slices"

	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/cards/chip/iso14443"
	"github.com/faresim/faresim/cards/chip/iso7816"
	"github.com/faresim/faresim/cards/en1545"
	"github.com/faresim/faresim/cards/inspect"
	"github.com/faresim/faresim/cards/sam"
)

// This file decodes an EN 15320 card for "faresim card inspect". A dump is a card's readable data, by file or sector,
// without its keys. A data group is one stored structure, such as a purse or a ticket; it has a fixed part and usually
// a variable part, each with its own seal (a MAC or checksum). BER and PER are ASN.1's Basic and Packed Encoding Rules.
// The SSS (security subsystem) makes and checks the seals.

// storedPER returns the PER encoding of the data group in one of a dump's files, or nil if there is none. It
// understands both file layouts, [Records] and [Transparent].
func storedPER(dump cards.Dump, file byte) []byte {
	if first, found := dump.Files[Records.file(file).Name(1)]; found {
		if len(first) < iso7816.MaxDataBytes {
			return first
		}
		return slices.Concat(first, dump.Files[Records.file(file).Name(2)])
	}
	if data := dump.Files[Transparent.file(file).Name(0)]; len(data) > lengthBytes {
		return data[lengthBytes:min(len(data), lengthBytes+int(binary.BigEndian.Uint16(data)))]
	}
	return nil
}

// inspector decodes a whole dump, and continues after damaged data groups.
type inspector struct {
	*inspect.Card
	dump        cards.Dump
	sss         *SSS
	hasKeys     bool
	environment Environment
}

// Inspect decodes a dump. It checks the MACs unless keys is nil. It returns nil if the dump is not of an EN 15320 card.
func Inspect(dump cards.Dump, keys *sam.Keys) *inspect.Card {
	if storedPER(dump, environmentFile) == nil && storedPER(dump, logFile) == nil {
		return nil
	}
	in := &inspector{
		Card: inspect.NewCard("EN 15320", "an ISO 7816 processor card"),
		dump: dump,
		sss:  NewSSS(valueOrZero(keys), 0, NoSeal),
	}
	in.hasKeys = keys != nil && len(dump.UID) == len(iso14443.UID{})
	if in.hasKeys {
		in.sss.uid = iso14443.UID(dump.UID)
	}
	in.AddSummary("uid", fmt.Sprintf("%X", dump.UID), "")
	if in.show(environmentFile, KindEnvironment) == nil {
		return in.Card
	}
	e := &in.environment
	in.AddSummary("currency", fmt.Sprintf("%04X", uint32(e.Currency)), e.Currency.String())
	in.AddSummary("expiry", e.Label.Expiry.String(), "")
	in.AddSummary("status", map[bool]string{true: "enabled", false: "blocked"}[e.Enabled()], "")
	in.AddSummary("counter", e.Counter, "")
	for _, l := range e.Directory {
		g := in.show(byte(l.File), l.Kind)
		if g == nil {
			continue
		}
		if !l.matches(g) {
			in.AddFault("the %v in file %d is not the one that the directory lists", l.Kind, l.File)
		}
		about := "expires " + l.Label.Expiry.String()
		if g.Rights != nil {
			in.AddSummary("balance", valueOrZero(g.Rights.Data.Balance),
				g.Rights.Unit.Format(valueOrZero(g.Rights.Data.Balance)))
		} else if g.Ticket != nil && g.Ticket.Data.CouponLoad != nil {
			about = fmt.Sprintf("%d rides left, %s", g.Ticket.Data.CouponsLeft(), about)
		}
		in.AddSummary(fmt.Sprintf("file_%d", l.File), l.Kind.String(), about)
	}
	in.show(logFile, KindEventLog)
	return in.Card
}

// show reports the group in a file and checks its seals. It returns nil if the file holds no group of the wanted kind.
func (in *inspector) show(file byte, wanted Kind) *DataGroup {
	o := in.AddObject(wanted.String(), fmt.Sprintf("file %d", file), inspect.Current)
	g := &DataGroup{}
	packed := storedPER(in.dump, file)
	ber, err := groupType.Unpack(nil, packed)
	if err == nil {
		err = in.sss.decoder.Unmarshal(ber, g)
	}
	if kind, _, _ := g.common(); err != nil || kind != wanted {
		o.Check("encoding", inspect.Failed).Describe(struct{ Bytes []byte }{packed}, nil)
		return nil
	}
	parts := g.sealedParts()
	in.sss.covered.compute(ber, len(parts))
	for which, p := range parts {
		// faresim seals its cards with MACs, so when keys are given, a weaker seal counts as a failure.
		needsKey := p.security.Algorithm >= MAC
		valid := in.sss.sealValid(which, p) && (needsKey || !in.hasKeys)
		if p.security.Algorithm != NoSeal || in.hasKeys {
			name := [...]string{"fixed seal", "variable seal"}[which]
			o.Check(name, inspect.SealResult(in.hasKeys || !needsKey, valid))
		}
	}
	unit := in.environment.Currency
	if g.Environment != nil {
		in.environment = *g.Environment
		unit = g.Environment.Currency
	} else if g.Rights != nil {
		unit = g.Rights.Unit
	}
	o.Describe(struct{ PERBytes, BERBytes int }{len(packed), len(ber)}, nil)
	o.Describe(reflect.ValueOf(*g).Field(int(wanted)).Interface(), func(value any) string {
		switch value := value.(type) {
		case en1545.DateTimeStamp:
			return en1545.FormatMinute(value.Unix(in.environment.Label.Expiry.Date()))
		case en1545.Amount:
			return unit.Format(value)
		}
		return ""
	})
	return g
}
