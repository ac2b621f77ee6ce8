package cardbench

import (
	"context"
	"embed"
	"os"
	"path/filepath"

	"github.com/faresim/faresim/agents/farestate"
	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/cards/en1545"
	"github.com/faresim/faresim/cards/sam"
	"github.com/faresim/faresim/internal/clock"
	"github.com/faresim/faresim/internal/money"
	"github.com/faresim/faresim/network"
	"github.com/faresim/faresim/network/charging"
	"github.com/faresim/faresim/network/fares"
	"github.com/faresim/faresim/network/gtfs"
)

// A scheme is a card layout on a kind of chip. Test keys are the card keys that faresim derives from a seed number. The
// charging rules are the fares and settings by which a validator prices a tap.

// lineFiles is the GTFS feed of the benchmark's metro line, which has three gated stations. A check-in at the first
// station deducts 3.50, and a check-out at the second refunds 1.50.
//
//go:embed line
var lineFiles embed.FS

var serviceDate = clock.NewDate(2026, 1, 5)

// machineDevice is the device number of the top-up machine. The gates have the numbers of their stations, 0 and 1.
const machineDevice = 2

const (
	rideFare       money.Amount = 200    // from the first station to the second
	openingBalance money.Amount = 30_000 // also the balance after each top-up
	cardValidity                = 5 * 365 * int64(clock.Day)
)

// loadLine returns the charging rules of the built-in line. The feed is copied to disk because the GTFS reader takes
// a path.
func loadLine(ctx context.Context, form cards.Form) (*charging.Rules, error) {
	folder, err := os.MkdirTemp("", "faresim-bench-")
	if err != nil {
		return nil, err
	}
	defer func() { _ = os.RemoveAll(folder) }()
	if err := os.CopyFS(folder, lineFiles); err != nil {
		return nil, err
	}
	feed, err := gtfs.Read(ctx, filepath.Join(folder, "line"))
	if err != nil {
		return nil, err
	}
	net, err := network.New(feed, serviceDate, 1)
	if err != nil {
		return nil, err
	}
	tariff := fares.MustNew(feed)
	maxRides := farestate.MaxRides(net, tariff, &charging.Policy{}, cards.MaxFareStateBytes)
	var settings charging.Settings
	if form != cards.StoredValue {
		settings.Policy.PricedBy = charging.BackOffice
	}
	return charging.New(net, tariff, settings, maxRides), nil
}

// SetUpScheme returns a card scheme configured for the benchmark's line with the given keys, and the data that its
// cards are issued with.
func SetUpScheme(kind *cards.Definition, keys sam.Keys) (cards.Scheme, cards.Issue, error) {
	euro, _ := money.Lookup("EUR")
	scheme, err := kind.New(cards.Config{
		Keys:     keys,
		Recovery: cards.RecoveryRepair,
		Amounts:  cards.Amounts{Currency: euro, Step: 1, MaxBalance: openingBalance},
	})
	issued := en1545.Midnight(serviceDate)
	return scheme, cards.Issue{
		Stamp:   cards.Stamp{Time: issued},
		Balance: openingBalance,
		Expires: issued + cardValidity,
	}, err
}
