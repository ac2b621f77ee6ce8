package cli

import "testing"

func TestTheHeapGrowsByWhatACollectionScans(t *testing.T) {
	const mb = 1 << 20
	for _, c := range []struct {
		liveMB, scannedMB uint64
		wantPercent       int
	}{
		{liveMB: 128, scannedMB: 0, wantPercent: 100},
		{liveMB: 256, scannedMB: 40, wantPercent: 50},
		{liveMB: 1000, scannedMB: 1200, wantPercent: 100},
		{liveMB: 1000, scannedMB: 300, wantPercent: 30},
		{liveMB: 1280, scannedMB: 10, wantPercent: 10},
		{liveMB: 4000, scannedMB: 10, wantPercent: 6},
	} {
		if got := gcPercent(c.liveMB*mb, c.scannedMB*mb); got != c.wantPercent {
			t.Errorf("%+v: got %d", c, got)
		}
	}
}
