// Package keyfile reads the file that replaces faresim's test keys with a user's own, and lists the keys of a card.
//
// A key file has one key to a line, as a name, a colon and hexadecimal digits. A # starts a comment:
//
//	root: 000102030405060708090A0B0C0D0E0F
//	access rkf 1 TCPU A: A0A1A2A3A4A5
//
// A key that the file does not list derives from the root, as a test key derives from its seed.
//
// No error quotes any text of the file, because a key may be in the wrong place. That is also why the file is not read
// by the YAML library or as a table: their errors quote what they find.
//
// This package is not part of the supported API.
package keyfile

import (
	"encoding/hex"
	"strings"
	"unicode"

	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/cards/sam"
	"github.com/faresim/faresim/internal/tabular"
	"github.com/faresim/faresim/internal/usererr"
)

const (
	maxFileBytes = 64 << 10

	rootName = "root"
	// The shortest root is a seed, and the longest is one block of SHA-256.
	minRootBytes, maxRootBytes = 8, 64

	templateAdvice = "faresim card keys --scheme SCHEME --write FILE writes a key file to edit"
)

// File is the contents of a key file.
type File struct {
	Keys  sam.Keys
	lines map[string]int // the line of each key that the file lists, by name
}

// Read reads a key file. It accepts the names of the keys of every registered scheme.
func Read(path string) (*File, error) {
	content, err := tabular.ReadFileLimited(path, maxFileBytes, "give a key file; "+templateAdvice)
	if err != nil {
		return nil, err
	}
	known, err := knownKeys()
	if err != nil {
		return nil, err
	}
	text := tabular.DecodeText(content)
	values := map[string][]byte{}
	lines := map[string]int{}
	for i, line := range strings.Split(string(text), "\n") {
		line, _, _ = strings.Cut(line, "#")
		if strings.TrimSpace(line) == "" {
			continue
		}
		at := usererr.Place{File: path, Line: i + 1}
		name, value, err := parseLine(at, line, known)
		if err != nil {
			return nil, err
		}
		if first, repeated := lines[name]; repeated {
			return nil, at.Errorf("%q is also on line %d; remove one", name, first)
		}
		values[name] = value
		lines[name] = at.Line
	}
	root, hasRoot := values[rootName]
	if !hasRoot {
		return nil, usererr.Place{File: path}.Errorf("has no root, from which the keys that it does not list derive; "+
			"add a line with root: and 32 random hexadecimal digits (%s)", templateAdvice)
	}
	return &File{Keys: sam.FileKeys(root, values), lines: lines}, nil
}

// knownKeys returns the master keys of the registered schemes, by their folded names.
func knownKeys() (map[string]sam.Use, error) {
	known := map[string]sam.Use{}
	for _, definition := range cards.Media() {
		if !definition.Form.HasChip() {
			continue
		}
		uses, _, err := observeUses(definition)
		if err != nil {
			return nil, err
		}
		for _, use := range uses {
			known[foldName(use.Name)] = sam.Use{Name: use.Name}
		}
	}
	return known, nil
}

// foldName removes the differences of letter case, spacing and quoting from a name.
func foldName(name string) string {
	return strings.ToLower(strings.Join(strings.Fields(unquote(name)), " "))
}

func unquote(text string) string { return strings.Trim(strings.TrimSpace(text), `"'`) }

// parseLine returns a line's key, and its name as the scheme spells it. Unlike the line's text, that name is safe to show.
func parseLine(at usererr.Place, line string, known map[string]sam.Use) (name string, value []byte, _ error) {
	separator := strings.IndexAny(line, ":=")
	if separator < 0 {
		return "", nil, at.Errorf("has no colon; write a key's name, a colon and the key in hexadecimal (%s)", templateAdvice)
	}
	name = foldName(line[:separator])
	use, isKnown := known[name]
	switch {
	case isKnown:
		name = use.Name
	case name != rootName:
		return "", nil, at.Errorf("no scheme has a key of this name; faresim card keys --scheme SCHEME lists the names")
	}
	value, isHex := decodeHex(line[separator+1:])
	_, size := use.Algorithm()
	switch {
	case !isHex:
		return "", nil, at.Errorf("%q is not whole bytes in hexadecimal; write two of 0-9 and A-F for each byte", name)
	case !isKnown && (len(value) < minRootBytes || len(value) > maxRootBytes):
		return "", nil, at.Errorf("the root has %d hexadecimal digits; give from %d to %d",
			2*len(value), 2*minRootBytes, 2*maxRootBytes)
	case isKnown && len(value) != size:
		return "", nil, at.Errorf("%q has %d hexadecimal digits; give %d", name, 2*len(value), 2*size)
	}
	return name, value, nil
}

// decodeHex decodes bytes as card tools print them: with or without 0x, and with any spaces, colons, commas or hyphens
// between them.
func decodeHex(text string) (data []byte, ok bool) {
	isSeparator := func(r rune) bool { return unicode.IsSpace(r) || strings.ContainsRune(":,-", r) }
	for _, group := range strings.FieldsFunc(strings.ToLower(unquote(text)), isSeparator) {
		decoded, err := hex.DecodeString(strings.TrimPrefix(group, "0x"))
		if err != nil {
			return nil, false
		}
		data = append(data, decoded...)
	}
	return data, true
}
