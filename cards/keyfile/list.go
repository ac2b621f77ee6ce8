package keyfile

import (
	"bytes"
	"fmt"

	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/cards/chip/iso14443"
	"github.com/faresim/faresim/cards/en1545"
	"github.com/faresim/faresim/cards/sam"
)

// This file finds out which keys a scheme uses, by watching it work on emulated cards. So the list is right for a
// plug-in scheme too. To diversify a master key is to derive one card's key from it.

// observeUses returns the keys that a scheme uses on one card, and that card's UID.
func observeUses(definition *cards.Definition) (uses []sam.Use, uid []byte, _ error) {
	const serial = 0x5AC396E1 // bytes that nothing else in a diversification input is likely to have
	var log sam.UseLog
	scheme, err := definition.NewWithKeys(log.Keys())
	if err != nil {
		return nil, nil, err
	}
	if definition.Form == cards.BankCard {
		// It has all its keys from the start. Its own key is not listed, because that derives from the card number.
		masterKeys := log.Uses()
		return masterKeys, scheme.NewBlank(serial).Dump().UID, nil
	}
	// A holder's record can move a product to another place, and so change its key.
	for _, holder := range []en1545.Profile{en1545.Anonymous, en1545.Adult} {
		chip := scheme.NewBlank(serial)
		if err := exercise(scheme, chip, holder); err != nil {
			return nil, nil, fmt.Errorf("finding the keys of the scheme %s: %w", definition.Name, err)
		}
		uid = chip.Dump().UID
	}
	return log.Uses(), uid, nil
}

// Uses returns the keys that a scheme uses on the card with a UID. A master key comes before those that derive from it.
func Uses(definition *cards.Definition, uid []byte) ([]sam.Use, error) {
	observed, observedUID, err := observeUses(definition)
	if err != nil {
		return nil, err
	}
	var uses []sam.Use
	for _, use := range observed {
		if use.Input == nil {
			uses = append(uses, use)
		} else if bytes.Contains(use.Input, observedUID) { // and not the UID of a scheme's template card
			uses = append(uses, sam.Use{Name: use.Name, Input: bytes.ReplaceAll(use.Input, observedUID, uid)})
		}
	}
	return uses, nil
}

// exercise formats and issues a blank card, and writes every kind of data to it.
func exercise(scheme cards.Scheme, chip cards.Chip, holder en1545.Profile) error {
	const day = 24 * 3600
	now := en1545.Midnight(cards.NewDate(2026, 1, 5))
	if err := scheme.Format(chip); err != nil {
		return err
	}
	terminal := scheme.NewTerminal()
	stamp := cards.Stamp{Time: now}
	chip.Reset()
	if err := terminal.Issue(chip, cards.Issue{Stamp: stamp, Expires: now + 365*day, Holder: holder}); err != nil {
		return err
	}
	for _, event := range []cards.Event{cards.TopUp, cards.Sale, cards.CheckIn, cards.Block} {
		chip.Reset()
		if _, err := terminal.Begin(chip); err != nil {
			return err
		}
		err := terminal.Commit(&cards.Update{
			Stamp:     stamp,
			Event:     event,
			Balance:   1,
			Product:   cards.Product{ID: 1, Start: now, End: now + day},
			Ticket:    cards.Ticket{Kind: cards.GateTicket, Open: true, Start: now},
			FareState: []byte{1},
		})
		if err != nil {
			return err
		}
	}
	return nil
}

// Listing is the keys of one card. Its JSON form is the output of "faresim card keys". Bytes are in hexadecimal.
type Listing struct {
	Scheme string `json:"scheme"`
	UID    string `json:"uid"`
	// Seed and Root are absent for a key file, as is every key's value.
	Seed *uint64     `json:"seed,omitempty"`
	Root string      `json:"root,omitempty"`
	Keys []MasterKey `json:"keys"`

	BankCard *BankCard `json:"bank_card,omitempty"`
}

// MasterKey is a key that is the same for all cards.
type MasterKey struct {
	Name      string `json:"name"`
	Algorithm string `json:"algorithm"`
	Key       string `json:"key,omitempty"`
	// Line is the line of the key file that gives the key, or 0 if the key derives from the root.
	Line     int       `json:"line,omitempty"`
	CardKeys []CardKey `json:"card_keys,omitempty"`
}

// CardKey is a master key diversified for one card.
type CardKey struct {
	Input string `json:"input"`
	Key   string `json:"key,omitempty"`
}

// List returns the keys of the card with a UID. The values are left out unless the keys are test keys.
func (f *File) List(definition *cards.Definition, uid []byte) (*Listing, error) {
	uses, err := Uses(definition, uid)
	if err != nil {
		return nil, err
	}
	listing := &Listing{Scheme: definition.Name, UID: fmt.Sprintf("%X", uid), Keys: []MasterKey{}}
	if definition.Form == cards.BankCard {
		listing.BankCard = describeBankCard(f.Keys, iso14443.UID(uid))
	}
	seed, isTest := f.Keys.Seed()
	if isTest {
		listing.Seed = &seed
		listing.Root = fmt.Sprintf("%016X", seed)
	}
	show := func(use sam.Use) string {
		if !isTest {
			return ""
		}
		return fmt.Sprintf("%X", use.Value(f.Keys))
	}
	indexes := map[string]int{}
	for _, use := range uses {
		if use.Input == nil {
			algorithm, _ := use.Algorithm()
			indexes[use.Name] = len(listing.Keys)
			key := MasterKey{Name: use.Name, Algorithm: algorithm, Key: show(use), Line: f.lines[use.Name]}
			listing.Keys = append(listing.Keys, key)
		} else {
			master := &listing.Keys[indexes[use.Name]]
			master.CardKeys = append(master.CardKeys, CardKey{Input: fmt.Sprintf("%X", use.Input), Key: show(use)})
		}
	}
	return listing, nil
}
