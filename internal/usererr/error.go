// Package usererr reports what is wrong with a user's input.
//
// A problem that stops the work is an [Error]. Its message is one line of the form "place: what is wrong; what to do",
// and the command exits with code 2. A problem that does not stop the work is counted in [Notices], so that nothing is
// dropped silently. If the work then fails, [WithNotices] keeps them, and the error's line ends with those that may
// explain it.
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

// Place is a position in the user's input: a file and a line, a cell such as trips.xlsx[June]:B3, or a flag.
type Place struct {
	File   string // a path, or the name of a flag or an environment variable
	Line   int    // counted from 1; 0 means the whole file
	Column string // the column's letters in a workbook, otherwise empty
}

// String formats the place as "file", "file:3" or "file:B3".
func (p Place) String() string {
	if p.Line > 0 {
		return p.File + ":" + p.Column + strconv.Itoa(p.Line)
	}
	return p.File
}

// Errorf returns an [Error] at p. The message should say what is wrong and then, after a semicolon, what to do.
func (p Place) Errorf(format string, args ...any) error {
	return &Error{Place: p, Message: fmt.Sprintf(format, args...)}
}

// Error is a problem in the input that the user can fix. Use [errors.As] to get its fields.
type Error struct {
	// Place holds the file and the line where the problem is.
	Place Place
	// Key is the scenario key that the problem concerns, such as "demand.rows", or empty if it concerns none.
	// The Error method does not print it.
	Key string
	// Message says what is wrong and then, after a semicolon, what to do.
	Message string
	// Notices holds all the notices that were gathered before the problem was found.
	Notices Notices
}

// Error returns "place: message" as one line, followed by the few notices that may explain the problem.
func (e *Error) Error() string { return OneLine(e.Place.String() + ": " + e.Message + e.explanation()) }

// Is reports whether err is, or wraps, an [Error].
func Is(err error) bool {
	var userErr *Error
	return errors.As(err, &userErr)
}

// OneLine replaces control characters with spaces, so that a user's text cannot break a line or send escape sequences
// to a terminal.
func OneLine(text string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsControl(r) {
			return ' '
		}
		return r
	}, text)
}

// DescribeReadError describes a failure to open or read a file, as a phrase to follow the file's name: "does not exist" or
// "cannot be read (reason)". It leaves out the name of the system call.
func DescribeReadError(err error) string {
	var pathErr *fs.PathError
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return "does not exist"
	case errors.As(err, &pathErr):
		return "cannot be read (" + pathErr.Err.Error() + ")"
	}
	return "cannot be read (" + err.Error() + ")"
}

// WriteError turns a failure to write at p into an [Error] that ends with advice. The failure must wrap its cause, as
// an [fs.PathError] does. A full disk is not a problem in the input, so that error is returned unchanged.
func (p Place) WriteError(err error, advice string) error {
	if errors.Is(err, syscall.ENOSPC) {
		return err
	}
	return p.Errorf("cannot be written (%v); %s", errors.Unwrap(err), advice)
}

// Suggest returns `did you mean "word"?` for the known word closest to the typed one, ignoring letter case. If no word
// is close enough, it returns fallback.
func Suggest(typed string, known []string, fallback string) string {
	const maxComparedLength = 100
	if len(typed) > maxComparedLength {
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
