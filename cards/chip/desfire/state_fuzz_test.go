package desfire

import (
	"bytes"
	"maps"
	"slices"
	"testing"
)

// FuzzSavedState checks that a saved card that is accepted can be saved and restored again without change.
func FuzzSavedState(f *testing.F) {
	for _, name := range slices.Sorted(maps.Keys(dialogues)) {
		chip := NewChip(1)
		converse(f, chip, dialogues[name])
		f.Add(savedState(f, chip))
	}
	f.Fuzz(func(t *testing.T, state []byte) {
		first, second := NewChip(2), NewChip(3)
		if first.UnmarshalBinary(state) != nil {
			return
		}
		saved := savedState(t, first)
		if err := second.UnmarshalBinary(saved); err != nil || !bytes.Equal(savedState(t, second), saved) {
			t.Errorf("error %v, or a change, on restoring %s", err, saved)
		}
	})
}

func savedState(t testing.TB, chip *Chip) []byte {
	state, err := chip.MarshalBinary()
	if err != nil {
		t.Fatal(err)
	}
	return state
}
