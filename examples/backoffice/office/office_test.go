package office

import (
	"fmt"
	"net/http/httptest"
	"strings"
	"testing"
	"time"
)

func TestTotalsFollowTheFaults(t *testing.T) {
	tap := func(card string, serial, counter, sentHour int, outcome, amount string) string {
		return fmt.Sprintf(`{"medium":%q,"location":"a","serial":%d,"carrier":"bus","occurredAt":"2027-01-01T00:0%[2]d:00Z",
			"sentAt":"2027-01-01T0%d:10:00Z","outcome":%q,"amount":%q,"counterBefore":%d,"counterAfter":%d}`,
			card, serial, sentHour, outcome, amount, counter, counter+1)
	}
	body := `{"validations":[` + strings.Join([]string{
		tap("1", 1, 0, 0, "OK", "2.00"),
		tap("1", 1, 0, 0, "OK", "2.00"),        // a repeat
		tap("1", 2, 1, 0, "UNCERTAIN", "9.00"), // rolled back: the next counter is still 1
		tap("1", 3, 1, 0, "UNCERTAIN", "0.50"), // took effect
		tap("1", 4, 2, 0, "OK", "-0.05"),
		tap("2", 5, 0, 5, "OK", "1.80"), // five hours late
		"{}",
	}, ",") + "]}"
	for config, want := range map[Config]string{
		{}:                    "card,paid\n1,2.45\n2,1.80\noperator,revenue\nbus,4.25\n",
		{CountRepeats: true}:  "card,paid\n1,4.45\n2,1.80\noperator,revenue\nbus,6.25\n",
		{DropLate: time.Hour}: "card,paid\n1,2.45\noperator,revenue\nbus,2.45\n",
	} {
		o := New(config)
		call := func(method, path, body string) string {
			recorder := httptest.NewRecorder()
			o.ServeHTTP(recorder, httptest.NewRequest(method, path, strings.NewReader(body)))
			return recorder.Body.String()
		}
		if got := call("POST", "/v2/validations", body); got != `{"result":{"accepted":6,"rejected":1}}`+"\n" {
			t.Fatal(got)
		}
		if got := call("GET", "/reports/cards.csv", "") + call("GET", "/reports/operators.csv", ""); got != want {
			t.Errorf("%+v:\n%s", config, got)
		}
	}
}
