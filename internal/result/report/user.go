package report

import "fmt"

// Rates are achievable rates, log2(1 + SINR), in bit/s/Hz per data symbol. A lost slot counts as 0.
type Rates struct {
	// Goodput is the sum of the users', in bit/s. It is nil for an uncoded waveform.
	Goodput     *float64  `json:"goodput_bps,omitempty"`
	Measured    []float64 `json:"measured"`
	MeasuredSum float64   `json:"measured_sum"`
	Model       []float64 `json:"model"`
	ModelSum    float64   `json:"model_sum"`
	// Capped is Measured with each slot held to the SymbolBits that the modulation carries.
	// Gaussian symbols have neither.
	Capped     []float64 `json:"capped,omitempty"`
	CappedSum  float64   `json:"capped_sum,omitempty"`
	SymbolBits int       `json:"symbol_bits,omitempty"`
}

// User is the quality of one user's decoded symbols. A figure is null where nothing was decoded.
type User struct {
	// Blocks is nil for an uncoded waveform.
	*Blocks
	// SINR is a mean of decibels and EVM a mean of powers, so a few bad slots move only the EVM.
	SINR *float64 `json:"sinr_db"`
	EVM  *float64 `json:"evm_percent"`
	// BER is also null for Gaussian symbols.
	BER *float64 `json:"ber"`
	// Bits is how many bits the BER is of.
	Bits int64 `json:"bits"`
	// Complete covers the slots that were decoded from all their streams, and Partial the others.
	Complete *Quality `json:"complete"`
	Partial  *Quality `json:"partial"`
	// Constellation is some symbols of a recent slot, as [I, Q].
	Constellation [][2]float32 `json:"constellation"`
}

// Quality describes one user's symbols in some slots. SINR and EVM are the same ratio of mean
// powers: SINR = -20 log10(EVM).
type Quality struct {
	Slots int64    `json:"slots"`
	SINR  float64  `json:"sinr_db"`
	EVM   float64  `json:"evm_percent"`
	BER   *float64 `json:"ber"`
}

// Cells returns the SINR, the EVM and the BER for a table. q may be nil.
func (q *Quality) Cells() []string {
	cells := []string{"-", "-", "-"}
	if q == nil {
		return cells
	}
	cells[0] = fmt.Sprintf("%.1f dB", q.SINR)
	cells[1] = fmt.Sprintf("%.2f %%", q.EVM)
	if q.BER != nil {
		cells[2] = fmt.Sprintf("%.1e", *q.BER)
	}
	return cells
}

// UserRates returns the measured rates, or the model's if those are all there is.
func (r *Report) UserRates() (each []float64, sum float64) {
	if r.Modelled() {
		return r.Rates.Model, r.Rates.ModelSum
	}
	return r.Rates.Measured, r.Rates.MeasuredSum
}

// ModulationLimit says what the modulation can carry. It is empty where none is fixed.
func (r *Report) ModulationLimit() string {
	bits := r.Rates.SymbolBits
	if bits == 0 || r.Coded() {
		return ""
	}
	return fmt.Sprintf("%s carries at most %d bit/s/Hz for each user, %d in all",
		r.Settings["air.modulation"], bits, bits*len(r.Rates.Measured))
}
