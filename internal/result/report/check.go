package report

// Result is how a check ended.
type Result string

// The results. Only the rate model skips a check.
const (
	Pass Result = "pass"
	Fail Result = "fail"
	Skip Result = "skip"
)

// Check is one limit of the scenario, held against the run.
type Check struct {
	// Name is the scenario's key, without "checks.".
	Name   string `json:"name"`
	Result Result `json:"result"`
	// Limit and Measured are in Unit. Measured is null where there was nothing to measure.
	Limit    float64  `json:"limit"`
	Measured *float64 `json:"measured"`
	Unit     string   `json:"unit"`
	Message  string   `json:"message"`
}

// Checks are in the order of the scenario's keys.
type Checks []Check

// Count returns how many checks have a result.
func (checks Checks) Count(result Result) (count int) {
	for _, check := range checks {
		if check.Result == result {
			count++
		}
	}
	return count
}
