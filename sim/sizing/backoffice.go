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

// daysInYear scales a day's storage to a year's. Every day is assumed to be like the simulated days.
const daysInYear = 365

// BackOfficeLoad describes the load that the equipment puts on the back office. Repeated uploads are included, because the
// back office must receive them too.
type BackOfficeLoad struct {
	RecordsPerDay int64 `json:"records_per_day"`
	// These count the records that arrive in the busiest second and minute of the clock.
	PeakSecondRecords int64     `json:"peak_second_records"`
	PeakMinuteRecords int64     `json:"peak_minute_records"`
	PeakMinuteStart   time.Time `json:"peak_minute_start,omitzero"`
	// BufferRecords is the number of records that a device must be able to hold, given the scenario's uplinks.
	BufferRecords int64 `json:"buffer_records"`
	// OfflineDayRecords is the number of records that the busiest device makes in a day.
	OfflineDayRecords int64   `json:"offline_day_records"`
	Protobuf          Storage `json:"protobuf"`
	Parquet           Storage `json:"parquet"`
}

// Storage is the size of one copy of the records in one format. DayBytes is measured, and YearBytes is extrapolated.
type Storage struct {
	DayBytes  int64 `json:"day_bytes"`
	YearBytes int64 `json:"assumed_year_bytes"`
}

// uploadCounter wraps the transactions table, and counts the records that are written to it.
type uploadCounter struct {
	store.Table[record.Transaction]
	model *engine.Model

	mutex          sync.Mutex      // guards the fields below
	bySecond       map[int64]int64 // records, by the Unix second of their upload
	byLane         map[lane]int64  // records, without repeated uploads
	records, bytes int64           // the bytes are as Protobuf
}

// lane identifies one device at a station, or the devices in the same position on all the vehicles of a route.
type lane struct {
	queue  string
	number int32
}

func newUploadCounter(model *engine.Model, table store.Table[record.Transaction]) *uploadCounter {
	return &uploadCounter{Table: table, model: model, bySecond: map[int64]int64{}, byLane: map[lane]int64{}}
}

// Write counts the rows, and passes them on to the wrapped table.
func (c *uploadCounter) Write(
	ctx context.Context, shard int, rows []record.Transaction, partitionOf func(*record.Transaction) int,
) error {
	c.count(rows)
	return c.Table.Write(ctx, shard, rows, partitionOf)
}

// Append is like Write.
func (c *uploadCounter) Append(
	ctx context.Context, shard int, rows []record.Transaction, partitionOf func(*record.Transaction) int,
) error {
	c.count(rows)
	return c.Table.Append(ctx, shard, rows, partitionOf)
}

func (c *uploadCounter) count(rows []record.Transaction) {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	sites := c.model.Rules.Sites
	var message []byte
	for i := range rows {
		t := &rows[i]
		message = recordpb.Append(message[:0], &record.Entry{Table: record.Transactions.Table, Row: t})
		c.records++
		c.bytes += int64(len(message))
		c.bySecond[t.UploadedMs/1000]++
		if t.Upload == 1 {
			site, _ := sites.Find(record.DeviceSite(t.Site, t.Lane))
			c.byLane[lane{queue: sites.QueueOf(site), number: t.Lane}]++
		}
	}
}

// backOfficeLoad calculates the back office's load, after the whole table has been written to the folder at path.
// maxBuffered is the largest number of records that any simulated device had waiting for upload.
func (c *uploadCounter) backOfficeLoad(path string, r *Result, maxBuffered int64) (BackOfficeLoad, error) {
	parquetBytes, err := tableBytes(filepath.Join(path, record.Transactions.Name))
	if err != nil {
		return BackOfficeLoad{}, err
	}
	days := int64(r.Days)
	storage := func(bytes int64) Storage {
		perDay := divideUp(bytes, days)
		return Storage{DayBytes: perDay, YearBytes: perDay * daysInYear}
	}
	load := BackOfficeLoad{
		RecordsPerDay: divideUp(c.records, days),
		BufferRecords: maxBuffered,
		Protobuf:      storage(c.bytes),
		Parquet:       storage(parquetBytes),
	}
	byMinute := map[int64]int64{}
	for second, records := range c.bySecond {
		load.PeakSecondRecords = max(load.PeakSecondRecords, records)
		byMinute[second/60] += records
	}
	for minute, records := range byMinute {
		start := time.Unix(60*minute, 0).In(c.model.Rules.Net.Sources[0].TimeZone)
		if records > load.PeakMinuteRecords || records == load.PeakMinuteRecords && start.Before(load.PeakMinuteStart) {
			load.PeakMinuteRecords = records
			load.PeakMinuteStart = start
		}
	}
	vehicles := map[string]int64{}
	for _, route := range r.Routes {
		vehicles[route.ID] = route.Vehicles
	}
	// The simulation gives each trip its own devices, but a real vehicle makes many trips a day. So a route's records
	// are divided among its vehicles, and a vehicle that uploads only at the depot must hold a whole day of them.
	uploadsAtDepot := c.model.Scenario.Uplinks.Vehicles == scenario.Depot
	for l, records := range c.byLane {
		perDay := divideUp(records, days*max(1, vehicles[l.queue]))
		load.OfflineDayRecords = max(load.OfflineDayRecords, perDay)
		if uploadsAtDepot && vehicles[l.queue] > 0 {
			load.BufferRecords = max(load.BufferRecords, perDay)
		}
	}
	return load, nil
}

func divideUp(n, by int64) int64 { return (n + by - 1) / by }

// tableBytes returns the total size of the files in a table's folder.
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
