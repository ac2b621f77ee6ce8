package loadtest

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"net"
	"net/http"
	"net/url"
	"strconv"
	"strings"
	"time"

	"golang.org/x/net/http/httpguts"

	"github.com/faresim/faresim/analytics/record"
	"github.com/faresim/faresim/analytics/recordpb"
	"github.com/faresim/faresim/internal/conn"
	"github.com/faresim/faresim/internal/usererr"
)

// MaxRetryPause is the longest pause before a retry. A batch fails if Retry-After asks for more.
const MaxRetryPause = time.Minute

// attempt is the result of one request.
type attempt struct {
	Response
	accepted   int // records
	retryable  bool
	retryAfter time.Duration
	badToken   string // the OAuth token, if the answer was 401
}

// send sends one batch. Every retry has the same URL, headers and body, apart from its token.
func (h *HTTP) send(ctx context.Context, entries []record.Entry) Outcome {
	request, err := h.newRequest(ctx, entries)
	if err != nil {
		return outcomeOf(entries, err)
	}
	var outcome Outcome
	var last attempt
	try := func() {
		if len(outcome.Responses) > 0 {
			h.resent.Add(int64(len(entries)))
		}
		last = h.attempt(request, len(entries), last.badToken)
		outcome.Responses = append(outcome.Responses, last.Response)
	}
	for retry := 0; ; retry++ {
		try()
		if last.badToken != "" {
			try() // with a new token; this does not count against the retries
		}
		if !last.retryable || retry == h.options.Retries || last.retryAfter > MaxRetryPause ||
			!conn.Sleep(ctx, max(last.retryAfter, h.backoff(retry))) {
			break
		}
	}
	if last.Problem != "" {
		outcome.Err = h.WrapError(errors.New(last.Problem))
	}
	// A count does not say which records were rejected, so the last ones stand for them.
	for i := last.accepted; i < len(entries); i++ {
		outcome.Unacknowledged = append(outcome.Unacknowledged, i)
	}
	return outcome
}

// backoff doubles with each retry. Up to a quarter is added at random, so that failed batches do not return together.
func (h *HTTP) backoff(retry int) time.Duration {
	pause := h.options.Backoff << retry
	return min(pause+rand.N(pause/4+1), MaxRetryPause)
}

// newRequest renders the request for a batch.
func (h *HTTP) newRequest(ctx context.Context, entries []record.Entry) (_ *http.Request, err error) {
	var batch *templateBatch
	if h.bodyTemplate != nil || h.urlTemplate != nil || len(h.headerTemplates) > 0 {
		batch = h.templates.newBatch(entries)
	}
	var body []byte
	switch {
	case !h.hasBody():
	case h.bodyTemplate != nil:
		body, err = h.bodyTemplate.render(batch)
	case h.options.Protobuf:
		body = recordpb.Batch(entries)
	default:
		body = recordpb.BatchJSON(entries)
	}
	if err != nil {
		return nil, err
	}
	address := h.url.String()
	if h.urlTemplate != nil {
		rendered, err := h.urlTemplate.render(batch)
		if err != nil {
			return nil, err
		}
		address = string(rendered)
	}
	request, err := http.NewRequestWithContext(ctx, h.options.Method, address, bytes.NewReader(body))
	if err != nil || h.urlTemplate != nil && strings.ContainsAny(address, " #") {
		return nil, h.FlagPlace().Errorf("does not make a valid URL; quote text with url, as in {{url .First.Site}}")
	}
	request.Header = h.header.Clone()
	for name, header := range h.headerTemplates {
		value, err := header.render(batch)
		if err != nil {
			return nil, err
		}
		if !httpguts.ValidHeaderFieldValue(string(value)) {
			return nil, usererr.Place{File: header.name}.Errorf("makes a control character; quote text with url")
		}
		request.Header.Set(name, string(value))
	}
	if host := request.Header.Get("Host"); host != "" {
		request.Host = host
	}
	return request, nil
}

// attempt sends a copy of a request for the given number of records, and checks the response.
func (h *HTTP) attempt(original *http.Request, records int, badToken string) (a attempt) {
	request := original.Clone(original.Context())
	request.Body, _ = original.GetBody() // it cannot fail for a body in memory
	var token string
	if h.tokens != nil {
		var err error
		token, err = h.tokens.get(request.Context(), badToken)
		if err != nil {
			return attempt{Response: Response{Status: "no_token", Problem: err.Error()}, retryable: true}
		}
		request.Header.Set("Authorization", "Bearer "+token)
	}
	reply, err := exchange(h.client, request)
	var netErr net.Error
	switch {
	case errors.As(err, &netErr) && netErr.Timeout():
		return attempt{Response: Response{Status: "timeout", Problem: "no answer in time"}, retryable: true}
	case err != nil:
		problem := h.templates.secrets.redact(err.Error(), secretsOf(request)...)
		return attempt{Response: Response{Status: "connection", Problem: problem}, retryable: true}
	}
	a.Status = strconv.Itoa(reply.status)
	a.accepted, a.Problem = h.options.Checks.accepted(reply.status, reply.body, records)
	if a.Problem != "" {
		a.Body = h.templates.secrets.excerpt(reply.body, request)
	}
	if h.options.Checks.allowsStatus(reply.status) {
		return a
	}
	a.retryable = reply.status/100 == 5 || reply.status == http.StatusTooManyRequests ||
		reply.status == http.StatusRequestTimeout
	a.retryAfter = retryAfter(reply.header)
	if reply.status == http.StatusUnauthorized {
		a.badToken = token
	}
	return a
}

type reply struct {
	status int
	header http.Header
	body   []byte
}

// exchange makes one request, and reads its response.
func exchange(client *http.Client, request *http.Request) (reply, error) {
	const maxResponseBytes = 4 << 20
	response, err := client.Do(request)
	var urlErr *url.Error
	if errors.As(err, &urlErr) {
		return reply{}, urlErr.Err // without the URL, whose query may hold an API key
	}
	if err != nil {
		return reply{}, err
	}
	defer func() { _ = response.Body.Close() }()
	body, err := io.ReadAll(io.LimitReader(response.Body, maxResponseBytes))
	if err != nil {
		return reply{}, fmt.Errorf("its answer was cut short: %w", err)
	}
	return reply{status: response.StatusCode, header: response.Header, body: body}, nil
}

// retryAfter returns the pause that a response asks for, in seconds or as a date on the server's clock.
func retryAfter(header http.Header) time.Duration {
	value := header.Get("Retry-After")
	if seconds, err := strconv.ParseUint(value, 10, 32); err == nil || errors.Is(err, strconv.ErrRange) {
		return time.Duration(seconds) * time.Second
	}
	at, err := http.ParseTime(value)
	if err != nil {
		return 0
	}
	if serverNow, err := http.ParseTime(header.Get("Date")); err == nil {
		return at.Sub(serverNow)
	}
	return time.Until(at)
}
