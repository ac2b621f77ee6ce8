// Package conn holds the connection code that the Temporal, Kafka, ClickHouse and HTTP clients share.
//
// TLS settings and credentials come from environment variables named FARESIM_<SERVICE>_<SETTING>, because flags are
// visible in process lists. A client passes every error through its [Endpoint], which adds the service's name and
// address and redacts secrets. The resulting error is safe to write to a log or a workflow history.
package conn

import (
	"cmp"
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"net"
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/faresim/faresim/internal/usererr"
)

// ConnectTimeout is how long a service has to answer its first request, by default.
const ConnectTimeout = 8 * time.Second

// Endpoint identifies one service. It reads the service's settings and formats its errors.
type Endpoint struct {
	Name    string // such as Kafka
	Address string // with no credentials
	// Timeout replaces [ConnectTimeout] unless it is zero.
	Timeout time.Duration
	secrets []Secret
}

const connectTimeoutSetting = "CONNECT_TIMEOUT"

// ReadConnectTimeout sets e.Timeout from the environment, if it is given there.
func (e *Endpoint) ReadConnectTimeout() error {
	text := e.Setting(connectTimeoutSetting)
	if text == "" {
		return nil
	}
	timeout, err := time.ParseDuration(text)
	if err != nil || timeout <= 0 {
		return e.SettingErrorf(connectTimeoutSetting, "is not a time above zero; write one such as 30s or 2m")
	}
	e.Timeout = timeout
	return nil
}

// TimeToConnect returns how long the service has to answer its first request.
func (e *Endpoint) TimeToConnect() time.Duration { return cmp.Or(e.Timeout, ConnectTimeout) }

func (e *Endpoint) String() string { return e.Name + " at " + e.Address }

// FlagPlace returns the command-line flag that gives the service's address, as the place for errors in that address.
func (e *Endpoint) FlagPlace() usererr.Place {
	return usererr.Place{File: "--" + strings.ToLower(e.Name)}
}

// Redact registers a secret to be removed from the endpoint's errors. Call it during setup, before the endpoint is
// shared with other goroutines.
func (e *Endpoint) Redact(secret Secret) {
	// Redacting a shorter secret would also hit ordinary words, and the gaps would reveal the secret.
	const minLength = 4
	if len(secret) >= minLength {
		e.secrets = append(e.secrets, secret)
	}
}

var hostName = regexp.MustCompile(`^[\pL\pN_.:%-]+$`)

// HostPort validates an address and returns it as host:port, adding the default port if the address has none.
func (e *Endpoint) HostPort(address string, defaultPort int) (string, error) {
	address = strings.TrimSpace(address)
	host, port, err := net.SplitHostPort(address)
	bareHost := strings.Trim(address, "[]")
	if err != nil && (!strings.Contains(address, ":") || net.ParseIP(bareHost) != nil) {
		host, port = bareHost, strconv.Itoa(defaultPort)
		err = nil
	}
	number, portErr := strconv.ParseUint(port, 10, 16)
	if err != nil || portErr != nil || number == 0 || !hostName.MatchString(host) {
		return "", e.FlagPlace().Errorf("is not an address; write host:port, as in 127.0.0.1:%d, "+
			"and give TLS and credentials as %s", defaultPort, e.EnvVar("*"))
	}
	return net.JoinHostPort(host, port), nil
}

// Failure is an error from a service, with a redacted message for users. It deliberately has no Unwrap method, so that
// code which records a chain of causes cannot record the original message.
type Failure struct {
	message string
	cause   error
}

func (f *Failure) Error() string { return f.message }

// Is lets [errors.Is] see the cause.
func (f *Failure) Is(target error) bool { return errors.Is(f.cause, target) }

// IsFailure reports whether an error came from a service, in which case a retry may succeed.
func IsFailure(err error) bool { return errors.As(err, new(*Failure)) }

// WrapError wraps an error from the service in a [Failure]. It returns nil, or an existing Failure, unchanged.
func (e *Endpoint) WrapError(err error) error {
	if err == nil || IsFailure(err) {
		return err
	}
	return &Failure{message: fmt.Sprintf("%s: %s", e, e.reason(err)), cause: err}
}

