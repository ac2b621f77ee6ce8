// Package cardtest tests someone else's validator: it serves emulated cards to the validator, tells it which
// transaction to make, and judges what each card shows afterwards.
//
// A case is a starting card and a few steps. A step is one tap, which may be cut (torn) at one of the validator's
// commands. Every case has a card of its own, whose serial number follows from the case's name, so a case gives the
// same result alone as among the others. The cuts are found by replaying the commands that the validator sent in a
// whole tap, through package tear.
//
// The judge reads a card with the scheme's own terminal and inspector. It ignores what validators may do differently:
// counters, logs, which copy of an object is current, and the fare state that a ride leaves.
//
// A bank card is only read, so its cases judge the decision and the token, and that its number is never revealed.
//
// docs/reference/card-test.md defines the protocol. [Validator] is faresim's own implementation of the other side.
//
// This package is not part of the supported API.
package cardtest
