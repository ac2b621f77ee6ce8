package distributed

import (
	"context"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/zeebo/xxh3"

	"github.com/faresim/faresim/analytics/clickhouse"
	"github.com/faresim/faresim/analytics/record"
	"github.com/faresim/faresim/analytics/recordpb"
	"github.com/faresim/faresim/analytics/store"
)

// fakeServices stands in for Kafka, ingest and ClickHouse together. It keeps the Protobuf messages that were sent.
type fakeServices struct {
	messages [][]byte
	sends    int
	err      error // returned by every call
}

func (f *fakeServices) Send(_ context.Context, entries []record.Entry) ([]int, error) {
	f.sends++
	for i := range entries {
		f.messages = append(f.messages, recordpb.Append(nil, &entries[i]))
	}
	return nil, f.err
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

func (f *fakeServices) Read(
	_ context.Context, run string, table *record.Table, role clickhouse.ShardRole, shard int, visit func(*record.Entry),
) error {
	return f.scan(run, table, func(e *record.Entry) {
		if role == clickhouse.ByWriter && int(e.Shard) == shard || role == clickhouse.ByReader && int(e.Reader) == shard {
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
	return &Backend{Run: "r", Kafka: f, ClickHouse: f, Earlier: earlier, Sent: Manifest{}}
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
		sent.Merge(backend.Sent)
	}
	return sent
}

func readCardNumbers(t *testing.T, from *Backend, partition int) (numbers []int64, err error) {
	rows, err := store.Of(store.New(from), record.Cards).Read(t.Context(), partition)
	for _, row := range rows {
		numbers = append(numbers, row.Card)
	}
	slices.Sort(numbers)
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

func TestReadFailsIfRowsWereLostAddedOrChanged(t *testing.T) {
	message := func(shard int32, ordinal int64, reader int32, card int64) []byte {
		return recordpb.Append(nil, &record.Entry{
			Run: "r", Table: record.Cards.Table, Shard: shard, Ordinal: ordinal, Reader: reader,
			Row: &record.Card{Card: card, Scheme: "rkf"},
		})
	}
	// Each case puts other messages in place of the first one, which is card 1 in partition 1.
	for _, c := range []struct {
		name        string
		replacement [][]byte
		want        string
	}{
		{"lost", nil, "2 rows where 3 were sent"},
		{"changed", [][]byte{message(0, 0, 1, 7)}, "other rows than were sent"},
		{"unknown ordinal", [][]byte{message(0, 0, 1, 1), message(0, 3, 1, 7)}, "4 rows where 3 were sent"},
		{"unknown shard", [][]byte{message(0, 0, 1, 1), message(9, 0, 1, 7)}, "4 rows where 3 were sent"},
		{"wrong partition", [][]byte{message(0, 0, 1, 1), message(0, 1, 1, 2)}, "4 rows where 3 were sent"},
	} {
		services := &fakeServices{}
		sent := sendCards(t, services)
		services.messages = append(services.messages[1:], c.replacement...)
		want := "ClickHouse holds " + c.want + ", in table cards for reader 1 of run r"
		if got, err := readCardNumbers(t, services.backend(sent), 1); fmt.Sprint(err) != want || got != nil {
			t.Errorf("%s: got %v and error %v, want %q", c.name, got, err, want)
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
		if got, err := services.backend(nil).IncompleteShards(t.Context(), sent); err != nil || !slices.Equal(got, c.want) {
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
	_, countErr := backend.IncompleteShards(t.Context(), sent)
	copyErr := backend.CopyShard(t.Context(), 0, store.NewFolder(t.TempDir()).Backend())
	for method, err := range map[string]error{
		"Write": writeErr, "Read": readErr, "IncompleteShards": countErr, "CopyShard": copyErr,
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

func TestCopyShardWritesTheSameFilesAsALocalRun(t *testing.T) {
	numbers := make([]int64, sendBatchRows+1) // enough for two batches
	for i := range numbers {
		numbers[i] = int64(7 * i)
	}
	local, copied := t.TempDir(), t.TempDir()
	writeCards(t, store.NewFolder(local).Store, 3, numbers...)
	services := &fakeServices{}
	writer := services.backend(nil)
	writeCards(t, store.New(writer), 3, numbers...)
	must(t, services.backend(writer.Sent).CopyShard(t.Context(), 3, store.NewFolder(copied).Backend()))

	want := readFiles(t, local)
	if diff := cmp.Diff(want, readFiles(t, copied)); diff != "" || len(want) != 1 || services.sends != 2 {
		t.Errorf("%d files after %d sends: %s", len(want), services.sends, diff)
	}
	if got := writer.Sent.MaxRowsToCopy(); got != sendBatchRows+1 {
		t.Errorf("MaxRowsToCopy is %d", got)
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
		reader := services.backend(writer.Sent)
		if got, err := store.Of(store.New(reader), wishes).Read(t.Context(), 2); err != nil || !slices.Equal(got, want) {
			t.Errorf("read %v from ClickHouse, with error %v", got, err)
		}

		folder := store.NewFolder(t.TempDir())
		t.Cleanup(folder.Close)
		must(t, reader.CopyShard(t.Context(), 0, folder.Backend()))
		if intermediate {
			want = nil
		}
		if got, err := store.Of(folder.Store, wishes).Read(t.Context(), 2); err != nil || !slices.Equal(got, want) {
			t.Errorf("intermediate is %v: read %v from the copy, with error %v", intermediate, got, err)
		}
	}
}

// A finished run's manifest stays in ClickHouse, and later releases verify its rows against it.
func TestManifestKeepsItsStoredForm(t *testing.T) {
	backend := (&fakeServices{}).backend(nil)
	writeCards(t, store.New(backend), 2, 7)
	// The entry in Protobuf without its version: run "r", shard 2, reader 1, and card 7 of scheme "rkf".
	content, err := hex.DecodeString("120172" + "1802" + "2801" + "5a07" + "0807" + "2a03726b66")
	must(t, err)
	want := strings.ReplaceAll(`{"cards":{"reader":{"1":{"Rows":1,"Hash":HASH}},"shard":{"2":{"Rows":1,"Hash":HASH}}}}`,
		"HASH", fmt.Sprint(xxh3.Hash(content)))
	if got, err := json.Marshal(backend.Sent); err != nil || string(got) != want {
		t.Errorf("got %s and error %v, want %s", got, err, want)
	}
}
