package cardtest

import (
	"bufio"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net"
	"strings"
)

// This file has the messages of the protocol: one JSON object to a line, over TCP.

// AddressVariable is the environment variable that tells a validator where to connect.
const AddressVariable = "FARESIM_CARD_TEST"

const (
	protocolVersion = 1
	maxLineBytes    = 16 << 10
	maxMemoBytes    = 1024
)

// The types of message.
const (
	// From the validator.
	typeHello    = "hello"
	typeCommand  = "command"
	typeReset    = "reset"
	typeDecision = "decision"
	// To the validator.
	typeTransaction = "transaction"
	typeResponse    = "response"
	typeRemoved     = "removed"
	typeEnd         = "end"
)

// The decisions.
const (
	accepted = "accepted"
	refused  = "refused"
	torn     = "torn"
)

// The values of [Result.Transport]: the ways in which a validator reaches the card.
const (
	OverSocket = "socket"
	OverPCSC   = "pcsc"
)

// message is any message. Its type says which fields it uses.
type message struct {
	Type string `json:"type"`

	Protocol int    `json:"protocol,omitempty"` // hello
	Name     string `json:"name,omitempty"`

	Data hexBytes `json:"data,omitempty"` // command and response

	transaction

	Decision  string  `json:"decision,omitempty"`
	Reason    string  `json:"reason,omitempty"`
	Balance   *int64  `json:"balance,omitempty"`
	ElapsedMs float64 `json:"elapsed_ms,omitempty"`
	Token     token   `json:"token,omitempty"`

	Memo string `json:"memo,omitempty"` // from a decision to the transaction's next attempt

	line string // the text of a message that was received
}

// transaction tells a validator what to do with the next card. Only a bank card's transaction has no amount.
type transaction struct {
	ID        uint32   `json:"id,omitempty"`
	Attempt   int      `json:"attempt,omitempty"`
	Scheme    string   `json:"scheme,omitempty"`
	Kind      string   `json:"kind,omitempty"`
	Time      int64    `json:"time,omitempty"`
	Device    uint32   `json:"device,omitempty"`
	Stop      int32    `json:"stop,omitempty"`
	Amount    int64    `json:"amount,omitempty"`
	Currency  string   `json:"currency,omitempty"`
	Transport string   `json:"transport,omitempty"`
	ATR       hexBytes `json:"atr,omitempty"`
	Reader    string   `json:"reader,omitempty"`
	DenyList  []token  `json:"deny_list,omitempty"`
}

// token is a bank card's token in decimal. It is written as a string, because many JSON libraries round large numbers.
type token string

// UnmarshalJSON takes any value, so that a number serves too, and a wrong one is judged and not a protocol error.
func (t *token) UnmarshalJSON(text []byte) error {
	*t = token(strings.Trim(string(text), `"`))
	return nil
}

// hexBytes is written as hexadecimal digits. Spaces between them are accepted.
type hexBytes []byte

func (h hexBytes) MarshalText() ([]byte, error) { return fmt.Appendf(nil, "%X", []byte(h)), nil }

func (h *hexBytes) UnmarshalText(text []byte) (err error) {
	*h, err = hex.DecodeString(strings.ReplaceAll(string(text), " ", ""))
	return err
}

// protocolError says how the other side broke the protocol.
type protocolError string

func (e protocolError) Error() string { return string(e) }

// connection sends and receives messages.
type connection struct {
	net.Conn
	lines *bufio.Scanner
}

func newConnection(conn net.Conn) *connection {
	lines := bufio.NewScanner(conn)
	lines.Buffer(nil, maxLineBytes+len("\r\n"))
	return &connection{Conn: conn, lines: lines}
}

func (c *connection) send(m *message) error { return json.NewEncoder(c.Conn).Encode(m) }

// receive returns the next message, or [io.EOF] if the other side has closed the connection.
func (c *connection) receive() (*message, error) {
	if !c.lines.Scan() || len(c.lines.Bytes()) > maxLineBytes {
		err := c.lines.Err()
		switch {
		case errors.Is(err, bufio.ErrTooLong) || len(c.lines.Bytes()) > maxLineBytes:
			return nil, protocolError(fmt.Sprintf("it sent a line of more than %d bytes", maxLineBytes))
		case err != nil:
			return nil, err
		}
		return nil, io.EOF
	}
	m := &message{line: c.lines.Text()}
	if err := json.Unmarshal(c.lines.Bytes(), m); err != nil {
		return nil, protocolError(fmt.Sprintf("it sent %s, which is not a message (%v)", quote(c.lines.Text()), err))
	}
	if c.lines.Err() != nil {
		return nil, protocolError("it did not end its message with a line feed")
	}
	return m, nil
}
