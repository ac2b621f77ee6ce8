// Package counts adds up structs of counters, so that a new counter cannot be left out of a merge.
package counts

import "reflect"

// Add adds each field of from to the same field of to. All fields must be exported, and be integers
// or such structs. It is too slow for a loop over records.
func Add[T any](to, from *T) { add(reflect.ValueOf(to).Elem(), reflect.ValueOf(from).Elem()) }

func add(to, from reflect.Value) {
	if to.Kind() != reflect.Struct {
		to.SetInt(to.Int() + from.Int())
		return
	}
	for i := range to.NumField() {
		add(to.Field(i), from.Field(i))
	}
}
