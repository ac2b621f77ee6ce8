package cli

import (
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
