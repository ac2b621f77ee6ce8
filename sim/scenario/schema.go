package scenario

import "strings"

type schemaNode = map[string]any

// Schema is a JSON Schema of scenarios, for editors. It knows every key, and the usual spelling of each choice. The other forms
// of a value are left to [Load], which takes more of them than a schema can state.
func Schema() any {
	root := objectOf(nil)
	root["$schema"], root["title"] = "http://json-schema.org/draft-07/schema#", "faresim scenario"
	sections := root["properties"].(schemaNode)
	for _, k := range New("").keys() {
		described := k.value.schema()
		if described["description"] = k.help; k.value.write() != "" {
			described["description"] = k.help + " (default " + k.value.write() + ")"
		}
		section, name, nested := strings.Cut(k.path, ".")
		if !nested {
			sections[section] = described
			continue
		} else if sections[section] == nil {
			sections[section] = objectOf(nil)
		}
		sections[section].(schemaNode)["properties"].(schemaNode)[name] = described
	}
	root["required"], sections["network"].(schemaNode)["required"] = []string{"network"}, []string{"gtfs"}
	return root
}

func objectOf(fields []key) schemaNode {
	properties := schemaNode{}
	for _, field := range fields {
		properties[field.path] = field.value.schema()
	}
	return schemaNode{"type": []string{"object", "null"}, "properties": properties, "additionalProperties": false}
}

func (v value) schema() schemaNode {
	switch {
	case v.fields != nil:
		return schemaNode{"type": []string{"object", "null"}, "additionalProperties": objectOf(v.fields)}
	case v.choices != nil:
		return schemaNode{"enum": v.choices}
	case v.want != "":
		return schemaNode{"type": []string{"string", "number", "boolean", "null"}, "description": v.want}
	}
	return schemaNode{}
}

// Keys goes through every key and its help.
func Keys(yield func(key, help string) bool) {
	for _, k := range New("").keys() {
		if !yield(k.path, k.help) {
			return
		}
	}
}
