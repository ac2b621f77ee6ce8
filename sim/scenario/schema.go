package scenario

import "strings"

type schemaNode = map[string]any

// Schema returns a JSON Schema of scenarios, for editors. It has every key under its current and former names, and
// the usual spelling of each choice. It does not validate other values, because [Load] accepts more forms of them than
// a schema can describe.
func Schema() any {
	root := objectSchema()
	root["$schema"] = "http://json-schema.org/draft-07/schema#"
	root["title"] = "faresim scenario"
	sections := root["properties"].(schemaNode)
	for _, k := range New("").keys() {
		description := k.help
		if defaultValue := k.value.write(); defaultValue != "" {
			description += " (default " + defaultValue + ")"
		}
		parent := root
		if section, _, nested := strings.Cut(k.path, "."); nested {
			if sections[section] == nil {
				sections[section] = objectSchema()
			}
			parent = sections[section].(schemaNode)
		}
		addProperty(parent, k, description)
	}
	root["required"] = []string{"network"}
	sections["network"].(schemaNode)["required"] = []string{"gtfs"}
	return root
}

// objectSchema describes a map that may be blank, and that takes only the properties added to it.
func objectSchema() schemaNode {
	return schemaNode{"type": []string{"object", "null"}, "properties": schemaNode{}, "additionalProperties": false}
}

// addProperty adds a key to an object. A renamed key is added under both names, of which only one may be used.
func addProperty(object schemaNode, k key, description string) {
	add := func(name, description string) {
		property := k.value.schema()
		property["description"] = description
		object["properties"].(schemaNode)[name] = property
	}
	name := lastSegment(k.path)
	add(name, description)
	if k.formerPath != "" {
		former := lastSegment(k.formerPath)
		add(former, "the former name of "+name)
		notBoth := schemaNode{"not": schemaNode{"type": "object", "required": []string{name, former}}}
		conditions, _ := object["allOf"].([]schemaNode)
		object["allOf"] = append(conditions, notBoth)
	}
}

func (v value) schema() schemaNode {
	switch {
	case v.fields != nil:
		entry := objectSchema()
		if v.takesPlainEntries {
			entry["type"] = []string{"object", "string", "number", "null"}
		}
		for _, field := range v.fields {
			addProperty(entry, field, field.help)
		}
		return schemaNode{"type": []string{"object", "null"}, "additionalProperties": entry}
	case v.choices != nil:
		return schemaNode{"enum": v.choices}
	case v.expected != "":
		return schemaNode{"type": []string{"string", "number", "boolean", "null"}}
	}
	return schemaNode{}
}
