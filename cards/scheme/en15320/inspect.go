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

// stored returns the PER in one of a dump's files, or nil.
func stored(dump cards.Dump, file byte) []byte {
	if first, found := dump.Files[Records.file(file).Name(1)]; found && len(first) < iso7816.MaxDataBytes {
		return first
	} else if found {
		return slices.Concat(first, dump.Files[Records.file(file).Name(2)])
	} else if data := dump.Files[Transparent.file(file).Name(0)]; len(data) > lengthBytes {
		return data[lengthBytes:min(len(data), lengthBytes+int(binary.BigEndian.Uint16(data)))]
	}
	return nil
}

type inspector struct {
	*inspect.Card
	dump        cards.Dump
	sss         *SSS
	hasKeys     bool
	environment Environment
}

// Inspect decodes a dump, and checks its MACs if given the keys. It returns nil if that is no EN 15320 card.
func Inspect(dump cards.Dump, keys *sam.Keys) *inspect.Card {
	if stored(dump, environmentFile) == nil && stored(dump, logFile) == nil {
		return nil
	}
	in := &inspector{Card: inspect.NewCard("EN 15320", "an ISO 7816 processor card"), dump: dump, sss: NewSSS(valueOf(keys), 0, NoSeal)}
	if in.hasKeys = keys != nil && len(dump.UID) == len(iso14443.UID{}); in.hasKeys {
		in.sss.uid = iso14443.UID(dump.UID)
	}
	in.Say("uid", fmt.Sprintf("%X", dump.UID), "")
	if in.show(environmentFile, IsEnvironment) == nil {
		return in.Card
	}
	e := &in.environment
	in.Say("currency", fmt.Sprintf("%04X", uint32(e.Currency)), e.Currency.String())
	in.Say("expiry", e.Label.Expiry.String(), "")
	in.Say("status", map[bool]string{true: "enabled", false: "blocked"}[e.Enabled()], "")
	in.Say("counter", e.Counter, "")
	for _, l := range e.Directory {
		g := in.show(byte(l.File), l.Kind)
		if g == nil {
			continue
		} else if !l.names(g) {
			in.Fault("the %v in file %d is not the one that the directory lists", l.Kind, l.File)
		}
		about := "expires " + l.Label.Expiry.String()
		if g.Rights != nil {
			in.Say("balance", valueOf(g.Rights.Data.Balance), g.Rights.Unit.Format(valueOf(g.Rights.Data.Balance)))
		} else if g.Ticket != nil && g.Ticket.Data.CouponLoad != nil {
			about = fmt.Sprintf("%d rides left, %s", g.Ticket.Data.CouponsLeft(), about)
		}
		in.Say(fmt.Sprintf("file_%d", l.File), l.Kind.String(), about)
	}
	in.show(logFile, IsEventLog)
	return in.Card
}

func (in *inspector) show(file byte, wanted Kind) *DataGroup {
	o, g, packed := in.Add(wanted.String(), fmt.Sprintf("file %d", file), inspect.Current), &DataGroup{}, stored(in.dump, file)
	ber, err := groupType.Unpack(nil, packed)
	if err == nil {
		err = in.sss.decoder.Unmarshal(ber, g)
	}
	if kind, _, _ := g.parts(); err != nil || kind != wanted {
		o.Check("encoding", inspect.Failed).Describe(struct{ Bytes []byte }{packed}, nil)
		return nil
	}
	parts := g.sealedParts()
	in.sss.covered.divide(ber, len(parts))
	for which, p := range parts {
		// Our cards have MACs, so with their keys anything less fails.
		needsKey := p.security.Algorithm >= MAC
		holds := in.sss.holds(which, p) && (needsKey || !in.hasKeys)
		if p.security.Algorithm != NoSeal || in.hasKeys {
			o.Check([...]string{"fixed seal", "variable seal"}[which], inspect.SealResult(in.hasKeys || !needsKey, holds))
		}
	}
	unit := in.environment.Currency
	if g.Environment != nil {
		in.environment, unit = *g.Environment, g.Environment.Currency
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
