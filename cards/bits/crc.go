package bits

var crc16Table = func() (table [256]uint16) {
	const reflectedPolynomial = 0x8408
	for i := range table {
		table[i] = uint16(i)
		for range 8 {
			table[i] = table[i]>>1 ^ table[i]&1*reflectedPolynomial
		}
	}
	return table
}()

// CRC16 returns the checksum of ISO/IEC 13239, which ISO/IEC 14443 calls CRC_B. Cards store it with its low byte first.
func CRC16(data []byte) uint16 {
	crc := uint16(0xFFFF)
	for _, b := range data {
		crc = crc>>8 ^ crc16Table[byte(crc)^b]
	}
	return ^crc
}
