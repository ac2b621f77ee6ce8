// Package office is a mock of a vendor's back office. Its API is deliberately unlike faresim's records.
//
//	POST   /oauth/token            OAuth client credentials, with basic authentication
//	POST   /v2/validations         up to 100 validations; answers {"result": {"accepted": N, "rejected": N}}
//	GET    /reports/cards.csv      card,paid
//	GET    /reports/operators.csv  operator,revenue
//	GET    /reports/traffic        counts of requests, validations and tokens, as JSON
//	DELETE /reports                forgets the validations and the counts
//
// Only uploads need a token. Amounts are strings with two decimals. This package is not part of the supported API.
package office

import (
	"crypto/rand"
	"encoding/csv"
	"encoding/json"
	"maps"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"sync"
	"time"
)

const (
	// MaxBatch is the maximum number of validations in a request.
	MaxBatch = 100
	// maxBacklog is the longest that a request may wait for its turn. Beyond it, the answer is 503.
	maxBacklog      = 5 * time.Second
	maxRequestBytes = 1 << 20
)

// Config sets the mock's behaviour. The zero value needs no tokens, has no limit on capacity, and has no faults.
type Config struct {
	ClientID, ClientSecret string
	TokenLifetime          time.Duration // a minute if zero
	// RequestTime is how long an upload takes. Uploads are served one at a time, so the capacity is MaxBatch records
	// for each RequestTime.
	RequestTime time.Duration
	// CountRepeats is a fault: every copy of a validation is booked.
	CountRepeats bool
	// DropLate is a fault: a validation uploaded more than this after the tap is accepted, but not booked.
	DropLate time.Duration
}

// Traffic counts what the mock has seen.
type Traffic struct {
	Requests      int `json:"requests"`
	Validations   int `json:"validations"` // accepted, including repeats
	Repeats       int `json:"repeats"`
	TokensIssued  int `json:"tokens_issued"`
	Unauthorized  int `json:"unauthorized"`
	PeakPerSecond int `json:"peak_per_second"` // the most validations that arrived in one second of the clock
}

// Office is the mock's HTTP handler.
type Office struct {
	http.Handler
	config Config

	mutex     sync.Mutex // guards the fields below
	expiries  map[string]time.Time
	busyUntil time.Time
	ledger    ledger
	traffic   Traffic
	arrivals  map[int64]int // by Unix second
}

// New returns an empty back office.
func New(config Config) *Office {
	if config.TokenLifetime == 0 {
		config.TokenLifetime = time.Minute
	}
	mux := http.NewServeMux()
	o := &Office{Handler: mux, config: config, expiries: map[string]time.Time{}}
	o.reset()
	mux.HandleFunc("POST /oauth/token", o.issueToken)
	mux.HandleFunc("POST /v2/validations", o.upload)
	mux.HandleFunc("GET /reports/cards.csv", o.report("card", "paid", func(v *validation) string { return v.Medium }))
	mux.HandleFunc("GET /reports/operators.csv",
		o.report("operator", "revenue", func(v *validation) string { return v.Carrier }))
	mux.HandleFunc("GET /reports/traffic", func(w http.ResponseWriter, _ *http.Request) {
		answer(w, http.StatusOK, o.Traffic())
	})
	mux.HandleFunc("DELETE /reports", func(http.ResponseWriter, *http.Request) { o.reset() })
	return o
}

// Traffic returns the counts so far.
func (o *Office) Traffic() Traffic {
	o.mutex.Lock()
	defer o.mutex.Unlock()
	return o.traffic
}

func (o *Office) reset() {
	o.mutex.Lock()
	defer o.mutex.Unlock()
	o.ledger = ledger{}
	o.traffic = Traffic{}
	o.arrivals = map[int64]int{}
}

func answer(w http.ResponseWriter, status int, body any) {
	w.Header().Set("Content-Type", "application/json")
	w.WriteHeader(status)
	_ = json.NewEncoder(w).Encode(body) // fails only if the client has gone
}

func refuse(w http.ResponseWriter, status int, reason string) {
	answer(w, status, map[string]string{"error": reason})
}

