package scenario

import (
	"slices"
	"strings"
)

// mode is a set of the ways in which a scenario can be used.
type mode uint

const (
	realClock mode = 1 << iota
	virtualClock
	rateModel
	budgetSheet
	channelExport
	captureDecoder
	recordingDecoder
	generator
	bench
	pacedGenerator
	// radioUnit goes with the real clock at an O-RU, for the keys that nothing else reads.
	radioUnit

	emulator = realClock | virtualClock
	// propagation is every mode that computes a channel.
	propagation = emulator | rateModel | channelExport | bench
	everyMode   = propagation | budgetSheet | generator
)

// keySet holds names of keys with spaces between. A name such as "checks.*" stands for a section.
type keySet string

func (set keySet) has(name string) bool {
	section, _ := splitName(name)
	names := strings.Fields(string(set))
	return slices.Contains(names, name) || slices.Contains(names, section+".*")
}

const (
	placementKeys keySet = `cell.radius cell.ring cell.min_distance cell.rrh_positions cell.user_positions `
	fadingKeys    keySet = `channel.model channel.speed channel.doppler channel.paths channel.spread
		channel.delay_spread `
	traceKeys keySet = `channel.array channel.axes channel.scale ` + delayKeys
	delayKeys keySet = `channel.delays channel.delay_axes `
	powerKeys keySet = `air.power air.noise `
	faultKeys keySet = `rrh.phase_error rrh.gain_error rrh.insertion_loss rrh.stuck
		rrh.dc_offset rrh.iq_gain rrh.iq_phase `
	nrKeys         keySet = `nr.* timing.estimate_time timing.decode_time fronthaul.width fronthaul.burst `
	framingKeys    keySet = `fronthaul.counts fronthaul.transport fronthaul.vlan fronthaul.mtu fronthaul.csi_bits `
	clockFaultKeys keySet = `rrh.clock_offset rrh.clock_drift `
)

// readers says which modes read each key. A test fails unless every key is here exactly once,
// and a key that is missing is reported as having no effect.
var readers = []struct {
	modes mode
	keys  keySet
}{
	{everyMode, `format cell.users air.bandwidth timing.slot channel.file channel.array channel.axes`},
	{everyMode &^ budgetSheet, `seed air.carrier`},
	{everyMode &^ generator, `cell.rrhs rrh.antennas`},
	{propagation, placementKeys + fadingKeys + powerKeys + delayKeys + `cell.events channel.snr channel.scale`},

	{emulator | generator | bench, `air.modulation air.loop air.oversampling air.sample_rate`},
	{emulator | generator | bench | budgetSheet, `air.pilots`},
	{emulator | rateModel | budgetSheet | bench, `rrh.chains rrh.phase_bits rrh.wiring`},
	{emulator | budgetSheet | bench, `rrh.shifter rrh.settling`},
	{emulator | bench, faultKeys + `rrh.frontend rrh.inverted`},
	{emulator, `rrh.adc_bits rrh.chain_phases rrh.device_delay rrh.extra_work timing.extra_work`},

	{realClock, clockFaultKeys + `timing.sync fronthaul.pacing`},
	{realClock | bench | pacedGenerator, `timing.scale`},
	{virtualClock, `timing.rrh_time timing.solve_time timing.combine_time`},

	{emulator | rateModel | budgetSheet, `timing.frame fronthaul.capacity fronthaul.format control.filter`},
	{emulator | rateModel | budgetSheet, framingKeys},
	{emulator | budgetSheet, `timing.deadline fronthaul.window_end fronthaul.delay fronthaul.fibre fronthaul.script`},
	{emulator, `fronthaul.catch_up fronthaul.window_start fronthaul.jitter fronthaul.loss fronthaul.burst_loss
		fronthaul.burst_length fronthaul.duplicate fronthaul.reorder fronthaul.reorder_delay fronthaul.queue
		fronthaul.competing control.foresight`},

	{emulator | rateModel | budgetSheet, `control.scheme`},
	{emulator | rateModel, `name checks.* control.utility control.weights control.learning
		control.algorithm control.iterations control.bits control.power control.feedback_bits`},
	{rateModel, `control.csi_delay control.receiver`},

	{everyMode, `air.waveform nr.spacing`},
	{emulator | generator | bench, `nr.cell_id nr.rnti nr.dmrs_id nr.dmrs_scid`},
	{emulator | rateModel, `nr.transmissions`},
	{emulator | rateModel | generator | bench, `nr.mcs nr.mcs_table
		nr.dmrs_type nr.dmrs_length nr.dmrs_additional nr.dmrs_groups`},
	{everyMode &^ channelExport, `nr.sounding`},
	{emulator | rateModel | budgetSheet, `nr.subband fronthaul.width fronthaul.burst`},
	{virtualClock, `timing.estimate_time timing.decode_time`},

	{emulator, `oran.eaxc oran.full_scale oran.ta3_min oran.ta3_max oran.ta4_min`},
	{emulator | budgetSheet, `oran.t1a_min oran.t1a_max oran.t2a_min oran.t2a_max oran.ta4_max`},
	{radioUnit, `oran.prach_eaxc`},
	{emulator | rateModel | budgetSheet, `oran.compression oran.comp_header`},

	{captureDecoder | recordingDecoder, `nr.layers nr.first_port nr.first_prb nr.prbs
		nr.mapping nr.first_symbol nr.symbols nr.dmrs_position`},
}

