package labels

import (
	"errors"
	"slices"
	"strings"
	"unicode"

	"github.com/agnivade/levenshtein"
	"golang.org/x/text/unicode/norm"

	"github.com/faresim/faresim/internal/output"
	"github.com/faresim/faresim/network"
	"github.com/faresim/faresim/sim/demand/internal/stopmatch"
)

// This file drafts the table of station codes.

// Unknown returns the labels of a demand file that match no stop, if that is what an error is about.
func Unknown(err error) []string {
	if unknown, ok := errors.AsType[*stopmatch.UnknownError](err); ok {
		return unknown.Labels
	}
	return nil
}

// CodesTemplate returns a table of codes as CSV, and the number of its guesses. Each unknown label has a row, with a stop
// marked as a guess if one station resembles it more than any other. Each station that was not guessed follows, with a
// blank code.
func CodesTemplate(net *network.Network, unknown []string) (csv []byte, guesses int) {
	departures, arrivals := net.CallsByStation()
	var served []spelling
	for i, station := range net.Stations.List {
		if departures[i]+arrivals[i] > 0 {
			served = append(served, spell(station.ID, station.Name))
		}
	}
	const maxComparisons = 20_000_000
	var rows [][]string
	guessed := map[string]bool{}
	for i, label := range unknown {
		var best []spelling
		if i*len(served) < maxComparisons {
			best = closest(spell("", label), served)
		}
		if len(best) == 1 {
			rows = append(rows, []string{label, best[0].id, best[0].name, stopmatch.GuessMark, ""})
			guessed[best[0].id] = true
			guesses++
			continue
		}
		var candidates []string
		for _, station := range best[:min(len(best), 5)] {
			candidates = append(candidates, station.id+" ("+station.name+")")
		}
		rows = append(rows, []string{label, "", "", "", strings.Join(candidates, " or ")})
	}
	for _, station := range served {
		if !guessed[station.id] {
			rows = append(rows, []string{"", station.id, station.name, "", ""})
		}
	}
	return output.CSV([]string{"code", "stop_id", "stop_name", stopmatch.MatchCaption, "candidates"}, rows), guesses
}

// spelling is a name in the forms in which it is compared.
type spelling struct {
	id, name                     string
	words                        []string // without accents, and without the word "station"
	letters, initials, idLetters string
}

func spell(id, name string) spelling {
	dropAccent := func(r rune) rune {
		if unicode.Is(unicode.Mn, r) {
			return -1
		}
		return r
	}
	s := spelling{id: id, name: name, idLetters: strings.ToLower(id)}
	s.words = Words(strings.Map(dropAccent, norm.NFD.String(name)))
	s.words = slices.DeleteFunc(s.words, func(word string) bool { return word == "station" || word == "stn" })
	s.letters = strings.Join(s.words, "")
	for _, word := range s.words {
		s.initials += string([]rune(word)[0])
	}
	return s
}

// closest returns the stations that resemble a label in the first of several ways in which any does.
func closest(label spelling, stations []spelling) (best []spelling) {
	const maxLetters, maxCodeLetters = 100, 4
	if label.letters == "" || len(label.letters) > maxLetters {
		return nil
	}
	isCode := len(label.words) == 1 && len(label.letters) <= maxCodeLetters
	for _, resembles := range []func(station spelling) bool{
		func(s spelling) bool { return s.letters == label.letters },
		func(s spelling) bool { return !isCode && isMisspelling(label.letters, s.letters) },
		func(s spelling) bool {
			return !isCode && (abbreviates(label.words, s.words) || abbreviates(s.words, label.words))
		},
		func(s spelling) bool {
			return isCode && (s.initials == label.letters || strings.HasPrefix(s.letters, label.letters) ||
				strings.HasPrefix(s.idLetters, label.letters))
		},
	} {
		for _, station := range stations {
			if resembles(station) {
				best = append(best, station)
			}
		}
		if best != nil {
			break
		}
	}
	return best
}

// isMisspelling allows one edit in five letters, but none in the digits, which tell 16th Street from 19th Street.
func isMisspelling(a, b string) bool {
	digit := func(r rune) rune {
		if unicode.IsDigit(r) {
			return r
		}
		return -1
	}
	allowed := len(a) / 5
	return max(len(a)-len(b), len(b)-len(a)) <= allowed && strings.Map(digit, a) == strings.Map(digit, b) &&
		levenshtein.ComputeDistance(a, b) <= allowed
}

// abbreviates reports whether each short word stands for a long word, in order. It does if it starts that word, or is
// its first and last letters, as in "Rd".
func abbreviates(short, long []string) bool {
	for _, word := range short {
		i := slices.IndexFunc(long, func(other string) bool {
			return strings.HasPrefix(other, word) || word == other[:1]+other[len(other)-1:]
		})
		if i < 0 {
			return false
		}
		long = long[i+1:]
	}
	return len(short) > 0
}
