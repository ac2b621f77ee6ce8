package cli

import (
	"cmp"
	"encoding/hex"
	"errors"
	"io/fs"
	"os"
	"strings"

	"github.com/spf13/cobra"

	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/cards/dumpfile"
	"github.com/faresim/faresim/cards/scheme/all"
	"github.com/faresim/faresim/internal/usererr"
)

// This file has "faresim card keys".

type cardKeysFlags struct {
	keys                     keyFlags
	scheme, uid, image, path string
	serial                   uint32
	asJSON                   bool
}

func newCardKeys() *cobra.Command {
	var f cardKeysFlags
	command := &cobra.Command{
		Use:   "keys",
		Short: "Print a card's test keys and how they derive, or write a key file",
		Long: `Print the test keys of a card and how they derive. Name the card by --serial, --uid or --image.
To use your own keys, write a key file with --write, edit it, and give it to any card command as --keys.
With --keys, this command checks the file and says where each key comes from, but prints no key.
For emv it also prints the test CA's public key, and the card's token.`,
		Example: "  faresim card keys --scheme rkf --serial 7\n" +
			"  faresim card keys --scheme itso-desfire --uid 04A1B2C3D4E580 --json\n" +
			"  faresim card keys --scheme rkf --write my.keys",
		Args: cobra.NoArgs,
		RunE: func(command *cobra.Command, _ []string) error { return f.run(command) },
	}
	flags := command.Flags()
	flags.StringVar(&f.scheme, "scheme", all.Default, "the card `scheme`: "+chipSchemes())
	flags.Uint32Var(&f.serial, "serial", 1, "an emulated card's `number`, which gives its UID")
	flags.StringVar(&f.uid, "uid", "", "the card's UID in `hexadecimal`, as a reader reports it")
	flags.StringVar(&f.image, "image", "", "take the scheme, the UID and the seed from the card image in this `file`")
	flags.StringVar(&f.path, "write", "", "write the keys to this new `file`, as a key file to edit")
	flags.BoolVar(&f.asJSON, "json", false, "print JSON")
	f.keys.addTo(command)
	return command
}

func (f *cardKeysFlags) run(command *cobra.Command) error {
	given := command.Flags().Changed
	for _, pair := range [][2]string{
		{"uid", "serial"}, {"image", "serial"}, {"image", "uid"}, {"write", "keys"}, {"write", "json"},
	} {
		if given(pair[0]) && given(pair[1]) {
			return flagError(pair[0], "cannot be combined with --%s; remove one", pair[1])
		}
	}
	definition, uid, err := f.findCard(command)
	if err != nil {
		return err
	}
	listing, err := f.keys.List(definition, uid)
	switch {
	case err != nil:
		return err
	case given("write"):
		if err := writeKeyFile(f.path, listing.Template()); err != nil {
			return err
		}
		return write(command, usererr.OneLine("Wrote "+f.path+". Put your own keys in it, and give it as --keys.")+"\n")
	}
	return writeResult(command, f.asJSON, listing, listing.Text())
}

// findCard returns the scheme and the UID of the card that the flags name.
func (f *cardKeysFlags) findCard(command *cobra.Command) (*cards.Definition, []byte, error) {
	definition, err := findScheme(f.scheme)
	if err != nil {
		return nil, nil, err
	}
	if command.Flags().Changed("image") {
		return f.findImageCard(command, definition)
	}
	scheme, err := definition.NewWithKeys(f.keys.Keys)
	if err != nil {
		return nil, nil, err
	}
	emulated := scheme.NewChip(f.serial).Dump().UID
	if !command.Flags().Changed("uid") {
		return definition, emulated, nil
	}
	uid, err := hex.DecodeString(strings.NewReplacer(" ", "", ":", "", "-", "", "0x", "").Replace(f.uid))
	if err != nil || len(uid) != len(emulated) {
		return nil, nil, flagError("uid", "cannot be %q; a card for %s has %d bytes in hexadecimal, as in %X",
			f.uid, definition.Name, len(emulated), emulated)
	}
	return definition, uid, nil
}

// findImageCard is findCard for --image. It also takes the image's seed, unless a flag gave the keys.
func (f *cardKeysFlags) findImageCard(command *cobra.Command, named *cards.Definition) (*cards.Definition, []byte, error) {
	image, err := dumpfile.Read(f.image)
	if err != nil {
		return nil, nil, err
	}
	at := usererr.Place{File: f.image}
	f.keys.defaultToSeed(image.Seed)
	definition, _ := image.Emulate(f.keys.Keys)
	switch {
	case definition == nil:
		return nil, nil, at.Errorf("fits no chip that faresim emulates; give --scheme and --uid instead")
	case command.Flags().Changed("scheme") && definition != named:
		return nil, nil, at.Errorf("is a card for %s; leave out --scheme", definition.Name)
	case !f.keys.given:
		return nil, nil, at.Errorf("names no seed, so it may not have test keys; give --seed if it does, or --keys")
	}
	return definition, image.UID, nil
}

// writeKeyFile creates a file that only its owner can read. It never replaces a file, which may hold the only copy of
// someone's keys.
func writeKeyFile(path, content string) error {
	at := usererr.Place{File: path}
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o600)
	if errors.Is(err, fs.ErrExist) {
		return at.Errorf("exists already, and may hold keys; name a new file")
	}
	if err == nil {
		_, err = file.WriteString(content)
		err = cmp.Or(err, file.Close())
	}
	if err != nil {
		return at.WriteError(err, "name a file in a folder that exists")
	}
	return nil
}
