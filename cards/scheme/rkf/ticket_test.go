package rkf

import (
	"errors"
	"slices"
	"testing"

	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/cards/chip/classic"
)

// The fields of a TCST-ci/co before its furthest place, and after its latest control, take these many bits (RKF-0025).
const ticketHead, ticketTail = "172 ", " 42"

// checkTicket compares the journey, excess fare and control fields of the ticket in a sector.
func (b *fixture) checkTicket(name string, sector int, fields string) {
	b.Helper()
	data := slices.Concat(b.chip.Block(4 * sector)[:15], b.chip.Block(4*sector + 1)[:15], b.chip.Block(4*sector + 2)[:])
	checkFields(b.T, name, data, ticketHead+fields+ticketTail)
}

// RKF-0022 5.5.3 D and F, and event 1D of 8.4. Stop 5 is place 6, and stop 20000 is place 3618 of the next AID. By 7.6.2
// the ticket is in sector 10 after the check-in, and then alternates with sector 11.
func TestFurthestPlaceAndControl(t *testing.T) {
	b := newFixture(t, cards.RecoveryRepair)
	b.commit(checkIn)
	b.checkTicket("check-in", 10, "12=0x20 14=6 10=0 36=0 46=0 36=0")

	stamp := cards.Stamp{Time: start + 11*60 + 59, Device: 300, Sequence: 1<<24 + 41}
	b.commit(cards.Update{Stamp: stamp, Event: cards.Inspection, InspectedAt: 8})
	b.checkTicket("inspection", 11, "12=0x20 14=6 10=0 36=0 46=0 12=0x20 14=9 10=11")
	checkFields(t, "TCEL", b.chip.Block(4*8 + 2)[:], "8=0x84 6=0 24=9683475 12=0x20 16=300 24=41 6=0x1D 4=11 20=0 8")
	checkFields(t, "TCAS", b.chip.Block(firstStatus)[:], "44 8=2 4=2 4=9 4=11 4=10 4=9 56")
	checkFields(t, "TCPU", b.chip.Block(4*3 + 1)[:], "16=2 14 24=600 74")

	b.commit(checkOut)
	b.checkTicket("check-out", 10, "12=0x21 14=3618 10=26 12=0x21 14=3618 10=26 46=0 12=0x20 14=9 10=11")

	b.commit(boarding) // at stop 250,000, which is 15 * 16,383 + 4,255
	b.checkTicket("boarding", 11, "12=0x2F 14=4256 10=0 12=0x20 14=1 10=0 46=0 36=0")

	b.commit(cards.Update{Stamp: cards.Stamp{Time: end + 86400}, Event: cards.Inspection})
	b.checkTicket("an inspection a day later", 9, "118 12=0x20 14=1 10=1023")
}

// RKF-0022 5.5.3 E, on a journey of three rides of which the first and the last cost a supplement.
func TestExcessFareAccumulatesOverAJourney(t *testing.T) {
	b := newFixture(t, cards.RecoveryRepair)
	for _, step := range []struct {
		update cards.Update
		excess cards.ExcessFare
		want   string
	}{
		{checkIn, cards.ExcessFare{Type: 7}, "2=1 6=7 12=0x20 14=6 12=0"},
		{checkOut, cards.ExcessFare{Km: 30}, "2=2 6=7 12=0x20 14=6 12=30"},
		{checkIn, cards.ExcessFare{Transfer: true}, "2=2 6=7 12=0x20 14=6 12=30"},
		{checkOut, cards.ExcessFare{Km: 5}, "2=2 6=7 12=0x20 14=6 12=30"},
		{checkIn, cards.ExcessFare{Transfer: true, Type: 7}, "2=3 6=7 12=0x20 14=6 12=30"},
		{checkOut, cards.ExcessFare{Km: 12}, "2=2 6=7 12=0x20 14=6 12=42"},
		{checkIn, cards.ExcessFare{}, "46=0"},
	} {
		step.update.Excess = step.excess
		b.commit(step.update)
		b.checkTicket(step.update.Event.String(), int(b.terminal.(*terminal).status.Tickets[0]), "72 "+step.want+" 36")
	}
	before := b.view()
	tooHigh := checkIn
	tooHigh.Excess.Type = 64
	if err := b.transact(b.chip, tooHigh); !errors.Is(err, cards.ErrDoesNotFit) || !b.view().Equal(before) {
		t.Errorf("a type of seven bits gave %v, or changed the card", err)
	}
}

// RKF-0022 6.1.6 forbids sector keys that differ between cards, and 6.2.1 asks for MAC keys that do.
func TestCardsShareSectorKeysButNotMACKeys(t *testing.T) {
	scheme := newFixture(t, cards.RecoveryRepair).scheme
	one, other := scheme.NewChip(1).(*classic.Chip), scheme.NewChip(2).(*classic.Chip)
	for sector := range 16 {
		if *one.Block(4*sector + 3) != *other.Block(4*sector + 3) {
			t.Errorf("sector %d has different keys on two cards", sector)
		}
	}
	key, message := testKeys.CardKey("rkf TCPU 1"), []byte("the same")
	mac := key.MAC([4]byte{1}, 3, message)
	if mac == key.MAC([4]byte{2}, 3, message) || mac == key.MAC([4]byte{1}, 4, message) {
		t.Error("two cards or two sectors share a MAC key")
	}
}
