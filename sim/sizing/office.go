package sizing

import (
	"context"
	"os"
	"path/filepath"
	"sync"
	"time"

	"github.com/faresim/faresim/analytics/record"
	"github.com/faresim/faresim/analytics/recordpb"
	"github.com/faresim/faresim/analytics/store"
	"github.com/faresim/faresim/sim/engine"
	"github.com/faresim/faresim/sim/scenario"
)

// daysInYear are all taken to be like those simulated.
const daysInYear = 365

// Office is the load that the fleet puts on the back office. Repeated uploads count, since they arrive.
type Office struct {
	RecordsPerDay int64 `json:"records_per_day"`
	// These count records by when they arrive, in the busiest second and the busiest minute of the clock.
	PeakSecond      int64     `json:"peak_second_records"`
	PeakMinute      int64     `json:"peak_minute_records"`
	PeakMinuteStart time.Time `json:"peak_minute_start,omitzero"`
	// Buffer is what a device must hold under the scenario's uplinks, and OfflineDay what the busiest makes in a day.
	Buffer     int64   `json:"buffer_records"`
	OfflineDay int64   `json:"offline_day_records"`
	Protobuf   Storage `json:"protobuf"`
	Parquet    Storage `json:"parquet"`
}

// Storage is one copy of the records in some form. A day's bytes are measured, and a year's assumed from them.
type Storage struct {
	DayBytes  int64 `json:"day_bytes"`
	YearBytes int64 `json:"assumed_year_bytes"`
}

// arrivals counts the transactions on their way into a table.
type arrivals struct {
	store.Table[record.Transaction]
	world *engine.World

	mutex          sync.Mutex
	bySecond       map[int64]int64
	byLane         map[lane]int64 // without repeats
	records, bytes int64
}

// lane is a device at a station, or the one in the same place on all a route's vehicles.
type lane struct {
	queue  string
	number int32
}

func newArrivals(w *engine.World, table store.Table[record.Transaction]) *arrivals {
	return &arrivals{Table: table, world: w, bySecond: map[int64]int64{}, byLane: map[lane]int64{}}
}

func (a *arrivals) Write(ctx context.Context, shard int, rows []record.Transaction, partitionOf func(*record.Transaction) int) error {
	a.count(rows)
	return a.Table.Write(ctx, shard, rows, partitionOf)
}

func (a *arrivals) count(rows []record.Transaction) {
	a.mutex.Lock()
	defer a.mutex.Unlock()
	sites := a.world.Rules.Sites
	var message []byte
	for i := range rows {
		t := &rows[i]
		message = recordpb.Append(message[:0], &record.Entry{Table: record.Transactions.Table, Row: t})
		a.records, a.bytes = a.records+1, a.bytes+int64(len(message))
		if a.bySecond[t.UploadedMs/1000]++; t.Upload == 1 {
			site, _ := sites.Find(t.Site)
			a.byLane[lane{sites.QueueOf(site), t.Lane}]++
		}
	}
}

// office sums up, once the table has been written below a path.
func (a *arrivals) office(path string, r *Result, mostHeld int64) (Office, error) {
	days := int64(r.Days)
	parquetBytes, err := tableBytes(filepath.Join(path, record.Transactions.Name))
	storage := func(bytes int64) Storage { return Storage{divideUp(bytes, days), divideUp(bytes, days) * daysInYear} }
	o := Office{RecordsPerDay: divideUp(a.records, days), Buffer: mostHeld, Protobuf: storage(a.bytes), Parquet: storage(parquetBytes)}
	byMinute := map[int64]int64{}
	for second, records := range a.bySecond {
		o.PeakSecond = max(o.PeakSecond, records)
		byMinute[second/60] += records
	}
	for minute, records := range byMinute {
		start := time.Unix(60*minute, 0).In(a.world.Rules.Net.Sources[0].Zone)
		if records > o.PeakMinute || records == o.PeakMinute && start.Before(o.PeakMinuteStart) {
			o.PeakMinute, o.PeakMinuteStart = records, start
		}
	}
	vehicles := map[string]int64{}
	for _, route := range r.Routes {
		vehicles[route.ID] = route.Vehicles
	}
	// The model gives each trip devices of its own, where a real vehicle carries its records through a day of trips.
	for l, records := range a.byLane {
		perDay := divideUp(records, days*max(1, vehicles[l.queue]))
		if o.OfflineDay = max(o.OfflineDay, perDay); vehicles[l.queue] > 0 && a.world.Scenario.Uplinks.Vehicles == scenario.Depot {
			o.Buffer = max(o.Buffer, perDay)
		}
	}
	return o, err
}

func divideUp(n, by int64) int64 { return (n + by - 1) / by }

func tableBytes(path string) (total int64, err error) {
	entries, err := os.ReadDir(path)
	if os.IsNotExist(err) { // nobody tapped
		return 0, nil
	}
	for _, entry := range entries {
		info, err := entry.Info()
		if err != nil {
			return 0, err
		}
		total += info.Size()
	}
	return total, err
}