func (o *Office) issueToken(w http.ResponseWriter, r *http.Request) {
	id, secret, _ := r.BasicAuth()
	switch {
	case r.PostFormValue("grant_type") != "client_credentials":
		refuse(w, http.StatusBadRequest, "unsupported_grant_type")
	case formDecoded(id) != o.config.ClientID || formDecoded(secret) != o.config.ClientSecret:
		refuse(w, http.StatusUnauthorized, "invalid_client")
	default:
		token := rand.Text()
		o.mutex.Lock()
		o.expiries[token] = time.Now().Add(o.config.TokenLifetime)
		o.traffic.TokensIssued++
		o.mutex.Unlock()
		answer(w, http.StatusOK, map[string]any{
			"access_token": token,
			"token_type":   "Bearer",
			"expires_in":   int(o.config.TokenLifetime.Seconds()),
		})
	}
}

// formDecoded undoes the encoding that RFC 6749 puts on a client's id and secret.
func formDecoded(text string) string {
	if decoded, err := url.QueryUnescape(text); err == nil {
		return decoded
	}
	return text
}

// authorize counts a request, and reports whether its token is valid.
func (o *Office) authorize(r *http.Request) bool {
	token := strings.TrimPrefix(r.Header.Get("Authorization"), "Bearer ")
	o.mutex.Lock()
	defer o.mutex.Unlock()
	o.traffic.Requests++
	if o.config.ClientID == "" || time.Now().Before(o.expiries[token]) {
		return true
	}
	o.traffic.Unauthorized++
	return false
}

func (o *Office) upload(w http.ResponseWriter, r *http.Request) {
	if !o.authorize(r) {
		refuse(w, http.StatusUnauthorized, "the token is missing or has expired")
		return
	}
	var body struct{ Validations []*validation }
	decoder := json.NewDecoder(http.MaxBytesReader(w, r.Body, maxRequestBytes))
	decoder.DisallowUnknownFields()
	if err := decoder.Decode(&body); err != nil {
		refuse(w, http.StatusBadRequest, err.Error())
		return
	}
	if len(body.Validations) > MaxBatch {
		refuse(w, http.StatusRequestEntityTooLarge, "a request may have up to 100 validations")
		return
	}
	done, admitted := o.enqueue(len(body.Validations))
	if !admitted {
		w.Header().Set("Retry-After", "1")
		refuse(w, http.StatusServiceUnavailable, "the queue is full")
		return
	}
	accepted := o.book(body.Validations)
	time.Sleep(time.Until(done))
	rejected := len(body.Validations) - accepted
	status := http.StatusAccepted
	if rejected > 0 {
		status = http.StatusMultiStatus
	}
	answer(w, status, map[string]any{"result": map[string]int{"accepted": accepted, "rejected": rejected}})
}

// enqueue reserves the next turn, and returns when it ends. Turns are computed, so that the capacity does not depend
// on how promptly this machine wakes a sleeper.
func (o *Office) enqueue(validations int) (done time.Time, admitted bool) {
	o.mutex.Lock()
	defer o.mutex.Unlock()
	now := time.Now()
	o.arrivals[now.Unix()] += validations
	o.traffic.PeakPerSecond = max(o.traffic.PeakPerSecond, o.arrivals[now.Unix()])
	backlog := max(0, o.busyUntil.Sub(now))
	if backlog > maxBacklog {
		return now, false
	}
	o.busyUntil = now.Add(backlog + o.config.RequestTime)
	return o.busyUntil, true
}

func (o *Office) book(validations []*validation) (accepted int) {
	o.mutex.Lock()
	defer o.mutex.Unlock()
	for _, v := range validations {
		if v == nil || v.Medium == "" || v.Location == "" || v.OccurredAt.IsZero() {
			continue
		}
		accepted++
		late := o.config.DropLate > 0 && v.SentAt.Sub(v.OccurredAt) > o.config.DropLate
		if !late && !v.Tampered && o.ledger.add(v) {
			o.traffic.Repeats++
		}
	}
	o.traffic.Validations += accepted
	return accepted
}

// report returns a handler that writes the amounts booked under each key as CSV.
func (o *Office) report(keyName, amountName string, keyOf func(*validation) string) http.HandlerFunc {
	return func(w http.ResponseWriter, _ *http.Request) {
		o.mutex.Lock()
		totals := o.ledger.totals(keyOf, o.config.CountRepeats)
		o.mutex.Unlock()
		rows := [][]string{{keyName, amountName}}
		for _, key := range slices.Sorted(maps.Keys(totals)) {
			rows = append(rows, []string{key, totals[key].String()})
		}
		w.Header().Set("Content-Type", "text/csv")
		_ = csv.NewWriter(w).WriteAll(rows) // fails only if the client has gone
	}
}
