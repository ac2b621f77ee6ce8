// Package counts adds up structs of counters, so that a new counter cannot be left out of a merge.
package counts

import "reflect"

// Add adds each field of from to the same field of to. Every field must be exported, and must be an integer, a struct
// that follows the same rule, or a slice of either. Slices in to grow as needed. Add uses reflection, so it is too
// slow to call for each record.
func Add[T any](to, from *T) { add(reflect.ValueOf(to).Elem(), reflect.ValueOf(from).Elem()) }

func add(to, from reflect.Value) {
	switch to.Kind() {
	case reflect.Struct:
		for i := range to.NumField() {
			add(to.Field(i), from.Field(i))
		}
	case reflect.Slice:
		for i := range from.Len() {
			if i == to.Len() {
				to.Set(reflect.Append(to, reflect.Zero(to.Type().Elem())))
			}
			add(to.Index(i), from.Index(i))
		}
	default:
		to.SetInt(to.Int() + from.Int())
	}
}
