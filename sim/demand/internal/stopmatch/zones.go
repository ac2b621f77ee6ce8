package stopmatch

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/faresim/faresim/internal/usererr"
	"github.com/faresim/faresim/sim/demand/internal/caption"
	"github.com/faresim/faresim/sim/demand/internal/cells"
)

// This file handles zones: codes that the table of codes divides among several stops, by a column of shares.

var shareWords = caption.Vocabulary{"share", "weight", "fraction", "proportion", "percent", "split"}

// wholeShare is the weight of a share of 1.
const wholeShare = 1_000_000

// Part is one stop of a zone. It gets the zone's trips in proportion to its weight.
type Part struct {
	Label
	Weight int64
}

// target is what the table of codes gives for one code. Its label is that of the first part.
type target struct {
	Label
	parts []Part
}

// unreadWeight marks a share that is blank or not a number. That matters only in a zone of several stops.
const unreadWeight = -1

func parseShare(text string) int64 {
	number, isPercent := strings.CutSuffix(text, "%")
	count, ok := cells.ParseCount(strings.TrimSpace(number))
	switch {
	case !ok || count.Millionths > 1_000_000_000*wholeShare:
		return unreadWeight
	case isPercent:
		return count.Millionths / 100
	}
	return count.Millionths
}

// add adds a further row of the table of codes to its code.
func (t *target) add(code string, part Part, hasShares bool) error {
	const maxParts = 100
	same := slices.IndexFunc(t.parts, func(p Part) bool { return caption.Fold(p.Text) == caption.Fold(part.Text) })
	switch {
	case same >= 0 && (part.Weight == unreadWeight || t.parts[same].Weight == unreadWeight):
		// The row only repeats an earlier one.
	case same >= 0:
		t.parts[same].Weight = min(t.parts[same].Weight+part.Weight, math.MaxInt64/(2*maxParts))
	case !hasShares:
		return part.At.Errorf("code %q is %q here and %q above; keep one, or divide its trips by a column named share",
			code, part.Text, t.Text)
	case len(t.parts) == maxParts:
		return part.At.Errorf("code %q has more than %d stops; keep those with the largest shares", code, maxParts)
	default:
		t.parts = append(t.parts, part)
	}
	return nil
}

// checkShares refuses shares that cannot divide a zone, and notes those that are not fractions or percentages of it.
func (t *target) checkShares(notices *usererr.Notices) error {
	var total int64
	for _, part := range t.parts {
		if part.Weight == unreadWeight && len(t.parts) > 1 {
			return part.At.Errorf("the share of %q is not a number; write one such as 0.7 or 70%%", part.Text)
		}
		total += part.Weight
	}
	isNear := func(whole int64) bool { return max(total-whole, whole-total) <= whole/50 }
	switch {
	case total == 0 && len(t.parts) > 1:
		return t.At.Errorf("every share of this code is 0; give one a share, or write %q as its only stop", ExcludeMark)
	case total != unreadWeight && !isNear(wholeShare) && !isNear(100*wholeShare):
		notices.Add(t.At, fmt.Sprintf("the shares of a code do not add up to 1, so all its trips are divided "+
			"in proportion to them; to leave some out, give a share to the stop %q", ExcludeMark))
	}
	if len(t.parts) == 1 {
		t.parts[0].Weight = wholeShare
	}
	t.parts = slices.DeleteFunc(t.parts, func(p Part) bool { return p.Weight == 0 })
	return nil
}

// Split returns the stops that the table of codes gives for a label, or the label itself if it is not a code. So a
// code takes precedence over the feed's own ids, and the table need not list every station.
func (s *Matcher) Split(label Label) ([]Part, error) {
	found := s.codes.find(label.Text)
	if found == nil {
		if label.Text == ExcludeMark {
			label.Text = "" // among the trips, a dash is a blank label and not a request to exclude them
		}
		return []Part{{Label: label, Weight: wholeShare}}, nil
	}
	first := s.codeTargets[found[0]]
	isSame := func(a, b Part) bool { return a.Text == b.Text && a.Weight == b.Weight }
	for _, i := range found {
		other := s.codeTargets[i]
		if !slices.EqualFunc(first.parts, other.parts, isSame) {
			return nil, label.At.Errorf("%s %q could be the code at %s or at %s; write it exactly as there",
				label.Role, label.Text, first.At, other.At)
		}
	}
	return first.parts, nil
}

// Translate is like [Matcher.Split] for a label that must be one place, and refuses a zone of several stops.
func (s *Matcher) Translate(label Label) (Label, error) {
	parts, err := s.Split(label)
	if err != nil {
		return label, err
	}
	if len(parts) > 1 {
		return label, label.At.Errorf("%s %q is a zone that demand.codes divides among %d stops; write one stop here",
			label.Role, label.Text, len(parts))
	}
	return parts[0].Label, nil
}
