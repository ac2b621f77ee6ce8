package scenario

import (
	"bytes"
	"encoding/json"
	"errors"
	"os"
	"path/filepath"
	"testing"

	"github.com/goccy/go-yaml"
	"github.com/santhosh-tekuri/jsonschema/v6"
)

// An independent JSON Schema validator checks the examples, the file that init writes, and some invalid scenarios.
func TestSchemaAcceptsValidScenariosAndRejectsInvalidOnes(t *testing.T) {
	decode := func(encoded []byte, err error) any {
		document, decodeErr := jsonschema.UnmarshalJSON(bytes.NewReader(encoded))
		if err := errors.Join(err, decodeErr); err != nil {
			t.Fatal(err)
		}
		return document
	}
	compiler := jsonschema.NewCompiler()
	if err := compiler.AddResource("schema.json", decode(json.Marshal(Schema()))); err != nil {
		t.Fatal(err)
	}
	schema := compiler.MustCompile("schema.json")
	valid := map[string]bool{
		string(New("").YAML(true)):                             true,
		minimal + "pool: {patience: 1s}\n":                     true,
		minimal + "pool:\n":                                    true,
		minimal + "fares: {prices: {a: {least: 1, max: 2}}}\n": true,
		minimal + "fares: {rules: {a: {params: {b: 1}}}}\n":    true,

		"seed: 1\n":                                           false,
		minimal + "faults: {taer_rate: 1}\n":                  false,
		minimal + "seed: [1]\n":                               false,
		minimal + "fares: {caps: {a: {per: year}}}\n":         false,
		minimal + "fares: {caps: {a: {amont: 1}}}\n":          false,
		minimal + "pool: {patience: 1s, card_timeout: 1s}\n":  false,
		minimal + "fares: {prices: {a: {most: 1, max: 2}}}\n": false,
	}
	examples, _ := filepath.Glob(filepath.Join("..", "..", "examples", "democity", "*.yaml"))
	for _, path := range examples {
		source, _ := os.ReadFile(path)
		valid[string(source)] = true
	}
	for source, want := range valid {
		if err := schema.Validate(decode(yaml.YAMLToJSON([]byte(source)))); (err == nil) != want || len(examples) == 0 {
			t.Errorf("error %v for\n%s", err, source)
		}
	}
}
