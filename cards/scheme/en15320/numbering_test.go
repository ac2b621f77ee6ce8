package en15320

import (
	"testing"

	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/cards/en1545"
	"github.com/faresim/faresim/cards/internal/testcard"
)

func newTestCard(t *testing.T) *testcard.Card {
	for _, d := range cards.Definitions() {
		if d.Name == "en15320" {
			return testcard.New(t, d)
		}
	}
	t.Fatal("the scheme is not registered")
	return nil
}

// Clause 8.5: an instance identifier tells a product or an application from those on every other card. Here all cards
// make the same transactions at the same device and time.
func TestInstanceIdentifiersAreUniqueAmongCards(t *testing.T) {
	card := newTestCard(t)
	seen := map[Int3]uint32{}
	for serial := uint32(1); serial <= 200; serial++ {
		card.Chip = card.Scheme.NewChip(serial)
		card.Issue(testcard.Noon, en1545.Child)
		card.Commit(testcard.Sale(testcard.Noon))
		card.Commit(card.CheckIn())
		read := card.Terminal.(*terminal)
		groups := []*DataGroup{
			{Environment: read.Environment}, {EventLog: read.log}, read.purse, read.holder, read.product, read.ride,
		}
		for _, g := range groups {
			if kind, admin, _ := g.common(); admin != nil && admin.SAMSerial != Int4(serial) {
				t.Fatalf("the %v of card %d has the SAM serial %d", kind, serial, admin.SAMSerial)
			}
			for _, part := range g.sealedParts() {
				if other, found := seen[*part.number]; found {
					t.Fatalf("cards %d and %d both have number %d", other, serial, *part.number)
				}
				seen[*part.number] = serial
			}
		}
	}
}

// The inspection of table 3 in 7.5.2. EN 1545 gives it the event type 26.
func TestInspectionIsLogged(t *testing.T) {
	card := newTestCard(t).Issue(testcard.Noon, en1545.Anonymous)
	card.Commit(card.CheckIn())
	card.Commit(cards.Update{Stamp: cards.Stamp{Time: testcard.Noon + 600, Device: 12}, Event: cards.Inspection})
	read := card.Terminal.(*terminal)
	got := read.log.Events[1]
	if got.Type != 26 || got.Device != 12 || got.Counter != 2 || got.Group != read.ride.Number() ||
		read.Unix(&got.Time) != testcard.Noon+600 {
		t.Errorf("the log has %+v", read.log.Events)
	}
}
