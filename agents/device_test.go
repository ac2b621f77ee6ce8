package agents

import (
	"testing"
	"time"

	"github.com/faresim/faresim/analytics/record"
	"github.com/faresim/faresim/cards/sam"
	"github.com/faresim/faresim/internal/random"
	"github.com/faresim/faresim/network/sites"
)

var vehicle = sites.Site{ID: "vehicle:1", Kind: sites.Vehicle}

const (
	hourMs = 3_600_000
	noonMs = 20_000*24*hourMs + 12*hourMs // noon UTC on an arbitrary day
)

// uploads describes what became of a device's records. The maps are keyed by sequence number.
type uploads struct {
	delaysMs    map[int64][]int64 // the delay of each copy that arrived
	losses      map[int64]record.LossReason
	maxBuffered int64
}

// recordAndUpload has a vehicle's device make a record every minute from noon, and then upload them all.
func recordAndUpload(uplinks Uplinks, records int64) uploads {
	result := uploads{delaysMs: map[int64][]int64{}, losses: map[int64]record.LossReason{}}
	device := Device{Emit: func(t *record.Transaction, sealed []byte) {
		if string(sealed) != string(t.AppendSealed(nil)) {
			panic("a record is uploaded with another encoding than its own")
		}
		if t.Loss != "" {
			result.losses[t.Sequence] = t.Loss
		} else {
			result.delaysMs[t.Sequence] = append(result.delaysMs[t.Sequence], t.UploadedMs-t.TimeMs)
		}
	}}
	device.Start(sam.TestKeys(1), vehicle.ID, 1, uplinks.ForSite(vehicle), records)
	for i := range records {
		device.Record(&record.Presentation{TimeMs: noonMs + 60_000*i}, 0)
	}
	result.maxBuffered = device.Finish()
	return result
}

func (u uploads) checkCounts(t *testing.T, wantArrived, wantLost int) {
	t.Helper()
	if len(u.delaysMs) != wantArrived || len(u.losses) != wantLost {
		t.Errorf("%d records arrived and %d were lost, want %d and %d", len(u.delaysMs), len(u.losses), wantArrived, wantLost)
	}
}

// A device repeats an upload until it is acknowledged. With half the acknowledgements lost, a record arrives twice on
// average.
func TestResendingLosesNothing(t *testing.T) {
	const half = random.Always / 2
	uplinks := Uplinks{
		Interval:           time.Minute,
		BufferRecords:      1 << 20,
		OutageRate:         half,
		OutageLength:       10 * time.Minute,
		LostUploadRate:     half,
		RepeatedUploadRate: half,
	}
	got := recordAndUpload(uplinks, 50_000)
	got.checkCounts(t, 50_000, 0)
	total := 0
	for _, delays := range got.delaysMs {
		total += len(delays)
		if delays[0] < 0 {
			t.Fatalf("a record arrives %d ms before it is made", -delays[0])
		}
	}
	if total < 93_000 || total > 107_000 {
		t.Errorf("%d copies arrived, want about 100,000", total)
	}
}

func TestADepotUploadKeepsTheNewestThatFit(t *testing.T) {
	depot := Uplinks{VehiclesAtDepot: true, Interval: time.Second, DepotMs: 3 * hourMs, BufferRecords: 100}
	got := recordAndUpload(depot, 130)
	got.checkCounts(t, 100, 30)
	if got.losses[30] != record.BufferFull {
		t.Errorf("record 30 has the loss reason %q, want %q", got.losses[30], record.BufferFull)
	}
	if got.maxBuffered != 100 {
		t.Errorf("at most %d records were buffered, want 100", got.maxBuffered)
	}
	// Record 121 is made at 14:00 and uploaded at 03:00.
	if delayMs := got.delaysMs[121][0]; delayMs/1000 != 13*3600 {
		t.Errorf("record 121 arrived after %d ms, want 13 hours", delayMs)
	}
}

func TestALostDeviceLosesOnlyItsBufferedRecords(t *testing.T) {
	uplinks := Uplinks{Interval: 5 * time.Minute, BufferRecords: 1000, LostDeviceRate: random.Always}
	online := recordAndUpload(uplinks, 300)
	lost := len(online.losses)
	if lost == 0 || lost > 5 {
		t.Errorf("an online device lost %d records, want 1 to 5", lost)
	}
	online.checkCounts(t, 300-lost, lost)

	uplinks.VehiclesAtDepot = true
	depot := recordAndUpload(uplinks, 300)
	depot.checkCounts(t, 0, 300)
	if depot.losses[1] != record.DeviceLost {
		t.Errorf("record 1 has the loss reason %q, want %q", depot.losses[1], record.DeviceLost)
	}
}

// The engine's ride stage asks for a device's last connection, and its queue stage for the next, so the two must agree.
func TestLastAndNextConnectionsAgree(t *testing.T) {
	uplinks := Uplinks{Interval: time.Minute, OutageRate: random.Always / 4, OutageLength: 7 * time.Minute}
	link := uplinks.ForSite(vehicle)
	connections := 0
	for at := link.NextConnectionMs(noonMs); at < noonMs+1000*hourMs; connections++ {
		next := link.NextConnectionMs(at + 1)
		if link.LastConnectionMs(at) != at || link.LastConnectionMs(next-1) != at {
			t.Fatalf("between %d and %d the last connection is %d", at, next, link.LastConnectionMs(next-1))
		}
		at = next
	}
	if connections < 44_000 || connections > 46_000 {
		t.Errorf("%d of 60,000 connections are made, with the link down a quarter of the time", connections)
	}
}
