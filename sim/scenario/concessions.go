package scenario

import "github.com/faresim/faresim/internal/money"

// Concession is a discount that some rider groups get on some rides.
type Concession struct {
	Entry
	PaidBy
	When
	Groups   []string
	Discount *money.Factor // nil if left out
}

func (c *Concession) fields() []key {
	return c.When.fields(
		field("groups", &c.Groups, names, "the names from riders.groups that get it").withDetails("Required."),
		field("discount", &c.Discount, optional(proportion), "the share taken off the fare, in place of the group's discount").
			withDetails("Required. 0 makes an exception to the group's discount."),
	)
}
