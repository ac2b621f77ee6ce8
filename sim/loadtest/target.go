package loadtest

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/url"
	"strings"
	"sync/atomic"
	"time"

	"golang.org/x/net/http/httpguts"

	"github.com/faresim/faresim/analytics/kafka"
	"github.com/faresim/faresim/analytics/record"
	"github.com/faresim/faresim/analytics/recordpb"
	"github.com/faresim/faresim/internal/conn"
	"github.com/faresim/faresim/internal/usererr"
)

// Target is the system under test, to which the records are sent.
type Target struct {
	Name string
	// Send sends one batch, and must be safe for concurrent use. It may make several attempts.
	Send func(context.Context, []record.Entry) Outcome
	// MaxBatchSize is the maximum number of records in a batch.
	MaxBatchSize int
	// BatchInterval is the minimum time between the sender's wake-ups. Records that become due in between are batched.
	BatchInterval time.Duration
	// ResponseTimeout is how long to wait for responses after the last record is sent.
	ResponseTimeout time.Duration
	// Resent counts the records that Send has retried. It is nil if the target cannot count them.
	Resent *atomic.Int64
}

// Outcome is what became of one batch.
type Outcome struct {
	Unacknowledged []int      // the indexes of the records that the target did not acknowledge
	Err            error      // why not, with secrets removed
	Responses      []Response // one for each HTTP request, retries included
}

// outcomeOf returns the outcome of a batch that succeeds or fails as a whole.
func outcomeOf(entries []record.Entry, err error) Outcome {
	outcome := Outcome{Err: err}
	if err != nil {
		for i := range entries {
			outcome.Unacknowledged = append(outcome.Unacknowledged, i)
		}
	}
	return outcome
}

// KafkaTarget returns a target that sends to the cluster's transactions topic.
func KafkaTarget(cluster *kafka.Cluster, timeout time.Duration) Target {
	return Target{
		Name: cluster.String() + ", topic " + cluster.TransactionsTopic,
		Send: func(ctx context.Context, entries []record.Entry) Outcome {
			unacknowledged, err := cluster.Send(ctx, entries)
			return Outcome{Unacknowledged: unacknowledged, Err: err}
		},
		MaxBatchSize:    10_000,
		BatchInterval:   20 * time.Millisecond,
		ResponseTimeout: timeout,
	}
}

// HTTPOptions configures an [HTTP] target.
type HTTPOptions struct {
	URL      string
	Headers  []string // each as "Name: value"
	Protobuf bool     // encode batches as Protobuf instead of JSON
	Batch    int
	Retries  int
	Timeout  time.Duration
}

// HTTP posts batches to an endpoint. Any 2xx answer acknowledges the whole batch.
type HTTP struct {
	conn.Endpoint
	options HTTPOptions
	url     *url.URL
	header  http.Header
	client  *http.Client
	resent  atomic.Int64
}

// NewHTTP validates the options and reads credentials and TLS settings from the environment. It does not connect.
func NewHTTP(options HTTPOptions) (_ *HTTP, err error) {
	h := &HTTP{
		Endpoint: conn.Endpoint{Name: "HTTP"},
		options:  options,
		header:   http.Header{"User-Agent": {"faresim"}, "Content-Type": {"application/json"}},
	}
	h.url, err = url.Parse(strings.TrimSpace(options.URL))
	isHTTP := err == nil && (h.url.Scheme == "http" || h.url.Scheme == "https")
	if !isHTTP || h.url.Hostname() == "" || conn.MayHaveUnescapedPassword(options.URL) {
		return nil, h.FlagPlace().Errorf(
			"is not a URL; write one such as https://host/transactions, and give credentials as %s", h.EnvVar("*"))
	}
	// The address appears in messages, so it omits the query, which may hold an API key.
	h.Address = (&url.URL{Scheme: h.url.Scheme, Host: h.url.Host, Path: h.url.Path}).String()
	if options.Protobuf {
		h.header.Set("Content-Type", "application/x-protobuf")
	}
	if err := h.readHeaders(); err != nil {
		return nil, err
	}
	transport := &http.Transport{
		Proxy:               http.ProxyFromEnvironment,
		ForceAttemptHTTP2:   true,
		MaxIdleConnsPerHost: maxBatchesInFlight,
		IdleConnTimeout:     time.Minute,
		DialContext:         (&net.Dialer{Timeout: options.Timeout}).DialContext,
		TLSHandshakeTimeout: options.Timeout,
	}
	transport.TLSClientConfig, err = h.ReadTLS()
	if err != nil {
		return nil, err
	}
	if transport.TLSClientConfig != nil && h.url.Scheme == "http" {
		return nil, h.FlagPlace().Errorf("starts with http://, yet %s is set; write https://", h.EnvVar("TLS*"))
	}
	// A redirect would turn the POST into a GET, whose 200 would be mistaken for an acknowledgement.
	h.client = &http.Client{
		Transport:     transport,
		Timeout:       options.Timeout,
		CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
	}
	return h, nil
}

