package cli

import (
	"cmp"
	"errors"
	"fmt"
	"net"
	"os/signal"
	"strconv"
	"strings"
	"syscall"
	"time"

	"github.com/spf13/cobra"

	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/cards/dumpfile"
	"github.com/faresim/faresim/cards/reader/vpcd"
	"github.com/faresim/faresim/cards/scheme/all"
	"github.com/faresim/faresim/internal/usererr"
	"github.com/faresim/faresim/sim/cardbench"
)

// This file has "faresim card serve".

const defaultCardAddress = "127.0.0.1:35963"

type cardServeFlags struct {
	scheme, listen, image, save  string
	connect, tearAt, tearOutcome string
	tearDuration                 time.Duration
	keys                         keyFlags
	serial                       uint32
	count                        int
	blank, verbose               bool
}

func newCardServe() *cobra.Command {
	var f cardServeFlags
	command := &cobra.Command{
		Use:   "serve",
		Short: "Present an emulated card as a PC/SC card",
		Long: `Present an emulated card to the PC/SC service until stopped, for any program to use as a card on a reader.

It needs the driver vpcd (on Debian, vsmartcard-vpcd). To use only loopback, put these lines in
/etc/reader.conf.d/vpcd, start this command before pcscd, and stop pcscd first:

  FRIENDLYNAME "Virtual PCD"
  DEVICENAME   127.0.0.1:35963
  LIBPATH      /usr/lib/pcsc/drivers/serial/libifdvpcd.so

That reader's second slot is on the next port, and stays empty unless --cards or another server started
before pcscd fills it.
With its default configuration, vpcd listens on every interface instead; then give --connect 127.0.0.1:35963.

The card is freshly issued, unless --blank or --image is given.`,
		Example: "  faresim card serve --scheme itso-desfire --blank\n" +
			"  faresim card serve --image runs/saved/card-images/7.json --tear-at write:3 --verbose",
		Args: cobra.NoArgs,
		RunE: func(command *cobra.Command, _ []string) error { return f.run(command) },
	}
	flags := command.Flags()
	flags.StringVar(&f.scheme, "scheme", all.Default, "the card `scheme`: "+chipSchemes())
	flags.StringVar(&f.listen, "listen", defaultCardAddress,
		"the `address` that vpcd connects to; whoever reaches it can use the card")
	flags.StringVar(&f.connect, "connect", "", "do not listen, but connect to a vpcd that listens on this `address`")
	flags.BoolVar(&f.blank, "blank", false, "serve a card in its factory state")
	flags.StringVar(&f.image, "image", "",
		"serve the card in this `file`: an image that faresim saved, or the dump of a MIFARE Classic 1K with its keys")
	flags.StringVar(&f.save, "save-image", "",
		"on stopping, save the first card's image in this `file`, with its keys unless --seed or --keys gives them")
	flags.Uint32Var(&f.serial, "serial", 1, "the first card's `number`, which gives its UID")
	flags.IntVar(&f.count, "cards", 1, "how many cards to serve, each on the next port")
	flags.StringVar(&f.tearAt, "tear-at", "",
		"take the first card away during this `command`: 30 for the 30th served, or write:3 for the third that writes")
	flags.StringVar(&f.tearOutcome, "tear-outcome", "corrupt",
		"the `bytes` that a torn write leaves: old, new or corrupt")
	flags.DurationVar(&f.tearDuration, "tear-duration", time.Second, "how long a torn card stays off the reader")
	flags.BoolVar(&f.verbose, "verbose", false, "print each command's number, meaning and status, and none of its data")
	keepOldFlagName(command, "tear-leaves", "tear-outcome")
	keepOldFlagName(command, "away", "tear-duration")
	f.keys.addTo(command)
	return command
}

