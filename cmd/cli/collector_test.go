package cli

import "testing"

func TestTheHeapGrowsByWhatACollectionScans(t *testing.T) {
	const mb = 1 << 20
	for _, c := range []struct {
		liveMB, scannedMB uint64
		wantPercent       int
	}{
		{liveMB: 0, scannedMB: 0, wantPercent: 2400}, // 96 MB, from the runtime's 4
		{liveMB: 48, scannedMB: 40, wantPercent: 200},
		{liveMB: 1000, scannedMB: 1200, wantPercent: 100},
		{liveMB: 1000, scannedMB: 300, wantPercent: 30},
		{liveMB: 1000, scannedMB: 10, wantPercent: 12},
	} {
		if got := gcPercent(c.liveMB*mb, c.scannedMB*mb); got != c.wantPercent {
			t.Errorf("%+v: got %d", c, got)
		}
	}
}
