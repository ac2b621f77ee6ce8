package vpcd

import (
	"context"
	"net"
	"strings"
	"sync"

	"golang.org/x/sync/errgroup"
)

// The driver here is vpcd, a virtual card reader for pcscd, the Linux smart card service. Each slot of that reader
// holds one emulated card, which it reaches over TCP.

// DialAll connects each card to a slot of a listening driver until the context ends. The slots are on consecutive
// ports, starting at first.
func DialAll(ctx context.Context, served []*Card, first *net.TCPAddr, onError func(error)) {
	var all sync.WaitGroup
	for i, card := range served {
		slot := *first
		slot.Port += i
		all.Go(func() { card.Dial(ctx, slot.String(), onError) })
	}
	all.Wait()
}

// Listen opens count listeners on consecutive ports, starting at the address. If the port is 0, it looks for any free
// range of ports.
func Listen(address string, count int) ([]net.Listener, error) {
	const maxAttempts = 20
	for attempt := 1; ; attempt++ {
		listeners, err := listenOnRange(address, count)
		if err == nil || !strings.HasSuffix(address, ":0") || attempt == maxAttempts {
			return listeners, err
		}
	}
}

// listenOnRange opens all count listeners, or none.
func listenOnRange(address string, count int) ([]net.Listener, error) {
	var listeners []net.Listener
	for range count {
		listener, err := net.Listen("tcp", address)
		if err != nil {
			for _, opened := range listeners {
				_ = opened.Close()
			}
			return nil, err
		}
		listeners = append(listeners, listener)
		address = nextAddress(listener)
	}
	return listeners, nil
}

// nextAddress returns the listener's address with the port increased by 1.
func nextAddress(listener net.Listener) string {
	next := *listener.Addr().(*net.TCPAddr)
	next.Port++
	return next.String()
}

// ServeAll serves each card on its listener until the context ends.
//
// A vpcd reader has two slots on consecutive ports, and pcscd crashes unless both ports have a listener. With an
// odd number of cards, ServeAll therefore serves an empty slot on the next port. It opens that port only after the
// driver's first message, so that another server started before pcscd can have the port instead.
func ServeAll(ctx context.Context, served []*Card, listeners []net.Listener) error {
	group, ctx := errgroup.WithContext(ctx)
	if last := len(served) - 1; last%2 == 0 {
		served[last].onFirstMessage = func() {
			if spare, err := net.Listen("tcp", nextAddress(listeners[last])); err == nil {
				group.Go(func() error { return new(Card).Serve(ctx, spare) })
			}
		}
	}
	for i, card := range served {
		group.Go(func() error { return card.Serve(ctx, listeners[i]) })
	}
	return group.Wait()
}
