package cli

import (
	"cmp"
	"errors"
	"fmt"
	"net"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/cards/dumpfile"
	"github.com/faresim/faresim/cards/reader/vpcd"
	"github.com/faresim/faresim/cards/scheme/all"
	"github.com/faresim/faresim/internal/usererr"
	"github.com/faresim/faresim/sim/cardbench"
)

const usualCardAddress = "127.0.0.1:35963"

type cardServeFlags struct {
	scheme, listen, image, save string
	connect, tearAt, tearLeaves string
	away                        time.Duration
	seed                        uint64
	serial                      uint32
	count                       int
	blank, verbose              bool
}

func newCardServe() *cobra.Command {
	var f cardServeFlags
	command := &cobra.Command{
		Use:   "serve",
		Short: "Present an emulated card as a PC/SC card",
		Long: `Present an emulated card to the PC/SC service until stopped, for any program to use as a card on a reader.

It needs the driver vpcd (on Debian, vsmartcard-vpcd). To keep all on loopback, put these lines in
/etc/reader.conf.d/vpcd, start this first and pcscd after it, and stop them the other way round:

  FRIENDLYNAME "Virtual PCD"
  DEVICENAME   127.0.0.1:35963
  LIBPATH      /usr/lib/pcsc/drivers/serial/libifdvpcd.so

That reader's second slot is on the next port, and stays empty unless --cards fills it, or a server that was
started before pcscd.
As installed, vpcd instead listens on every interface; for that, give --connect 127.0.0.1:35963.

The card is freshly issued, unless --blank or --image is given.`,
		Example: "  faresim card serve --scheme itso-desfire --blank\n  faresim card serve --image runs/saved/card-images/7.json --tear-at write:3 --verbose",
		Args:    cobra.NoArgs,
		RunE:    func(command *cobra.Command, _ []string) error { return f.run(command) },
	}
	flags := command.Flags()
	flags.StringVar(&f.scheme, "scheme", all.Default, "the card `scheme`: "+strings.Join(cards.SchemeNames(), ", "))
	flags.StringVar(&f.listen, "listen", usualCardAddress, "the `address` that vpcd connects to; whoever reaches it can use the card")
	flags.StringVar(&f.connect, "connect", "", "do not listen, but connect to a vpcd that listens on this `address`")
	flags.BoolVar(&f.blank, "blank", false, "serve a card as it leaves the factory")
	flags.StringVar(&f.image, "image", "", "serve the card in this `file`: one of our images, or the dump of a Classic 1K with its keys")
	flags.StringVar(&f.save, "save-image", "", "on stopping, save the first card's image in this `file`")
	flags.Uint32Var(&f.serial, "serial", 1, "the first card's `number`, which gives its UID")
	flags.IntVar(&f.count, "cards", 1, "how many cards to serve, each on the next port")
	flags.StringVar(&f.tearAt, "tear-at", "", "take the first card away during this `command`: 30 for the 30th served, or write:3 for the third that writes")
	flags.StringVar(&f.tearLeaves, "tear-leaves", "corrupt", "the `bytes` that a torn write leaves: old, new or corrupt")
	flags.DurationVar(&f.away, "away", time.Second, "how long a torn card stays away")
	flags.BoolVar(&f.verbose, "verbose", false, "print each command's number, meaning and status, and none of its data")
	addSeedFlag(command, &f.seed)
	return command
}

func (f *cardServeFlags) tear(kind *cards.Definition) (vpcd.Tear, error) {
	tear := vpcd.Tear{Away: f.away}
	number, writesOnly := strings.CutPrefix(strings.ToLower(f.tearAt), "write:")
	if writesOnly {
		tear.Counts = func(previous cards.Header, command []byte) bool { return kind.StepOf(previous, command).WritesMemory() }
	}
	if tear.At, _ = strconv.Atoi(number); tear.At < 1 && f.tearAt != "" {
		return tear, usererr.Place{File: "--tear-at"}.Errorf("cannot be %q; give a command's number from 1, as in 30 or write:3", f.tearAt)
	}
	if f.away < 0 {
		return tear, usererr.Place{File: "--away"}.Errorf("cannot be %v; give a time such as 2s", f.away)
	}
	for tear.Outcome = range cards.CutOutcome(cards.NumCutOutcomes) {
		if strings.EqualFold(f.tearLeaves, tear.Outcome.String()) {
			return tear, nil
		}
	}
	return tear, usererr.Place{File: "--tear-leaves"}.Errorf("cannot be %q; give old, new or corrupt", f.tearLeaves)
}

