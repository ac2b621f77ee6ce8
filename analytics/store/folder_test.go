package store

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/parquet-go/parquet-go"

	"github.com/faresim/faresim/analytics/record"
	"github.com/faresim/faresim/internal/random"
)

func randomTransactions(seed uint64, count int) []record.Transaction {
	rng := random.New(seed, "rows", 0)
	rows := make([]record.Transaction, count)
	for i := range rows {
		rows[i] = record.Transaction{
			Lane:     int32(rng.Uint64()),
			Sequence: int64(i),
			Seal:     int64(rng.Uint64()),
			Presentation: record.Presentation{
				TimeMs:  rng.Below(1 << 41),
				Site:    fmt.Sprint("entry:甲府 ", rng.Below(5000)),
				Stop:    strings.Repeat("x", int(rng.Below(3))),
				Kind:    record.CheckIn,
				Charge:  -rng.Below(900),
				Counter: record.CounterUnread,
			},
		}
	}
	return rows
}

func openFolder(t *testing.T, path string) *Folder {
	folder := NewFolder(path)
	t.Cleanup(folder.Close)
	return folder
}

func expectRows[Row comparable](t *testing.T, table Table[Row], partition int, want ...[]Row) {
	t.Helper()
	if got, err := table.Read(t.Context(), partition); err != nil || !slices.Equal(got, slices.Concat(want...)) {
		t.Errorf("partition %d: %d rows, error %v", partition, len(got), err)
	}
	var scanned []Row
	err := table.Scan(t.Context(), partition, func(rows []Row) error {
		scanned = append(scanned, rows...)
		return nil
	})
	if err != nil || !slices.Equal(scanned, slices.Concat(want...)) {
		t.Errorf("partition %d: scanned %d rows, error %v", partition, len(scanned), err)
	}
}

// write stores one shard, given the rows of partitions 0, 1 and so on. It passes them to the table in reverse order.
func write[Row any](t *testing.T, table Table[Row], shard int, partitions ...[]Row) {
	t.Helper()
	var rows []Row
	var partitionAt []int
	for partition, members := range slices.Backward(partitions) {
		rows = append(rows, members...)
		partitionAt = append(partitionAt, slices.Repeat([]int{partition}, len(members))...)
	}
	partitionOf := map[*Row]int{}
	for i := range rows {
		partitionOf[&rows[i]] = partitionAt[i]
	}
	if err := table.Write(t.Context(), shard, rows, func(row *Row) int { return partitionOf[row] }); err != nil {
		t.Fatal(err)
	}
}

func TestAPartitionHasTheRowsOfAllShardsAndARetryReplacesOneShard(t *testing.T) {
	path := t.TempDir()
	table := Of(openFolder(t, path).Store, record.Transactions)
	a := randomTransactions(1, 3)
	b := randomTransactions(2, 1)
	c := randomTransactions(3, 10)
	many := randomTransactions(4, 100_000)
	expectRows(t, table, 0)
	write(t, table, 0, a, nil, many)
	write(t, table, 1, nil, b, c)
	expectRows(t, table, 2, many, c)
	write(t, table, 1, c)
	expectRows(t, table, 0, a, c)
	expectRows(t, table, 1)
	write(t, table, 1)
	expectRows(t, Of(openFolder(t, path).Store, record.Transactions), 0, a)

	byLibrary, err := parquet.ReadFile[record.Transaction](filepath.Join(path, "transactions", "part-000.parquet"))
	if err != nil || !slices.Equal(byLibrary, slices.Concat(a, many)) {
		t.Errorf("the library's reader gets %d rows, error %v", len(byLibrary), err)
	}
}

func TestColumnsThatAnOlderFileLacksAreZero(t *testing.T) {
	type olderSite struct {
		Site string `parquet:"site" proto:"1"`
	}
	older, err := record.NewTable[olderSite](record.TableSpec{Name: "older", ProtoField: "older", ProtoNumber: 1000})
	if err != nil {
		t.Fatal(err)
	}
	older.Name = record.Sites.Name
	tables := openFolder(t, t.TempDir()).Store
	write(t, Of(tables, older), 0, []olderSite{{Site: "exit:a"}, {}, {Site: "exit:b"}})
	expectRows(t, Of(tables, record.Sites), 0, []record.Site{{Site: "exit:a"}, {}, {Site: "exit:b"}})

	tables = openFolder(t, t.TempDir()).Store
	Recycle(slices.Repeat([]record.Site{{Lanes: 7}}, minReusedRows))
	write(t, Of(tables, older), 0, make([]olderSite, minReusedRows))
	expectRows(t, Of(tables, record.Sites), 0, make([]record.Site, minReusedRows))
}

func TestAnIntermediateTableIsDeletedWhenItsWriterCloses(t *testing.T) {
	spec := record.TableSpec{Name: "scratch", ProtoField: "scratch", ProtoNumber: 1000, Intermediate: true}
	scratch, err := record.NewTable[record.Card](spec)
	if err != nil {
		t.Fatal(err)
	}
	path := t.TempDir()
	writer, reader := NewFolder(path), NewFolder(path)
	cards := []record.Card{{Card: 1}}
	write(t, Of(writer.Store, scratch), 0, cards)
	write(t, Of(writer.Store, record.Cards), 0, cards)
	expectRows(t, Of(reader.Store, scratch), 0, cards)
	reader.Close()
	expectRows(t, Of(writer.Store, scratch), 0, cards)
	writer.Close()
	if left, err := os.ReadDir(path); err != nil || len(left) != 1 || left[0].Name() != "cards" {
		t.Errorf("the folder has %v (error %v), want only cards", left, err)
	}
}

