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

// noonMs is noon UTC on an arbitrary day.
const noonMs, hourMs = 20_000*24*3_600_000 + 12*3_600_000, 3_600_000

// send makes a record every minute from noon, and returns what becomes of them, by sequence number.
func send(uplinks Uplinks, records int64) (arrivals map[int64][]int64, losses map[int64]record.LossReason, maxHeld int64) {
	var device Device
	device.Start(sam.TestKeys(1), vehicle.ID, 1, uplinks.ForSite(vehicle))
	for i := range records {
		device.Record(&record.Presentation{TimeMs: noonMs + 60_000*i}, 0)
	}
	arrivals, losses = map[int64][]int64{}, map[int64]record.LossReason{}
	return arrivals, losses, device.Upload(func(t *record.Transaction) {
		if t.Loss != "" {
			losses[t.Sequence] = t.Loss
		} else {
			arrivals[t.Sequence] = append(arrivals[t.Sequence], t.UploadedMs-t.TimeMs)
		}
	})
}

// An upload is repeated until one is acknowledged, so with half of those lost a record arrives twice on average.
func TestResendingLosesNothing(t *testing.T) {
	const half = random.Always / 2
	arrivals, losses, _ := send(
		Uplinks{
			Interval:           time.Minute,
			BufferRecords:      1 << 20,
			OutageRate:         half,
			OutageLength:       10 * time.Minute,
			LostUploadRate:     half,
			RepeatedUploadRate: half,
		},
		50_000,
	)
	total := 0
	for _, delays := range arrivals {
		total += len(delays)
		if delays[0] < 0 {
			t.Fatalf("a record arrives %d ms before it is made", -delays[0])
		}
	}
	if len(arrivals) != 50_000 || len(losses) != 0 || total < 93_000 || total > 107_000 {
		t.Errorf("%d records arrive %d times, and %d are lost", len(arrivals), total, len(losses))
	}
}

func TestADepotUploadKeepsTheNewestThatFit(t *testing.T) {
	depot := Uplinks{VehiclesAtDepot: true, Interval: time.Second, DepotMs: 3 * hourMs, BufferRecords: 100}
	arrivals, losses, maxHeld := send(depot, 130)
	if waited := arrivals[121][0]; len(arrivals) != 100 || len(losses) != 30 || losses[30] != record.BufferFull ||
		maxHeld != 100 ||
		waited/1000 != 13*3600 {
		t.Errorf(
			"%d arrive, that of 14:00 after %d ms; the lost are %v, and %d were held",
			len(arrivals),
			waited,
			losses,
			maxHeld,
		)
	}
}

func TestALostDeviceTakesOnlyWhatItHolds(t *testing.T) {
	uplinks := Uplinks{Interval: 5 * time.Minute, BufferRecords: 1000, LostDeviceRate: random.Always}
	if arrivals, losses, _ := send(uplinks, 300); len(losses) == 0 || len(losses) > 5 || len(arrivals)+len(losses) != 300 {
		t.Errorf("online, %d arrive and these are lost: %v", len(arrivals), losses)
	}
	uplinks.VehiclesAtDepot = true
	if arrivals, losses, _ := send(
		uplinks,
		300,
	); len(arrivals) != 0 || losses[1] != record.DeviceLost ||
		len(losses) != 300 {
		t.Errorf("at the depot, %d arrive and %d are lost", len(arrivals), len(losses))
	}
}

// The ride stage asks for the last connection, and the queue stage for the next.
func TestBothStagesSeeTheSameConnections(t *testing.T) {
	link := (&Uplinks{Interval: time.Minute, OutageRate: random.Always / 4, OutageLength: 7 * time.Minute}).ForSite(vehicle)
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
