package scenario

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/faresim/faresim/internal/usererr"
)

// This file points errors at the place where a key was written.

// Errorf reports an error in the value of a key, given by its current path. The error names the place where the key
// was written, and spells the key as the user did.
func (s *Scenario) Errorf(key, format string, args ...any) error {
	return keyError(s.placeOf(key), key, "%s: %s", cmp.Or(s.spellings[key], key), fmt.Sprintf(format, args...))
}

// keyError makes an error that carries its key as data, for callers in Go.
func keyError(at usererr.Place, key, format string, args ...any) error {
	return &usererr.Error{Place: at, Key: key, Message: fmt.Sprintf(format, args...)}
}

// placeOf returns where a key was written. For a key that was not, it returns the place of the entry that should
// contain the key, or else the file.
func (s *Scenario) placeOf(key string) usererr.Place {
	for {
		if at, written := s.places[key]; written {
			return at
		}
		dot := strings.LastIndex(key, ".")
		if dot < 0 {
			return usererr.Place{File: s.file}
		}
		key = key[:dot]
	}
}

// ThresholdKey names one threshold for [Scenario.Errorf].
func ThresholdKey(index int) string { return fmt.Sprintf("thresholds[%d]", index) }
