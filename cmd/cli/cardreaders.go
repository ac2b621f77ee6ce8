package cli

import (
	"cmp"
	"context"
	"fmt"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/faresim/faresim/analytics/report"
	"github.com/faresim/faresim/cards/reader/pcsc"
	"github.com/faresim/faresim/cards/reader/pool"
	"github.com/faresim/faresim/internal/usererr"
)

// This file has what the commands for physical cards share, and the two smallest of them.

// readerFlags say how cards on readers are treated.
type readerFlags struct {
	timeout, patience time.Duration
	wearBudget        int64
}

func (f *readerFlags) addTimeout(command *cobra.Command) {
	command.Flags().DurationVar(&f.timeout, "timeout", pcsc.DefaultTimeout, "the longest that a reader may take over one command")
}

func (f *readerFlags) addTo(command *cobra.Command) {
	f.addTimeout(command)
	command.Flags().DurationVar(&f.patience, "patience", pool.DefaultTimeout, "how long to wait for a card that was removed")
	command.Flags().Int64Var(&f.wearBudget, "wear-budget", pool.DefaultWearBudget, "the most `writes` to any one place on a card, over its life")
}

func addSeedFlag(command *cobra.Command, seed *uint64) {
	command.Flags().Uint64Var(seed, "seed", 1, "the `seed` of the test keys, as in a scenario")
}

func (f *readerFlags) open(names []string) ([]pool.Reader, error) {
	switch {
	case f.timeout <= 0:
		return nil, usererr.Place{File: "--timeout"}.Errorf("cannot be %v; give a time such as 5s", f.timeout)
	case f.wearBudget < 1:
		return nil, usererr.Place{File: "--wear-budget"}.Errorf("cannot be %d; give 1 or more", f.wearBudget)
	}
	return pool.FindReaders(names, f.timeout)
}

func (f *readerFlags) terms(note func(string)) pool.Config {
	return pool.Config{WearDir: pool.DefaultWearDir(), WearBudget: f.wearBudget, Timeout: f.patience, Notify: note}
}

func (f *readerFlags) take(ctx context.Context, name string, seed uint64, terms pool.Config) (*pool.Card, error) {
	if strings.TrimSpace(name) == "" {
		return nil, usererr.Place{File: "--reader"}.Errorf("needs a name; see faresim card readers")
	}
	readers, err := f.open([]string{name})
	if err != nil {
		return nil, err
	}
	return pool.Acquire(ctx, readers[0], seed, terms)
}

func newReaders() *cobra.Command {
	f := readerFlags{wearBudget: pool.DefaultWearBudget}
	var seed uint64
	var asJSON bool
	command := &cobra.Command{
		Use:   "readers",
		Short: "List the PC/SC readers, and what is on them",
		Long: `List the PC/SC readers, and what is on them. A card is blank, ours (it has the test keys of the seed) or
foreign. Nothing is written, and no key is tried but the factory's and ours.`,
		Example: "  faresim card readers",
		Args:    cobra.NoArgs,
		RunE: func(command *cobra.Command, _ []string) error {
			readers, err := f.open(nil)
			if err != nil {
				return err
			}
			found := []pool.CardInfo{}
			for _, reader := range readers {
				found = append(found, pool.Identify(reader, seed, pool.DefaultWearDir()))
			}
			if asJSON {
				return writeJSON(command, map[string]any{"readers": found})
			}
			return write(command, describeReaders(found))
		},
	}
	addSeedFlag(command, &seed)
	f.addTimeout(command)
	command.Flags().BoolVar(&asJSON, "json", false, "print JSON")
	return command
}

func describeReaders(found []pool.CardInfo) string {
	var text strings.Builder
	for _, f := range found {
		line := fmt.Sprintf("%s: %s", f.Reader, f.State)
		for _, part := range []struct{ label, value string }{{"", f.Chip}, {"UID ", f.UID}, {"for ", f.Scheme}} {
			if part.value != "" {
				line += ", " + part.label + part.value
			}
		}
		if f.Emulated {
			line += ", emulated"
		}
		if f.Writes > 0 {
			line += fmt.Sprintf(", worn by %s", report.Plural(f.Writes, "write"))
		}
		if f.Reason != "" {
			line += " (" + f.Reason + ")"
		}
		text.WriteString(usererr.OneLine(line) + "\n")
	}
	return cmp.Or(text.String(), "The PC/SC service has no reader; plug one in, or see faresim card serve.\n")
}

func newWipe() *cobra.Command {
	f := readerFlags{wearBudget: pool.DefaultWearBudget, patience: pool.DefaultTimeout}
	var name string
	var seed uint64
	command := &cobra.Command{
		Use:   "wipe",
		Short: "Return one of our cards to the factory's state",
		Long: `Return a card that has our test keys to the factory's state. Any other card is refused and left untouched.
Leave the card on the reader meanwhile: a Classic that is taken away as a sector's keys change loses that sector.`,
		Example: "  faresim card wipe --reader ACR122U",
		Args:    cobra.NoArgs,
		RunE: func(command *cobra.Command, _ []string) error {
			terms := f.terms(func(text string) { tell(command, text) })
			terms.WearBudget = 0 // a worn card can still be wiped
			card, err := f.take(command.Context(), name, seed, terms)
			if err != nil {
				return err
			}
			outcome := "is blank already"
			if card.State != pool.Blank {
				outcome, err = "is blank again", card.Wipe(command.Context())
			}
			if err := cmp.Or(err, card.Release()); err != nil {
				return err
			}
			return write(command, usererr.OneLine(fmt.Sprintf("Card %s on %s %s.", card.UID, card.Reader, outcome))+"\n")
		},
	}
	command.Flags().StringVar(&name, "reader", "", "the reader's `name`, or a part of it that no other has")
	addSeedFlag(command, &seed)
	f.addTimeout(command)
	return command
}
