package scenario

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/faresim/faresim/internal/usererr"
)

// This file reads maps whose names the user chooses, such as fares.caps. Their values are either entries, which have
// keys of their own, or plain values.

// maxEntries is the limit on the entries of one map.
const maxEntries = 1000

// Entry is embedded in every named entry, such as a [Cap] or a [Product].
type Entry struct {
	Name string
	Key  string // the entry's full path, such as fares.caps.daily, for [Scenario.Errorf]
}

func (e *Entry) entry() *Entry { return e }

// entryPointer is a pointer to a struct that embeds [Entry] and lists its keys.
type entryPointer[T any] interface {
	*T
	entry() *Entry
	fields() []key
}

// entriesKey makes the key of a map of entries, which keep the order in which they were written.
//
// Setting the key itself replaces all entries. Setting a path below it, such as fares.caps.daily.amount, changes or
// adds only that entry, and a blank value for an entry removes it.
func entriesKey[T any, P entryPointer[T]](s *Scenario, path string, list *[]T, help, example string) key {
	fieldsOf := func(item P) []key {
		if paid, ok := any(item).(interface{ paidByField() key }); ok {
			return append(item.fields(), paid.paidByField())
		}
		return item.fields()
	}
	emptyFields := fieldsOf(new(T))
	readEntry := func(n *node) error {
		name, n := splitEntryPath(n, emptyFields)
		entryPath := path + "." + name
		i := slices.IndexFunc(*list, func(item T) bool { return P(&item).entry().Name == name })
		switch {
		case n.kind == nullNode && i >= 0:
			*list = slices.Delete(*list, i, i+1)
			return nil
		case n.kind != mapNode:
			return errors.New("has no keys of its own; write it as in " + example)
		case name == "" || len(*list) == maxEntries:
			return fmt.Errorf("has no name, or is one of more than %d", maxEntries)
		case i < 0:
			i = len(*list)
			*list = append(*list, *new(T))
			*P(&(*list)[i]).entry() = Entry{Name: name, Key: entryPath}
			s.places[entryPath] = n.at
		}
		return s.readFields(entryPath, fieldsOf(&(*list)[i]), n)
	}
	return newKey(path, value{
		read: func(n *node) error {
			if !n.partial {
				*list = nil
			}
			return s.eachEntry(path, n, example, readEntry)
		},
		write: func() string {
			var written []string
			for i := range *list {
				item := P(&(*list)[i])
				written = append(written, quote(item.entry().Name)+": "+writeFields(fieldsOf(item), emptyFields))
			}
			return "{" + strings.Join(written, ", ") + "}"
		},
		clear:  func() { *list = nil },
		isMap:  true,
		fields: emptyFields,
	}, help+", as in "+example)
}

// splitEntryPath returns the name of the entry that a node sets, and the node in nested form. A dotted name can reach
// into the entry, as in "daily.amount" or "quiet.params.discount". An entry's name may itself contain dots.
func splitEntryPath(n *node, fields []key) (entryName string, nested *node) {
	for _, field := range fields {
		if name, item, found := strings.Cut(n.name, "."+field.path+"."); found && field.value.isMap {
			return name, n.asPartialMap(item).wrapInMap(field.path)
		}
	}
	if i := strings.LastIndex(n.name, "."); i > 0 && findKey(fields, n.name[i+1:]) != nil {
		return n.name[:i], n.wrapInMap(n.name[i+1:])
	}
	return n.name, n
}

// readFields reads the keys of one entry.
func (s *Scenario) readFields(entryPath string, fields []key, n *node) error {
	for _, child := range n.children {
		writtenPath := entryPath + "." + child.name
		field := findKey(fields, child.name)
		if field == nil {
			var names []string
			for _, k := range fields {
				names = append(names, k.path)
			}
			s.places[writtenPath] = child.at
			advice := usererr.Suggest(child.name, names, "use one of "+strings.Join(names, ", "))
			return s.Errorf(writtenPath, "unknown key; %s", advice)
		}
		path := entryPath + "." + field.path
		if err := s.recordKey(path, writtenPath, child.at); err != nil {
			return err
		}
		if child.kind == nullNode {
			field.value.clear()
			continue
		}
		if err := field.value.read(child); err != nil {
			return s.Errorf(path, "%v", err)
		}
		if field.value.isMap {
			for _, item := range child.children {
				s.places[path+"."+item.name] = item.at
			}
		}
	}
	return nil
}

// writeFields writes an entry on one line, without the keys whose values are those of an empty entry.
func writeFields(fields, empty []key) string {
	var written []string
	for i, field := range fields {
		if text := field.value.write(); text != empty[i].value.write() {
			written = append(written, field.path+": "+text)
		}
	}
	return "{" + strings.Join(written, ", ") + "}"
}

// field makes a key of an entry. A blank value resets it to zero.
func field[T any](name string, target *T, bind func(*T) value, help string) key {
	v := bind(target)
	v.clear = func() { *target = *new(T) }
	return newKey(name, v, help)
}

// mapKey makes the key of a map of plain values.
func mapKey[T any](s *Scenario, path string, target *map[string]T, bind func(*T) value, help, example string) key {
	return newKey(path, mapOf(s, path, target, example, bind), help+", as in "+example)
}

// mapOf binds a map of plain values. Like a map of entries, it can be replaced whole or changed one name at a time.
func mapOf[T any](s *Scenario, path string, target *map[string]T, example string, bind func(*T) value) value {
	return value{
		read: func(n *node) error {
			if *target == nil || !n.partial {
				*target = map[string]T{}
			}
			return s.eachEntry(path, n, example, func(entry *node) error {
				if entry.kind == nullNode {
					delete(*target, entry.name)
					return nil
				}
				var item T
				err := bind(&item).read(entry)
				(*target)[entry.name] = item
				return err
			})
		},
		write: func() string { return flowMap(*target, func(item T) string { return bind(&item).write() }) },
		clear: func() { *target = nil },
		isMap: true,
	}
}
