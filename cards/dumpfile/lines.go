package dumpfile

import (
	"regexp"
	"slices"
	"strings"

	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/cards/chip/classic"
	"github.com/faresim/faresim/cards/scheme/itso"
	"github.com/faresim/faresim/internal/usererr"
)

// This file reads the two forms that are lines of text.

type line struct {
	at   usererr.Place
	text string
}

func decodeLines(at usererr.Place, text string) (*Image, error) {
	var lines []line
	for i, text := range strings.Split(text, "\n") {
		if text = strings.Join(strings.Fields(text), " "); text != "" && text[0] != '#' { // of any kind of space
			lines = append(lines, line{usererr.Place{File: at.File, Line: i + 1}, text})
		}
	}
	if slices.ContainsFunc(lines, func(l line) bool { return flipsoPart.MatchString(l.text) }) {
		return decodeFlipso(at, lines)
	}
	if len(lines) == 0 || !blockLine.MatchString(lines[0].text) {
		return nil, at.Errorf("is not a card image; %s", forms)
	}
	return decodeBlocks(at, lines)
}

var (
	blockLine  = regexp.MustCompile(`^(?i)[0-9a-f\s-]{16,}$`)
	flipsoPart = regexp.MustCompile(`^(?i)(shell|directory|log|product\s*(\d{1,3}))\s*:(.*)$`)
)

// decodeBlocks reads a Classic's memory, a block to a line. Some readers write -- for a byte that they could not read.
func decodeBlocks(at usererr.Place, lines []line) (*Image, error) {
	var memory []byte
	for _, l := range lines {
		block, ok := decodeHex(strings.ReplaceAll(l.text, "--", "00"))
		if !ok || len(block) != classic.BlockBytes {
			return nil, l.at.Errorf("is not a block; each line should have 32 hexadecimal digits")
		}
		memory = append(memory, block...)
	}
	if !slices.Contains(classic.MemorySizes, len(memory)) {
		return nil, at.Errorf("has %d blocks, and a Classic 1K has 64 and a 4K 256; it is cut short, so read the card again", len(lines))
	}
	return ofClassic(memory), nil
}

// decodeFlipso takes the lines that hold the card's parts, and passes over those about the reading.
func decodeFlipso(at usererr.Place, lines []line) (*Image, error) {
	files := map[string][]byte{}
	for _, l := range lines {
		match := flipsoPart.FindStringSubmatch(l.text)
		if match == nil && !strings.Contains(l.text, ":") {
			return nil, l.at.Errorf("has no name; keep each part of the card on one line, as in Shell: 18 11 63")
		} else if match == nil {
			continue
		}
		name := map[string]string{"shell": itso.ShellFile, "directory": itso.DirectoryFile, "log": itso.LogFile}[strings.ToLower(match[1])]
		if name == "" {
			name = itso.ProductFile + strings.TrimLeft(match[2], "0")
		}
		data, ok := decodeHex(match[3])
		if _, twice := files[name]; twice {
			return nil, l.at.Errorf("has a second %s; keep one card to a file", name)
		} else if !ok {
			return nil, l.at.Errorf("%s is not whole bytes in hexadecimal; correct it, or read the card again", name)
		}
		files[name] = data
	}
	if _, found := files[itso.ShellFile]; !found {
		return nil, at.Errorf("has no Shell line; read the card again")
	}
	return &Image{Dump: cards.Dump{Files: files}}, nil
}