// decoderReads adds what decode shares with the other modes.
var decoderReads = []struct {
	modes mode
	keys  keySet
}{
	{captureDecoder | recordingDecoder, `format name cell.users air.waveform air.bandwidth nr.spacing nr.cell_id nr.rnti
		nr.mcs nr.mcs_table nr.dmrs_type nr.dmrs_length nr.dmrs_additional nr.dmrs_groups nr.dmrs_id nr.dmrs_scid nr.sounding`},
	{captureDecoder, `nr.subband oran.compression oran.comp_header fronthaul.width`},
	{recordingDecoder, `air.carrier`},
}

// idleRule says when some modes make nothing of keys that they read.
type idleRule struct {
	modes mode
	keys  keySet
	when  condition
	// why completes "KEY has no effect".
	why string
}

// idleRules are the settings that make others idle. The first rule that applies gives the reason.
var idleRules = []idleRule{
	{everyMode, nrKeys, not(sendsNR), "with the flat waveform"},
	{captureDecoder | recordingDecoder, `nr.sounding`, statesAll("nr.symbols"), "with nr.symbols"},
	{captureDecoder | recordingDecoder, `nr.dmrs_position`, hasMappingB, "with mapping type B"},
	{everyMode, `oran.*`, not(sendsNR), "with the flat waveform"},
	{emulator | rateModel | budgetSheet, `oran.*`, not(speaksORAN), `unless fronthaul.format is "oran"`},
	{everyMode, `air.modulation air.pilots`, sendsNR, "with the NR waveform"},
	{everyMode, `rrh.adc_bits`, sendsNR, "with the NR waveform, whose simulation has no samples in time"},
	{everyMode, `air.oversampling`, sendsNR, "with the NR waveform, which takes air.sample_rate"},
	{everyMode, `air.sample_rate`, not(sendsNR), "with the flat waveform, which takes air.oversampling"},
	{rateModel, framingKeys, not(sendsNR), "in the rate model of the flat waveform"},
	{rateModel, `control.csi_delay control.receiver`, sendsNR, "in NR, where the model follows the emulator's loop"},
	{everyMode, `fronthaul.width`, not(hasOneWidth), "in a scheme that chooses its own widths"},
	{everyMode, `fronthaul.csi_bits`, soundsAtStreamWidth, "where the sounding symbol has the streams' width"},
	{emulator, `fronthaul.window_start`, speaksORAN, "where oran.ta4_min opens the window"},
	{everyMode, `control.bits control.iterations`, schemeIs(Chains, MMSE), "in a scheme with fixed widths"},
	{everyMode, `control.learning control.utility control.weights fronthaul.csi_bits timing.solve_time`, soundsNothing,
		"while nr.sounding is false"},

	{emulator, placementKeys + fadingKeys + powerKeys + traceKeys + `channel.snr channel.file`, noSimulatedRadio,
		"when no front end is simulated"},
	{everyMode, traceKeys, not(replaysTrace), "without channel.file"},
	{everyMode, placementKeys + fadingKeys, replaysTrace, "with channel.file, which replaces the built-in channel"},
	{everyMode &^ generator, powerKeys, traceHoldsSNR, `with a channel.file of channel.scale = "snr"`},
	{channelExport, `air.bandwidth`, traceHoldsSNR, `with a channel.file of channel.scale = "snr"`},
	{everyMode, delayKeys, not(sendsNR), "with the flat waveform, which has no delays"},
	{channelExport, `seed`, drawsNoChannel, "on a channel that is not random"},
	{channelExport, `cell.events`, movesChangeNothing, "with awgn at a stated channel.snr"},
	{budgetSheet, `channel.file channel.array channel.axes`, statesAll("cell.rrhs", "rrh.antennas", "cell.users"),
		"here, where a trace gives only sizes that are not stated"},
	{generator, `channel.file channel.array channel.axes`, statesAll("cell.users"),
		"here, where a trace gives only the number of users"},
	{channelExport, `timing.slot`, channelIgnoresTime, "on a trace or a static channel, without cell.events"},
	{propagation &^ bench, `air.carrier`, carrierIsUnused, "unless channel.speed sets the Doppler shift"},
	{everyMode, `channel.speed`, speedIsUnused, "with channel.doppler, or a model that does not fade"},
	{everyMode, `channel.delay_spread`, hasFixedDelays, "with a model that has its own delay spread"},
	{everyMode, powerKeys + `channel.scale`, statesSNR, "with channel.snr"},
	{channelExport, `air.bandwidth`, statesSNRWithoutSubcarriers, "with channel.snr"},
	{everyMode, placementKeys, positionsAreUnused, "with channel.snr and a model without directions"},
	{everyMode, `cell.ring`, statesRRHPositions, "with cell.rrh_positions"},
	{everyMode, `cell.radius cell.min_distance`, drawsNoPosition, "when every user's position is stated"},

	{emulator, faultKeys + `rrh.chain_phases rrh.adc_bits`, not(simulatedRadio), "on a real or recorded front end"},
	{emulator, `rrh.inverted`, simulatedRadio, "on a simulated front end"},
	{emulator, `rrh.device_delay`, not(liveRadio), "on a simulated or recorded front end"},
	{emulator, `air.oversampling air.sample_rate`, onlySimulatedRadios, "when every front end is simulated"},

	{emulator, `fronthaul.burst_length`, noBurstLoss, "while fronthaul.burst_loss is 0"},
	{emulator, `fronthaul.reorder_delay`, noReordering, "while fronthaul.reorder is 0"},
	{rateModel, `fronthaul.capacity`, onDownlink, "in the rate model, which has no downlink"},
	{budgetSheet, `control.scheme`, not(schemeIs(Chains, MMSE)), "on a budget unless it fixes the widths"},
	{budgetSheet, `rrh.settling`, sendsNR, "on an NR budget"},
	{budgetSheet, `fronthaul.script`, scriptKeepsCapacity, "on a budget unless it changes the capacity"},

	{rateModel, `rrh.phase_bits rrh.wiring`, schemeIs(SCF, SCFIdeal), "in a scheme without phase shifters"},
	{rateModel, `rrh.wiring`, schemeIs(ASCF), "with a-scf, which is always fully wired"},
	{everyMode, `control.utility control.weights control.algorithm`, optimisesNothing, "with s-scf and no learning"},
	{rateModel, `control.learning`, schemeIs(SCF, SCFIdeal, ASCF), "in a scheme that learns no phases"},
	{rateModel, `control.filter`, schemeIs(SSCF, ASCF), "in a scheme without a digital filter"},
	{everyMode, `control.bits control.power control.iterations`, schemeIs(SSCF),
		"with s-scf, which uses equal bits and full power"},
	{everyMode, `control.feedback_bits`, schemeIs(SSCF), "with s-scf, which feeds back no filter"},
	{rateModel, `control.csi_delay control.receiver`, schemeIs(SCFIdeal), "with scf-ideal, whose CSI is current"},
	{rateModel, `control.receiver`, noCSIDelay, "while control.csi_delay is 0"},
}
