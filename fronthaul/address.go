package fronthaul

// MAC is an Ethernet address.
type MAC [6]byte

// BBUAddress returns where uplink frames go.
func BBUAddress() MAC { return MAC{0x02} }

// RRHAddress returns where an RRH's downlink frames go. RRHs can thus share a network card.
func RRHAddress(rrh int) MAC { return MAC{0: 0x02, 4: byte((rrh + 1) >> 8), 5: byte(rrh + 1)} }
