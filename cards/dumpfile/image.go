// Package dumpfile reads and writes the files that card images are kept in.
//
// Our own form is JSON, and is a stored format: add fields, and never change one. It holds what a reader
// could read from the card, and no key. It names the seed that the test keys derive from, so that its
// seals can be checked.
//
// [Read] also takes a MIFARE Classic's memory, as bytes or as lines of hexadecimal, and the text that the
// Flipso reader saves of an ITSO card. It goes by a file's contents, and never by its name.
package dumpfile

import (
	"bytes"
	"encoding/hex"
	"encoding/json"
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"

	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/cards/chip/classic"
	"github.com/faresim/faresim/internal/tabular"
	"github.com/faresim/faresim/internal/usererr"
)

// MaxFileBytes is far more than any card's image takes.
const MaxFileBytes = 1 << 20

const formatName, formatVersion = "faresim card image", 1

// Image is a dump, with the seed of its keys if that is known.
type Image struct {
	cards.Dump
	Seed *uint64
	// Memory is a Classic's, with its keys, if the file was that.
	Memory []byte
}

func ofClassic(memory []byte) *Image { return &Image{Dump: classic.DumpOf(memory), Memory: memory} }

type ownForm struct {
	Format  string            `json:"format"`
	Version int               `json:"format_version"`
	Scheme  string            `json:"scheme"` // for the reader's sake: the files tell
	Seed    *uint64           `json:"seed"`
	UID     string            `json:"uid"`
	Files   map[string]string `json:"files"`
}

// Encode writes our own form.
func (i *Image) Encode(scheme string) []byte {
	form := ownForm{formatName, formatVersion, scheme, i.Seed, fmt.Sprintf("%X", i.UID), map[string]string{}}
	for name, data := range i.Files {
		form.Files[name] = fmt.Sprintf("%X", data)
	}
	encoded, _ := json.MarshalIndent(form, "", "  ") // strings and numbers cannot fail
	return append(encoded, '\n')
}

// Read opens a file in any of the forms.
func Read(path string) (*Image, error) {
	content, err := tabular.ReadSmall(path, MaxFileBytes, "give the file of one card's image")
	if err != nil {
		return nil, err
	}
	return Decode(path, content)
}

const forms = "give a card image from a run, a Classic dump (.mfd, .bin or .eml) or a Flipso file"

// Decode is Read for a file's contents.
func Decode(path string, content []byte) (*Image, error) {
	at := usererr.Place{File: path}
	decoded, _ := io.ReadAll(tabular.NewText(bytes.NewReader(content))) // reading bytes cannot fail
	text := strings.TrimSpace(string(decoded))
	// Every Classic has bytes that text has not.
	isText := !strings.ContainsFunc(text, func(r rune) bool { return r < ' ' && r != '\n' && r != '\t' })
	switch whole := slices.Contains(classic.MemorySizes, len(content)); {
	case whole && (!isText || len(content) > 4 && content[0]^content[1]^content[2]^content[3] == content[4] && !strings.Contains(text, "\n")):
		return ofClassic(content), nil
	case !isText:
		return nil, at.Errorf("has %d bytes, and a Classic 1K has 1024 and a 4K 4096; if it is a card's dump it is cut short, so read the card again", len(content))
	case text == "":
		return nil, at.Errorf("is empty; %s", forms)
	case text[0] == '{':
		return decodeOwn(at, content)
	}
	return decodeLines(at, string(decoded))
}

func decodeOwn(at usererr.Place, content []byte) (*Image, error) {
	var form ownForm
	if err := tabular.DecodeJSON(at, content, formatName, formatVersion, &form, forms); err != nil {
		return nil, err
	}
	i := &Image{Dump: cards.Dump{Files: map[string][]byte{}}, Seed: form.Seed}
	var ok bool
	if i.UID, ok = decodeHex(form.UID); !ok || len(i.UID) != 4 && len(i.UID) != 7 {
		return nil, at.Errorf("its uid is not 4 or 7 bytes in hexadecimal; save the image again")
	}
	for _, name := range slices.Sorted(maps.Keys(form.Files)) {
		if i.Files[name], ok = decodeHex(form.Files[name]); !ok {
			return nil, at.Errorf("its file %q is not whole bytes in hexadecimal; save the image again", name)
		}
	}
	return i, nil
}

// decodeHex takes bytes with or without space between them.
func decodeHex(text string) ([]byte, bool) {
	data, err := hex.DecodeString(strings.Join(strings.Fields(text), ""))
	return data, err == nil
}
