package node

import (
	"time"

	"cranemu/adc"
	"cranemu/internal/node/exchange"
)

// Exchange is what the BBU and an RRH agree on, where the link carries O-RAN's requests and symbols.
// Each chain has an eAxC: the nth carries stream n, and chain n's sounding symbol.
type Exchange struct {
	exchange.Config
	// Step is the value of the lowest of 16 bits, where an antenna's noise has a power of 1.
	Step          float32
	SoundingWidth adc.Width
	// Lead is how long before its first symbol the BBU means to send a request.
	Lead time.Duration
	// Patience is how much later one can leave and still arrive in time.
	Patience time.Duration
}
