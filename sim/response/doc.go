// Package response lets riders respond to prices. It is a pure step on one card's diary, between planning and riding.
//
// Product choice needs only the run's own tariff: a rider who chooses buys the pass or carnet, or none, that makes
// their diary cheapest. The other responses are to the change from a reference tariff, for which the diary was observed:
//
//  1. A journey may move to another departure, if that has become cheaper (shift.go).
//  2. The diary is priced under both tariffs, and what the card pays is spread over its journeys (prices.go).
//  3. Each tour is made (new price / old price)^elasticity times on average: it is dropped, kept, or kept and
//     repeated (tours.go and add.go).
//
// Every draw is keyed on the seed and on the journey's place in the demand, and never on a price, so a card responds
// alike in any shard. The same draws serve for every elasticity, so the results over a range of them are free of chance
// differences.
//
// A [Step] is safe for concurrent use.
//
// This package is not part of the supported API.
package response
