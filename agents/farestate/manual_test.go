package farestate

import (
	"fmt"
	"math/big"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/faresim/faresim/internal/clock"
	"github.com/faresim/faresim/internal/feedtest"
	"github.com/faresim/faresim/network"
	"github.com/faresim/faresim/network/charging"
	"github.com/faresim/faresim/network/fares"
	"github.com/faresim/faresim/network/gtfs"
	"github.com/faresim/faresim/network/sites"
)

// manualVector returns a named code block of the integration manual.
func manualVector(t *testing.T, name string) string {
	t.Helper()
	content, err := os.ReadFile("../../docs/reference/integration.md")
	if err != nil {
		t.Fatal(err)
	}
	_, rest, found := strings.Cut(strings.ReplaceAll(string(content), "\r\n", "\n"), "```text "+name+"\n")
	if !found {
		t.Fatalf("the manual has no %s", name)
	}
	vector, _, _ := strings.Cut(rest, "\n```")
	return vector
}

func TestTheManualsFieldsMakeItsBytes(t *testing.T) {
	packed := new(big.Int)
	var bitCount uint
	for line := range strings.Lines(manualVector(t, "fare-state-fields")) {
		var bits uint
		var value int64
		if _, err := fmt.Sscan(line, &bits, &value); err != nil {
			t.Fatal(err)
		}
		packed.Or(packed, new(big.Int).Lsh(big.NewInt(value), bitCount))
		bitCount += bits
	}
	state := packed.FillBytes(make([]byte, (bitCount+7)/8))
	slices.Reverse(state)
	if fmt.Sprintf("%X", state) != manualVector(t, "fare-state") {
		t.Errorf("the fields make %X", state)
	}
}

func TestTheManualsFareStateIsWhatAValidatorWrites(t *testing.T) {
	const eight, minute = 8 * 3600, 60
	const start = clock.Day + eight
	net := &network.Network{
		Feed:     &gtfs.Feed{Stops: make([]gtfs.Stop, 9)},
		Patterns: make([]network.Pattern, 3),
		Date:     feedtest.Monday,
	}
	f := newFormat(net, fares.MustNew(city.Read(t)), &charging.Policy{
		Groups:             []charging.Group{{PartySize: 2}},
		Caps:               []charging.Cap{{Per: charging.Day, Amount: 400}, {RollingDays: 7, Amount: 2000}},
		FrequencyDiscounts: charging.Tiers{{After: 10}},
		Counters:           []charging.Counter{{Tiers: charging.Tiers{{After: 10}, {After: 300}}, LookBack: 1, FromFirstUse: true}},
		Products:           []charging.Product{{Kind: charging.Return}},
		RemoteTopUps:       true,
	})
	f.hasPartialPass = true
	f.hasRefunds = true
	f.hasRideEnds = true
	card := &charging.Card{
		Carryover: charging.Carryover{
			Usage: charging.Usage{
				Day:           net.Date + 1,
				Caps:          []charging.CapTotal{{Spent: 300}, {Spent: 1700, Opened: eight}},
				FareCount:     5,
				JourneyCounts: []int32{3, 12},
				FirstDay:      net.Date,
				LastFare:      charging.LastFare{Paid: 150, Waived: 50, Counter: 1, Tier: 1, Counted: true},
			},
			StoredReturn:         charging.StoredReturn{Product: 1, JourneysLeft: 1, LastDay: net.Date + 30},
			RemoteTopUpCollected: true,
		},
		Journey: charging.Journey{
			Open: true, Held: 700, LastTap: start + 30*minute, Product: 1, ProductStart: start,
			Rides: []charging.Ride{
				{From: sites.Location{Pattern: 1, Stop: 3}, To: 5, Start: start, End: start + 20*minute, Refunded: true},
				{
					From:  sites.Location{Pattern: gtfs.None, Stop: 1},
					Start: start + 30*minute, End: start + 30*minute, AfterStopover: true, Pass: 2,
				},
			},
		},
	}
	if state, _ := f.encode(card, true); fmt.Sprintf("%X", state) != manualVector(t, "fare-state") {
		t.Errorf("the fare state is %X", state)
	}
}
