package assets

import (
	"testing"
	"time"
)

func TestAWalkMayHaveADecimalCommaAndAUnit(t *testing.T) {
	for text, want := range map[string]time.Duration{"0,5 min": 30, "1.5 min": 90, "45,0 s": 45, "1:30": 90, "1,500 s": 0} {
		r := row{cells: map[column]cell{walkSeconds: {text: text}}}
		if got, _, err := r.walk(); got != want*time.Second || (err != nil) != (want == 0) {
			t.Errorf("%q: got %v and %v, want %d s", text, got, err, want)
		}
	}
}
