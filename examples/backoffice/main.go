// Command backoffice is a mock of a vendor's back office, to try "faresim load" and "faresim reconcile" on. It listens
// on loopback, and keeps everything in memory.
package main

import (
	"errors"
	"flag"
	"fmt"
	"io"
	"log"
	"net"
	"net/http"
	"os"
	"strings"
	"time"

	"github.com/faresim/faresim/examples/backoffice/office"
)

func main() {
	log.SetFlags(0)
	if err := run(); err != nil {
		log.Fatal(err)
	}
}

func run() error {
	config := office.Config{ClientSecret: os.Getenv("BACKOFFICE_CLIENT_SECRET")}
	port := flag.Int("port", 8080, "the port on 127.0.0.1; 0 picks a free one")
	capacity := flag.Int("capacity", 10_000, "records a second, in full batches of 100; 0 is unlimited")
	flag.StringVar(&config.ClientID, "client-id", "",
		"require OAuth tokens of this client, whose secret is in BACKOFFICE_CLIENT_SECRET")
	flag.DurationVar(&config.TokenLifetime, "token-lifetime", 5*time.Second, "how long a token is valid")
	flag.BoolVar(&config.CountRepeats, "count-repeats", false, "a fault: book every copy of a record")
	flag.DurationVar(&config.DropLate, "drop-late", 0, "a fault: drop records uploaded more than this after the tap")
	get := flag.String("get", "", "print this `path` of a mock that is already running, such as /reports/cards.csv")
	flag.Parse()
	address := fmt.Sprintf("127.0.0.1:%d", *port)
	switch {
	case flag.NArg() > 0:
		return errors.New("backoffice takes only flags; see -help")
	case *get != "":
		return printPage("http://" + address + "/" + strings.TrimPrefix(*get, "/"))
	case *capacity < 0 || config.DropLate < 0:
		return errors.New("-capacity and -drop-late cannot be negative")
	case config.TokenLifetime < time.Second:
		return errors.New("-token-lifetime must be 1s or more")
	case (config.ClientID == "") != (config.ClientSecret == ""):
		return errors.New("give both -client-id and BACKOFFICE_CLIENT_SECRET, or neither")
	case *capacity > 0:
		config.RequestTime = office.MaxBatch * time.Second / time.Duration(*capacity)
	}
	listener, err := net.Listen("tcp", address)
	if err != nil {
		return err
	}
	fmt.Printf("http://%s\n", listener.Addr())
	server := &http.Server{Handler: office.New(config), ReadHeaderTimeout: time.Minute}
	return server.Serve(listener)
}

func printPage(url string) error {
	response, err := http.Get(url)
	if err != nil {
		return err
	}
	defer func() { _ = response.Body.Close() }()
	if response.StatusCode != http.StatusOK {
		return fmt.Errorf("%s answered %s", url, response.Status)
	}
	_, err = io.Copy(os.Stdout, response.Body)
	return err
}
