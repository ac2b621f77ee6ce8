package loadtest

import (
	"net/http"
	"testing"

	"github.com/faresim/faresim/internal/feedtest"
)

func FuzzTemplate(f *testing.F) {
	read := func(_ *testing.T, path string) error {
		_, err := newTemplates(nil).readBody(path, "", 100)
		return err
	}
	feedtest.FuzzFile(f, "body.tmpl", read, feedtest.Seed(f, mockTemplate),
		"<taps>{{range .Records}}<tap card=\"{{.Card}}\"/>{{end}}</taps>")
}

// FuzzResponse checks that no answer of a back office acknowledges more records than were sent, or fewer without a
// reason.
func FuzzResponse(f *testing.F) {
	f.Add([]byte(`{"result": {"status": "OK", "accepted": 3}}`), "result.accepted")
	f.Add([]byte(`{"items": [1, 2]}`), "items")
	f.Add([]byte(`<result accepted="2"><n>1.0</n></result>`), "result.n")
	f.Fuzz(func(t *testing.T, body []byte, field string) {
		const sent = 3
		checks := Checks{Counts: []string{field}}
		count, problem := checks.accepted(http.StatusOK, body, sent)
		if count < 0 || count > sent || (count == sent) != (problem == "") {
			t.Errorf("%d of %d are accepted, with the problem %q", count, sent, problem)
		}
	})
}
