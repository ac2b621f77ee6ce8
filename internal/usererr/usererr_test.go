package usererr

import (
	"errors"
	"fmt"
	"io/fs"
	"reflect"
	"slices"
	"strings"
	"syscall"
	"testing"
)

func TestErrorStartsWithItsPlace(t *testing.T) {
	for want, place := range map[string]Place{
		"--kafka: bad 7":             {File: "--kafka"},
		"trips.csv:3: bad 7":         {File: "trips.csv", Line: 3},
		"trips.xlsx[June]:B3: bad 7": {File: "trips.xlsx[June]", Line: 3, Column: "B"},
		"trips.xlsx[June]: bad 7":    {File: "trips.xlsx[June]", Column: "A"},
	} {
		if got := place.Errorf("bad %d", 7).Error(); got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}

func TestWrappedErrorKeepsKeyFileAndLineButDoesNotPrintTheKey(t *testing.T) {
	original := Error{Place: Place{File: "scenario.yaml", Line: 12}, Key: "demand.rows", Message: "is bad; fix it"}
	err := fmt.Errorf("loading: %w", new(original))
	var got *Error
	if !errors.As(err, &got) || !reflect.DeepEqual(*got, original) {
		t.Errorf("got %#v, want %#v", got, original)
	}
	if want := "loading: scenario.yaml:12: is bad; fix it"; err.Error() != want {
		t.Errorf("got %q, want %q", err, want)
	}
}

func TestIsMatchesOnlyUserErrors(t *testing.T) {
	userErr := Place{File: "f"}.Errorf("bad")
	for err, want := range map[error]bool{
		userErr:                          true,
		fmt.Errorf("outer: %w", userErr): true,
		errors.New("f: bad"):             false,
		nil:                              false,
	} {
		if got := Is(err); got != want {
			t.Errorf("Is(%v) = %v, want %v", err, got, want)
		}
	}
}

func TestControlCharactersBecomeSpaces(t *testing.T) {
	err := Place{File: "a\nb.csv", Line: 3}.Errorf("bad %s", "\x1b[2J")
	if got := err.Error(); got != "a b.csv:3: bad  [2J" {
		t.Errorf("got %q", got)
	}
}

func TestReadErrorsLeaveOutTheSystemCall(t *testing.T) {
	for want, err := range map[string]error{
		"does not exist":                     &fs.PathError{Op: "open", Path: "f", Err: fs.ErrNotExist},
		"cannot be read (permission denied)": &fs.PathError{Op: "open", Path: "f", Err: fs.ErrPermission},
		"cannot be read (bad checksum)":      errors.New("bad checksum"),
	} {
		if got := DescribeReadError(err); got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}

func TestWriteErrorIsAUserErrorUnlessTheDiskIsFull(t *testing.T) {
	at := Place{File: "out"}
	denied := at.WriteError(&fs.PathError{Op: "open", Path: "out", Err: fs.ErrPermission}, "choose another folder")
	if want := "out: cannot be written (permission denied); choose another folder"; !Is(denied) || denied.Error() != want {
		t.Errorf("got %v, want %s", denied, want)
	}
	full := at.WriteError(&fs.PathError{Op: "write", Path: "out", Err: syscall.ENOSPC}, "choose another folder")
	if Is(full) || !errors.Is(full, syscall.ENOSPC) {
		t.Errorf("a full disk gave %v", full)
	}
}

func TestSuggestOffersOnlyCloseWords(t *testing.T) {
	known := []string{"tear_rate", "walk_on_rate", "cat", "car"}
	for typed, want := range map[string]string{
		"taer_rate":              `did you mean "tear_rate"?`, // two edits
		"TEAR_RATE":              `did you mean "tear_rate"?`,
		"cap":                    `did you mean "car"?`, // the first in alphabetical order wins a tie
		"taer_rat":               "fallback",            // three edits
		"ca":                     "fallback",            // too short for any edit
		strings.Repeat("x", 101): "fallback",
	} {
		if got := Suggest(typed, known, "fallback"); got != want {
			t.Errorf("%q: got %s, want %s", typed, got, want)
		}
	}
}

func TestNoticesAreCountedByFileAndReason(t *testing.T) {
	var notices Notices
	notices.Add(Place{File: "a.txt", Line: 5}, "row skipped")
	notices.Add(Place{File: "b.txt"}, "row skipped")
	notices.Add(Place{File: "a.txt", Line: 7}, "price\nrounded")
	notices.Add(Place{File: "a.txt", Line: 9}, "row skipped")
	var got []string
	for _, notice := range notices {
		got = append(got, notice.String())
	}
	want := []string{"a.txt:5: row skipped (2 times)", "b.txt: row skipped", "a.txt:7: price rounded"}
	if !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}
