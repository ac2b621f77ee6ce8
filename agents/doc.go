// Package agents simulates the people and machines of a fare network.
//
// A [Passenger] carries a card through planned journeys and presents it to a [Validator]. The validator decides from
// the card's bytes, its own tables and its [Lists] alone: it never sees the passenger's plan or the chip's memory.
// A [Line] then queues the passages of one site, and each lane's [Device] numbers and seals its records and sends
// them over an [Uplink]. A [CardlessPassenger] makes the same taps with no card, only to learn their prices.
//
// Agents read no clock, and draw random numbers only from streams named by seed and entity. None is safe for
// concurrent use.
//
// The supported API is [Validator] and the types in its method. The other exported names serve package sim, and
// may change.
package agents
