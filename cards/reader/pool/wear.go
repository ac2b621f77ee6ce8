package pool

import (
	"cmp"
	"encoding/json"
	"errors"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/internal/output"
	"github.com/faresim/faresim/internal/usererr"
)

// DefaultWearBudget is half of the 100,000 writes that a block of a MIFARE Classic is rated for.
const DefaultWearBudget = 50_000

// Ledger is a folder with a file for each UID, which counts this host's writes to that card. The empty one keeps nothing.
type Ledger string

// LedgerVariable names another folder for the usual ledger.
const LedgerVariable = "FARESIM_WEAR_DIR"

// UsualLedger is among the user's settings.
func UsualLedger() Ledger {
	settings, err := os.UserConfigDir()
	if err != nil {
		settings = os.TempDir()
	}
	return Ledger(cmp.Or(os.Getenv(LedgerVariable), filepath.Join(settings, "faresim", "wear")))
}

// wear is a ledger's file, and a stored format.
type wear struct {
	Seed   uint64           `json:"seed"`   // of the keys that it was last written under
	Writes map[string]int64 `json:"writes"` // by what the command does, which names its block, file or sector
}

func (w *wear) most() (writes int64) {
	for _, count := range w.Writes {
		writes = max(writes, count)
	}
	return writes
}

func (l Ledger) path(uid string) string { return filepath.Join(string(l), uid+".json") }

func (l Ledger) read(uid string) (w wear, err error) {
	if l == "" {
		return w, nil
	}
	content, err := os.ReadFile(l.path(uid))
	if err == nil {
		err = json.Unmarshal(content, &w)
	}
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return w, usererr.Place{File: l.path(uid)}.Errorf("cannot be read as a card's count of writes (%v); remove it to count from 0, or set %s", err, LedgerVariable)
	}
	return w, nil
}

func (l Ledger) write(uid string, w wear) error {
	if l == "" {
		return nil
	}
	content, _ := json.MarshalIndent(w, "", "  ") // strings and numbers cannot fail
	err := os.MkdirAll(string(l), 0o700)
	if err == nil {
		err = output.ReplaceFile(l.path(uid), content)
	}
	if err != nil {
		return usererr.Place{File: string(l)}.Errorf("cannot keep the count of writes (%v); set %s to a folder that can", err, LedgerVariable)
	}
	return nil
}

// countWear ends a presentation.
func (c *Card) countWear() error {
	exchanges, wrote := c.Exchanges, false
	c.Exchanges, c.Sent = nil, nil
	var previous cards.Header
	for i, e := range exchanges {
		if c.Kind.StepOf(previous, e.Command).Stores() {
			if c.wear.Writes == nil {
				c.wear.Writes = map[string]int64{}
			}
			place, _ := c.scheme.Explain(exchanges[:i], e.Command)
			c.wear.Writes[place]++
			wrote = true
		}
		previous = cards.HeaderOf(e.Command)
	}
	if !wrote {
		return nil
	}
	c.wear.Seed, c.Writes = c.seed, c.wear.most()
	return c.terms.Ledger.write(c.UID, c.wear)
}

// Afford refuses so many more transactions if they would take the card past its budget. Each writes some place at least once.
func (c *Card) Afford(transactions int64) error {
	if budget := c.terms.WearBudget; budget > 0 && c.Writes+transactions > budget {
		return cards.Refuse("card %s has had %d writes to one place, and up to %d more would pass its wear budget of %d; use a new card, or raise the budget",
			c.UID, c.Writes, transactions, budget)
	}
	return nil
}
