package cli

import (
	"fmt"
	"math"
	"net"
	"net/netip"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/faresim/faresim/internal/usererr"
)

// keepOldFlagName makes a command accept oldName for the flag that is now called newName, so that existing scripts
// keep working. Both names refer to one flag. Help, completion and error messages show only the new name.
func keepOldFlagName(command *cobra.Command, oldName, newName string) {
	normalize := command.Flags().GetNormalizeFunc() // includes any old names that were added earlier
	command.Flags().SetNormalizeFunc(func(flags *pflag.FlagSet, name string) pflag.NormalizedName {
		if name == oldName {
			name = newName
		}
		return normalize(flags, name)
	})
}

// flagError returns a bad-input error of the form "--name: message".
func flagError(name, format string, args ...any) error {
	return usererr.Place{File: "--" + name}.Errorf(format, args...)
}

// oneArgument checks that there is exactly one argument. The error names the argument as the usage line does.
func oneArgument(command *cobra.Command, args []string) error {
	if len(args) != 1 {
		return fmt.Errorf("%s takes one %s, and got %d", command.Name(), strings.Fields(command.Use)[1], len(args))
	}
	return nil
}

// givenFlags returns those of the named flags that the user gave.
func givenFlags(command *cobra.Command, names ...string) []string {
	return slices.DeleteFunc(names, func(name string) bool { return !command.Flags().Changed(name) })
}

// parseTolerance parses a --tolerance that is a percentage.
func parseTolerance(text string) (percent float64, _ error) {
	number, isPercentage := strings.CutSuffix(text, "%")
	percent, err := strconv.ParseFloat(strings.TrimSpace(number), 64)
	inRange := percent >= 0 && !math.IsInf(percent, 0)
	if err != nil || !inRange || !isPercentage && percent != 0 {
		return 0, flagError("tolerance", "cannot be %q; give a percentage, such as 5%%", text)
	}
	return percent, nil
}

func checkWorkers(workers int) error {
	if workers < 1 {
		return flagError("workers", "cannot be %d; give 1 or more", workers)
	}
	return nil
}

func addSetFlag(command *cobra.Command, settings *[]string) {
	command.Flags().StringArrayVar(settings, "set", nil, "change a scenario key, as `key=value`; may be repeated")
	_ = command.RegisterFlagCompletionFunc("set", completeSetting) // fails only for an unknown flag
}

// withDefaultHost adds the loopback host to an address that has only a port, so that a card is never exposed on every
// interface by accident.
func withDefaultHost(address string) string {
	if port := strings.TrimPrefix(address, ":"); !strings.Contains(port, ":") {
		return "127.0.0.1:" + port
	}
	return address
}

// loopbackAddress resolves a flag's host:port or port, which must be on loopback.
func loopbackAddress(flag, text string) (*net.TCPAddr, error) {
	host, port, _ := net.SplitHostPort(withDefaultHost(text))
	if strings.EqualFold(host, "localhost") {
		host = "127.0.0.1"
	}
	address, err := netip.ParseAddrPort(net.JoinHostPort(host, port))
	if err != nil || !address.Addr().IsLoopback() {
		return nil, flagError(flag, "cannot be %q; give a port, or a loopback address such as 127.0.0.1:7816", text)
	}
	return net.TCPAddrFromAddrPort(address), nil
}
