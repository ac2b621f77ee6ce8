package record

import (
	"reflect"
	"regexp"
	"strconv"
	"strings"
)

// Table describes one kind of row to the stores that handle all kinds alike.
type Table struct {
	Name    string
	Field   string // its name in the Protobuf envelope
	Number  int32  // and its number there
	Row     reflect.Type
	Columns []Column
}

// Column is one field of a row: a string, an int32 or an int64.
type Column struct {
	// Name is as in Parquet, but a time ends in _ms, since elsewhere it is a plain number.
	Name   string
	Number int32
	Kind   reflect.Kind
	path   []int
}

// Of returns the column's field in a row, which is a struct and not a pointer.
func (c *Column) Of(row reflect.Value) reflect.Value { return row.FieldByIndex(c.path) }

// TableOf is a table with its type of row known to the compiler.
type TableOf[Row any] struct{ *Table }

// The tables of a run.
var (
	Transactions = describe[Transaction]("transactions", "transaction", 8)
	Lost         = describe[Transaction]("lost", "lost", 9)
	Taps         = describe[Tap]("taps", "tap", 10)
	Cards        = describe[Card]("cards", "card", 11)
	Sites        = describe[Site]("sites", "site", 12)
	Devices      = describe[Device]("devices", "device", 13)
	Revenues     = describe[Revenue]("revenue", "revenue", 14)
	Cloned       = describe[Transaction]("cloned", "cloned", 15)
	Spendings    = describe[Spending]("spending", "spending", 16)

	Tables = []*Table{Transactions.Table, Lost.Table, Taps.Table, Cards.Table, Sites.Table, Devices.Table, Revenues.Table, Cloned.Table, Spendings.Table}
)

func describe[Row any](name, field string, number int32) TableOf[Row] {
	table := &Table{Name: name, Field: field, Number: number, Row: reflect.TypeFor[Row]()}
	for _, f := range reflect.VisibleFields(table.Row) {
		if f.Anonymous {
			continue
		}
		name, options, _ := strings.Cut(f.Tag.Get("parquet"), ",")
		if options == "timestamp(millisecond)" {
			name += "_ms"
		}
		number, err := strconv.ParseInt(f.Tag.Get("proto"), 10, 32)
		if err != nil {
			panic("record: " + f.Name + " has no Protobuf number")
		}
		table.Columns = append(table.Columns, Column{Name: name, Number: int32(number), Kind: f.Type.Kind(), path: f.Index})
	}
	return TableOf[Row]{table}
}

// Entry is a row on its way through the services, with what identifies it there. Of entries that
// agree in run, table, shard and ordinal, one counts.
type Entry struct {
	Run     string
	Table   *Table
	Shard   int32 // the one that wrote it
	Ordinal int64 // its place among that shard's rows, from 0
	Reader  int32 // the shard that will read it
	Row     any   // a pointer to the table's type of row
}

// Value is the row itself, for [Column.Of].
func (e *Entry) Value() reflect.Value { return reflect.ValueOf(e.Row).Elem() }

// RunIDForm words what [IsRunID] accepts.
const RunIDForm = "up to 100 letters, digits, dots, dashes and underscores, starting with a letter or digit"

// IsRunID reports whether a text can name a run. Such a name is safe in SQL, paths and workflow ids.
var IsRunID = regexp.MustCompile(`^[A-Za-z0-9][A-Za-z0-9._-]{0,99}$`).MatchString
