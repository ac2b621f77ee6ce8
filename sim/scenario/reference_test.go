package scenario

import (
	"flag"
	"fmt"
	"os"
	"regexp"
	"strings"
	"testing"
)

var update = flag.Bool("update", false, "rewrite docs/reference/keys.md")

const referencePath = "../../docs/reference/keys.md"

const referenceIntro = `# Scenario keys

<!-- Generated from sim/scenario by "go test ./sim/scenario -update". Do not edit. -->

A key can be written nested or with dots, in a file or with ` + "`--set`" + `. NAME stands for a name that you choose.

A key's former name is still accepted, and faresim writes the current one. Giving both in one file, or both with
` + "`--set`" + `, is an error. A ` + "`--set`" + ` flag overrides the file under either name.
`

// codeInHelp matches the parts of a help text that the reference formats as code: examples, flags and key names.
var codeInHelp = regexp.MustCompile(`\{.*\}|\[\]|\[\w.*\]|--[a-z-]+|\b[a-z]+([._,][a-z]+)+(\[,hour\])?|\bauto\b`)

func asCode(text string) string {
	if text == "" {
		return ""
	}
	return "`" + text + "`"
}

// meaning turns a key's help into a sentence, and adds its details.
func meaning(k key) string {
	help := codeInHelp.ReplaceAllStringFunc(k.help, asCode)
	return strings.TrimSpace(strings.ToUpper(help[:1]) + help[1:] + ". " + k.details)
}

// reference returns the page: a table for each section, followed by a table for each of its maps of entries.
func reference() string {
	var sections []string
	keysOf := map[string][]key{}
	for _, k := range New("").keys() {
		section := "Top level"
		if name, _, nested := strings.Cut(k.path, "."); nested {
			section = asCode(name)
		}
		if keysOf[section] == nil {
			sections = append(sections, section)
		}
		keysOf[section] = append(keysOf[section], k)
	}
	page := []byte(referenceIntro)
	for _, section := range sections {
		page = fmt.Appendf(page, "\n## %s\n\n| Key | Default | Meaning | Former name |\n|---|---|---|---|\n", section)
		for _, k := range keysOf[section] {
			defaultValue := asCode(strings.Trim(k.value.write(), `"`))
			page = fmt.Appendf(page, "| `%s` | %s | %s | %s |\n", k.path, defaultValue, meaning(k), asCode(k.formerPath))
		}
		for _, k := range keysOf[section] {
			if k.value.fields != nil {
				page = fmt.Appendf(page, "\n### `%s.NAME`\n\n| Key | Meaning and default | Former name |\n|---|---|---|\n", k.path)
			}
			for _, field := range k.value.fields {
				page = fmt.Appendf(page, "| `%s` | %s | %s |\n", field.path, meaning(field), asCode(field.formerPath))
			}
		}
	}
	return string(page)
}

func TestKeyReferenceIsUpToDate(t *testing.T) {
	want := reference()
	if *update {
		if err := os.WriteFile(referencePath, []byte(want), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	got, err := os.ReadFile(referencePath)
	if err != nil || string(got) != want {
		t.Errorf("%s is out of date (error %v); run go test ./sim/scenario -update", referencePath, err)
	}
}
