package taplog

import (
	"cmp"
	"math"
	"slices"
	"strings"
	"unicode"

	"github.com/faresim/faresim/internal/money"
	"github.com/faresim/faresim/internal/tabular"
	"github.com/faresim/faresim/sim/demand/internal/caption"
)

// This file reads a row's kind, group, number of riders and amount.

// meaning is what a cell in the column of kinds says.
type meaning struct {
	kind           kind
	isTap, isKnown bool
}

// These include the values of fare_action in TIDES. Spaces do not count.
var (
	kindsByWord = []struct {
		kind  kind
		words caption.Vocabulary
	}{
		{kind: entry, words: phrases("in,i,entry,enter,entrance,on,checkin,tapin,tapon," +
			"touchin,touchon,tagon,transferentrance,bein")},
		{kind: exit, words: phrases("out,o,exit,off,checkout,tapout,tapoff," +
			"touchout,touchoff,tagoff,alight,alighting,transferexit,beout")},
		{kind: boarding, words: phrases("board,boarding,bus,tram")},
		{kind: purchase, words: phrases("purchase,sale")},
	}
	otherKinds = phrases("other,topup,add,addvalue,load,reload,recharge,refund,inspection,block,new,capture,extend,combine," +
		"void,activate,adjust,adjustment,unknownactiontype")
)

func (r *rowReader) parseKind(text string) meaning {
	word := strings.Join(caption.Words(cmp.Or(string(r.ownKinds[text]), text)), "")
	for _, known := range kindsByWord {
		if known.words.Has(word) {
			return meaning{kind: known.kind, isTap: true, isKnown: true}
		}
	}
	return meaning{isKnown: otherKinds.Has(word)}
}

func (l *Log) findGroup(text string) int16 {
	if text == "" {
		return blank
	}
	group := slices.Index(l.groups, text)
	if group < 0 {
		group = slices.IndexFunc(l.groups, func(name string) bool { return caption.Phrase(name) == caption.Phrase(text) })
	}
	if group < 0 {
		return unknown
	}
	return int16(group)
}

// parseRiders returns a number of riders if it is several, or else 0.
func parseRiders(text string) uint8 {
	if text == "" || text == "1" {
		return 0
	}
	riders, _, ok := tabular.ParseDecimal(text, 0)
	if !ok || riders <= 1 {
		return 0
	}
	return uint8(min(riders, math.MaxUint8))
}

// isForeign reports whether text is the ISO code of another currency than the network's. A symbol such as $ does not tell.
func (r *rowReader) isForeign(text string) bool {
	if r.currency == money.NoCurrency {
		return false
	}
	isNotLetter := func(c rune) bool { return c > unicode.MaxASCII || !unicode.IsLetter(c) }
	return len(text) == len("EUR") && !strings.EqualFold(text, r.currency.Code) && !strings.ContainsFunc(text, isNotLetter)
}

// parseAmount returns minor units. A refund is negative.
func (r *rowReader) parseAmount(text string) int32 {
	// The extra places show whether a fraction of a minor unit is real, or only the noise of floating point.
	const extraPlaces, extraUnit = 4, 10_000
	if text == "" {
		return noAmount
	}
	isSymbol := func(c rune) bool { return unicode.Is(unicode.Sc, c) || unicode.IsSpace(c) }
	text = strings.Replace(caption.Fold(text), caption.Fold(r.currency.Code), "", 1)
	text = strings.Join(strings.FieldsFunc(text, isSymbol), "")
	text, negative := strings.CutPrefix(strings.Replace(text, "−", "-", 1), "-")
	units, _, ok := tabular.ParseDecimal(tabular.NormalizeDecimalMark(text), r.amountPlaces+extraPlaces)
	if !ok || units%extraUnit != 0 || units/extraUnit >= -foreignAmount {
		return unreadableAmount
	}
	if negative {
		units = -units
	}
	return int32(units / extraUnit)
}
