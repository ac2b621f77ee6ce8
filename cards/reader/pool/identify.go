package pool

import (
	"bytes"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/cards/chip/iso14443"
	"github.com/faresim/faresim/cards/reader/pcsc"
	"github.com/faresim/faresim/cards/reader/vpcd"
	"github.com/faresim/faresim/cards/sam"
	"github.com/faresim/faresim/internal/usererr"
)

// This file finds out what card lies on a reader. A scheme is a card layout on a kind of chip. To survey a card is to
// check, without writing, whose keys it has. Test keys are the card keys that faresim derives from a seed number. The
// ATR (answer to reset) is the bytes by which a reader reports the type of a card.

// State classifies the card on a reader.
type State string

// Only a card that is [Blank] or [TestKeyed] is ever written to.
const (
	Empty      State = "empty"      // the reader holds no card
	Blank      State = "blank"      // the card is in its factory state
	TestKeyed  State = "ours"       // the card has the test keys, or those of the key file
	Foreign    State = "foreign"    // the card is someone else's, or no scheme runs on its chip
	Unreadable State = "unreadable" // the reader or the card failed
)

// CardInfo describes the card on a reader. Its JSON form is the output of "faresim card readers".
type CardInfo struct {
	Reader string `json:"reader"`
	State  State  `json:"state"`
	Reason string `json:"reason,omitempty"` // why it is foreign or unreadable
	Chip   string `json:"chip,omitempty"`
	Scheme string `json:"scheme,omitempty"` // the scheme that the card has or, if blank, could hold
	UID    string `json:"uid,omitempty"`
	ATR    string `json:"atr,omitempty"`
	// Emulated is true for a card emulated in this process or by "faresim card serve".
	Emulated bool `json:"emulated"`
	// Writes is the highest number of writes that this host has made to any one block, file or sector of the card.
	Writes int64 `json:"writes"`
}

// Identify identifies the card on a reader and releases it. It writes nothing to the card. A card that has the keys
// counts as [TestKeyed].
func Identify(reader Reader, keys sam.Keys, wearDir WearDir) CardInfo {
	defer reader.Release()
	c, err := identify(reader, keys, wearDir)
	if errors.Is(err, pcsc.ErrNoCard) {
		return CardInfo{Reader: reader.Name(), State: Empty}
	}
	if err != nil {
		return CardInfo{
			Reader: reader.Name(),
			State:  Unreadable,
			Reason: strings.TrimPrefix(err.Error(), reader.Name()+": "),
		}
	}
	return c.CardInfo
}

// identify presents the card on a reader and finds out what it is. The caller must release the reader.
func identify(reader Reader, keys sam.Keys, wearDir WearDir) (*Card, error) {
	atr, err := reader.Present()
	if err != nil {
		return nil, err
	}
	if bytes.Equal(atr, vpcd.EmptyATR) {
		return nil, &pcsc.Error{Reader: reader.Name(), Cause: pcsc.ErrNoCard}
	}
	chip, mayBeSupported := iso14443.DescribeATR(atr)
	c := &Card{reader: reader, keys: keys}
	c.CardInfo = CardInfo{
		Reader: reader.Name(),
		ATR:    fmt.Sprintf("%X", atr),
		Chip:   chip,
		State:  Foreign, // until a scheme recognises the card
		Reason: "no scheme runs on it; use a blank MIFARE Classic 1K with a 4-byte UID, or a blank DESFire",
	}
	if !mayBeSupported {
		return c, nil
	}
	uid, err := iso14443.ReadAnyUID(reader)
	c.UID = fmt.Sprintf("%X", uid)
	if err != nil || len(uid) == 0 {
		return c, err
	}
	c.wear, err = wearDir.read(c.UID)
	if err != nil {
		return nil, err
	}
	c.Writes = c.wear.maxWrites()
	served, err := vpcd.IsServed(reader)
	if err != nil {
		return nil, err
	}
	_, inProcess := reader.(Emulator)
	c.Emulated = served || inProcess
	if err := c.findScheme(); err != nil {
		return nil, err
	}
	return c, nil
}

