package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/cards/dumpfile"
	"github.com/faresim/faresim/cards/reader/pool"
	"github.com/faresim/faresim/cards/sam"
	"github.com/faresim/faresim/cards/scheme/all"
	"github.com/faresim/faresim/internal/output"
	"github.com/faresim/faresim/internal/usererr"
	"github.com/faresim/faresim/sim/cardbench"
)

// This file has "faresim card bench".

type benchFlags struct {
	readerFlags
	cardbench.Settings
	keys                 keyFlags
	reader, scheme       string
	page, profile, image string // paths of the output files
	thresholds           []string
	asJSON               bool
}

func newBench() *cobra.Command {
	var f benchFlags
	command := &cobra.Command{
		Use:   "bench",
		Short: "Time taps on a card, phase by phase",
		Long: `Time check-ins and check-outs on the card on a reader, or on an emulated card if no reader is named.

The card is reissued, so it must be blank or have the keys of --seed or --keys. Any other card is left untouched.
Do not remove a MIFARE Classic while it is being issued: a sector whose keys are being changed would be lost.
A bank card (emv) is only identified, and must be emulated: in this process, or by "faresim card serve".
If a threshold is missed, the exit code is 3.`,
		Example: "  faresim card bench --scheme itso-desfire\n" +
			"  faresim card bench --reader ACR122U --taps 200 --html taps.html --save-profile acr122u.json " +
			"--threshold 'measured_ms.p99 < 300'",
		Args: cobra.NoArgs,
		RunE: func(command *cobra.Command, _ []string) error { return f.run(command) },
	}
	flags := command.Flags()
	flags.StringVar(&f.reader, "reader", "",
		"the reader's `name`, or a unique part of the name (default: the emulator)")
	flags.StringVar(&f.scheme, "scheme", "", "the card `scheme`: "+chipSchemes()+
		" (default: the scheme that fits the reader's card, or "+all.Default+")")
	flags.Int64Var(&f.Taps, "taps", 200, "how many taps to time")
	flags.Int64Var(&f.WarmUp, "warm-up", 10, "how many untimed taps to make first")
	flags.StringArrayVar(&f.thresholds, "threshold", nil,
		"a `comparison` on a field of the --json output, as 'measured_ms.p99 < 300'; may be repeated")
	flags.BoolVar(&f.asJSON, "json", false, "print JSON")
	flags.StringVar(&f.page, "html", "", "save an HTML page with a chart of a tap's phases in this `file`")
	flags.StringVar(&f.profile, "save-profile", "",
		"save a timing profile in this `file`, for a scenario's cards.profiles")
	flags.StringVar(&f.image, "save-image", "", "save the emulated card's final image in this `file`")
	f.keys.addTo(command)
	f.addTo(command)
	return command
}

// check validates the flags and parses the thresholds.
func (f *benchFlags) check(onReader bool) (err error) {
	switch {
	case f.Taps < 1 || f.Taps > cardbench.MaxTaps:
		return flagError("taps", "cannot be %d; give from 1 to %d", f.Taps, cardbench.MaxTaps)
	case f.WarmUp < 0 || f.WarmUp > cardbench.MaxWarmUp:
		return flagError("warm-up", "cannot be %d; give from 0 to %d", f.WarmUp, cardbench.MaxWarmUp)
	case onReader && f.image != "":
		return flagError("save-image",
			"cannot be combined with --reader; for a served card, give it to faresim card serve")
	}
	f.Thresholds, err = cardbench.ParseThresholds(f.thresholds)
	if err != nil {
		return err
	}
	return checkOutputs(f.page, f.profile, f.image)
}

func (f *benchFlags) run(command *cobra.Command) error {
	ctx, onReader := command.Context(), command.Flags().Changed("reader")
	definition, err := findScheme(cmp.Or(f.scheme, all.Default))
	if err := cmp.Or(err, f.check(onReader)); err != nil {
		return err
	}
	f.Keys = f.keys.Keys
	bar := newProgressBar(command.ErrOrStderr())
	card, chip, err := f.openCard(ctx, definition, onReader, bar.messagePrinter(command))
	if err != nil {
		return err
	}
	if f.scheme != "" && card.Kind != definition {
		wrongChip := usererr.Place{File: card.Reader}.Errorf(
			"holds %s, and %s needs %s; change the card, or leave out --scheme",
			card.Chip, definition.Name, definition.Chip)
		return cmp.Or(card.Release(), wrongChip)
	}
	f.Advance = bar.start("bench", "taps", f.Taps)
	result, err := cardbench.Run(ctx, card, f.Settings)
	bar.clear()
	if err := cmp.Or(err, card.Release()); err != nil {
		return err
	}
	return f.writeResults(command, result, chip)
}

// openCard acquires the card to benchmark. It also returns the chip if the card is emulated.
func (f *benchFlags) openCard(
	ctx context.Context, definition *cards.Definition, onReader bool, notify func(string),
) (*pool.Card, cards.Chip, error) {
	if onReader {
		card, err := f.acquireCard(ctx, f.reader, f.Keys, f.poolConfig(notify))
		return card, nil, err
	}
	scheme, err := definition.NewWithKeys(f.Keys)
	if err != nil {
		return nil, nil, err
	}
	chip := scheme.NewBlank(1)
	card, err := pool.Acquire(ctx, pool.Emulator{Chip: chip}, f.Keys, pool.Config{})
	return card, chip, err
}

// writeResults prints the result and saves the requested files. A file that fails does not stop the others.
func (f *benchFlags) writeResults(command *cobra.Command, result *cardbench.Result, chip cards.Chip) (err error) {
	err = writeResult(command, f.asJSON, result, result.Text())
	err = errors.Join(err, savePage(f.page, result.HTML))
	if f.profile != "" {
		err = errors.Join(err, output.ReplaceFile(f.profile, result.Profile().Encode()))
	}
	if f.image != "" {
		err = errors.Join(err, saveImage(command, f.image, chip, result.Scheme, f.Keys))
	}
	if err == nil && !result.Passed {
		return exitThresholdMissed
	}
	return err
}

// saveImage saves a card so that it can be served again.
func saveImage(command *cobra.Command, path string, chip cards.Chip, scheme string, keys sam.Keys) error {
	image, err := dumpfile.Capture(chip, cards.Lookup(scheme), keys)
	if err != nil {
		return err
	}
	if image.HasKeys() {
		saved := "all the card's keys"
		if image.NeedsKeyFile() {
			saved = "the card's keys that are not from --keys"
		}
		printMessage(command, fmt.Sprintf("saving %s in %s; keep it as you would a key file", saved, path))
		return output.ReplaceSecretFile(path, image.Encode(scheme))
	}
	return output.ReplaceFile(path, image.Encode(scheme))
}
