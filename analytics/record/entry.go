package record

import (
	"reflect"
	"regexp"
)

// Entry is a row together with the key that identifies it in Kafka and ClickHouse. Delivery is at least once, so
// entries with the same Run, Table, Shard and Ordinal are duplicates, and only one of them counts.
type Entry struct {
	Run     string
	Table   *Table
	Shard   int32 // the shard that wrote the row
	Ordinal int64 // the row's position among the rows that Shard wrote to Table, from 0
	Reader  int32 // the shard of a later stage that will read the row
	Row     any   // a pointer to the table's row type
}

// Value returns the struct that Row points to, for use with [Column.Field].
func (e *Entry) Value() reflect.Value { return reflect.ValueOf(e.Row).Elem() }

// RunIDRule describes the ids that [IsRunID] accepts, for error messages.
const RunIDRule = "up to 100 letters, digits, dots, dashes and underscores, starting with a letter or digit"

var runIDPattern = regexp.MustCompile(`^[A-Za-z0-9][A-Za-z0-9._-]{0,99}$`)

// IsRunID reports whether id is a valid run id. A valid id is safe to use in SQL, paths and workflow ids.
func IsRunID(id string) bool { return runIDPattern.MatchString(id) }