// load makes the chip of an image, and takes the seed from it.
func (f *cardServeFlags) load(command *cobra.Command) (*cards.Definition, cards.Chip, error) {
	for _, flag := range []string{"blank", "serial", "cards"} {
		if command.Flags().Changed(flag) {
			return nil, nil, usererr.Place{File: "--image"}.Errorf("cannot go with --%s; drop one", flag)
		}
	}
	saved, err := dumpfile.Read(f.image)
	if err != nil {
		return nil, nil, err
	} else if saved.Seed != nil && !command.Flags().Changed("seed") {
		f.seed = *saved.Seed
	}
	kind, chip := saved.Emulate(f.seed)
	switch at := (usererr.Place{File: f.image}); {
	case kind == nil:
		return nil, nil, at.Errorf("fits no chip that faresim emulates; give a whole image that faresim saved, or the dump of a Classic 1K")
	case command.Flags().Changed("scheme") && kind != cards.Lookup(f.scheme):
		return nil, nil, at.Errorf("is a card for %s; leave out --scheme", kind.Name)
	}
	return kind, chip, nil
}

func (f *cardServeFlags) cards(command *cobra.Command) (kind *cards.Definition, served []*vpcd.Card, err error) {
	const mostCards = 16
	var loaded cards.Chip
	if kind, err = findScheme(f.scheme); err == nil && f.image != "" {
		kind, loaded, err = f.load(command)
	}
	if err != nil {
		return nil, nil, err
	} else if f.count < 1 || f.count > mostCards {
		return nil, nil, usererr.Place{File: "--cards"}.Errorf("cannot be %d; give from 1 to %d", f.count, mostCards)
	}
	scheme, issue, err := cardbench.SetUpScheme(kind, f.seed)
	for i := uint32(0); err == nil && len(served) < f.count; i++ {
		card := &vpcd.Card{Chip: loaded, Observe: f.observer(command, kind, scheme, i)}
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
		served[0].Tear, err = f.tear(kind)
	}
	return kind, served, err
}

func (f *cardServeFlags) observer(command *cobra.Command, kind *cards.Definition, scheme cards.Scheme, index uint32) func([]cards.Exchange, cards.Exchange) {
	var commands, writes int
	var previous cards.Header
	return func(earlier []cards.Exchange, e cards.Exchange) {
		commands++
		step := kind.StepOf(previous, e.Command)
		if previous = cards.HeaderOf(e.Command); step.WritesMemory() {
			writes++
		}
		if !f.verbose && e.Response != nil {
			return
		}
		number, outcome := fmt.Sprintf("card %d, command %d", index+1, commands), fmt.Sprintf("torn, and away for %v", f.away)
		if step.WritesMemory() {
			number += fmt.Sprintf(", write:%d", writes)
		}
		if e.Response != nil {
			outcome = fmt.Sprintf("%X", e.Response[len(e.Response)-2:])
		}
		meaning, _ := scheme.Explain(earlier, e.Command)
		tell(command, fmt.Sprintf("%s: %s: %s", number, meaning, outcome))
	}
}

func (f *cardServeFlags) run(command *cobra.Command) error {
	kind, served, err := f.cards(command)
	if err = cmp.Or(err, checkOutputs(f.save)); err != nil {
		return err
	}
	serve, addresses, err := f.attach(command, served)
	if err != nil {
		return err
	}
	for i, card := range served {
		tell(command, fmt.Sprintf("serving %s for %s, UID %X, on %s", kind.Chip, kind.Name, card.Chip.Dump().UID, addresses[i]))
	}
	if err = serve(); f.save != "" {
		err = errors.Join(err, saveImage(f.save, served[0].Chip, kind.Name, f.seed))
	}
	return err
}

// onLoopback completes a bare port. Every interface must be asked for by name.
func onLoopback(address string) string {
	if port := strings.TrimPrefix(address, ":"); !strings.Contains(port, ":") {
		return "127.0.0.1:" + port
	}
	return address
}

func (f *cardServeFlags) attach(command *cobra.Command, served []*vpcd.Card) (serve func() error, addresses []string, err error) {
	ctx := command.Context()
	if f.connect == "" {
		listeners, err := vpcd.Listen(onLoopback(cmp.Or(f.listen, usualCardAddress)), len(served))
		if err != nil {
			return nil, nil, usererr.Place{File: "--listen"}.Errorf("cannot be used (%v); give a free host:port. A server takes the port after its own once pcscd is up; if it is vpcd that listens there, give --connect", err)
		}
		for _, listener := range listeners {
			addresses = append(addresses, listener.Addr().String())
		}
		return func() error { return vpcd.ServeAll(ctx, served, listeners) }, addresses, nil
	}
	driver, err := net.ResolveTCPAddr("tcp", onLoopback(f.connect))
	if err != nil || command.Flags().Changed("listen") {
		return nil, nil, usererr.Place{File: "--connect"}.Errorf("needs a host:port such as %s, and no --listen", usualCardAddress)
	}
	for slot := range served {
		addresses = append(addresses, fmt.Sprintf("slot %d of %s", slot, driver))
	}
	return func() error {
		vpcd.DialAll(ctx, served, driver, func(err error) { tell(command, fmt.Sprintf("waiting for pcscd with vpcd: %v", err)) })
		return nil
	}, addresses, nil
}
