package cli

import (
	"cmp"
	"context"
	"fmt"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/faresim/faresim/analytics/report"
	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/cards/reader/pcsc"
	"github.com/faresim/faresim/cards/reader/pool"
	"github.com/faresim/faresim/cards/sam"
	"github.com/faresim/faresim/internal/usererr"
)

// This file has "faresim card readers" and "faresim card wipe".

// readerFlags holds the flags that the commands for physical cards share.
type readerFlags struct {
	timeout     time.Duration // for one command to the reader
	cardTimeout time.Duration // for a removed card to come back
	wearBudget  int64         // maximum writes to one place on a card
}

func (f *readerFlags) addTimeoutFlag(command *cobra.Command) {
	command.Flags().DurationVar(&f.timeout, "timeout", pcsc.DefaultTimeout,
		"how long to wait for a reader to answer one command")
}

func (f *readerFlags) addTo(command *cobra.Command) {
	f.addTimeoutFlag(command)
	command.Flags().DurationVar(&f.cardTimeout, "card-timeout", pool.DefaultTimeout,
		"how long to wait for a card that was removed")
	keepOldFlagName(command, "patience", "card-timeout")
	command.Flags().Int64Var(&f.wearBudget, "wear-budget", pool.DefaultWearBudget,
		"the maximum number of `writes` to any one place on a card, over the card's life")
}

// open validates the flags and returns the named readers, or all readers if names is empty.
func (f *readerFlags) open(names []string) ([]pool.Reader, error) {
	switch {
	case f.timeout <= 0:
		return nil, flagError("timeout", "cannot be %v; give a time such as 5s", f.timeout)
	case f.wearBudget < 1:
		return nil, flagError("wear-budget", "cannot be %d; give 1 or more", f.wearBudget)
	}
	return pool.FindReaders(names, f.timeout)
}

func (f *readerFlags) poolConfig(note func(string)) pool.Config {
	return pool.Config{WearDir: pool.DefaultWearDir(), WearBudget: f.wearBudget, Timeout: f.cardTimeout, Notify: note}
}

// acquireCard takes the card on the named reader. The caller must release the card.
func (f *readerFlags) acquireCard(
	ctx context.Context, name string, keys sam.Keys, config pool.Config,
) (*pool.Card, error) {
	if strings.TrimSpace(name) == "" {
		return nil, flagError("reader", "needs a name; see faresim card readers")
	}
	readers, err := f.open([]string{name})
	if err != nil {
		return nil, err
	}
	return pool.Acquire(ctx, readers[0], keys, config)
}

func newReaders() *cobra.Command {
	f := readerFlags{wearBudget: pool.DefaultWearBudget}
	var keys keyFlags
	var asJSON bool
	command := &cobra.Command{
		Use:   "readers",
		Short: "List the PC/SC readers, and what is on them",
		Long: `List the PC/SC readers, and what is on them. A card is blank, ours (it has the keys of --seed or --keys) or
foreign. Nothing is written, and only the factory keys and those keys are tried.`,
		Example: "  faresim card readers",
		Args:    cobra.NoArgs,
		RunE: func(command *cobra.Command, _ []string) error {
			readers, err := f.open(nil)
			if err != nil {
				return err
			}
			found := []pool.CardInfo{}
			for _, reader := range readers {
				found = append(found, pool.Identify(reader, keys.Keys, pool.DefaultWearDir()))
			}
			return writeResult(command, asJSON, map[string]any{"readers": found}, describeReaders(found))
		},
	}
	keys.addTo(command)
	f.addTimeoutFlag(command)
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
	f := readerFlags{wearBudget: pool.DefaultWearBudget, cardTimeout: pool.DefaultTimeout}
	var name string
	var keys keyFlags
	command := &cobra.Command{
		Use:   "wipe",
		Short: "Reset a card that faresim issued to its factory state",
		Long: `Reset a card that has the keys of --seed or --keys to its factory state. Any other card is left untouched.
Do not remove a MIFARE Classic during the wipe: a sector whose keys are being changed would be lost.`,
		Example: "  faresim card wipe --reader ACR122U",
		Args:    cobra.NoArgs,
		RunE: func(command *cobra.Command, _ []string) error {
			config := f.poolConfig(func(text string) { printMessage(command, text) })
			config.WearBudget = 0 // no limit, so that a worn-out card can still be wiped
			card, err := f.acquireCard(command.Context(), name, keys.Keys, config)
			if err != nil {
				return err
			}
			outcome := "is blank already"
			if card.State != pool.Blank {
				outcome = "is blank again"
				err = card.Wipe(command.Context())
			}
			if card.Kind.Form == cards.BankCard {
				outcome = "has no records now" // it keeps the keys that it got in the factory
			}
			if err := cmp.Or(err, card.Release()); err != nil {
				return err
			}
			message := fmt.Sprintf("Card %s on %s %s.", card.UID, card.Reader, outcome)
			return write(command, usererr.OneLine(message)+"\n")
		},
	}
	command.Flags().StringVar(&name, "reader", "", "the reader's `name`, or a unique part of the name")
	keys.addTo(command)
	f.addTimeoutFlag(command)
	return command
}