// Connect calls attempt, which makes the first requests to the service, and adds advice to any error. It returns after
// [Endpoint.TimeToConnect] even if the client library ignores its context.
func (e *Endpoint) Connect(ctx context.Context, attempt func(context.Context) error) error {
	err := CallWithTimeout(ctx, e.TimeToConnect(), attempt)
	if err == nil || usererr.Is(err) {
		return err
	}
	advice := "check the address, and that it is running there"
	switch reason := strings.ToLower(err.Error()); {
	case errors.As(err, new(*tls.CertificateVerificationError)) || strings.Contains(reason, "x509"):
		advice = fmt.Sprintf("check %s and %s", e.EnvVar("TLS_CA"), e.EnvVar("TLS_SERVER_NAME"))
	case !strings.Contains(reason, "refused") && !strings.Contains(reason, "no such host"):
		advice = fmt.Sprintf("check the address, and the TLS settings and credentials in %s", e.EnvVar("*"))
	}
	if e.reason(err) == noAnswer {
		advice += ", or allow more time with " + e.EnvVar(connectTimeoutSetting)
	}
	return &Failure{message: fmt.Sprintf("cannot reach %s (%s); %s", e, e.reason(err), advice), cause: err}
}

// CallWithTimeout runs call with a timeout. It returns when the time is up even if call is still running.
func CallWithTimeout(ctx context.Context, limit time.Duration, call func(context.Context) error) error {
	ctx, cancel := context.WithTimeout(ctx, limit)
	defer cancel()
	done := make(chan error, 1)
	go func() { done <- call(ctx) }()
	select {
	case err := <-done:
		return err
	case <-ctx.Done():
		return ctx.Err()
	}
}

const noAnswer = "no answer in time"

// reason returns an error's message as one line without secrets. Common network errors get a short form.
func (e *Endpoint) reason(err error) string {
	text := err.Error()
	switch {
	// gRPC keeps only the text of a deadline error, so errors.Is is not enough.
	case errors.Is(err, context.DeadlineExceeded) || strings.Contains(text, context.DeadlineExceeded.Error()):
		return noAnswer
	case strings.Contains(text, "connection refused"):
		return "connection refused"
	}
	for _, secret := range e.secrets {
		text = strings.ReplaceAll(text, string(secret), hidden)
	}
	return usererr.OneLine(RedactPasswords(text))
}

// MayHaveUnescapedPassword reports whether a URL may have a password that contains an unescaped /, ? or #. A URL parser would read
// part of that password as the port or the path, and errors would then show it.
var MayHaveUnescapedPassword = regexp.MustCompile(`://[^/?#@]*:(?:[^/?#@]*@)?[^/?#@]*[/?#][^=]*@`).MatchString

var userInfo = regexp.MustCompile(`(://[^\s:/@]*:)\S*@|((?i:password)=)[^\s&"]*`)

// RedactPasswords redacts the passwords of all URLs in a text.
func RedactPasswords(text string) string {
	return userInfo.ReplaceAllStringFunc(text, func(match string) string {
		parts := userInfo.FindStringSubmatch(match)
		if parts[1] != "" {
			return parts[1] + hidden + "@"
		}
		return parts[2] + hidden
	})
}

// Sleep waits for the given duration. It returns false if the context ends first.
func Sleep(ctx context.Context, wait time.Duration) bool {
	select {
	case <-time.After(wait):
		return true
	case <-ctx.Done():
		return false
	}
}

// WithGracePeriod returns a context that is cancelled one grace period after ctx is, so that work in progress can finish.
func WithGracePeriod(ctx context.Context, grace time.Duration) (context.Context, context.CancelFunc) {
	later, cancel := context.WithCancel(context.WithoutCancel(ctx))
	stop := context.AfterFunc(ctx, func() { time.AfterFunc(grace, cancel) })
	return later, func() {
		stop()
		cancel()
	}
}
