package conn

import (
	"crypto/tls"
	"crypto/x509"
	"fmt"
	"io"
	"os"
	"strings"

	"github.com/faresim/faresim/internal/tabular"
	"github.com/faresim/faresim/internal/usererr"
)

// Secret is a password or token. However it is printed or encoded, it shows as hidden.
type Secret string

const hidden = "(hidden)"

// Format implements [fmt.Formatter].
func (Secret) Format(state fmt.State, _ rune) { _, _ = state.Write([]byte(hidden)) }

// MarshalText implements [encoding.TextMarshaler].
func (Secret) MarshalText() ([]byte, error) { return []byte(hidden), nil }

// Variable is the name of one of the service's settings in the environment, such as FARESIM_KAFKA_USER.
func (e *Endpoint) Variable(setting string) string {
	return "FARESIM_" + strings.ToUpper(e.Name) + "_" + setting
}

// Setting is the value of that variable, without the spaces around it.
func (e *Endpoint) Setting(setting string) string {
	return strings.TrimSpace(os.Getenv(e.Variable(setting)))
}

// Mistake reports a bad setting, and never its value.
func (e *Endpoint) Mistake(setting, format string, args ...any) error {
	return usererr.Place{File: e.Variable(setting)}.Errorf(format, args...)
}

// ReadSecret takes a secret from its variable, or from the file that the same name with _FILE gives,
// without the blanks that editors leave around it.
func (e *Endpoint) ReadSecret(setting string) (Secret, error) {
	secret := os.Getenv(e.Variable(setting))
	if e.Setting(setting+"_FILE") != "" {
		if secret != "" {
			return "", e.Mistake(setting, "is set, and so is %s_FILE; keep one", e.Variable(setting))
		}
		content, err := e.readFile(setting + "_FILE")
		if err != nil {
			return "", err
		}
		if secret = strings.TrimSpace(string(content)); secret == "" {
			return "", e.Mistake(setting+"_FILE", "names an empty file; put the secret in it")
		}
	}
	e.Hide(Secret(secret))
	return Secret(secret), nil
}

// ReadTLS returns the TLS settings, or nil if there are none. Any of them turns TLS on.
func (e *Endpoint) ReadTLS() (*tls.Config, error) {
	config := &tls.Config{MinVersion: tls.VersionTLS12, ServerName: e.Setting("TLS_SERVER_NAME")}
	if e.Setting("TLS_CA") != "" {
		authorities, err := e.readFile("TLS_CA")
		if err != nil {
			return nil, err
		}
		if config.RootCAs = x509.NewCertPool(); !config.RootCAs.AppendCertsFromPEM(authorities) {
			return nil, e.Mistake("TLS_CA", "names a file with no certificate; give one in PEM form")
		}
	}
	if e.Setting("TLS_CERT") != "" || e.Setting("TLS_KEY") != "" {
		pair, err := e.readKeyPair()
		if err != nil {
			return nil, err
		}
		config.Certificates = []tls.Certificate{pair}
	}
	implied := config.ServerName != "" || config.RootCAs != nil || config.Certificates != nil
	switch strings.ToLower(e.Setting("TLS")) {
	case "true", "yes", "on", "1":
		return config, nil
	case "":
		if implied {
			return config, nil
		}
	case "false", "no", "off", "0":
		if implied {
			return nil, e.Mistake("TLS", "is off, yet other TLS settings are given; unset it, or them")
		}
	default:
		return nil, e.Mistake("TLS", "is neither true nor false; write one of the two")
	}
	return nil, nil
}

func (e *Endpoint) readKeyPair() (pair tls.Certificate, err error) {
	var parts [2][]byte
	for i, setting := range []string{"TLS_CERT", "TLS_KEY"} {
		if e.Setting(setting) == "" {
			return pair, e.Mistake(setting, "is not set; a client certificate needs both TLS_CERT and TLS_KEY")
		}
		if parts[i], err = e.readFile(setting); err != nil {
			return pair, err
		}
	}
	if pair, err = tls.X509KeyPair(parts[0], parts[1]); err != nil {
		return pair, e.Mistake("TLS_CERT", "and its key cannot be used (%v); give a matching pair in PEM form, with no passphrase", err)
	}
	return pair, nil
}

// readFile does not name the path in its errors: people put the secret itself there by mistake.
func (e *Endpoint) readFile(setting string) ([]byte, error) {
	const mostBytes = 4 << 20
	file, err := os.Open(e.Setting(setting))
	var content []byte
	if err == nil {
		defer func() { _ = file.Close() }()
		content, err = io.ReadAll(io.LimitReader(tabular.NewText(file), mostBytes))
	}
	if err != nil {
		return nil, e.Mistake(setting, "names a file that %s; give the path of a readable one", usererr.Unreadable(err))
	}
	return content, nil
}
