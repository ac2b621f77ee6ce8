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

// This file counts writes to physical cards, whose memory wears out. A place is one block, file or sector, and the wear
// budget is the most writes allowed to any place. A presentation is one time that a card is held to a reader.

// DefaultWearBudget is half of the 100,000 writes that a block of a MIFARE Classic is rated for.
const DefaultWearBudget = 50_000

// WearDir is the path of a folder that records this host's writes to physical cards, in one file per UID. If the path
// is empty, nothing is recorded.
type WearDir string

// WearDirVariable is the environment variable that overrides the folder that [DefaultWearDir] returns.
const WearDirVariable = "FARESIM_WEAR_DIR"

// DefaultWearDir returns the default folder for write counts, which is in the user's configuration directory.
func DefaultWearDir() WearDir {
	settings, err := os.UserConfigDir()
	if err != nil {
		settings = os.TempDir()
	}
	return WearDir(cmp.Or(os.Getenv(WearDirVariable), filepath.Join(settings, "faresim", "wear")))
}

// wearRecord is the file that holds one card's write counts. It is a stored format.
type wearRecord struct {
	Seed   uint64           `json:"seed"`   // the seed of the test keys that the card was last written with
	Writes map[string]int64 `json:"writes"` // keyed by the command's description, which names the block, file or sector
	// KeyFile says that the card was last written with the keys of a key file, and that Seed has no meaning.
	KeyFile bool `json:"key_file,omitempty"`
}

// maxWrites returns the count of the most often written place on the card.
func (w *wearRecord) maxWrites() (writes int64) {
	for _, count := range w.Writes {
		writes = max(writes, count)
	}
	return writes
}

func (dir WearDir) path(uid string) string { return filepath.Join(string(dir), uid+".json") }

// read loads a card's write counts. A card that has no file has not been written to.
func (dir WearDir) read(uid string) (w wearRecord, err error) {
	if dir == "" {
		return w, nil
	}
	content, err := os.ReadFile(dir.path(uid))
	if err == nil {
		err = json.Unmarshal(content, &w)
	}
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return w, usererr.Place{File: dir.path(uid)}.Errorf(
			"cannot be read as a card's count of writes (%v); remove it to count from 0, or set %s", err, WearDirVariable)
	}
	return w, nil
}

func (dir WearDir) write(uid string, w wearRecord) error {
	if dir == "" {
		return nil
	}
	content, _ := json.MarshalIndent(w, "", "  ") // strings and numbers cannot fail
	err := os.MkdirAll(string(dir), 0o700)
	if err == nil {
		err = output.ReplaceFile(dir.path(uid), content)
	}
	if err != nil {
		return usererr.Place{File: string(dir)}.Errorf(
			"cannot keep the count of writes (%v); set %s to a folder that can", err, WearDirVariable)
	}
	return nil
}

// WritesByPlace counts the writes of the current presentation to each block, file or sector of the card.
func (c *Card) WritesByPlace() map[string]int64 {
	writes := map[string]int64{}
	var previous cards.Header
	for i, e := range c.Exchanges {
		if c.Kind.StepOf(previous, e.Command).WritesMemory() {
			place, _ := c.scheme.Explain(c.Exchanges[:i], e.Command)
			writes[place]++
		}
		previous = cards.HeaderOf(e.Command)
	}
	return writes
}

// recordWrites ends a presentation: it adds the presentation's writes to the card's counts and saves them.
func (c *Card) recordWrites() error {
	writes := c.WritesByPlace()
	c.Exchanges, c.Sent = nil, nil
	if len(writes) == 0 {
		return nil
	}
	if c.wear.Writes == nil {
		c.wear.Writes = map[string]int64{}
	}
	for place, count := range writes {
		c.wear.Writes[place] += count
	}
	seed, isTest := c.keys.Seed()
	c.wear.Seed = seed
	c.wear.KeyFile = !isTest
	c.Writes = c.wear.maxWrites()
	return c.config.WearDir.write(c.UID, c.wear)
}

// CheckWearBudget returns an error if that many more writes to the most worn place on the card would exceed the wear
// budget.
func (c *Card) CheckWearBudget(writes int64) error {
	if budget := c.config.WearBudget; budget > 0 && c.Writes+writes > budget {
		return cards.Refuse("card %s has had %d writes to one place, and up to %d more would pass its wear budget "+
			"of %d; use a new card, or raise the budget", c.UID, c.Writes, writes, budget)
	}
	return nil
}
