package bits

// CRC16 is that of ISO/IEC 13239, which ISO/IEC 14443 calls CRC_B. It is stored with its low byte first.
func CRC16(data []byte) uint16 {
	const reflectedPolynomial = 0x8408
	crc := uint16(0xFFFF)
	for _, b := range data {
		crc ^= uint16(b)
		for range 8 {
			crc = crc>>1 ^ crc&1*reflectedPolynomial
		}
	}
	return ^crc
}
