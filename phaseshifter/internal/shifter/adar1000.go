package shifter

// Facts of the ADAR1000 that both of its drivers use.
const (
	ADARChannels = 4
	ADARBits     = 7
	ADARBiasLNA  = 0x08
	ADARBiasRX   = 0x55
	// ADARMaxBiasRX fills the register's 7 bits.
	ADARMaxBiasRX = 0x7F
)