func TestWithReplacesOneTableInACopyOfTheStore(t *testing.T) {
	original, other := openFolder(t, t.TempDir()).Store, openFolder(t, t.TempDir()).Store
	a, b := randomTransactions(1, 2), randomTransactions(2, 3)
	write(t, Of(original, record.Lost), 0, a)
	write(t, Of(original, record.Cloned), 0, a)
	write(t, Of(other, record.Lost), 0, b)
	mixed := With(original, record.Lost, Of(other, record.Lost))
	expectRows(t, Of(mixed, record.Lost), 0, b)
	expectRows(t, Of(mixed, record.Cloned), 0, a)
	expectRows(t, Of(original, record.Lost), 0, a)
}

func TestADamagedFileIsAnErrorThatNamesIt(t *testing.T) {
	for name, damage := range map[string]func([]byte) []byte{
		"cut short":     func(b []byte) []byte { return b[:len(b)/2] },
		"a changed bit": func(b []byte) []byte { b[1000] ^= 1; return b },
		"a later version": func(b []byte) []byte {
			return []byte(strings.Replace(string(b), versionKey+"\x18\x011", versionKey+"\x18\x012", 1))
		},
	} {
		path := t.TempDir()
		file := filepath.Join(path, "lost", "part-000.parquet")
		write(t, Of(openFolder(t, path).Store, record.Lost), 0, randomTransactions(1, 1000))
		content, err := os.ReadFile(file)
		if err != nil || os.WriteFile(file, damage(content), 0o600) != nil {
			t.Fatal("cannot damage the file")
		}
		_, err = Of(openFolder(t, path).Store, record.Lost).Read(t.Context(), 0)
		if err == nil || !strings.Contains(err.Error(), file) {
			t.Errorf("%s: %v", name, err)
		}
	}
}

func FuzzFile(f *testing.F) {
	path := f.TempDir()
	cards := Of(NewFolder(path).Store, record.Cards)
	rows := []record.Card{{Card: 1, Scheme: "rkf"}, {Card: 2}}
	if err := cards.Write(f.Context(), 0, rows, func(*record.Card) int { return 0 }); err != nil {
		f.Fatal(err)
	}
	file := filepath.Join(path, "cards", "part-000.parquet")
	whole, _ := os.ReadFile(file)
	f.Add(uint16(0), []byte{})
	f.Fuzz(func(t *testing.T, at uint16, patch []byte) {
		damaged := slices.Clone(whole)
		copy(damaged[int(at)%len(damaged):], patch)
		if err := os.WriteFile(file, damaged, 0o600); err != nil {
			t.Fatal(err)
		}
		_, err := Of(openFolder(t, path).Store, record.Cards).Read(t.Context(), 0)
		if err != nil && !strings.Contains(err.Error(), file) {
			t.Errorf("an error without the file: %v", err)
		}
	})
}

func TestAWriterMakesTheFilesOfOneWriteAndARetryRemovesThemAll(t *testing.T) {
	rows := make([]record.Flow, 2*BatchRows+1)
	for i := range rows {
		rows[i] = record.Flow{VehicleRun: int32(i), Position: int32(i % 3)}
	}
	byPosition := func(flow *record.Flow) int { return int(flow.Position) }
	whole, streamed := t.TempDir(), t.TempDir()
	table := Of(openFolder(t, streamed).Store, record.Flows)
	writer := NewWriter(t.Context(), table, 7, byPosition)
	for i := range rows {
		writer.Add(&rows[i])
	}
	err := Of(openFolder(t, whole).Store, record.Flows).Write(t.Context(), 7, rows, byPosition)
	if err := errors.Join(err, writer.Close()); err != nil {
		t.Fatal(err)
	}
	for _, name := range []string{"part-007.parquet", "part-007_001.parquet", "part-007_002.parquet"} {
		want, _ := os.ReadFile(filepath.Join(whole, "flows", name))
		if got, err := os.ReadFile(filepath.Join(streamed, "flows", name)); err != nil || !slices.Equal(got, want) {
			t.Errorf("%s differs, error %v", name, err)
		}
	}
	expectRows(t, table, 1, slices.DeleteFunc(slices.Clone(rows), func(f record.Flow) bool { return f.Position != 1 }))
	write(t, table, 7, rows[:1])
	expectRows(t, table, 0, rows[:1])
	expectRows(t, table, 1)
}

func TestFilesOfTheLibrarysWriterAreRead(t *testing.T) {
	// Earlier releases used that writer, which splits a column into pages, and uses other encodings.
	path := t.TempDir()
	rows := randomTransactions(1, 3000)
	sites := []record.Site{{Site: "exit:a", Lanes: 2}, {}, {Site: "exit:b", BusyMs: -1}}
	options := []parquet.WriterOption{
		parquet.Compression(&parquet.Snappy), parquet.PageBufferSize(4096),
		parquet.KeyValueMetadata(partitionsKey, "[5]"), parquet.KeyValueMetadata(versionKey, "1"),
	}
	err := errors.Join(
		os.Mkdir(filepath.Join(path, "lost"), 0o700),
		os.Mkdir(filepath.Join(path, "sites"), 0o700),
		parquet.WriteFile(filepath.Join(path, "lost", "part-000.parquet"), rows, options...),
		parquet.WriteFile(filepath.Join(path, "sites", "part-000.parquet"), sites, options...),
	)
	if err != nil {
		t.Fatal(err)
	}
	expectRows(t, Of(openFolder(t, path).Store, record.Lost), 5, rows)
	expectRows(t, Of(openFolder(t, path).Store, record.Sites), 5, sites)
}
