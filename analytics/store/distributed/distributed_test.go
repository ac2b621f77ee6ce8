package distributed

import (
	"bytes"
	"context"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/zeebo/xxh3"

	"github.com/faresim/faresim/analytics/clickhouse"
	"github.com/faresim/faresim/analytics/kafka"
	"github.com/faresim/faresim/analytics/record"
	"github.com/faresim/faresim/analytics/recordpb"
	"github.com/faresim/faresim/analytics/store"
)

// fakeServices stands in for Kafka, ingest and ClickHouse together. It keeps what was sent.
type fakeServices struct {
	messages [][]byte
	groups   []clickhouse.RowGroup
	files    map[string]string // the hash of each, by name
	err      error             // returned by every call
}

func (f *fakeServices) SendBulk(_ context.Context, _ *record.Table, messages []kafka.Encoded) error {
	for _, message := range messages {
		f.messages = append(f.messages, slices.Clone(message.Value))
	}
	return f.err
}

func (f *fakeServices) PutRowGroups(_ context.Context, _ string, groups []clickhouse.RowGroup) error {
	f.groups = append(f.groups, groups...)
	return f.err
}

func (f *fakeServices) GetRowGroups(_ context.Context, _, table string, reader int) (groups []clickhouse.RowGroup, _ error) {
	for _, group := range slices.Backward(f.groups) {
		if group.Table == table && int(group.Reader) == reader {
			groups = append(groups, group)
		}
	}
	return groups, f.err
}

func (f *fakeServices) writeFile(name string, content io.Reader) error {
	if f.files == nil {
		f.files = map[string]string{}
	}
	all, err := io.ReadAll(content)
	f.files[name] = fmt.Sprintf("%x", xxh3.Hash(all))
	return err
}

// scan visits the newest entry first, because ClickHouse promises no order. Like ClickHouse's client, it reuses the
// entry's memory.
func (f *fakeServices) scan(run string, table *record.Table, visit func(*record.Entry)) error {
	var decoder recordpb.Decoder
	for _, message := range slices.Backward(f.messages) {
		e, err := decoder.Decode(message)
		if err != nil {
			return err
		}
		if e.Run == run && e.Table == table {
			visit(e)
		}
	}
	return f.err
}

func (f *fakeServices) Read(_ context.Context, run string, table *record.Table, shard int, visit func(*record.Entry)) error {
	return f.scan(run, table, func(e *record.Entry) {
		if int(e.Shard) == shard {
			visit(e)
		}
	})
}

func (f *fakeServices) CountByShard(_ context.Context, run string, table *record.Table) (map[int]int64, error) {
	counts := map[int]int64{}
	seen := map[[2]int64]bool{}
	err := f.scan(run, table, func(e *record.Entry) {
		if key := [2]int64{int64(e.Shard), e.Ordinal}; !seen[key] {
			seen[key] = true
			counts[int(e.Shard)]++
		}
	})
	return counts, err
}

