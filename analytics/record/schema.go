package record

import (
	"fmt"
	"reflect"
	"slices"
	"strconv"
	"strings"
)

// TableSpec is the declaration of a table, apart from its row type.
type TableSpec struct {
	// Name names the table's subfolder in a run folder, and its view in ClickHouse.
	Name string
	// ProtoField and ProtoNumber are the name and number of the table's field in the Protobuf message Record.
	ProtoField  string
	ProtoNumber int32
	// Description is copied into records.proto.
	Description string
	// Intermediate marks a table that only carries rows from one stage to another. A finished run folder does not
	// contain it. A distributed run keeps it in ClickHouse until the run is removed.
	Intermediate bool
}

// Table describes a table to code that handles all row types alike.
type Table struct {
	TableSpec
	Row     reflect.Type // a struct type
	Columns []Column
}

// TableOf is a [Table] whose row type is known to the compiler.
type TableOf[Row any] struct{ *Table }

// Column describes one field of a row.
type Column struct {
	// Name is the name in Protobuf and ClickHouse. It is ParquetName, plus "_ms" for a timestamp, because those two
	// formats store a timestamp as a plain number.
	Name        string
	ParquetName string
	ProtoNumber int32
	Kind        reflect.Kind // String, Int32 or Int64
	Offset      uintptr      // of the field in a row, in bytes
	index       []int
}

// Field returns the column's field in a row. The row must be a struct, not a pointer to one.
func (c *Column) Field(row reflect.Value) reflect.Value { return row.FieldByIndex(c.index) }

// firstTableNumber is the lowest Protobuf field number of a table. Record keeps the lower numbers for its own fields.
const firstTableNumber = 8

// reservedColumns are the columns that every table has in ClickHouse, in addition to its own.
var reservedColumns = []string{"run", "reader", "shard", "ordinal", "copies"}

// NewTable derives a table's columns from the tags of its row type. It does not add the table to [Tables], but
// checks that the table does not clash with any that is listed there.
func NewTable[Row any](spec TableSpec) (TableOf[Row], error) {
	table := &Table{TableSpec: spec, Row: reflect.TypeFor[Row]()}
	if spec.Name == "" || spec.ProtoField == "" || spec.ProtoNumber < firstTableNumber {
		return TableOf[Row]{}, fmt.Errorf("table %q: give it a Name, a ProtoField and a ProtoNumber of %d or more",
			spec.Name, firstTableNumber)
	}
	for _, other := range Tables {
		if other.Name == spec.Name || other.ProtoField == spec.ProtoField || other.ProtoNumber == spec.ProtoNumber {
			return TableOf[Row]{}, fmt.Errorf("table %s: table %s has the same Name, ProtoField or ProtoNumber",
				spec.Name, other.Name)
		}
	}
	for _, field := range reflect.VisibleFields(table.Row) {
		if field.Anonymous {
			continue
		}
		if err := table.addColumn(field); err != nil {
			return TableOf[Row]{}, fmt.Errorf("table %s, field %s: %w", spec.Name, field.Name, err)
		}
	}
	return TableOf[Row]{Table: table}, nil
}

func (t *Table) addColumn(field reflect.StructField) error {
	name, options, _ := strings.Cut(field.Tag.Get("parquet"), ",")
	number, err := strconv.ParseInt(field.Tag.Get("proto"), 10, 32)
	if name == "" || err != nil || number < 1 {
		return fmt.Errorf("the tag `%s` must give a parquet name and a positive proto number", field.Tag)
	}
	column := Column{Name: name, ParquetName: name, ProtoNumber: int32(number), Kind: field.Type.Kind(), index: field.Index}
	for depth := range field.Index {
		column.Offset += t.Row.FieldByIndex(field.Index[:depth+1]).Offset
	}
	if options == "timestamp(millisecond)" {
		column.Name += "_ms"
	}
	if column.Kind != reflect.String && column.Kind != reflect.Int32 && column.Kind != reflect.Int64 {
		return fmt.Errorf("type %s cannot be stored; use string, int32 or int64", field.Type)
	}
	if slices.Contains(reservedColumns, column.Name) {
		return fmt.Errorf("the column name %s is reserved", column.Name)
	}
	for _, other := range t.Columns {
		if other.Name == column.Name || other.ProtoNumber == column.ProtoNumber {
			return fmt.Errorf("column %s has the same name or proto number", other.Name)
		}
	}
	t.Columns = append(t.Columns, column)
	return nil
}
