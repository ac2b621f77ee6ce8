// Package dumpfile reads and writes files that hold the contents of one card, and finds the card's scheme.
//
// faresim's own format, the card image, is JSON. It is a stored format: add fields, but never change one. It holds
// what a reader could read from the card, and no keys. It names the seed from which the card's test keys derive, so
// that the card's seals can be checked. If the seed does not give the card's keys and structure, [Capture] adds the
// chip's whole state, with every key that is not from a key file.
//
// [Read] also accepts a MIFARE Classic as raw bytes, as lines of hexadecimal, or as saved by a Flipper Zero, MIFARE
// Classic Tool, Proxmark3 or Metrodroid, and the text that the Flipso reader saves of an ITSO card. It recognises a
// format by the file's contents, never by the file's name.
//
// This package is not part of the supported API.
package dumpfile

import (
	"encoding/hex"
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/cards/chip/classic"
	"github.com/faresim/faresim/internal/tabular"
	"github.com/faresim/faresim/internal/usererr"
)

// A scheme is a card layout on a kind of chip. A seal is a message authentication code (MAC) stored with the data. ITSO
// is the British smart ticketing specification.

const (
	formatName    = "faresim card image"
	formatVersion = 1

	// maxFileBytes is far more than the file of any card needs.
	maxFileBytes = 1 << 20

	formatAdvice = "give a card image from a run, a Flipso file, or a Classic dump " +
		"(.mfd, .bin, .eml, Flipper, MIFARE Classic Tool, Proxmark3 or Metrodroid)"
)

// Image is the contents of a card's file.
type Image struct {
	cards.Dump
	// Seed is the seed of the card's test keys, or nil if the file names none.
	Seed *uint64
	// reading is the memory of a MIFARE Classic, keys included, if the file has it.
	reading *classic.Reading
	// state is all that an emulated chip stores, keys included, if the file has it.
	state []byte
	// hasPlaceholders is set if state has placeholders for the keys of a key file.
	hasPlaceholders bool
	// fromCardTool is set if the file's format shows that a tool read it from a Classic. Bare bytes could be anything.
	fromCardTool bool
	// scheme is the name that the file gives for its scheme, if any.
	scheme string
}

func fromReading(reading *classic.Reading) *Image {
	return &Image{Dump: reading.Dump(), reading: reading}
}

// HasKeys reports whether the image holds the card's keys.
func (i *Image) HasKeys() bool { return i.state != nil || i.reading != nil }

// jsonImage is faresim's own format. Bytes are written in hexadecimal.
type jsonImage struct {
	Format  string            `json:"format"`
	Version int               `json:"format_version"`
	Scheme  string            `json:"scheme"` // whose chip takes State; otherwise the files show the scheme
	Seed    *uint64           `json:"seed"`
	UID     string            `json:"uid"`
	Files   map[string]string `json:"files"`
	State   string            `json:"state,omitempty"`

	NeedsKeyFile bool `json:"needs_key_file,omitempty"`
}

// Encode returns the image in faresim's own format, labelled with the name of its scheme.
func (i *Image) Encode(scheme string) []byte {
	stored := jsonImage{
		Format:  formatName,
		Version: formatVersion,
		Scheme:  scheme,
		Seed:    i.Seed,
		UID:     fmt.Sprintf("%X", i.UID),
		Files:   map[string]string{},
		State:   fmt.Sprintf("%X", i.state),

		NeedsKeyFile: i.hasPlaceholders,
	}
	for name, data := range i.Files {
		stored.Files[name] = fmt.Sprintf("%X", data)
	}
	encoded, _ := json.MarshalIndent(stored, "", "  ") // encoding strings and numbers cannot fail
	return append(encoded, '\n')
}

// Read reads a file in any of the supported formats.
func Read(path string) (*Image, error) {
	content, err := tabular.ReadFileLimited(path, maxFileBytes, "give the file of one card's image")
	if err != nil {
		return nil, err
	}
	return Decode(path, content)
}

// Decode is like [Read], but takes the file's contents. The path is used only in error messages.
func Decode(path string, content []byte) (*Image, error) {
	at := usererr.Place{File: path}
	decoded := tabular.DecodeText(content)
	text := strings.TrimSpace(string(decoded))
	isText := !strings.ContainsFunc(text, func(r rune) bool { return r < ' ' && r != '\n' && r != '\t' })
	hasClassicSize := slices.Contains(classic.MemorySizes, len(content))
	switch {
	case hasClassicSize && !isText:
		return fromReading(classic.NewReading(content)), nil
	case hasClassicSize && startsWithClassicUID(content) && !strings.Contains(text, "\n"):
		// Raw memory can happen to decode as one line of text.
		return fromReading(classic.NewReading(content)), nil
	case !isText:
		return nil, at.Errorf("has %d bytes, and a Classic 1K has 1024 and a 4K 4096; "+
			"if it is a card's dump it is cut short, so read the card again", len(content))
	case text == "":
		return nil, at.Errorf("is empty; %s", formatAdvice)
	case text[0] == '{':
		if image, recognised, err := decodeToolJSON(at, decoded); recognised {
			return image, err
		}
		return decodeJSON(at, content)
	}
	return decodeText(at, string(decoded))
}

// startsWithClassicUID reports whether the fifth byte is the XOR of the first four, as in a MIFARE Classic's memory.
func startsWithClassicUID(content []byte) bool {
	return len(content) > 4 && content[0]^content[1]^content[2]^content[3] == content[4]
}

func decodeJSON(at usererr.Place, content []byte) (*Image, error) {
	var stored jsonImage
	if err := tabular.DecodeJSON(at, content, formatName, formatVersion, &stored, formatAdvice); err != nil {
		return nil, err
	}
	uid, ok := decodeHex(stored.UID)
	if !ok || len(uid) != 4 && len(uid) != 7 {
		return nil, at.Errorf("its uid is not 4 or 7 bytes in hexadecimal; save the image again")
	}
	files := map[string][]byte{}
	for _, name := range slices.Sorted(maps.Keys(stored.Files)) {
		data, ok := decodeHex(stored.Files[name])
		if !ok {
			return nil, at.Errorf("its file %q is not whole bytes in hexadecimal; save the image again", name)
		}
		files[name] = data
	}
	image := &Image{Dump: cards.Dump{UID: uid, Files: files}, Seed: stored.Seed, scheme: stored.Scheme}
	if stored.State == "" {
		return image, nil
	}
	image.hasPlaceholders = stored.NeedsKeyFile
	image.state, ok = decodeHex(stored.State)
	if !ok {
		return nil, at.Errorf("its state is not whole bytes in hexadecimal; save the image again")
	}
	if chip := new(classic.Chip); chip.Restore(image.state) == nil && chip.Load(image.Dump) {
		image.reading = classic.NewReading(chip.Image())
	}
	return image, nil
}

// decodeHex decodes hexadecimal digits, ignoring white space.
func decodeHex(text string) ([]byte, bool) {
	data, err := hex.DecodeString(strings.Join(strings.Fields(text), ""))
	return data, err == nil
}
