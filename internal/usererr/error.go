// Package usererr reports what is wrong with a user's input.
//
// A problem that stops the work is an [Error]: one line with the file, the place and the fix, which the
// command turns into exit code 2. A problem that the work can continue past is counted in [Notices], so
// that nothing is dropped silently.
package usererr

import (
	"errors"
	"fmt"
	"io/fs"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"unicode"

	"github.com/agnivade/levenshtein"
)

// Place is where something was written: a file and a line, a cell such as trips.xlsx[June]:B3, or a flag.
type Place struct {
	File   string
	Line   int    // 0 when the whole file is meant
	Column string // in a workbook
}

func (p Place) String() string {
	if p.Line > 0 {
		return p.File + ":" + p.Column + strconv.Itoa(p.Line)
	}
	return p.File
}

// Errorf reports a mistake at p. The message says what is wrong and then, after a semicolon, what to do.
func (p Place) Errorf(format string, args ...any) error {
	return &Error{Place: p, Message: fmt.Sprintf(format, args...)}
}

// Error is a mistake that the user can mend.
type Error struct {
	Place   Place
	Message string
}

func (e *Error) Error() string { return OneLine(e.Place.String() + ": " + e.Message) }

// Is reports whether err is, or wraps, an [Error].
func Is(err error) bool {
	var mistake *Error
	return errors.As(err, &mistake)
}

// OneLine replaces control characters, so that a user's text cannot break a line or steer a terminal.
func OneLine(text string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsControl(r) {
			return ' '
		}
		return r
	}, text)
}

// Unreadable words a failure to open a file, without the name of the system call.
func Unreadable(err error) string {
	var pathErr *fs.PathError
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return "does not exist"
	case errors.As(err, &pathErr):
		return "cannot be read (" + pathErr.Err.Error() + ")"
	}
	return "cannot be read (" + err.Error() + ")"
}

// Unwritable words a failure to write at p as a mistake. A full disk is nobody's mistake, and is left as it is.
func (p Place) Unwritable(err error, advice string) error {
	if errors.Is(err, syscall.ENOSPC) {
		return err
	}
	return p.Errorf("cannot be written (%v); %s", errors.Unwrap(err), advice)
}

// Suggest offers the known word closest to a mistyped one, or else returns the fallback advice.
func Suggest(typed string, known []string, fallback string) string {
	const longestCompared = 100
	if len(typed) > longestCompared {
		return fallback
	}
	best, bestDistance := "", min(3, 1+len(typed)/3)
	for _, word := range slices.Sorted(slices.Values(known)) {
		distance := levenshtein.ComputeDistance(strings.ToLower(typed), strings.ToLower(word))
		if distance < bestDistance {
			best, bestDistance = word, distance
		}
	}
	if best == "" {
		return fallback
	}
	return fmt.Sprintf("did you mean %q?", best)
}