// tear returns the simulated card removal that the --tear flags describe.
func (f *cardServeFlags) tear(definition *cards.Definition) (vpcd.Tear, error) {
	tear := vpcd.Tear{Away: f.tearDuration}
	number, writesOnly := strings.CutPrefix(strings.ToLower(f.tearAt), "write:")
	if writesOnly {
		tear.Counts = func(previous cards.Header, command []byte) bool {
			return definition.StepOf(previous, command).WritesMemory()
		}
	}
	tear.At, _ = strconv.Atoi(number) // text that is not a number gives 0, which is rejected below
	if tear.At < 1 && f.tearAt != "" {
		return tear, flagError("tear-at", "cannot be %q; give a command's number from 1, as in 30 or write:3", f.tearAt)
	}
	if f.tearDuration < 0 {
		return tear, flagError("tear-duration", "cannot be %v; give a time such as 2s", f.tearDuration)
	}
	for tear.Outcome = range cards.CutOutcome(cards.NumCutOutcomes) {
		if strings.EqualFold(f.tearOutcome, tear.Outcome.String()) {
			return tear, nil
		}
	}
	return tear, flagError("tear-outcome", "cannot be %q; give old, new or corrupt", f.tearOutcome)
}

// loadImage builds an emulated chip from the --image file. It uses the image's seed unless --seed or --keys is given.
func (f *cardServeFlags) loadImage(command *cobra.Command) (*cards.Definition, cards.Chip, error) {
	for _, flag := range []string{"blank", "serial", "cards"} {
		if command.Flags().Changed(flag) {
			return nil, nil, flagError("image", "cannot be combined with --%s; remove one", flag)
		}
	}
	saved, err := dumpfile.Read(f.image)
	if err != nil {
		return nil, nil, err
	}
	f.keys.defaultToSeed(saved.Seed)
	definition, chip := saved.Emulate(f.keys.Keys)
	at := usererr.Place{File: f.image}
	if err := saved.CheckComplete(); err != nil {
		return nil, nil, at.Errorf("%v", err)
	}
	_, hasTestKeys := f.keys.Keys.Seed()
	switch {
	case saved.NeedsKeyFile() && hasTestKeys:
		return nil, nil, at.Errorf("was saved without the keys that came from a key file; give that file as --keys")
	case definition == nil:
		return nil, nil, at.Errorf("fits no chip that faresim emulates; " +
			"give a whole image that faresim saved, or the dump of a Classic 1K")
	case command.Flags().Changed("scheme") && definition != cards.Lookup(f.scheme):
		return nil, nil, at.Errorf("is a card for %s; leave out --scheme", definition.Name)
	case !saved.HasKeys() && !f.keys.given:
		printMessage(command, f.image+" has no keys and names no seed, so the card gets the test keys of seed 1; "+
			"give --keys or --seed for others")
	}
	return definition, chip, nil
}

// newCards returns the emulated cards to serve, and their scheme.
func (f *cardServeFlags) newCards(
	command *cobra.Command,
) (definition *cards.Definition, served []*vpcd.Card, err error) {
	const maxCards = 16
	var loaded cards.Chip
	definition, err = findScheme(f.scheme)
	if err == nil && f.image != "" {
		definition, loaded, err = f.loadImage(command)
	}
	if err != nil {
		return nil, nil, err
	}
	if f.count < 1 || f.count > maxCards {
		return nil, nil, flagError("cards", "cannot be %d; give from 1 to %d", f.count, maxCards)
	}
	scheme, issue, err := cardbench.SetUpScheme(definition, f.keys.Keys)
	for i := uint32(0); err == nil && len(served) < f.count; i++ {
		card := &vpcd.Card{Chip: loaded, Observe: f.observer(command, definition, scheme, i)}
		if f.blank {
			card.Chip = scheme.NewBlank(f.serial + i)
		} else if loaded == nil {
			card.Chip = scheme.NewChip(f.serial + i)
			err = scheme.NewTerminal().Issue(card.Chip, issue)
			card.Chip.Reset()
		}
		served = append(served, card)
	}
	if err == nil {
		served[0].Tear, err = f.tear(definition)
	}
	return definition, served, err
}

