package fares

import "fmt"

// This file checks the prices that a registered rule returns, and reports a rule that breaks its [Traits].
//
// Pricing has no error result, because nothing else in it can fail. A broken rule therefore causes a panic with a
// [BrokenRule], which each goroutine that prices journeys turns back into an error with [RecoverBrokenRule].

// BrokenRule is the value with which pricing panics if a registered rule breaks its [Traits], or gives two answers for
// the same fare. Pricing cannot go on, because cards and cached prices rely on the traits.
type BrokenRule struct {
	Err error // says what the rule did and how to fix it, at the rule's place in the scenario if that is known
}

func (b BrokenRule) Error() string { return b.Err.Error() }

// RecoverBrokenRule stops a panic with a [BrokenRule], and stores its error in *err. Any other panic continues.
// It must be deferred directly:
//
//	defer fares.RecoverBrokenRule(&err)
func RecoverBrokenRule(err *error) {
	switch cause := recover().(type) {
	case nil:
	case BrokenRule:
		*err = cause.Err
	default:
		panic(cause)
	}
}

// fail panics with a [BrokenRule].
func (r *activeRule) fail(format string, args ...any) {
	problem := fmt.Sprintf(format, args...)
	if r.NewError == nil {
		panic(BrokenRule{Err: fmt.Errorf("fare rule %q: %s", r.Name, problem)})
	}
	panic(BrokenRule{Err: r.NewError(problem)})
}

// checkSameAnswer fails unless two calls of one of the rule's methods, with the same arguments, gave the same result.
func (r *activeRule) checkSameAnswer(method string, same bool) {
	if !same {
		r.fail("the rule's %s method gave two answers for the same fare; "+
			"make it depend only on its arguments and the rule's parameters", method)
	}
}

// checkPrice fails if [Rule.Price] has changed oldPrice to a price that the rule's traits do not allow.
func (r *activeRule) checkPrice(price, oldPrice Amount) {
	r.checkSignAndStep("Price", price, oldPrice)
	if price > max(oldPrice, r.traits.MaxPrice) {
		needed := (price + r.traits.Step - 1).Floor(r.traits.Step) // MaxPrice must be a multiple of Step
		r.fail("the rule raised a price from %d to %d minor units, but its Traits.MaxPrice is %d; "+
			"set Traits.MaxPrice to at least %d", oldPrice, price, r.traits.MaxPrice, needed)
	}
}

// checkTransferPrice fails if [TransferRule.TransferPrice] has returned a price that the later fare cannot have.
func (r *activeRule) checkTransferPrice(price, laterPrice Amount) {
	if price > laterPrice {
		r.fail("the rule raised the price of a transfer from %d to %d minor units; "+
			"TransferPrice must not exceed later.Price", laterPrice, price)
	}
	r.checkSignAndStep("TransferPrice", price, laterPrice)
}

// checkSignAndStep fails if a price is negative, or if neither it nor its change is a multiple of [Traits.Step].
func (r *activeRule) checkSignAndStep(method string, price, oldPrice Amount) {
	if price < 0 {
		r.fail("the rule changed a price from %d to %d minor units; %s must return 0 or more", oldPrice, price, method)
	}
	if step := r.traits.Step; price%step != 0 && (price-oldPrice)%step != 0 {
		r.fail("the rule changed a price from %d to %d minor units, but its Traits.Step of %d divides neither the new "+
			"price nor the change; round what %s returns with Floor(%d), or set Traits.Step to 1",
			oldPrice, price, step, method, step)
	}
}
