package dumpfile

import (
	"encoding/json"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/faresim/faresim/cards/chip/classic"
	"github.com/faresim/faresim/internal/usererr"
)

// This file reads a MIFARE Classic from the JSON that a Proxmark3 or the Metrodroid app saves.

// decodeToolJSON decodes either tool's file. If the text is from neither, recognised is false.
func decodeToolJSON(at usererr.Place, text []byte) (image *Image, recognised bool, err error) {
	var head struct{ FileType, Blocks, TagID, MifareClassic json.RawMessage }
	_ = json.Unmarshal(text, &head) // text that is not JSON leaves head empty, and the caller reports it
	var file interface {
		image(usererr.Place) (*Image, error)
	}
	switch {
	case head.FileType != nil || head.Blocks != nil:
		file = &proxmarkFile{}
	case head.TagID != nil || head.MifareClassic != nil:
		file = &metrodroidFile{}
	default:
		return nil, false, nil
	}
	if err := json.Unmarshal(text, file); err != nil {
		return nil, true, at.Errorf("is damaged (%v); save the card again", err)
	}
	image, err = file.image(at)
	return image, true, err
}

type proxmarkFile struct {
	FileType string // "mfcard", "mfc v2" and so on for a Classic
	Card     struct{ UID string }
	Blocks   map[string]string // by number
}

func (f *proxmarkFile) image(at usererr.Place) (*Image, error) {
	if f.FileType != "" && !strings.HasPrefix(strings.ToLower(f.FileType), "mfc") || len(f.Blocks) == 0 {
		return nil, at.Errorf("is a Proxmark3's file of type %q, without a Classic's blocks; %s",
			f.FileType, onlyClassicAdvice)
	}
	blocks := newBlockSet()
	if err := blocks.setUID(at, f.Card.UID); err != nil {
		return nil, err
	}
	for _, name := range slices.Sorted(maps.Keys(f.Blocks)) {
		number, err := strconv.Atoi(name)
		if err != nil {
			return nil, at.Errorf("has a block named %q; blocks are named by their numbers", name)
		}
		if err := blocks.add(at, number, f.Blocks[name]); err != nil {
			return nil, err
		}
	}
	return blocks.image(at)
}

type metrodroidFile struct {
	TagID         string
	MifareClassic *struct {
		IsPartialRead bool
		Sectors       []metrodroidSector
	}
}

type metrodroidSector struct {
	Blocks         []string
	KeyA, KeyB     string
	IsUnauthorized bool
}

func (f *metrodroidFile) image(at usererr.Place) (*Image, error) {
	card := f.MifareClassic
	if card == nil {
		return nil, at.Errorf("is Metrodroid's file of another kind of card; %s", onlyClassicAdvice)
	}
	if len(card.Sectors) > maxSectors {
		return nil, at.Errorf("has %d sectors, and a Classic has at most 40; read the card again", len(card.Sectors))
	}
	blocks := newBlockSet()
	if err := blocks.setUID(at, f.TagID); err != nil {
		return nil, err
	}
	for number, sector := range card.Sectors {
		if err := sector.addTo(blocks, at, number); err != nil {
			return nil, err
		}
	}
	end, _ := classic.SectorSpan(len(card.Sectors))
	if size := end * classic.BlockBytes; !card.IsPartialRead && slices.Contains(classic.MemorySizes, size) {
		blocks.size = size
	}
	return blocks.image(at)
}

// addTo adds a sector's blocks. Metrodroid saves the trailer as the card gave it, with zeros for hidden keys, and
// lists the keys that it knows beside it.
func (s *metrodroidSector) addTo(blocks *blockSet, at usererr.Place, sector int) error {
	first, count := classic.SectorSpan(sector)
	if len(s.Blocks) > count {
		return at.Errorf("sector %d has %d blocks, and should have %d; read the card again", sector, len(s.Blocks), count)
	}
	for i := range count {
		text := strings.Repeat("??", classic.BlockBytes)
		if i < len(s.Blocks) && len(s.Blocks[i]) > 2 && !s.IsUnauthorized { // a refused block is saved as one byte
			text = s.Blocks[i]
		}
		if err := blocks.add(at, first+i, text); err != nil {
			return err
		}
	}
	const keyBytes = len(classic.Key{})
	end := (first + count) * classic.BlockBytes
	for offset, text := range map[int]string{end - classic.BlockBytes: s.KeyA, end - keyBytes: s.KeyB} {
		switch key, ok := decodeHex(text); {
		case ok && len(key) == keyBytes:
			blocks.set(offset, key...)
		case text != "":
			return at.Errorf("a key of sector %d is not 12 hexadecimal digits; read the card again", sector)
		case classic.Key(blocks.Bytes[offset:]) == classic.Key{}:
			copy(blocks.Unread[offset:], slices.Repeat([]bool{true}, keyBytes))
		}
	}
	return nil
}
