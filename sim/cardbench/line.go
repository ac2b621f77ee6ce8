package cardbench

import (
	"context"
	"embed"
	"os"
	"path/filepath"

	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/cards/en1545"
	"github.com/faresim/faresim/cards/sam"
	"github.com/faresim/faresim/cards/scheme/all"
	"github.com/faresim/faresim/internal/clock"
	"github.com/faresim/faresim/internal/money"
	"github.com/faresim/faresim/network"
	"github.com/faresim/faresim/network/charging"
	"github.com/faresim/faresim/network/fares"
	"github.com/faresim/faresim/network/gtfs"
)

// The line has three gated stations. A check-in at the first holds 3.50, and a check-out at the second gives 1.50 back.
//
//go:embed line
var lineFiles embed.FS

var lineDate = clock.NewDate(2026, 1, 5)

const (
	fare, purse money.Amount = 200, 30_000 // a load brings the purse back to where it started
	cardLife                 = 5 * 365 * int64(clock.Day)
)

func readLine(ctx context.Context) (*charging.Rules, error) {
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
	net, err := network.New(feed, lineDate, 1)
	if err != nil {
		return nil, err
	}
	return charging.NewRules(net, fares.Of(feed), charging.Settings{}), nil
}

// Deploy is a scheme as the line runs it, and what its cards are issued with.
func Deploy(kind *all.Kind, seed uint64) (cards.Scheme, cards.Issue, error) {
	euro, _ := money.Lookup("EUR")
	scheme, err := kind.New(cards.Config{Keys: sam.TestKeys(seed), Recovery: cards.Repair, Amounts: cards.Amounts{Currency: euro, Step: 1, MaxBalance: purse}})
	issued := en1545.Midnight(lineDate)
	return scheme, cards.Issue{Stamp: cards.Stamp{Time: issued}, Balance: purse, Expires: issued + cardLife}, err
}
