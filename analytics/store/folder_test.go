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

func someTransactions(seed uint64, count int) []record.Transaction {
	draw, rows := random.New(seed, "rows", 0), make([]record.Transaction, count)
	for i := range rows {
		rows[i] = record.Transaction{Lane: int32(draw.Uint64()), Sequence: int64(i), Seal: int64(draw.Uint64()), Presentation: record.Presentation{
			TimeMs: draw.Below(1 << 41), Site: fmt.Sprint("entry:甲府 ", draw.Below(5000)), Stop: strings.Repeat("x", int(draw.Below(3))),
			Kind: record.CheckIn, Charge: -draw.Below(900), Counter: record.Unread,
		}}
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

// write takes the rows by partition.
func write[Row any](t *testing.T, table Table[Row], shard int, partitions ...[]Row) {
	t.Helper()
	var rows []Row
	var places []int
	for partition, members := range slices.Backward(partitions) {
		rows, places = append(rows, members...), append(places, slices.Repeat([]int{partition}, len(members))...)
	}
	placeOf := map[*Row]int{}
	for i := range rows {
		placeOf[&rows[i]] = places[i]
	}
	if err := table.Write(t.Context(), shard, rows, func(row *Row) int { return placeOf[row] }); err != nil {
		t.Fatal(err)
	}
}

func TestAPartitionGathersEveryShardAndARetryReplacesItsOwn(t *testing.T) {
	path := t.TempDir()
	table := openFolder(t, path).Transactions
	a, b, c, many := someTransactions(1, 3), someTransactions(2, 1), someTransactions(3, 10), someTransactions(4, 100_000)
	expectRows(t, table, 0)
	write(t, table, 0, a, nil, many)
	write(t, table, 1, nil, b, c)
	expectRows(t, table, 2, many, c)
	write(t, table, 1, c)
	expectRows(t, table, 0, a, c)
	expectRows(t, table, 1)
	write(t, table, 1)
	expectRows(t, openFolder(t, path).Transactions, 0, a)

	byLibrary, err := parquet.ReadFile[record.Transaction](filepath.Join(path, "transactions", "part-000.parquet"))
	if err != nil || !slices.Equal(byLibrary, slices.Concat(a, many)) {
		t.Errorf("the library's reader gets %d rows, error %v", len(byLibrary), err)
	}
}

func TestPlainStringsAndColumnsThatAnOlderFileLacks(t *testing.T) {
	type older struct {
		Site string `parquet:"site"`
	}
	folder := openFolder(t, t.TempDir())
	write(t, newFiles[older](folder, filepath.Dir(folder.Sites.(*files[record.Site]).path), record.TableOf[older]{Table: record.Sites.Table}), 0, []older{{"exit:a"}, {""}, {"exit:b"}})
	expectRows(t, folder.Sites, 0, []record.Site{{Site: "exit:a"}, {}, {Site: "exit:b"}})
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
		write(t, openFolder(t, path).Lost, 0, someTransactions(1, 1000))
		content, err := os.ReadFile(file)
		if err != nil || os.WriteFile(file, damage(content), 0o600) != nil {
			t.Fatal("cannot damage the file")
		}
		if _, err := openFolder(t, path).Lost.Read(t.Context(), 0); err == nil || !strings.Contains(err.Error(), file) {
			t.Errorf("%s: %v", name, err)
		}
	}
}

func FuzzFile(f *testing.F) {
	path := f.TempDir()
	if err := NewFolder(path).Cards.Write(f.Context(), 0, []record.Card{{Card: 1, Scheme: "rkf"}, {Card: 2}}, func(*record.Card) int { return 0 }); err != nil {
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
		if _, err := openFolder(t, path).Cards.Read(t.Context(), 0); err != nil && !strings.Contains(err.Error(), file) {
			t.Errorf("an error without the file: %v", err)
		}
	})
}
