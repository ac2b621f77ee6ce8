package cli

import (
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/cards/dumpfile"
	"github.com/faresim/faresim/cards/sam"
	"github.com/faresim/faresim/cards/scheme/all"
	"github.com/faresim/faresim/cards/tear"
	"github.com/faresim/faresim/internal/usererr"
)

// This file has the "card" command, with "card inspect" and "card tear".

func newCard() *cobra.Command {
	command := &cobra.Command{
		Use:     "card",
		Short:   "Inspect, tear-test, benchmark or emulate a card, or use physical cards on readers",
		Example: "  faresim card inspect dump.mfd\n  faresim card bench --taps 200",
		Args:    cobra.NoArgs,
		RunE:    func(command *cobra.Command, _ []string) error { return command.Help() },
	}
	command.AddCommand(newInspect(), newCardKeys(), newTear(), newReaders(), newBench(), newWipe(), newCardPool(), newCardServe())
	command.AddCommand(newCardTest(), newCardCompare(), newCardValidator())
	return command
}

func newInspect() *cobra.Command {
	var asJSON bool
	var keys keyFlags
	command := &cobra.Command{
		Use:   "inspect DUMP",
		Short: "Decode a card image, with its checksums and seals",
		Long: `Decode the image of a card into fields, with the result of each checksum and seal.

DUMP is an image that a run saved (see cards.save), a Flipso file, or a MIFARE Classic's memory: .mfd,
.bin, .eml, or the file of a Flipper Zero, MIFARE Classic Tool, Proxmark3 or Metrodroid. Seals can be
checked only with the card's keys. A damaged card is shown as far as it can be decoded, and the exit
code is then 2. So it is for a .mfd, .bin or .eml file with no known application, which may not be a
card at all. Unread bytes, and an unknown scheme or medium in a card tool's own format, are not damage.`,
		Example: "  faresim demo --set cards.save=7 --out runs/saved\n  faresim card inspect runs/saved/card-images/7.json",
		Args:    oneArgument,
		RunE: func(command *cobra.Command, args []string) error {
			dump, err := dumpfile.Read(args[0])
			if err != nil {
				return err
			}
			keys.defaultToSeed(dump.Seed)
			return inspect(command, usererr.Place{File: args[0]}, dump, keys.ifGiven(), asJSON)
		},
	}
	keys.addTo(command)
	seed := command.Flags().Lookup("seed")
	seed.Usage = "check the seals with the test keys of this `seed` (default: the seed saved in the image)"
	seed.DefValue = "0" // which the help does not show
	command.Flags().BoolVar(&asJSON, "json", false, "print JSON")
	return command
}

// inspect prints a decoded card image. If the card has faults, it then returns the first as a bad-input error.
func inspect(command *cobra.Command, at usererr.Place, dump *dumpfile.Image, keys *sam.Keys, asJSON bool) error {
	card, err := dump.Inspect(keys)
	if err != nil {
		return at.Errorf("%v", err)
	}
	err = writeResult(command, asJSON, card, card.Text())
	if err == nil && len(card.Faults) > 0 {
		return at.Errorf("the card fails its checks: %s", card.Faults[0])
	}
	return err
}

type tearFlags struct {
	keys             keyFlags
	scheme, recovery string
	depth            int
	asJSON           bool
}

func newTear() *cobra.Command {
	var f tearFlags
	command := &cobra.Command{
		Use:   "tear",
		Short: "Interrupt every transaction at every command, and check that the card recovers",
		Long: `Simulate a tear (the card leaves the reader) at every command of a top-up, a sale, a check-in, a check-out
and a block, with every possible outcome of the interrupted write. The card must then hold exactly the old
state or the new one, and a transaction that was reported as complete must not be lost.
A bank card's taps are cut instead: only its transaction counter may change, and its next tap must work.

The output is a table by cut point, and the steps that reproduce any violation.
If there is a violation, the exit code is 4.`,
		Example: "  faresim card tear --scheme itso-7816 --depth 2\n  faresim card tear --scheme rkf --depth 2 --recovery literal",
		Args:    cobra.NoArgs,
		RunE:    func(command *cobra.Command, _ []string) error { return f.run(command) },
	}
	command.Flags().StringVar(&f.scheme, "scheme", all.Default, "the card `scheme`: "+chipSchemes())
	command.Flags().IntVar(&f.depth, "depth", 1,
		fmt.Sprintf("how many transactions in a row are interrupted, up to %d", tear.MaxDepth))
	command.Flags().StringVar(&f.recovery, "recovery", string(cards.RecoveryRepair),
		"how a torn card is recovered: repair, or literal to follow the scheme's specification exactly")
	f.keys.addTo(command)
	command.Flags().BoolVar(&f.asJSON, "json", false, "print JSON")
	return command
}

func (f *tearFlags) run(command *cobra.Command) error {
	definition, err := findScheme(f.scheme)
	recovery := cards.Recovery(strings.ToLower(f.recovery))
	switch {
	case err != nil:
		return err
	case recovery != cards.RecoveryRepair && recovery != cards.RecoveryLiteral:
		return flagError("recovery", "cannot be %q; give repair or literal", f.recovery)
	case definition.Form == cards.BankCard && recovery != cards.RecoveryRepair:
		return flagError("recovery", "has no effect on a bank card, which needs no recovery; leave it out")
	case f.depth < 1 || f.depth > tear.MaxDepth:
		return flagError("depth", "cannot be %d; give a number from 1 to %d", f.depth, tear.MaxDepth)
	}
	result, err := tear.RunWithKeys(command.Context(), definition, f.keys.Keys, recovery, f.depth)
	if err != nil {
		return err
	}
	result.Scheme = definition.Name
	result.Recovery = recovery
	err = writeResult(command, f.asJSON, result, result.Text())
	if err == nil && result.Violations > 0 {
		return exitAuditFailed
	}
	return err
}
