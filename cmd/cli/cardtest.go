package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"net"
	"os"
	"os/exec"
	"regexp"
	"runtime"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/faresim/faresim/cards/reader/vpcd"
	"github.com/faresim/faresim/cards/scheme/all"
	"github.com/faresim/faresim/sim/cardtest"
)

// This file has "faresim card test", and "faresim card validator", which is a validator for it to test.

type cardTestFlags struct {
	keys                 keyFlags
	scheme, exec, listen string
	reader               string
	vpcdListen, vpcdDial string
	cases                []string
	timeout              time.Duration
	taps                 int
	pcsc, thorough       bool
	verbose              bool
	report               cardReportFlags
}

func newCardTest() *cobra.Command {
	var f cardTestFlags
	command := &cobra.Command{
		Use:   "test",
		Short: "Test your own validator software on emulated cards",
		Long: `Serve emulated cards to a validator, tell it which transaction to make, and judge what each card shows
afterwards. The cases are good, empty, expired, blocked, damaged and foreign cards, repeated taps, and a tear at
every command. docs/reference/card-test.md describes them, and the protocol that the validator speaks.
Bank cards (emv) are good, expired, denied, forged, foreign or torn, and their numbers must never be reported.

With neither --exec nor --listen, faresim tests its own validator. If there is a violation, the exit code is 4.
Otherwise it is 3 if a threshold is missed.`,
		Example: "  faresim card test --scheme rkf --exec 'python3 validator.py'\n" +
			"  faresim card test --scheme itso-desfire --listen 7816 --cases tear/check-in",
		Args: cobra.NoArgs,
		RunE: func(command *cobra.Command, _ []string) error { return f.run(command) },
	}
	flags := command.Flags()
	flags.StringVar(&f.scheme, "scheme", all.Default, "the card `scheme`: "+chipSchemes())
	flags.StringVar(&f.exec, "exec", "",
		"the `command` that starts the validator; no shell runs it, and quotes keep spaces in an argument")
	flags.StringVar(&f.listen, "listen", "",
		"the loopback `address` or port that the validator connects to; without --exec, you start the validator")
	flags.StringSliceVar(&f.cases, "cases", nil,
		"run only the cases whose `names` start with these, as in damaged,tear/check-in")
	flags.BoolVar(&f.thorough, "thorough", false, "cut the recovery from every torn write, and at every command")
	flags.IntVar(&f.taps, "taps", 0, "make this many more check-ins and check-outs, for the time figures")
	flags.DurationVar(&f.timeout, "timeout", 5*time.Second, "how long the validator may take to start, and for each tap")
	flags.BoolVar(&f.pcsc, "pcsc", false, "serve the cards through pcscd and vpcd (see card serve), not over the socket")
	flags.StringVar(&f.reader, "reader", "Virtual PCD 00 00", "with --pcsc, the reader's `name` that the validator is told")
	flags.StringVar(&f.vpcdListen, "vpcd-listen", defaultCardAddress, "with --pcsc, the `address` that vpcd connects to")
	flags.StringVar(&f.vpcdDial, "vpcd-connect", "", "with --pcsc, connect to a vpcd that listens on this `address`")
	flags.BoolVar(&f.verbose, "verbose", false, "pass all that the validator prints to standard error")
	f.report.addTo(command)
	f.keys.addTo(command)
	return command
}

// settings validates the flags.
func (f *cardTestFlags) settings(command *cobra.Command) (s cardtest.Settings, err error) {
	s = cardtest.Settings{
		Keys:     f.keys.Keys,
		External: f.listen != "",
		Timeout:  f.timeout,
		Taps:     f.taps,
		Thorough: f.thorough,
		Rerun:    func(name string) string { return rerunCommand(command, name) },
	}
	for _, pattern := range f.cases {
		s.Cases = append(s.Cases, strings.ToLower(strings.Trim(pattern, " /")))
	}
	if f.verbose {
		s.Output = command.ErrOrStderr()
	}
	for _, name := range []string{"reader", "vpcd-listen", "vpcd-connect"} {
		if command.Flags().Changed(name) && !f.pcsc {
			return s, flagError(name, "has no effect without --pcsc; add that")
		}
	}
	s.Definition, err = findScheme(f.scheme)
	switch {
	case err != nil:
		return s, err
	case f.timeout <= 0:
		return s, flagError("timeout", "cannot be %v; give a time such as 5s", f.timeout)
	case f.taps < 0 || f.taps > cardtest.MaxTaps:
		return s, flagError("taps", "cannot be %d; give from 0 to %d", f.taps, cardtest.MaxTaps)
	case f.reader == "":
		return s, flagError("reader", "is empty; give a name from 'faresim card readers'")
	case !command.Flags().Changed("exec"):
		return s, nil
	}
	s.Command, err = cardtest.SplitCommand(f.exec)
	if err != nil {
		return s, flagError("exec", "%v", err)
	}
	if _, err := exec.LookPath(s.Command[0]); err != nil {
		return s, flagError("exec", "cannot be run (%v); start with a program, as in 'python3 validator.py'", err)
	}
	return s, nil
}

