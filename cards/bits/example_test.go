package bits_test

import (
	"fmt"

	"github.com/faresim/faresim/cards/bits"
)

type purse struct {
	counter uint32
	balance int32
}

func (p *purse) layout(c *bits.Codec) {
	c.Uint(&p.counter, 4)
	c.Int(&p.balance, 12)
}

func Example() {
	codec := bits.Codec{MSBFirst: true}
	codec.Encode(2)
	(&purse{counter: 7, balance: -2}).layout(&codec)
	fmt.Printf("%X %v\n", codec.Bytes(), codec.OK())

	var decoded purse
	codec.Decode([]byte{0x30, 0x64})
	decoded.layout(&codec)
	fmt.Println(decoded.counter, decoded.balance)

	codec.Encode(2)
	(&purse{counter: 16}).layout(&codec) // 16 needs five bits
	fmt.Println(codec.OK())
	// Output:
	// 7FFE true
	// 3 100
	// false
}