// backend returns the backend of a shard whose earlier stages sent the given manifest.
func (f *fakeServices) backend(earlier Manifest) *Backend {
	return &Backend{Run: "r", Kafka: f, ClickHouse: f, WriteFile: f.writeFile, Earlier: earlier, Sent: Manifest{}}
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// writeCards writes the cards with the given numbers as one shard. Even cards go to partition 0, and odd ones to 1.
func writeCards(t *testing.T, to store.Store, shard int, numbers ...int64) {
	t.Helper()
	var rows []record.Card
	for _, number := range numbers {
		rows = append(rows, record.Card{Card: number, Scheme: "rkf"})
	}
	must(t, store.Of(to, record.Cards).Write(t.Context(), shard, rows, func(c *record.Card) int { return int(c.Card % 2) }))
}

// sendCards sends cards 1 to 3 from shard 0 and cards 4 and 5 from shard 1, and returns the manifest of both.
func sendCards(t *testing.T, services *fakeServices) Manifest {
	sent := Manifest{}
	for shard, numbers := range [][]int64{{1, 2, 3}, {4, 5}} {
		backend := services.backend(nil)
		writeCards(t, store.New(backend), shard, numbers...)
		must(t, backend.Flush(t.Context()))
		sent.Merge(backend.Sent)
	}
	return sent
}

// readCardNumbers reads a partition, and checks that a scan gives the same.
func readCardNumbers(t *testing.T, from *Backend, partition int) (numbers []int64, err error) {
	table := store.Of(store.New(from), record.Cards)
	rows, err := table.Read(t.Context(), partition)
	var scanned []record.Card
	scanErr := table.Scan(t.Context(), partition, func(rows []record.Card) error {
		scanned = append(scanned, rows...)
		return nil
	})
	if !slices.Equal(scanned, rows) || fmt.Sprint(scanErr) != fmt.Sprint(err) {
		t.Errorf("read %v (%v), but scanned %v (%v)", rows, err, scanned, scanErr)
	}
	for _, row := range rows {
		numbers = append(numbers, row.Card)
	}
	return numbers, err
}

func TestReadReturnsEachRowOnceAfterShardsAreRepeated(t *testing.T) {
	services := &fakeServices{}
	first := sendCards(t, services)
	if diff := cmp.Diff(first, sendCards(t, services)); diff != "" {
		t.Errorf("the repeated shards have another manifest: %s", diff)
	}
	for partition, want := range [][]int64{{2, 4}, {1, 3, 5}, nil} {
		if got, err := readCardNumbers(t, services.backend(first), partition); err != nil || !slices.Equal(got, want) {
			t.Errorf("partition %d: got %v and error %v, want %v", partition, got, err, want)
		}
	}
}

func TestReadFailsIfRowGroupsWereLostAddedOrChanged(t *testing.T) {
	// The last row group is card 5, in partition 1.
	for problem, change := range map[string]func(last clickhouse.RowGroup) []clickhouse.RowGroup{
		"2 rows where 3 were sent": func(clickhouse.RowGroup) []clickhouse.RowGroup { return nil },
		"4 rows where 3 were sent": func(last clickhouse.RowGroup) []clickhouse.RowGroup {
			added := last
			added.Shard = 9
			return []clickhouse.RowGroup{last, added}
		},
		"other rows than were sent": func(last clickhouse.RowGroup) []clickhouse.RowGroup {
			last.Bytes[0]++
			return []clickhouse.RowGroup{last}
		},
	} {
		services := &fakeServices{}
		sent := sendCards(t, services)
		services.groups = append(services.groups[:3], change(services.groups[3])...)
		want := "ClickHouse holds " + problem + ", in table cards for reader 1 of run r"
		if got, err := readCardNumbers(t, services.backend(sent), 1); fmt.Sprint(err) != want || got != nil {
			t.Errorf("got %v and error %v, want %q", got, err, want)
		}
	}
}

func TestIncompleteShardsAreThoseWithMissingRows(t *testing.T) {
	services := &fakeServices{}
	sent := sendCards(t, services)
	all := services.messages
	for _, c := range []struct {
		name   string
		stored [][]byte
		want   []int
	}{
		{"all rows stored", all, nil},
		{"no rows stored", nil, []int{0, 1}},
		{"last row missing", all[:4], []int{1}},
		{"first row missing and the others duplicated", slices.Concat(all[1:], all[1:]), []int{0}},
	} {
		services.messages = c.stored
		if got, err := IncompleteShards(t.Context(), services, "r", sent); err != nil || !slices.Equal(got, c.want) {
			t.Errorf("%s: got %v and error %v, want %v", c.name, got, err, c.want)
		}
	}
}

func TestServiceErrorsAreReturned(t *testing.T) {
	services := &fakeServices{}
	sent := sendCards(t, services)
	services.err = errors.New("service is down")
	backend := services.backend(sent)
	writeErr := store.Of(store.New(backend), record.Cards).Write(t.Context(), 2, []record.Card{{}},
		func(*record.Card) int { return 0 })
	_, readErr := readCardNumbers(t, backend, 0)
	_, countErr := IncompleteShards(t.Context(), services, "r", sent)
	released := &ReleasedRun{Run: "r", ClickHouse: services, Sent: sent}
	copyErr := released.CopyShard(t.Context(), 0, store.NewFolder(t.TempDir()).Backend())
	for method, err := range map[string]error{
		"Write": writeErr, "Flush": backend.Flush(t.Context()), "Read": readErr, "IncompleteShards": countErr, "CopyShard": copyErr,
	} {
		if !errors.Is(err, services.err) {
			t.Errorf("%s returned %v", method, err)
		}
	}
}

func readFiles(t *testing.T, folder string) map[string]string {
	files := map[string]string{}
	paths, err := fs.Glob(os.DirFS(folder), "*/*")
	must(t, err)
	for _, path := range paths {
		content, err := fs.ReadFile(os.DirFS(folder), path)
		must(t, err)
		files[path] = fmt.Sprintf("%x", xxh3.Hash(content))
	}
	return files
}

func TestALargeShardHasTheFilesOfALocalRunAndAMessageForEachRow(t *testing.T) {
	numbers := make([]int64, store.BatchRows+1) // enough for two files
	for i := range numbers {
		numbers[i] = int64(7 * i)
	}
	local := t.TempDir()
	writeCards(t, store.NewFolder(local).Store, 3, numbers...)
	services := &fakeServices{}
	writer := services.backend(nil)
	writeCards(t, store.New(writer), 3, numbers...)
	must(t, writer.Flush(t.Context()))
	if diff := cmp.Diff(readFiles(t, local), services.files); diff != "" || len(services.files) != 2 {
		t.Errorf("%d files: %s", len(services.files), diff)
	}
	must(t, services.scan("r", record.Cards.Table, func(e *record.Entry) {
		if card := e.Row.(*record.Card).Card; card != 7*e.Ordinal || int64(e.Reader) != card%2 || e.Shard != 3 {
			t.Fatalf("card %d was sent as %+v", card, e)
		}
	}))
	even, err := readCardNumbers(t, services.backend(writer.Sent), 0)
	if err != nil || len(even) != store.BatchRows/2+1 || !slices.IsSorted(even) || len(services.messages) != len(numbers) {
		t.Errorf("%d messages, and %d even cards (%v)", len(services.messages), len(even), err)
	}
}

func TestANewTableNeedsOnlyItsDeclaration(t *testing.T) {
	type wish struct {
		Card   int64  `parquet:"card" proto:"1"`
		Origin string `parquet:"origin,dict" proto:"2"`
	}
	declared := record.Tables
	t.Cleanup(func() { record.Tables = declared })
	for _, intermediate := range []bool{false, true} {
		record.Tables = declared
		wishes, err := record.NewTable[wish](record.TableSpec{
			Name: "wishes", ProtoField: "wish", ProtoNumber: 1000, Intermediate: intermediate,
		})
		must(t, err)
		record.Tables = append(slices.Clone(declared), wishes.Table)

		services := &fakeServices{}
		writer := services.backend(nil)
		want := []wish{{Card: 7, Origin: "Harbour"}}
		must(t, store.Of(store.New(writer), wishes).Write(t.Context(), 0, want, func(*wish) int { return 2 }))
		must(t, writer.Flush(t.Context()))
		reader := services.backend(writer.Sent)
		if got, err := store.Of(store.New(reader), wishes).Read(t.Context(), 2); err != nil || !slices.Equal(got, want) {
			t.Errorf("read %v from ClickHouse, with error %v", got, err)
		}
		if _, saved := services.files["wishes/part-000.parquet"]; saved == intermediate {
			t.Errorf("intermediate is %v, and the files are %v", intermediate, services.files)
		}
	}
}

func TestAReleasedRunIsCopiedIfItsRowsMatchItsManifest(t *testing.T) {
	// The entry in Protobuf without its version: run "r", shard 2, reader 1, and card 7 of scheme "rkf".
	content, err := hex.DecodeString("120172" + "1802" + "2801" + "5a07" + "0807" + "2a03726b66")
	must(t, err)
	stored := strings.ReplaceAll(`{"cards":{"reader":{"1":{"Rows":1,"Hash":HASH}},"shard":{"2":{"Rows":1,"Hash":HASH}}}}`,
		"HASH", fmt.Sprint(xxh3.Hash(content)))
	services := &fakeServices{messages: [][]byte{content, content}}
	run := &ReleasedRun{Run: "r", ClickHouse: services}
	must(t, json.Unmarshal([]byte(stored), &run.Sent))
	local, copied := t.TempDir(), t.TempDir()
	writeCards(t, store.NewFolder(local).Store, 2, 7)
	must(t, run.CopyShard(t.Context(), 2, store.NewFolder(copied).Backend()))
	if diff := cmp.Diff(readFiles(t, local), readFiles(t, copied)); diff != "" || run.Sent.MaxRowsToCopy() != 1 {
		t.Errorf("the copy differs: %s", diff)
	}

	for problem, messages := range map[string][][]byte{
		"0 rows where 1 were sent":  nil,
		"2 rows where 1 were sent":  {content, append([]byte{0x20, 5}, content...)}, // the second has ordinal 5
		"other rows than were sent": {bytes.Replace(content, []byte("rkf"), []byte("emv"), 1)},
	} {
		services.messages = messages
		err := run.CopyShard(t.Context(), 2, store.NewFolder(copied).Backend())
		if !strings.Contains(fmt.Sprint(err), problem) {
			t.Errorf("got %v, want %q", err, problem)
		}
	}
}