// useReader has the test serve its cards through vpcd.
func (f *cardTestFlags) useReader(command *cobra.Command, s *cardtest.Settings) error {
	s.Reader = f.reader
	if f.vpcdDial != "" {
		if command.Flags().Changed("vpcd-listen") {
			return flagError("vpcd-connect", "cannot be combined with --vpcd-listen; remove one")
		}
		driver, err := loopbackAddress("vpcd-connect", f.vpcdDial)
		s.ServeReader = func(ctx context.Context, card *vpcd.Card) error {
			card.Dial(ctx, driver.String(), func(err error) {
				printMessage(command, fmt.Sprintf("waiting for pcscd with vpcd: %v", err))
			})
			return nil
		}
		return err
	}
	address, err := loopbackAddress("vpcd-listen", f.vpcdListen)
	s.ServeReader = func(ctx context.Context, card *vpcd.Card) error {
		listeners, err := vpcd.Listen(address.String(), 1)
		if err != nil {
			return flagError("vpcd-listen", "cannot be used (%v); if vpcd itself listens there, give --vpcd-connect", err)
		}
		printMessage(command, fmt.Sprintf("waiting for pcscd with vpcd on %s", listeners[0].Addr()))
		return vpcd.ServeAll(ctx, []*vpcd.Card{card}, listeners)
	}
	return err
}

func (f *cardTestFlags) run(command *cobra.Command) error {
	s, err := f.settings(command)
	if err == nil {
		err = f.report.check()
	}
	if err == nil && f.pcsc {
		err = f.useReader(command, &s)
	}
	if err != nil {
		return err
	}
	address, err := loopbackAddress("listen", cmp.Or(f.listen, "0"))
	if err != nil {
		return err
	}
	s.Listener, err = net.ListenTCP("tcp", address)
	if err != nil {
		return flagError("listen", "cannot be used (%v); give a free port", err)
	}
	defer func() { _ = s.Listener.Close() }()
	if s.External && len(s.Command) == 0 {
		printMessage(command, fmt.Sprintf("waiting for a validator on %s", s.Listener.Addr()))
	}
	result, err := cardtest.Run(command.Context(), s)
	switch {
	case errors.As(err, new(*cardtest.NoCaseError)):
		return flagError("cases", "%v", err)
	case errors.As(err, new(*fs.PathError)):
		return flagError("exec", "cannot be run (%v); start with a program, as in 'python3 validator.py'", err)
	case err != nil:
		return err
	}
	return f.report.write(command, result)
}

// rerunCommand returns the command line that runs one case of this test.
func rerunCommand(command *cobra.Command, name string) string {
	words := []string{command.CommandPath()}
	for _, flagName := range []string{
		"scheme", "exec", "listen", "seed", "keys", "timeout", "taps", "thorough", "pcsc", "reader", "vpcd-listen", "vpcd-connect",
	} {
		flag := command.Flags().Lookup(flagName)
		switch {
		case !flag.Changed:
		case flag.Value.Type() != "bool":
			words = append(words, "--"+flagName, shellQuote(flag.Value.String()))
		case flag.Value.String() == "true":
			words = append(words, "--"+flagName)
		}
	}
	return strings.Join(append(words, "--cases", name), " ")
}

var needsNoQuotes = regexp.MustCompile(`^[\w./:=-]+$`)

// shellQuote makes text one word for this system's shell.
func shellQuote(text string) string {
	switch {
	case needsNoQuotes.MatchString(text):
		return text
	case runtime.GOOS == "windows":
		return `"` + strings.ReplaceAll(text, `"`, `\"`) + `"`
	}
	return "'" + strings.ReplaceAll(text, "'", `'\''`) + "'"
}

func newCardValidator() *cobra.Command {
	var keys keyFlags
	var address string
	var once bool
	command := &cobra.Command{
		Use:   "validator",
		Short: "Be faresim's own validator for card test",
		Long: `Connect to "faresim card test", and make its transactions with faresim's own card software.
Give it the same --seed or --keys as the test.`,
		Example: "  faresim card test --scheme en15320 --exec 'faresim card validator'",
		Args:    cobra.NoArgs,
		RunE: func(command *cobra.Command, _ []string) error {
			address = cmp.Or(address, os.Getenv(cardtest.AddressVariable))
			if address == "" {
				return flagError("connect", "is needed unless 'faresim card test --exec' starts this command; "+
					"give the test's --listen address")
			}
			test, err := loopbackAddress("connect", address)
			if err != nil {
				return err
			}
			validator := cardtest.Validator{Keys: keys.Keys, Once: once}
			return validator.Serve(command.Context(), test.String())
		},
	}
	command.Flags().StringVar(&address, "connect", "", "the test's `address` (default: $"+cardtest.AddressVariable+")")
	command.Flags().BoolVar(&once, "once", false, "exit after one transaction")
	keys.addTo(command)
	return command
}
