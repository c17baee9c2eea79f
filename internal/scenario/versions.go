package scenario

import (
	"maps"
	"slices"
	"strings"

	"cranemu/internal/result/report"
)

// firstKeys are the keys of the first release. Stored sweeps depend on this list, so it never changes.
var firstKeys = strings.Fields(`
format name seed cell.rrhs cell.users cell.radius cell.ring cell.min_distance cell.rrh_positions
cell.user_positions cell.events air.bandwidth air.carrier air.modulation air.pilots air.power air.noise
air.loop air.oversampling rrh.antennas rrh.chains rrh.phase_bits rrh.wiring rrh.adc_bits rrh.frontend
rrh.shifter rrh.clock_offset rrh.clock_drift rrh.extra_work rrh.settling rrh.device_delay rrh.inverted
rrh.phase_error rrh.gain_error rrh.insertion_loss rrh.stuck rrh.dc_offset rrh.iq_gain rrh.iq_phase
rrh.chain_phases channel.speed channel.paths channel.spread channel.file channel.axes channel.scale
timing.slot timing.frame timing.deadline timing.scale timing.sync timing.rrh_time timing.solve_time
timing.combine_time timing.extra_work fronthaul.counts fronthaul.format fronthaul.transport fronthaul.vlan
fronthaul.mtu fronthaul.csi_bits fronthaul.pacing fronthaul.catch_up fronthaul.window_start
fronthaul.window_end fronthaul.capacity fronthaul.delay fronthaul.fibre fronthaul.jitter fronthaul.loss
fronthaul.burst_loss fronthaul.burst_length fronthaul.duplicate fronthaul.reorder fronthaul.reorder_delay
fronthaul.queue fronthaul.competing fronthaul.script control.scheme control.utility control.weights
control.learning control.algorithm control.iterations control.filter control.bits control.power
control.csi_delay control.receiver control.feedback_bits checks.on_time checks.latency_p50 checks.latency_p99
checks.latency_p999 checks.latency_max checks.link_load checks.user_rate checks.sum_rate checks.ber`)

// Identity returns the settings that tell s from other scenarios. A key that is added to the table
// does not change it while that key has its default, even if the default follows other keys.
func (s *Scenario) Identity() []report.Setting {
	identity := []report.Setting{} // not nil, which has another digest
	for i := range keys {
		k := &keys[i]
		first := slices.Contains(firstKeys, k.name)
		if k.load == nil || !first && s.hasDefault(k) {
			continue
		}
		for _, a := range s.assignmentsOf(k) {
			setting := report.Setting{Key: a.name, Value: a.value.typed()}
			if !first || !slices.Contains(DefaultSettings(), setting) {
				identity = append(identity, setting)
			}
		}
	}
	return identity
}

// hasDefault reports whether k has, at every site, the value that it would have if it were not stated.
func (s *Scenario) hasDefault(k *key) bool {
	without, err := resolve(s.stated.without(k))
	return err == nil && len(without.RRHs) == len(s.RRHs) && k.sameIn(s, without)
}

// WithNewKeys returns an older report's settings, with the default of each key that was added since.
func WithNewKeys(settings map[string]string) map[string]string {
	stated := statements{}
	for name, text := range settings {
		_ = stated.addSet(name+"="+text, setOrigin) // a key of a newer version decides no default here
	}
	s, err := resolve(stated)
	if err != nil {
		return settings
	}
	complete := map[string]string{}
	for i := range keys {
		k := &keys[i]
		if k.load != nil && !slices.Contains(firstKeys, k.name) {
			complete[k.name] = k.load(s, k.sites(len(s.RRHs))[0]).typed()
		}
	}
	maps.Copy(complete, settings)
	return complete
}
