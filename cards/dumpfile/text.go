package dumpfile

import (
	"regexp"
	"slices"
	"strings"

	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/internal/usererr"
)

// This file tells the text formats apart, and reads the files of the Flipso reader.
//
// Flipso is a third party's program that reads ITSO cards, the British transport cards.

// line is a line of a file that is neither empty nor a comment.
type line struct {
	at   usererr.Place
	text string // with every run of white space reduced to one space
}

var (
	blockLine  = regexp.MustCompile(`^(?i)[0-9a-f\s?-]{16,}$`)
	flipsoLine = regexp.MustCompile(`^(?i)(shell|directory|log|type 2|product\s*(\d{1,3}))\s*:(.*)$`)
)

func decodeText(at usererr.Place, text string) (*Image, error) {
	var lines []line
	for i, raw := range strings.Split(text, "\n") {
		tidy := strings.Join(strings.Fields(raw), " ")
		if tidy != "" && tidy[0] != '#' {
			lines = append(lines, line{at: usererr.Place{File: at.File, Line: i + 1}, text: tidy})
		}
	}
	has := func(pattern *regexp.Regexp) bool {
		return slices.ContainsFunc(lines, func(l line) bool { return pattern.MatchString(l.text) })
	}
	switch {
	case has(flipperHeader):
		return decodeFlipper(at, lines)
	case has(mctSectorLine):
		return decodeMCT(at, lines)
	case has(flipsoLine):
		return decodeFlipso(at, lines)
	case len(lines) > 0 && blockLine.MatchString(lines[0].text):
		return decodeBlocks(at, lines)
	}
	return nil, at.Errorf("is not a card image; %s", formatAdvice)
}

// decodeFlipso reads lines such as "Shell: 18 11 63". It makes a file of each of the parts "Shell", "Directory", "Log",
// "Product N" and "Type 2" (a small tag's whole memory), under exactly that name. It skips other labelled lines.
func decodeFlipso(at usererr.Place, lines []line) (*Image, error) {
	files := map[string][]byte{}
	for _, l := range lines {
		if !strings.Contains(l.text, ":") {
			return nil, l.at.Errorf("has no name; keep each part of the card on one line, as in Shell: 18 11 63")
		}
		match := flipsoLine.FindStringSubmatch(l.text)
		if match == nil {
			continue
		}
		label, productNumber := match[1], match[2]
		name := strings.ToUpper(label[:1]) + strings.ToLower(label[1:])
		if productNumber != "" {
			name = "Product " + strings.TrimLeft(productNumber, "0")
		}
		if _, seen := files[name]; seen {
			return nil, l.at.Errorf("has a second %s; keep one card to a file", name)
		}
		data, ok := decodeHex(match[3])
		if !ok {
			return nil, l.at.Errorf("%s is not whole bytes in hexadecimal; correct it, or read the card again", name)
		}
		files[name] = data
	}
	if files["Shell"] == nil && files["Type 2"] == nil {
		return nil, at.Errorf("has no Shell line; read the card again")
	}
	return &Image{Dump: cards.Dump{Files: files}}, nil
}
