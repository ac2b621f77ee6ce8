// Package cardtest tests someone else's validator: it serves emulated cards to the validator, tells it which
// transaction to make, and judges what each card shows afterwards.
//
// This package is not part of the supported API.
package cardtest
