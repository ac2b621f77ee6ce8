package cli

import (
	"cmp"
	"errors"
	"os"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/cards/dumpfile"
	"github.com/faresim/faresim/cards/reader/pool"
	"github.com/faresim/faresim/cards/scheme/all"
	"github.com/faresim/faresim/internal/output"
	"github.com/faresim/faresim/internal/usererr"
	"github.com/faresim/faresim/sim/cardbench"
)

type benchFlags struct {
	readerFlags
	cardbench.Settings
	reader, scheme       string
	page, profile, image string
	thresholds           []string
	asJSON               bool
}

func newBench() *cobra.Command {
	var f benchFlags
	command := &cobra.Command{
		Use:   "bench",
		Short: "Time taps on a card, phase by phase",
		Long: `Time check-ins and check-outs on the card that lies on a reader or, with none named, on the emulator.

The card is issued afresh, so it must be blank or have our test keys. Any other is refused and left untouched.
Leave a blank Classic on the reader while it is issued: if it goes as a sector's keys change, that sector is lost.
If a threshold is missed, the exit code is 3.`,
		Example: "  faresim card bench --scheme itso-desfire\n" +
			"  faresim card bench --reader ACR122U --taps 200 --html taps.html --save-profile acr122u.json --threshold 'measured_ms.p99 < 300'",
		Args: cobra.NoArgs,
		RunE: func(command *cobra.Command, _ []string) error { return f.run(command) },
	}
	flags := command.Flags()
	flags.StringVar(&f.reader, "reader", "", "the reader's `name`, or a part of it that no other has (default: the emulator)")
	flags.StringVar(&f.scheme, "scheme", "", "the card `scheme`: "+strings.Join(cards.SchemeNames(), ", ")+" (default: the one for the reader's card, or rkf)")
	flags.Int64Var(&f.Taps, "taps", 200, "how many taps to time")
	flags.Int64Var(&f.WarmUp, "warm-up", 10, "how many to make before those")
	flags.StringArrayVar(&f.thresholds, "threshold", nil, "a `comparison` on a number of the JSON, as 'measured_ms.p99 < 300'; may be repeated")
	flags.BoolVar(&f.asJSON, "json", false, "print JSON")
	flags.StringVar(&f.page, "html", "", "save a page with the waterfall in this `file`")
	flags.StringVar(&f.profile, "save-profile", "", "save a timing profile in this `file`, for a scenario's cards.profiles")
	flags.StringVar(&f.image, "save-image", "", "save the emulated card's closing image in this `file`")
	addSeedFlag(command, &f.Seed)
	f.addTo(command)
	return command
}

func findScheme(name string) (*cards.Definition, error) {
	if kind := cards.Lookup(name); kind != nil {
		return kind, nil
	}
	return nil, usererr.Place{File: "--scheme"}.Errorf("%s", cards.UnknownSchemeMessage(name))
}

// checkOutputs tries the files before any work is done, and leaves them as they were.
func checkOutputs(paths ...string) error {
	for i, path := range paths {
		if path == "" {
			continue
		} else if slices.Contains(paths[:i], path) {
			return usererr.Place{File: path}.Errorf("is named for two outputs; give each its own file")
		}
		_, missing := os.Lstat(path)
		file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE, 0o666)
		if err != nil {
			return usererr.Place{File: path}.WriteError(err, "name a file in a folder that exists")
		}
		if _ = file.Close(); missing != nil {
			_ = os.Remove(path)
		}
	}
	return nil
}

func (f *benchFlags) check(onReader bool) (err error) {
	switch {
	case f.Taps < 1 || f.Taps > cardbench.MaxTaps:
		return usererr.Place{File: "--taps"}.Errorf("cannot be %d; give from 1 to %d", f.Taps, cardbench.MaxTaps)
	case f.WarmUp < 0 || f.WarmUp > cardbench.MaxWarmUp:
		return usererr.Place{File: "--warm-up"}.Errorf("cannot be %d; give from 0 to %d", f.WarmUp, cardbench.MaxWarmUp)
	case onReader && f.image != "":
		return usererr.Place{File: "--save-image"}.Errorf("cannot go with --reader; for a served card, give it to faresim card serve")
	}
	if f.Thresholds, err = cardbench.ParseThresholds(f.thresholds); err != nil {
		return err
	}
	return checkOutputs(f.page, f.profile, f.image)
}

func (f *benchFlags) run(command *cobra.Command) error {
	ctx, onReader := command.Context(), command.Flags().Changed("reader")
	kind, err := findScheme(cmp.Or(f.scheme, all.Default))
	if err = cmp.Or(err, f.check(onReader)); err != nil {
		return err
	}
	bar := newProgressBar(command.ErrOrStderr())
	var card *pool.Card
	var chip cards.Chip
	if onReader {
		card, err = f.take(ctx, f.reader, f.Seed, f.terms(bar.noteFor(command)))
	} else if scheme, failure := kind.NewWithTestKeys(f.Seed); failure != nil {
		return failure
	} else {
		chip = scheme.NewBlank(1)
		card, err = pool.Acquire(ctx, pool.Emulator{Chip: chip}, f.Seed, pool.Config{})
	}
	if err != nil {
		return err
	} else if f.scheme != "" && card.Kind != kind {
		return cmp.Or(card.Release(), usererr.Place{File: card.Reader}.Errorf("holds %s, and %s needs %s; change the card, or leave out --scheme", card.Chip, kind.Name, kind.Chip))
	}
	f.Advance = bar.start("bench", "taps", f.Taps)
	result, err := cardbench.Run(ctx, card, f.Settings)
	bar.clear()
	if err = cmp.Or(err, card.Release()); err != nil {
		return err
	}
	return f.deliver(command, result, chip)
}

func (f *benchFlags) deliver(command *cobra.Command, result *cardbench.Result, chip cards.Chip) (err error) {
	if f.asJSON {
		err = writeJSON(command, result)
	} else {
		err = write(command, result.Text())
	}
	if f.page != "" {
		page, failure := result.HTML()
		err = errors.Join(err, failure, output.ReplaceFile(f.page, page))
	}
	if f.profile != "" {
		err = errors.Join(err, output.ReplaceFile(f.profile, result.Profile().Encode()))
	}
	if f.image != "" {
		err = errors.Join(err, saveImage(f.image, chip, result.Scheme, f.Seed))
	}
	if err == nil && !result.Passed {
		return exitThresholdMissed
	}
	return err
}

func saveImage(path string, chip cards.Chip, scheme string, seed uint64) error {
	return output.ReplaceFile(path, (&dumpfile.Image{Dump: chip.Dump(), Seed: &seed}).Encode(scheme))
}
