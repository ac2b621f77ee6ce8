package dumpfile

import (
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/faresim/faresim/cards/chip/classic"
	"github.com/faresim/faresim/internal/usererr"
)

// This file reads the text formats of a MIFARE Classic: plain lines of blocks (a Proxmark3's .eml), and the files of
// the Flipper Zero and of MIFARE Classic Tool (MCT).

var (
	flipperHeader = regexp.MustCompile(`^(?i)filetype ?: ?flipper`)
	flipperBlock  = regexp.MustCompile(`^block (\d{1,6})$`)
	mctSectorLine = regexp.MustCompile(`^(?i)\+ ?sector ?: ?(\d{1,6})$`)

	flipperSizes = map[string]int{"mini": 320, "1k": classic1KBytes, "2k": 2048, "4k": classic4KBytes}
)

const onlyClassicAdvice = "only a MIFARE Classic is read from this tool's files"

// decodeBlocks reads a whole memory, with one block on each line.
func decodeBlocks(at usererr.Place, lines []line) (*Image, error) {
	blocks := newBlockSet()
	blocks.bare = true
	for number, l := range lines {
		if err := blocks.add(l.at, number, l.text); err != nil {
			return nil, err
		}
	}
	blocks.size = len(lines) * classic.BlockBytes
	if !slices.Contains(classic.MemorySizes, blocks.size) {
		return nil, at.Errorf("has %d blocks, and a Classic 1K has 64 and a 4K 256; "+
			"it is cut short, so read the card again", len(lines))
	}
	return blocks.image(at)
}

// decodeFlipper reads lines such as "UID: 1B AC 09 55" and "Block 4: 00 ?? ...".
func decodeFlipper(at usererr.Place, lines []line) (*Image, error) {
	blocks := newBlockSet()
	for _, l := range lines {
		label, value, hasLabel := strings.Cut(l.text, ":")
		label = strings.ToLower(strings.TrimSpace(label))
		value = strings.TrimSpace(value)
		var err error
		switch block := flipperBlock.FindStringSubmatch(label); {
		case !hasLabel:
			err = l.at.Errorf("has no name; keep each block on one line, as in Block 4: 00 11 22")
		case block != nil:
			number, _ := strconv.Atoi(block[1]) // the pattern allows only digits
			err = blocks.add(l.at, number, value)
		case label == "uid":
			err = blocks.setUID(l.at, value)
		case label == "mifare classic type":
			blocks.size = flipperSizes[strings.ToLower(value)]
		case label == "device type" && !strings.EqualFold(value, "Mifare Classic"):
			err = l.at.Errorf("is a Flipper's file of the device type %q; %s", value, onlyClassicAdvice)
		case label == "key a map":
			err = l.at.Errorf("is of an early Flipper format, which has zeros for unread bytes; " +
				"read the card again with current firmware")
		}
		if err != nil {
			return nil, err
		}
	}
	if len(blocks.given) == 0 {
		return nil, at.Errorf("is a Flipper's file without blocks; %s", onlyClassicAdvice)
	}
	return blocks.image(at)
}

// decodeMCT reads lines such as "+Sector: 1", each followed by the sector's blocks. MCT leaves out a sector that it
// could not open, or puts a remark that starts with * in place of the blocks.
func decodeMCT(at usererr.Place, lines []line) (*Image, error) {
	blocks := newBlockSet()
	for len(lines) > 0 {
		header := lines[0]
		match := mctSectorLine.FindStringSubmatch(header.text)
		if match == nil {
			return nil, header.at.Errorf("is in no sector; start each sector with a line such as +Sector: 0")
		}
		sector, _ := strconv.Atoi(match[1]) // the pattern allows only digits
		if sector >= maxSectors {
			return nil, header.at.Errorf("names sector %d, and a Classic's sectors are 0 to 39; read the card again", sector)
		}
		end := 1
		for end < len(lines) && !mctSectorLine.MatchString(lines[end].text) {
			end++
		}
		body := lines[1:end]
		lines = lines[end:]
		if len(body) == 1 && body[0].text[0] == '*' {
			continue
		}
		first, count := classic.SectorSpan(sector)
		if len(body) != count {
			return nil, header.at.Errorf("sector %d has %d lines, and should have %d blocks; read the card again",
				sector, len(body), count)
		}
		for i, l := range body {
			if err := blocks.add(l.at, first+i, l.text); err != nil {
				return nil, err
			}
		}
	}
	return blocks.image(at)
}
