package sam_test

import (
	"fmt"

	"github.com/faresim/faresim/cards/sam"
)

// A seal is valid only on the card that it was made for.
func ExampleMasterKey_ForCard() {
	master := sam.TestKeys(1).MasterKey("purse")
	data := []byte("balance 500")
	seal := master.ForCard([]byte("card A")).CMAC(sam.Block{}, data)

	fmt.Println(seal == master.ForCard([]byte("card A")).CMAC(sam.Block{}, data))
	fmt.Println(seal == master.ForCard([]byte("card B")).CMAC(sam.Block{}, data))
	// Output:
	// true
	// false
}

func ExampleKeyRing() {
	const keyChanges, idBits = 3, 8
	ring := sam.NewKeyRing(sam.TestKeys(1).MasterKey, "purse", keyChanges, idBits)

	_, id := ring.Current()
	_, acceptsSecond := ring.Find(2)
	_, acceptsFirst := ring.Find(1)
	fmt.Println(id, acceptsSecond, acceptsFirst)
	// Output: 4 true false
}