// findScheme lets each scheme survey the card, and stops at the first that recognises its chip. The card stays
// Foreign if that scheme refuses it, or if no scheme recognises the chip.
func (c *Card) findScheme() error {
	isClassic := c.Chip == iso14443.Classic1K
	for _, kind := range cards.Media() {
		// The ATR tells a Classic from a processor card, and neither should be sent the other's commands.
		if !kind.Form.HasChip() || kind.MifareClassic != isClassic {
			continue
		}
		scheme, err := kind.NewWithKeys(c.keys)
		if err != nil {
			return err
		}
		c.scheme = scheme
		found, err := scheme.Survey(c.reader)
		if errors.Is(err, cards.ErrUnusable) {
			c.Chip = kind.Chip
			c.Reason = c.adviseOnRefusal(err)
			return nil
		}
		if err != nil {
			return err
		}
		if found == cards.OtherChip {
			continue
		}
		if kind.Form != cards.StoredValue && !c.Emulated {
			c.Chip = kind.Chip
			c.Reason = kind.Name + " is only for emulated cards; see faresim card serve"
			return nil
		}
		c.Kind = kind
		c.Scheme = kind.Name
		c.Chip = kind.Chip
		c.Reason = ""
		c.State = Blank
		if found == cards.Ours {
			c.State = TestKeyed
		}
		return nil
	}
	return nil
}

// adviseOnRefusal adds advice to a survey's refusal, according to whether this host has written to the card before.
func (c *Card) adviseOnRefusal(refusal error) string {
	seed, isTest := c.keys.Seed()
	switch {
	case c.Writes > 0 && c.wear.KeyFile:
		return fmt.Sprintf("%v; it was last written here with a key file, "+
			"so give that file to faresim card wipe --keys FILE --reader %q", refusal, c.Reader)
	case c.Writes > 0 && (c.wear.Seed != seed || !isTest):
		return fmt.Sprintf("%v; it was last written here under seed %d, "+
			"so run faresim card wipe --seed %[2]d --reader %q", refusal, c.wear.Seed, c.Reader)
	case c.Writes > 0:
		return fmt.Sprintf("%v; this host wrote to it, so an interrupted key change may have damaged it; "+
			"use another card", refusal)
	}
	return refusal.Error() + "; use a blank card"
}

// FindReaders returns the PC/SC readers that match the patterns, or all readers if there are no patterns. A pattern is a
// reader's full name, or a part of the name that no other reader has.
func FindReaders(patterns []string, timeout time.Duration) (readers []Reader, _ error) {
	names, err := pcsc.List(timeout)
	if err != nil {
		return nil, err
	}
	if len(patterns) > 0 {
		names, err = matchReaders(names, patterns)
		if err != nil {
			return nil, err
		}
	}
	for _, name := range names {
		readers = append(readers, pcsc.NewReader(name, timeout))
	}
	return readers, nil
}

// matchReaders returns the one name that each pattern matches, without duplicates.
func matchReaders(names, patterns []string) (chosen []string, _ error) {
	for _, pattern := range patterns {
		matches := []string{pattern}
		if !slices.Contains(names, pattern) {
			matches = slices.DeleteFunc(slices.Clone(names), func(name string) bool {
				return !strings.Contains(strings.ToLower(name), strings.ToLower(pattern))
			})
		}
		at := usererr.Place{File: fmt.Sprintf("reader %q", pattern)}
		switch {
		case len(names) == 0:
			return nil, at.Errorf("the PC/SC service has no reader at all; plug one in")
		case len(matches) == 0:
			return nil, at.Errorf("there is none; name one of %q", names)
		case len(matches) > 1:
			return nil, at.Errorf("could be several; name one of %q", matches)
		case !slices.Contains(chosen, matches[0]):
			chosen = append(chosen, matches[0])
		}
	}
	return chosen, nil
}
