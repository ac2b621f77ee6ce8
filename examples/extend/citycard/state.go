package citycard

import (
	"bytes"

	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/cards/bits"
	"github.com/faresim/faresim/cards/sam"
)

// This file defines the primary and backup blocks. Each holds a key number, the packed state, and a seal over both.

const (
	keyNumberBits = 8
	sealBytes     = 8
	sealOffset    = blockBytes - sealBytes
	stateOffset   = keyNumberBits / 8

	moneyBits   = 24
	counterBits = 16
)

// state is everything that a card remembers.
type state struct {
	Currency uint32 // the ISO 4217 number
	cards.View
}

// layout lists the fields in the order in which they are stored. The codec uses it both to encode and to decode.
func (s *state) layout(c *bits.Codec) {
	c.Uint(&s.Currency, 10)
	c.Uint(&s.Counter, counterBits)
	c.Bool(&s.Enabled)
	minutes(c, &s.Expires)
	bits.Unsigned(c, &s.Holder, 6)
	bits.Signed(c, &s.Balance, moneyBits)

	bits.Unsigned(c, &s.Product.ID, 12)
	c.Bool(&s.Product.Carnet)
	bits.Unsigned(c, &s.Product.Rides, 8)
	bits.Signed(c, &s.Product.Price, moneyBits)
	minutes(c, &s.Product.Start)
	minutes(c, &s.Product.End)

	bits.Unsigned(c, &s.Ticket.Kind, 2)
	c.Bool(&s.Ticket.Open)
	bits.Signed(c, &s.Ticket.Price, moneyBits)
	bits.Unsigned(c, &s.Ticket.From, 18)
	minutes(c, &s.Ticket.Start)
	if !s.Ticket.Open {
		bits.Unsigned(c, &s.Ticket.To, 18)
		minutes(c, &s.Ticket.End)
	}

	length := len(s.FareState)
	bits.Unsigned(c, &length, 7)
	c.Octets(&s.FareState, length)
}

// minutes stores a time in Unix seconds as whole minutes. The 27 bits last until the year 2225.
func minutes(c *bits.Codec, unixSeconds *int64) {
	count := *unixSeconds / 60
	bits.Unsigned(c, &count, 27)
	*unixSeconds = count * 60
}

// sealKeys holds the generations of the master key that a terminal accepts.
type sealKeys = sam.KeyRing[*sam.MasterKey]

func newSealKeys(keys sam.Keys, keyChanges int) *sealKeys {
	return sam.NewKeyRing(keys.MasterKey, "citycard seal", keyChanges, keyNumberBits)
}

func seal(key *sam.MasterKey, uid []byte, b *block) []byte {
	mac := key.ForCard(uid).CMAC(sam.Block{}, b[:sealOffset])
	return mac[:sealBytes]
}

// encode returns the sealed block for a card. It fails if a value is too large for its field.
func (s *state) encode(keys *sealKeys, uid []byte) (block, error) {
	var c bits.Codec
	c.Encode(sealOffset - stateOffset)
	s.layout(&c)
	if !c.OK() {
		return block{}, cards.ErrDoesNotFit
	}
	key, keyNumber := keys.Current()
	b := block{byte(keyNumber)}
	copy(b[stateOffset:], c.Bytes())
	copy(b[sealOffset:], seal(key, uid, &b))
	return b, nil
}

// decode unpacks a block without checking its seal, and reports whether all the fields lie within the block.
func decode(b *block) (state, bool) {
	var s state
	var c bits.Codec
	c.Decode(b[stateOffset:sealOffset])
	s.layout(&c)
	s.NextCounter = (s.Counter + 1) % (1 << counterBits)
	return s, c.OK()
}

func hasValidSeal(keys *sealKeys, uid []byte, b *block) bool {
	key, held := keys.Find(uint32(b[0]))
	return held && bytes.Equal(b[sealOffset:], seal(key, uid, b))
}
