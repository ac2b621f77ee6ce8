package loadtest

import (
	"encoding/json"
	"fmt"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/faresim/faresim/analytics/record"
)

func TestHTTPResponsesAreAcknowledgedRetriedOrFailed(t *testing.T) {
	t.Setenv("FARESIM_HTTP_TOKEN", "hunter22")
	var requests atomic.Int64
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		var body struct {
			Records []struct{ Transaction struct{ Card int64 } }
		}
		err := json.NewDecoder(r.Body).Decode(&body)
		if err != nil || len(body.Records) != 2 || body.Records[1].Transaction.Card != 7 ||
			r.Header.Get("Authorization") != "Bearer hunter22" || r.Header.Get("X-Site") != "a: b" {
			t.Errorf("%s %v with %+v (%v)", r.Method, r.Header, body, err)
		}
		switch attempt := requests.Add(1); {
		case r.URL.Path == "/moved":
			http.Redirect(w, r, "/", http.StatusFound)
		case r.URL.Path == "/refused":
			w.WriteHeader(http.StatusBadRequest)
		case r.URL.Path == "/short":
			w.Header().Set("Content-Length", "10")
		case r.URL.Path == "/cut":
			panic(http.ErrAbortHandler)
		case r.URL.Path == "/busy" && attempt == 1:
			w.WriteHeader(http.StatusServiceUnavailable)
		default:
			w.WriteHeader(http.StatusAccepted)
		}
	}))
	defer server.Close()
	entry := record.Entry{
		Run:   "r",
		Table: record.Transactions.Table,
		Row:   &record.Transaction{Presentation: record.Presentation{Card: 7}},
	}
	for path, want := range map[string]string{
		"/":        "1 requests, 0 resent, [] failed: <nil>",
		"/busy":    "2 requests, 2 resent, [] failed: <nil>",
		"/refused": "1 requests, 0 resent, [0 1] failed: HTTP at /refused: it answered 400 Bad Request",
		"/moved":   "1 requests, 0 resent, [0 1] failed: HTTP at /moved: it answered 302 Found",
		"/short":   "2 requests, 2 resent, [0 1] failed: HTTP at /short: its answer was cut short: unexpected EOF",
		"/cut":     "2 requests, 2 resent, [0 1] failed: HTTP at /cut: EOF",
	} {
		requests.Store(0)
		h, err := NewHTTP(HTTPOptions{
			URL:     server.URL + path + "?key=hunter33",
			Headers: []string{"x-site: a: b"},
			Batch:   2,
			Retries: 1,
			Timeout: time.Minute,
		})
		if err != nil {
			t.Fatal(err)
		}
		outcome := h.Target().Send(t.Context(), []record.Entry{entry, entry})
		failed, err := outcome.Unacknowledged, outcome.Err
		got := fmt.Sprintf("%d requests, %d resent, %v failed: %v", requests.Load(), h.resent.Load(), failed, err)
		if strings.Replace(got, server.URL, "", 1) != want {
			t.Errorf("%s: %s", path, got)
		}
	}
}
