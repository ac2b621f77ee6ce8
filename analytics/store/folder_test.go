package store

import (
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
