package loadtest

import (
	"bytes"
	"encoding/json"
	"encoding/xml"
	"fmt"
	"net/http"
	"slices"
	"strconv"
	"strings"

	"github.com/faresim/faresim/internal/usererr"
)

// Checks says which responses acknowledge a batch. A field is a dotted path into a body of JSON or XML.
type Checks struct {
	Statuses []int    // if empty, any 2xx
	Fields   []string // each as "field=value"
	Counts   []string // fields whose sum is the number of records accepted
}

func (c *Checks) validate() error {
	for _, status := range c.Statuses {
		if status < 200 || status > 599 {
			return usererr.Place{File: "--expect-status"}.Errorf("cannot be %d; give from 200 to 599", status)
		}
	}
	for _, check := range c.Fields {
		if field, _, found := strings.Cut(check, "="); !found || strings.TrimSpace(field) == "" {
			return usererr.Place{File: "--expect"}.Errorf("cannot be %q; write one such as result.status=OK", check)
		}
	}
	if slices.Contains(c.Counts, "") {
		return usererr.Place{File: "--expect-count"}.Errorf("names no field; write one such as result.accepted")
	}
	return nil
}

func (c *Checks) allowsStatus(status int) bool {
	return slices.Contains(c.Statuses, status) || len(c.Statuses) == 0 && status/100 == 2
}

// accepted returns how many of the records sent a response acknowledges, and the reason if that is not all of them.
func (c *Checks) accepted(status int, body []byte, sent int) (count int, problem string) {
	answered := strings.TrimSpace(fmt.Sprintf("it answered %d %s", status, http.StatusText(status)))
	switch {
	case !c.allowsStatus(status):
		return 0, answered
	case status == http.StatusMultiStatus && len(c.Statuses)+len(c.Fields)+len(c.Counts) == 0:
		return 0, answered + ", which may reject records; give --expect-count, or --expect-status 207"
	}
	for _, check := range c.Fields {
		field, want, _ := strings.Cut(check, "=")
		field, want = strings.TrimSpace(field), strings.TrimSpace(strings.TrimPrefix(want, "="))
		if got, found := lookUpField(body, field); !found || got != want {
			return 0, fmt.Sprintf("%s, without %s=%s", answered, field, want)
		}
	}
	if len(c.Counts) == 0 {
		return sent, ""
	}
	for _, field := range c.Counts {
		text, _ := lookUpField(body, field)
		n, err := strconv.ParseUint(strings.TrimSuffix(text, ".0"), 10, 31)
		if err != nil {
			return 0, fmt.Sprintf("%s, without a count in %s", answered, field)
		}
		count += int(n)
	}
	switch {
	case count > sent:
		return 0, fmt.Sprintf("%s, and claims %d records of the %d sent", answered, count, sent)
	case count < sent:
		return count, fmt.Sprintf("%s, and accepted %d of %d records", answered, count, sent)
	}
	return count, ""
}

// lookUpField returns a field of a body as text. The value of a JSON array is its length.
func lookUpField(body []byte, field string) (value string, found bool) {
	body = bytes.TrimSpace(bytes.TrimPrefix(body, []byte("\ufeff")))
	path := strings.FieldsFunc(strings.TrimPrefix(field, "$"), func(r rune) bool { return strings.ContainsRune(".[]", r) })
	if bytes.HasPrefix(body, []byte("<")) {
		return lookUpXML(body, path)
	}
	var node any
	decoder := json.NewDecoder(bytes.NewReader(body))
	decoder.UseNumber()
	if decoder.Decode(&node) != nil {
		return "", false
	}
	for _, step := range path {
		object, _ := node.(map[string]any)
		array, _ := node.([]any)
		node, found = object[step]
		if i, err := strconv.Atoi(step); err == nil && i >= 0 && i < len(array) {
			node, found = array[i], true
		}
		if !found {
			return "", false
		}
	}
	switch node := node.(type) {
	case nil:
		return "null", true
	case []any:
		return strconv.Itoa(len(node)), true
	}
	return fmt.Sprint(node), true
}

// lookUpXML returns the first element or attribute whose path ends with the given one. Namespaces are ignored.
func lookUpXML(body []byte, path []string) (value string, found bool) {
	var open []string
	matches := func(name string) bool {
		full := append(slices.Clone(open), name)
		return len(full) >= len(path) && slices.Equal(full[len(full)-len(path):], path)
	}
	decoder := newXMLDecoder(body)
	for {
		token, err := decoder.Token()
		if err != nil {
			return "", false
		}
		switch element := token.(type) {
		case xml.StartElement:
			if matches(element.Name.Local) {
				err := decoder.DecodeElement(&value, &element)
				return strings.TrimSpace(value), err == nil
			}
			open = append(open, element.Name.Local)
			for _, attribute := range element.Attr {
				if matches(attribute.Name.Local) {
					return attribute.Value, true
				}
			}
		case xml.EndElement:
			open = open[:len(open)-1]
		}
	}
}
