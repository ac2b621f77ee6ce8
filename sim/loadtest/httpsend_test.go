package loadtest

import (
	"cmp"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/faresim/faresim/examples/backoffice/office"
)

// handlerTransport serves requests without a network, so that they can run on synctest's clock.
type handlerTransport struct{ http.Handler }

func (h handlerTransport) RoundTrip(request *http.Request) (*http.Response, error) {
	recorder := httptest.NewRecorder()
	h.ServeHTTP(recorder, request)
	return recorder.Result(), nil
}

func httpTo(t *testing.T, handler http.HandlerFunc, options HTTPOptions) *HTTP {
	t.Helper()
	options.URL = cmp.Or(options.URL, "http://127.0.0.1/v2/validations")
	options.Batch = 100
	h, err := NewHTTP(options)
	if err != nil {
		t.Fatal(err)
	}
	h.client.Transport = handlerTransport{handler}
	if h.tokens != nil {
		h.tokens.client.Transport = h.client.Transport
	}
	return h
}

func oauthOptions(t *testing.T) HTTPOptions {
	t.Setenv("FARESIM_HTTP_CLIENT_ID", "gates")
	t.Setenv("FARESIM_HTTP_CLIENT_SECRET", "hunter+2/2")
	return HTTPOptions{OAuthURL: "http://127.0.0.1/oauth/token", Encoding: Encoding{BodyFile: mockTemplate}}
}

func TestChecksCountTheAcceptedRecords(t *testing.T) {
	for _, c := range []struct {
		checks Checks
		status int
		body   string
		want   int
	}{
		{status: 204, want: 10},
		{status: 207, body: `{"n":0}`, want: 0},
		{checks: Checks{Statuses: []int{207, 409}}, status: 409, want: 10},
		{checks: Checks{Statuses: []int{202}}, status: 200, want: 0},
		{checks: Checks{Counts: []string{"a.n"}}, status: 207, body: `{"a":{"n":7}}`, want: 7},
		{checks: Checks{Counts: []string{"$.n", "ids"}}, status: 200, body: `{"n":"8","ids":[4,5]}`, want: 10},
		{checks: Checks{Counts: []string{"n"}}, status: 200, body: `{"n":11}`, want: 0},
		{checks: Checks{Counts: []string{"n"}}, status: 200, body: `{"n":-1}`, want: 0},
		{checks: Checks{Counts: []string{"n"}}, status: 200, body: `<html>Log in`, want: 0},
		{checks: Checks{Counts: []string{"r.n", "r.m"}}, status: 200, body: `<s:e><r m="1"><n> 3 </n></r></s:e>`, want: 4},
		{checks: Checks{Fields: []string{"r[0].ok=true", "errors=0"}}, status: 200,
			body: `{"r":[{"ok":true}],"errors":[]}`, want: 10},
		{checks: Checks{Fields: []string{"ok=true"}}, status: 200, body: `{"ok":false}`, want: 0},
	} {
		if got, problem := c.checks.accepted(c.status, []byte(c.body), 10); got != c.want || (problem == "") != (got == 10) {
			t.Errorf("%+v: %d, %s", c, got, problem)
		}
	}
}

func TestRetriesBackOffAndObeyRetryAfter(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		retryAfters := []string{"", "", "20", "Sat, 01 Jan 2000 00:01:00 GMT", "3600"} // synctest starts in 2000
		var at []float64
		var requests []string
		started := time.Now()
		h := httpTo(t, func(w http.ResponseWriter, r *http.Request) {
			w.Header().Set("Retry-After", retryAfters[len(at)])
			w.WriteHeader(http.StatusTooManyRequests)
			at = append(at, time.Since(started).Seconds())
			body, _ := io.ReadAll(r.Body)
			requests = append(requests, r.Header.Get("Key")+string(body))
		}, HTTPOptions{Retries: 10, Backoff: time.Second, Headers: []string{"Key: {{now}}"}})
		outcome := h.send(t.Context(), sampleEntries()[:2])
		if len(at) != 5 || at[1] < 1 || at[1] > 1.25 || at[2] < 3 || at[2] > 3.75 || int(at[3]) != 23 || at[4] != 60 ||
			len(outcome.Unacknowledged) != 2 || len(slices.Compact(requests)) != 1 {
			t.Errorf("requests at %v: %+v", at, outcome)
		}
	})
}

func TestTokensAreRenewedBeforeExpiryAndOnceAfterRevocation(t *testing.T) {
	options := oauthOptions(t)
	synctest.Test(t, func(t *testing.T) {
		config := office.Config{ClientID: "gates", ClientSecret: "hunter+2/2", TokenLifetime: 4 * time.Second}
		mock := office.New(config)
		h := httpTo(t, func(w http.ResponseWriter, r *http.Request) {
			time.Sleep(10 * time.Millisecond)
			mock.ServeHTTP(w, r)
		}, options)
		sendTogether := func() {
			var sending sync.WaitGroup
			for range 20 {
				sending.Go(func() {
					if outcome := h.send(t.Context(), sampleEntries()[:1]); outcome.Err != nil {
						t.Error(outcome.Err)
					}
				})
			}
			sending.Wait()
		}
		for range 22 { // 11 seconds, with tokens at 0, 3, 6 and 9
			sendTogether()
			time.Sleep(490 * time.Millisecond)
		}
		if got := mock.Traffic(); got.TokensIssued != 4 || got.Unauthorized != 0 || got.Validations != 440 {
			t.Errorf("%+v", got)
		}
		mock = office.New(config) // a restart revokes the token
		sendTogether()
		if got := mock.Traffic(); got.TokensIssued != 1 || got.Unauthorized != 20 || got.Validations != 20 {
			t.Errorf("%+v", got)
		}
	})
}

