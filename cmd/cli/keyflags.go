package cli

import (
	"github.com/spf13/cobra"

	"github.com/faresim/faresim/cards/keyfile"
	"github.com/faresim/faresim/cards/sam"
)

// keyFlags is how a card command gets its keys: the test keys of --seed, or the user's own from --keys. The embedded
// File, with its Keys, is set before the command runs.
type keyFlags struct {
	keyfile.File
	seed  uint64
	path  string
	given bool // false if the keys are only the default
}

// addTo adds --seed and --keys to a command, and sets the command's PreRunE.
func (f *keyFlags) addTo(command *cobra.Command) {
	command.Flags().Uint64Var(&f.seed, "seed", 1, "the `seed` of the test keys, as in a scenario")
	f.addFileFlag(command, "use the keys in this `file`, and not test keys (see faresim card keys)")
	command.PreRunE = func(command *cobra.Command, _ []string) error {
		f.Keys = sam.TestKeys(f.seed)
		f.given = command.Flags().Changed("seed")
		if f.given && command.Flags().Changed("keys") {
			return flagError("keys", "cannot be combined with --seed; remove one")
		}
		return f.readFile(command)
	}
}

// addFileFlag adds only --keys, for a command whose seed is a scenario's. The command must call readFile.
func (f *keyFlags) addFileFlag(command *cobra.Command, usage string) {
	command.Flags().StringVar(&f.path, "keys", "", usage)
}

// readFile reads the key file, if --keys is given.
func (f *keyFlags) readFile(command *cobra.Command) error {
	if !command.Flags().Changed("keys") {
		return nil
	}
	if f.path == "" { // such as an unset shell variable, which must not fall back on test keys
		return flagError("keys", "is empty; give the path of a key file")
	}
	file, err := keyfile.Read(f.path)
	if err != nil {
		return err
	}
	f.File = *file
	f.given = true
	return nil
}

// defaultToSeed uses the seed that a card image names, if it names one and no flag gave the keys.
func (f *keyFlags) defaultToSeed(seed *uint64) {
	if seed != nil && !f.given {
		f.Keys = sam.TestKeys(*seed)
		f.given = true
	}
}

// ifGiven returns the keys, or nil if they are only the default.
func (f *keyFlags) ifGiven() *sam.Keys {
	if !f.given {
		return nil
	}
	return &f.Keys
}