// readHeaders sets the Authorization header from the environment, and then the user's own headers.
func (h *HTTP) readHeaders() error {
	token, err := h.ReadSecret("TOKEN")
	if err != nil {
		return err
	}
	password, err := h.ReadSecret("PASSWORD")
	if err != nil {
		return err
	}
	switch user := h.Setting("USER"); {
	case token != "" && !httpguts.ValidHeaderFieldValue(string(token)):
		return h.SettingErrorf("TOKEN", "has a line break or control character; remove it")
	case token != "":
		h.header.Set("Authorization", "Bearer "+string(token))
	case user != "" || password != "":
		(&http.Request{Header: h.header}).SetBasicAuth(user, string(password))
	}
	for i, header := range h.options.Headers {
		name, value, found := strings.Cut(header, ":")
		name, value = strings.TrimSpace(name), strings.TrimSpace(value)
		if !found || !httpguts.ValidHeaderFieldName(name) || !httpguts.ValidHeaderFieldValue(value) {
			return usererr.Place{File: "--header"}.Errorf(
				"number %d is not a header; write it as 'Name: value', on one line", i+1)
		}
		h.header.Set(name, value)
	}
	return nil
}

// Open checks that the endpoint accepts TCP connections, without sending a request. It skips the check if a proxy is
// configured, because only a request could then reach the endpoint.
func (h *HTTP) Open(ctx context.Context) error {
	if proxy, err := http.ProxyFromEnvironment(&http.Request{URL: h.url}); err != nil || proxy != nil {
		return h.WrapError(err)
	}
	return h.Connect(ctx, func(ctx context.Context) error {
		address := net.JoinHostPort(h.url.Hostname(), cmp.Or(h.url.Port(), h.url.Scheme))
		connection, err := new(net.Dialer).DialContext(ctx, "tcp", address)
		if err != nil {
			return err
		}
		return connection.Close()
	})
}

// Target returns a target that posts to the endpoint.
func (h *HTTP) Target() Target {
	attempts, gather := time.Duration(1+h.options.Retries), 5*time.Millisecond
	if h.options.Batch == 1 {
		gather = 0
	}
	return Target{
		Name:            h.String(),
		Send:            h.send,
		MaxBatchSize:    h.options.Batch,
		BatchInterval:   gather,
		ResponseTimeout: attempts * (h.options.Timeout + retryPause),
		Resent:          &h.resent,
	}
}

const retryPause = 250 * time.Millisecond

func (h *HTTP) send(ctx context.Context, entries []record.Entry) Outcome {
	encode := recordpb.BatchJSON
	if h.options.Protobuf {
		encode = recordpb.Batch
	}
	body := encode(entries)
	retryable, err := h.post(ctx, body)
	for retry := 0; err != nil && retryable && retry < h.options.Retries && conn.Sleep(ctx, retryPause); retry++ {
		h.resent.Add(int64(len(entries)))
		retryable, err = h.post(ctx, body)
	}
	return outcomeOf(entries, h.WrapError(err))
}

// post makes one request. On failure it also reports whether a retry might succeed.
func (h *HTTP) post(ctx context.Context, body []byte) (retryable bool, err error) {
	const maxResponseBytes = 1 << 20 // the response is read so that its connection can be reused
	request, err := http.NewRequestWithContext(ctx, http.MethodPost, h.url.String(), bytes.NewReader(body))
	if err != nil {
		return false, err
	}
	request.Header = h.header.Clone()
	request.Host = cmp.Or(h.header.Get("Host"), request.Host)
	response, err := h.client.Do(request)
	var urlErr *url.Error
	if errors.As(err, &urlErr) {
		return true, urlErr.Err // without the URL, whose query may hold an API key
	}
	if err != nil {
		return true, err
	}
	defer func() { _ = response.Body.Close() }()
	if _, err := io.Copy(io.Discard, io.LimitReader(response.Body, maxResponseBytes)); err != nil {
		return true, fmt.Errorf("its answer was cut short: %w", err)
	}
	if status := response.StatusCode; status/100 != 2 {
		retryable = status/100 == 5 || status == http.StatusTooManyRequests || status == http.StatusRequestTimeout
		return retryable, fmt.Errorf("it answered %d %s", status, http.StatusText(status))
	}
	return false, nil
}
