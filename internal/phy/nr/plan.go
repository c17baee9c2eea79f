package nr

// timePlan says how the equaliser follows the channel through a slot.
type timePlan struct {
	span   int  // symbols that share one solution
	follow bool // whether a first-order term corrects that solution for the channel's slope
}

const (
	// tolerableError is the error from sharing a solution, as a share of the noise: 0.1 dB.
	tolerableError = 0.025
	// errorGrowth allows for users whose channels are alike, between whom the equaliser enlarges an error.
	errorGrowth = 4
)

// planTime takes the longest span that the measured change of the channels permits.
func planTime(s *slotState) timePlan {
	var change, fastest float64 // in a symbol: per stream over the noise, and relative to a user's own power
	for _, g := range s.heard {
		for _, user := range s.users {
			change += g.change[user] / float64(s.Streams.Rows)
		}
	}
	for _, user := range s.users {
		userChange, userPower := 0.0, 1.0
		for _, g := range s.heard {
			userChange += g.change[user]
			userPower += g.power[user]
		}
		fastest = max(fastest, userChange/userPower)
	}
	for _, span := range [...]int{SlotSymbols, 7, 5, 3} {
		reach := float64((span-1)*(span-1)) / 4 // squared, from the middle
		if change*reach/3 < tolerableError {
			return timePlan{span: span}
		}
		if errorGrowth*change*fastest*reach*reach/5 < tolerableError && fastest*reach < tolerableError {
			return timePlan{span: span, follow: true}
		}
	}
	return timePlan{span: 1}
}
