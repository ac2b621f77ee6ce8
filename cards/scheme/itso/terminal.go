package itso

import (
	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/cards/bits"
)

// terminal implements [cards.Terminal]. Everything in it but the keys is read afresh from each card.
type terminal struct {
	*Medium
	scheme         *Scheme
	card           access
	isam           isam
	codec          *bits.Codec
	group, context []byte
	begun          bool

	shell                       shell
	shellBytes                  []byte
	directory, other            directory
	storedDirectories           [2][]byte
	inForce                     int // which copy the directory came from
	purse, notes, holder, goods product
	fareState                   fareState
	view                        cards.View

	// Datasets go through an interface, so those of every tap are kept here and not made on the heap.
	ipe        ipe
	purseTerms purse
	latest     logRecord
	draft      logDraft
}

// product is one entry of the directory, as far as it has been read.
type product struct {
	entry   uint32 // 0 if the card has none
	label   label
	state   productState
	sectors []uint32 // those of the dataset, and then of each copy of what changes, the current first
	fixed   int      // how many the dataset takes
	seal    []byte
	values  valueGroup
}

// changing is where the current (0) or the spare (1) copy lies. With one copy they are the same.
func (p *product) changing(which, copies int) []uint32 {
	each := (len(p.sectors) - p.fixed) / copies
	return p.sectors[p.fixed+which%copies*each:][:each]
}

// restart forgets a product, and keeps its room.
func (p *product) restart(entry uint32, l label) {
	*p = product{entry: entry, label: l, sectors: p.sectors[:0], seal: p.seal[:0], values: valueGroup{typ: l.TYP, Slots: p.values.Slots[:0]}}
}

func (t *terminal) contextOf(kind byte, place uint32, l label, parent []byte) []byte {
	t.context = appendContext(t.context[:0], kind, place, l, parent)
	return t.context
}