func TestRedirectsAreNotFollowed(t *testing.T) {
	h := httpTo(t, func(w http.ResponseWriter, r *http.Request) {
		if r.URL.Path != "/oauth/token" {
			t.Errorf("a request went to %s", r.URL)
		}
		http.Redirect(w, r, "/elsewhere", http.StatusTemporaryRedirect)
	}, oauthOptions(t))
	if err := h.send(t.Context(), sampleEntries()).Err; err == nil || !strings.Contains(err.Error(), "answered 307") {
		t.Error(err)
	}
}

func TestEchoedSecretsAreRemoved(t *testing.T) {
	options := oauthOptions(t)
	t.Setenv("FARESIM_HTTP_CLIENT_AUTH", "post")
	t.Setenv("SITE_KEY", "hunter<3>")
	options.URL = "http://127.0.0.1/x?k=hunter44"
	options.Headers = []string{`X-Key: k{{env "SITE_KEY"}}`, "X-Other: hunter55"}
	for _, grant := range []bool{true, false} {
		h := httpTo(t, func(w http.ResponseWriter, r *http.Request) {
			if r.URL.Path == "/oauth/token" && grant {
				_, _ = io.WriteString(w, `{"access_token":"hunter66","expires_in":"60"}`)
				return
			}
			w.WriteHeader(http.StatusBadRequest)
			body, _ := io.ReadAll(io.LimitReader(r.Body, 70))
			_, _ = fmt.Fprintf(w, `no good: hunter\u003c3\u003e {"password": "hunter77"} %v %s %s`, r.Header, r.URL, body)
		}, options)
		got := fmt.Sprintf("%+v", h.send(t.Context(), sampleEntries()))
		if strings.Contains(got, "hunter") || !strings.Contains(got, "no good") {
			t.Error(got)
		}
	}
}

func TestConnectionsAreCapped(t *testing.T) {
	var peers sync.Map
	server := httptest.NewServer(http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) {
		peers.Store(r.RemoteAddr, true)
		time.Sleep(time.Millisecond)
	}))
	defer server.Close()
	h, err := NewHTTP(HTTPOptions{URL: server.URL, Batch: 1, Connections: 2, Timeout: time.Minute})
	if err != nil {
		t.Fatal(err)
	}
	var sending sync.WaitGroup
	for range 30 {
		sending.Go(func() { h.send(t.Context(), sampleEntries()[:1]) })
	}
	sending.Wait()
	count := 0
	for range peers.Range {
		count++
	}
	if count < 1 || count > 2 {
		t.Errorf("%d connections", count)
	}
}

func TestBadURLTemplatesAreRefused(t *testing.T) {
	for address, want := range map[string]string{
		"http://127.0.0.1{{.First.Card}}/":    "only after the host",
		"http://127.0.0.1/?s={{.First.Site}}": "quote text with url",
		"http://127.0.0.1/{{.First.Cart}}":    "there is no field .Cart",
	} {
		if _, err := NewHTTP(HTTPOptions{URL: address, Batch: 1}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: %v", address, err)
		}
	}
}

func TestBracesThatAreNoTemplateAreSentAsWritten(t *testing.T) {
	const address = "http://127.0.0.1/taps?key={{hunter2}}"
	h := httpTo(t, nil, HTTPOptions{URL: address, Headers: []string{"A: x{{hunter2", "B: {{.Run}}"}})
	request, err := h.newRequest(t.Context(), sampleEntries())
	if err != nil {
		t.Fatal(err)
	}
	if request.URL.String() != address || request.Header.Get("A") != "x{{hunter2" || request.Header.Get("B") != "sample" {
		t.Errorf("the request goes to %v with the headers %v", request.URL, request.Header)
	}
	if len(h.Warnings) != 2 || strings.Contains(strings.Join(h.Warnings, ""), "hunter2") {
		t.Errorf("the warnings are %q", h.Warnings)
	}
}

func TestLastHeaderOfANameWins(t *testing.T) {
	h := httpTo(t, nil, HTTPOptions{Headers: []string{"A: {{.Run}}", "a: last", "B: first", `b: {{"last"}}`}})
	request, err := h.newRequest(t.Context(), sampleEntries())
	if err != nil {
		t.Fatal(err)
	}
	if request.Header.Get("A") != "last" || request.Header.Get("B") != "last" {
		t.Errorf("the headers are %v", request.Header)
	}
}
