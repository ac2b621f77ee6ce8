package itso

import (
	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/cards/bits"
)

// This file holds a terminal's working state for one ITSO card. The shell is ITSO's application on a card; its header,
// the shell environment, identifies the card. A data group is a dataset (the fields) followed by a trailer that ends in
// a seal (a MAC). A seal's context is the extra bytes that it covers, such as the group's position. A product (ITSO's
// IPE) may have a variable part for what changes, such as a balance. The ISAM is the terminal's security module. The
// fare state is the bytes that validators keep on a card between taps, for transfers and fare caps.

// terminal implements [cards.Terminal]. Only the keys carry over from one card to the next.
type terminal struct {
	*Medium
	scheme  *Scheme
	card    sectorIO
	isam    isam
	codec   *bits.Codec
	group   []byte // the data group being read or written
	context []byte // scratch buffer for sealContext
	begun   bool   // whether Commit may be called

	shell             shell
	shellBytes        []byte
	directory         directory
	candidate         directory // scratch space for decoding another copy
	storedDirectories [2][]byte // the bytes of each directory copy on the card
	currentCopy       int       // the copy that directory was decoded from
	purse             product
	fareStateProduct  product // the private product that holds the fare state
	holder            product // the identity or entitlement
	ticketProduct     product // the pass or carnet
	fareState         fareState
	view              cards.View

	// Datasets are passed as interfaces and would escape to the heap, so the ones that every tap needs are kept here.
	ipe          ipe
	purseTerms   purse
	latestRecord logRecord
	logBuffer    logBuffer
}

// product is what the terminal has read of one directory entry.
type product struct {
	entry        uint32 // 0 if the card has no such product
	label        label
	state        productState
	sectors      []uint32 // the dataset's sectors, then the variable part's current copy, then its spare copy
	fixedSectors int      // how many sectors the dataset occupies
	seal         []byte   // the dataset's seal, which the variable part's seal covers
	values       valueGroup
}

// variableSectors returns the sectors of the current (0) or spare (1) copy of the variable part. On a medium with one
// copy, both are the same sectors.
func (p *product) variableSectors(which, copies int) []uint32 {
	each := (len(p.sectors) - p.fixedSectors) / copies
	return p.sectors[p.fixedSectors+which%copies*each:][:each]
}

// reset starts a new product, reusing the slices of the previous one.
func (p *product) reset(entry uint32, l label) {
	*p = product{
		entry:   entry,
		label:   l,
		sectors: p.sectors[:0],
		seal:    p.seal[:0],
		values:  valueGroup{typ: l.TYP, Slots: p.values.Slots[:0]},
	}
}

// sealContext is appendSealContext into a scratch buffer. The result is valid until the next call.
func (t *terminal) sealContext(kind byte, place uint32, l label, parent []byte) []byte {
	t.context = appendSealContext(t.context[:0], kind, place, l, parent)
	return t.context
}
