package agents

import (
	"crypto/subtle"
	"fmt"
	"slices"

	"github.com/faresim/faresim/network/charging"
)

// Snapshot is a passenger between two taps. It is stored in workflow histories, so its JSON names are fixed.
type Snapshot struct {
	state
	// ChipChanges is the chip's image XOR the image of the same card before issue. The keys cancel out, so a
	// snapshot holds none.
	ChipChanges []byte `json:"Written"`
	// PhoneChanges is the same for the passenger's phone, if they have one.
	PhoneChanges []byte `json:"PhoneWritten,omitempty"`
}

// Save copies the passenger, their card and any phone.
func (p *Passenger) Save() Snapshot {
	if p.PaysCash() {
		return Snapshot{state: p.state}
	}
	snapshot := Snapshot{state: p.state, ChipChanges: xor(p.card.chip.Image(), p.unissuedImage())}
	if p.phone.chip != nil {
		snapshot.PhoneChanges = xor(p.phone.chip.Image(), p.newPhoneChip(p.Card.Card).Image())
	}
	return snapshot
}

// Resume carries on from a snapshot, which must have been made with the same [Config].
func (p *Passenger) Resume(snapshot Snapshot) error {
	p.state = snapshot.state
	group := slices.IndexFunc(p.config.Rules.Policy.Groups, func(g charging.Group) bool { return g.Name == p.Card.Group })
	if group < 0 {
		return fmt.Errorf("card %d was saved from another scenario: there is no group %q", p.Card.Card, p.Card.Group)
	}
	p.become(p.Card.Card, group)
	if p.PaysCash() {
		return nil
	}
	unissued := p.card.chip.Image()
	if len(snapshot.ChipChanges) != len(unissued) {
		return fmt.Errorf("card %d was saved from another scenario: it is no %s card", p.Card.Card, p.card.kind.Name)
	}
	if err := p.card.chip.Restore(xor(snapshot.ChipChanges, unissued)); err != nil {
		return err
	}
	return p.restorePhone(snapshot.PhoneChanges)
}

func (p *Passenger) restorePhone(changes []byte) error {
	var unissued []byte
	if p.phone.chip != nil {
		unissued = p.phone.chip.Image()
	}
	if len(changes) != len(unissued) {
		return fmt.Errorf("card %d was saved from another scenario: its holder's phone differs", p.Card.Card)
	}
	if p.phone.chip == nil {
		return nil
	}
	return p.phone.chip.Restore(xor(changes, unissued))
}

func (p *Passenger) unissuedImage() []byte {
	return p.card.kind.Scheme.NewChip(uint32(p.Card.Card)).Image()
}

func xor(a, b []byte) []byte {
	result := make([]byte, len(a))
	subtle.XORBytes(result, a, b)
	return result
}