// observer returns a callback that logs the commands to one card: every command with --verbose, and otherwise only the
// torn one. A torn command has no response.
func (f *cardServeFlags) observer(
	command *cobra.Command, definition *cards.Definition, scheme cards.Scheme, index uint32,
) func([]cards.Exchange, cards.Exchange) {
	var commands, writes int
	var previous cards.Header
	return func(earlier []cards.Exchange, e cards.Exchange) {
		commands++
		step := definition.StepOf(previous, e.Command)
		previous = cards.HeaderOf(e.Command)
		if step.WritesMemory() {
			writes++
		}
		if !f.verbose && e.Response != nil {
			return
		}
		number := fmt.Sprintf("card %d, command %d", index+1, commands)
		outcome := fmt.Sprintf("torn, and away for %v", f.tearDuration)
		if step.WritesMemory() {
			number += fmt.Sprintf(", write:%d", writes)
		}
		if e.Response != nil {
			outcome = fmt.Sprintf("%X", e.Response[max(0, len(e.Response)-2):])
		}
		meaning, _ := scheme.Explain(earlier, e.Command)
		printMessage(command, fmt.Sprintf("%s: %s: %s", number, meaning, outcome))
	}
}

func (f *cardServeFlags) run(command *cobra.Command) error {
	definition, served, err := f.newCards(command)
	if err := cmp.Or(err, checkOutputs(f.save)); err != nil {
		return err
	}
	if f.save != "" && !signal.Ignored(syscall.SIGHUP) {
		// Closing the terminal must not lose the card either.
		ctx, stop := signal.NotifyContext(command.Context(), syscall.SIGHUP)
		defer stop()
		command.SetContext(ctx)
	}
	serve, addresses, err := f.prepareServer(command, served)
	if err != nil {
		return err
	}
	for i, card := range served {
		printMessage(command, fmt.Sprintf("serving %s for %s, UID %X, on %s",
			definition.Chip, definition.Name, card.Chip.Dump().UID, addresses[i]))
	}
	err = serve()
	if f.save != "" {
		err = errors.Join(err, saveImage(command, f.save, served[0].Chip, definition.Name, f.keys.Keys))
	}
	return err
}

// prepareServer listens for the vpcd driver, or with --connect resolves the driver's address. It returns a function
// that serves the cards until the command is stopped, and each card's address.
func (f *cardServeFlags) prepareServer(
	command *cobra.Command, served []*vpcd.Card,
) (serve func() error, addresses []string, err error) {
	ctx := command.Context()
	if f.connect == "" {
		listeners, err := vpcd.Listen(withDefaultHost(cmp.Or(f.listen, defaultCardAddress)), len(served))
		if err != nil {
			return nil, nil, flagError("listen", "cannot be used (%v); give a free host:port. "+
				"Once pcscd is running, another card server also holds the port after its own; "+
				"if vpcd itself listens there, give --connect", err)
		}
		for _, listener := range listeners {
			addresses = append(addresses, listener.Addr().String())
		}
		return func() error { return vpcd.ServeAll(ctx, served, listeners) }, addresses, nil
	}
	driver, err := net.ResolveTCPAddr("tcp", withDefaultHost(f.connect))
	if err != nil || command.Flags().Changed("listen") {
		return nil, nil, flagError("connect", "needs a host:port such as %s, and no --listen", defaultCardAddress)
	}
	for slot := range served {
		addresses = append(addresses, fmt.Sprintf("slot %d of %s", slot, driver))
	}
	return func() error {
		vpcd.DialAll(ctx, served, driver, func(err error) {
			printMessage(command, fmt.Sprintf("waiting for pcscd with vpcd: %v", err))
		})
		return nil
	}, addresses, nil
}
