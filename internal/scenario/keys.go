package scenario

import (
	"math"
	"strconv"
	"time"

	"cranemu/adc"
	"cranemu/fronthaul"
	"cranemu/fronthaul/oran"
	"cranemu/hil"
	"cranemu/internal/channel"
	"cranemu/internal/channel/simradio"
	"cranemu/internal/node/mgmt"
	"cranemu/internal/phy/flat"
	"cranemu/internal/phy/nr"
	"cranemu/internal/sys/units"
	"cranemu/phaseshifter"
	"cranemu/timing"
)

// formatVersion is the newest scenario format that this build reads.
const formatVersion = 1

type linkConfig = fronthaul.LinkConfig

// keys is every key of a scenario: its name, default and meaning, then its kind, limits and field.
// Files, --set, reports, `cranemu init` and the reference all work from this table.
//
// To add a key, add its field in scenario.go and an entry here, among those of its section.
// Then run: go test ./internal/scenario -update
var keys = []key{
	{"format", is("1"), "Version of the scenario format",
		count(1, formatVersion).bind(once, func(*Scenario, site) int { return formatVersion }, func(*Scenario, site, int) {})},
	{"name", is(""), "Title in reports",
		text("text", nil).in(func(s *Scenario) *string { return &s.Name })},
	{"seed", is("1"), "Seed of everything random: positions, fading, symbols, noise and link faults",
		whole[uint64](0, math.MaxInt64).in(func(s *Scenario) *uint64 { return &s.Seed })},

	{"cell.rrhs", is("4"), "Number of RRHs",
		count(1, maxRRHs).bind(once, func(s *Scenario, _ site) int { return len(s.RRHs) }, func(s *Scenario, _ site, n int) { s.RRHs = make([]RRH, n) })},
	{"cell.users", is("8"), "Number of users",
		count(1, maxUsers).in(func(s *Scenario) *int { return &s.Cell.Users })},
	{"cell.radius", is("500 m"), "Radius of the disc over which users are drawn",
		length(1, maxDistance).in(func(s *Scenario) *units.Metres { return &s.Cell.Radius })},
	{"cell.ring", is("250 m"), "Radius of the ring of RRHs",
		length(0, maxDistance).in(func(s *Scenario) *units.Metres { return &s.Cell.Ring })},
	{"cell.min_distance", is("35 m"), "Minimum distance from a random user to an RRH",
		length(0, maxDistance).in(func(s *Scenario) *units.Metres { return &s.Cell.MinDistance })},
	{"cell.rrh_positions", is("[]"), "RRH positions, instead of the ring",
		listOf(point, maxRRHs).in(func(s *Scenario) *[]channel.Point { return &s.Cell.RRHPositions })},
	{"cell.user_positions", is("[]"), "User positions, instead of random ones",
		listOf(point, maxUsers).in(func(s *Scenario) *[]channel.Point { return &s.Cell.UserPositions })},
	{"cell.events", is("[]"), "Users who move, join or leave during the run",
		timeline(userEvent, maxUserEvents, func(e channel.UserEvent) timing.Instant { return e.At }).in(func(s *Scenario) *[]channel.UserEvent { return &s.Cell.Events })},

	{"air.waveform", is("flat"), "The paper's flat single carrier, or the 5G NR uplink",
		choice(FlatWaveform, NRWaveform).in(func(s *Scenario) *Waveform { return &s.Air.Waveform })},
	{"air.bandwidth", is("1 MHz"), "Bandwidth: the flat waveform's symbol rate, or the NR channel's, from which the PRBs follow",
		frequency(1, 10e9).in(func(s *Scenario) *hil.Hertz { return &s.Air.Bandwidth })},
	{"air.carrier", is("2.14 GHz"), "Carrier frequency",
		frequency(1e3, 1000e9).in(func(s *Scenario) *hil.Hertz { return &s.Air.Carrier })},
	{"air.modulation", is("64qam"), "The users' data symbols",
		choice(flat.QPSK, flat.QAM16, flat.QAM64, flat.QAM256, flat.Gaussian).in(func(s *Scenario) *flat.Modulation { return &s.Air.Modulation })},
	{"air.pilots", fallback{"32, or 4 per user if that is more, within half of the slot", defaultPilots}, "Pilot symbols in a slot",
		count(1, maxPilots).in(func(s *Scenario) *int { return &s.Air.Pilots })},
	{"air.power", is("23 dBm"), "A user's full transmit power",
		quantity(units.ParseDBm, units.FormatDBm, -100, 100).in(func(s *Scenario) *units.DBm { return &s.Air.Power })},
	{"air.noise", is("-169 dBm/Hz"), "Noise density at each antenna, with the noise figure",
		quantity(units.ParseDBmPerHz, units.FormatDBmPerHz, -250, -50).in(func(s *Scenario) *units.DBmPerHz { return &s.Air.Noise })},
	{"air.loop", fallback{"0. With a real front end 4, or in NR the slots of 10 ms", defaultLoop}, "Period of the users' signal in slots, for a generator; 0 never repeats",
		count(0, maxLoop).in(func(s *Scenario) *int { return &s.Air.Loop })},
	{"air.oversampling", is("2"), "Samples per symbol, for a real front end and the generator",
		count(2, 16).in(func(s *Scenario) *int { return &s.Air.Oversampling })},
	{"air.sample_rate", fallback{"that of the usual FFT: 30.72 MHz for 20 MHz", defaultSampleRate}, "NR's sample rate, for a real front end and the generator",
		frequency(1, 1000e9).in(func(s *Scenario) *hil.Hertz { return &s.Air.Rate })},

	{"nr.spacing", is("30 kHz"), "Subcarrier spacing; the slot's length follows",
		spacingKind().in(func(s *Scenario) *hil.Hertz { return &s.NR.Spacing })},
	{"nr.cell_id", is("1"), "Cell identity, for the data's scrambling and the DM-RS",
		count(0, 1007).in(func(s *Scenario) *int { return &s.NR.CellID })},
	{"nr.rnti", is("1"), "RNTI of user 0; user k has this plus k, and DM-RS port k",
		count(0, 65535).in(func(s *Scenario) *int { return &s.NR.RNTI })},
	{"nr.mcs_table", is("qam256"), "MCS table of TS 38.214",
		choice("qam64", "qam256").in(func(s *Scenario) *string { return &s.NR.MCSTable })},
	{"nr.mcs", fallback{"auto, or 10 with air.loop", defaultMCS}, "Every user's MCS index, or link adaptation",
		count(0, 28).orQuoted("auto", AutoMCS).in(func(s *Scenario) *int { return &s.NR.MCS })},
	{"nr.transmissions", fallback{"4, or 1 with air.loop", defaultTransmissions}, "Most transmissions of one transport block",
		count(1, 16).in(func(s *Scenario) *int { return &s.NR.Transmissions })},
	{"nr.dmrs_type", fallback{"the least that serves the users", defaultDMRSType}, "DM-RS configuration type",
		count(1, 2).in(func(s *Scenario) *int { return &s.NR.DMRS.Type })},
	{"nr.dmrs_length", fallback{"the least that serves the users", defaultDMRSLength}, "DM-RS symbols at each position",
		count(1, 2).in(func(s *Scenario) *int { return &s.NR.DMRS.Length })},
	{"nr.dmrs_additional", is("1"), "DM-RS positions after the first",
		count(0, 3).in(func(s *Scenario) *int { return &s.NR.DMRS.Additional })},
	{"nr.dmrs_groups", fallback{"all of the type's", defaultDMRSGroups}, "CDM groups without data",
		count(1, 3).in(func(s *Scenario) *int { return &s.NR.DMRS.Groups })},
	{"nr.dmrs_id", is("cell"), "Scrambling identity of the DM-RS, if it is not the cell's",
		count(0, 65535).orQuoted("cell", cellsID).bind(once, loadDMRSID, storeDMRSID)},
	{"nr.dmrs_scid", is("0"), "n_SCID of the DM-RS sequence",
		count(0, 1).in(func(s *Scenario) *int { return &s.NR.DMRS.SCID })},
	{"nr.subband", is("4"), "PRBs that share one digital filter",
		count(1, 273).in(func(s *Scenario) *int { return &s.NR.Subband })},
	{"nr.sounding", is("true"), "Whether each slot's last symbol is for sounding; without it PUSCH has all 14, and nothing is learned",
		boolean.in(func(s *Scenario) *bool { return &s.NR.Sounding })},
	{"nr.layers", is("1"), "For decode, each user's layers, which take neighbouring DM-RS ports",
		count(1, 4).in(func(s *Scenario) *int { return &s.NR.Layers })},
	{"nr.first_port", is("0"), "For decode, the first DM-RS port of user 0",
		count(0, 11).in(func(s *Scenario) *int { return &s.NR.FirstPort })},
	{"nr.first_prb", is("auto"), "For decode, the first PRB of the PUSCH; auto is the first that the file holds",
		count(0, 272).orQuoted("auto", asInFile).in(func(s *Scenario) *int { return &s.NR.FirstPRB })},
	{"nr.prbs", is("auto"), "For decode, the PRBs of the PUSCH; auto reaches to the last that the file holds",
		count(1, 273).orQuoted("auto", asInFile).in(func(s *Scenario) *int { return &s.NR.PRBs })},
	{"nr.mapping", is("a"), "For decode, the PUSCH mapping type",
		choice(nr.MappingA, nr.MappingB).in(func(s *Scenario) *nr.Mapping { return &s.NR.Allocation.Mapping })},
	{"nr.first_symbol", is("0"), "For decode, the first symbol of a PUSCH of mapping type B",
		count(0, 13).in(func(s *Scenario) *int { return &s.NR.Allocation.First })},
	{"nr.symbols", is("auto"), "For decode, the symbols of the PUSCH; auto reaches to the sounding symbol, or to the slot's end",
		count(1, 14).orQuoted("auto", restOfSlot).in(func(s *Scenario) *int { return &s.NR.Allocation.Count })},
	{"nr.dmrs_position", is("2"), "For decode, the first DM-RS symbol of mapping type A",
		count(2, 3).in(func(s *Scenario) *int { return &s.NR.Allocation.Position })},

	{"rrh.antennas", is("64"), "Antennas of each RRH",
		count(1, maxAntennas).in(func(s *Scenario) *int { return &s.Array.Antennas })},
	{"rrh.chains", is("16"), "RF chains of each RRH",
		count(1, maxChains).in(func(s *Scenario) *int { return &s.Array.Chains })},
	{"rrh.phase_bits", is("3"), "Resolution of the phase shifters; 0 is unquantized",
		whole[phaseshifter.Resolution](0, 16).or("unquantized", phaseshifter.Unquantized).in(func(s *Scenario) *phaseshifter.Resolution { return &s.Array.Resolution })},
	{"rrh.wiring", is("full"), "Whether each antenna feeds every chain, or only one",
		choice(phaseshifter.Full, phaseshifter.Partial).in(func(s *Scenario) *phaseshifter.Wiring { return &s.Array.Wiring })},
	{"rrh.adc_bits", is("14"), "Resolution of each chain's ADC; 0 is unquantized",
		whole[adc.Width](0, int64(adc.MaxWidth)).or("unquantized", 0).inRRH(func(r *RRH) *adc.Width { return &r.ADCBits })},
	{"rrh.frontend", is("sim"), "Source of the samples",
		device().inRRH(func(r *RRH) *string { return &r.FrontEnd })},
	{"rrh.shifter", is("sim"), "Phase shifter driver",
		device().inRRH(func(r *RRH) *string { return &r.Shifter })},
	{"rrh.clock_offset", is("0 us"), "Offset injected into the RRH's clock",
		duration(-time.Hour, time.Hour).inRRH(func(r *RRH) *time.Duration { return &r.ClockOffset })},
	{"rrh.clock_drift", is("0 ppm"), "Drift injected into the RRH's clock",
		quantity(units.ParsePPM, units.FormatPPM, -10_000, 10_000).inRRH(func(r *RRH) *units.PPM { return &r.ClockDrift })},
	{"rrh.extra_work", is("0 us"), "Processor time added to the RRH's filter stage in each slot",
		duration(0, time.Second).inRRH(func(r *RRH) *time.Duration { return &r.ExtraWork })},
	{"rrh.settling", is("0 us"), "Settling time of the shifters; above 0, sounding takes whole slots",
		duration(0, time.Second).inRRH(func(r *RRH) *time.Duration { return &r.Settling })},
	{"rrh.device_delay", is("1 ms"), "Upper bound on a real front end's minimum delay from antenna to host",
		duration(0, time.Second).inRRH(func(r *RRH) *time.Duration { return &r.DeviceDelay })},
	{"rrh.inverted", is("false"), "Whether a real front end inverts the spectrum, as with a high-side oscillator",
		boolean.inRRH(func(r *RRH) *bool { return &r.Inverted })},
	{"rrh.phase_error", is("0 deg"), "Standard deviation of the simulated elements' phase errors",
		quantity(units.ParseDegrees, units.FormatDegrees, 0, 180).inRRH(func(r *RRH) *units.Degrees { return &r.Faults.PhaseError })},
	{"rrh.gain_error", is("0 dB"), "Standard deviation of the simulated elements' gain errors",
		decibels(0, 20).inRRH(func(r *RRH) *units.Decibels { return &r.Faults.GainError })},
	{"rrh.insertion_loss", is("0 dB"), "Insertion loss of the simulated shifters, which lowers the SNR",
		decibels(0, 100).inRRH(func(r *RRH) *units.Decibels { return &r.Faults.InsertionLoss })},
	{"rrh.stuck", is("0 %"), "Share of the simulated elements that are stuck at a random phase",
		share.inRRH(func(r *RRH) *float64 { return &r.Faults.Stuck })},
	{"rrh.dc_offset", is("none"), "Power of each simulated chain's DC offset, relative to its noise",
		decibels(simradio.NoOffset, 100).or("none", simradio.NoOffset).inRRH(func(r *RRH) *units.Decibels { return &r.Faults.DCOffset })},
	{"rrh.iq_gain", is("0 dB"), "IQ gain imbalance of the simulated chains, Q over I",
		decibels(-20, 20).inRRH(func(r *RRH) *units.Decibels { return &r.Faults.IQGain })},
	{"rrh.iq_phase", is("0 deg"), "IQ phase imbalance of the simulated chains",
		quantity(units.ParseDegrees, units.FormatDegrees, -90, 90).inRRH(func(r *RRH) *units.Degrees { return &r.Faults.IQPhase })},
	{"rrh.chain_phases", is("false"), "Whether each simulated chain has a random phase offset",
		boolean.inRRH(func(r *RRH) *bool { return &r.Faults.ChainPhases })},

	{"channel.model", is("geometric"), "The built-in channel model",
		choice(channel.Models()...).in(func(s *Scenario) *channel.Model { return &s.Channel.Model })},
	{"channel.delay_spread", is("100 ns"), "RMS delay spread of the geometric, CDL and TDL A to E models, on a wide band",
		duration(0, maxDelaySpread).in(func(s *Scenario) *time.Duration { return &s.Channel.DelaySpread })},
	{"channel.doppler", is("none"), "Maximum Doppler shift, in place of the speed",
		limit(frequency(0, maxDoppler)).in(func(s *Scenario) **hil.Hertz { return &s.Channel.Doppler })},
	{"channel.snr", is("none"), "Each user's mean SNR per resource element and antenna, in place of the path loss",
		limit(decibels(-100, 100)).in(func(s *Scenario) **units.Decibels { return &s.Channel.SNR })},
	{"channel.speed", is("3 km/h"), "The users' speed, which sets the Doppler spread",
		quantity(units.ParseSpeed, units.FormatSpeed, 0, 10_000).in(func(s *Scenario) *units.Speed { return &s.Channel.Speed })},
	{"channel.paths", is("6"), "Paths between a user and an RRH, in the geometric model",
		count(1, 256).in(func(s *Scenario) *int { return &s.Channel.Paths })},
	{"channel.spread", is("10 deg"), "Angular spread of those paths around the line of sight",
		quantity(units.ParseDegrees, units.FormatDegrees, 0, 180).in(func(s *Scenario) *units.Degrees { return &s.Channel.Spread })},
	{"channel.file", is(""), "A .npy, .npz or .mat trace to replay instead of the built-in channel",
		text("a path", anchorPath).in(func(s *Scenario) *string { return &s.Channel.File })},
	{"channel.array", is(""), "The channel's array in that file, where a * stacks the arrays with any number there",
		text("a name", nil).in(func(s *Scenario) *string { return &s.Channel.Array })},
	{"channel.axes", is("slot,rrh,antenna,user"), "The trace's axes, in order; also frequency, path, drop, re_im, a number that picks an index, or some indices as in user[0:8]",
		text("names with commas between", nil).in(func(s *Scenario) *string { return &s.Channel.Axes })},
	{"channel.delays", is(""), "The array of the paths' delays in seconds, unless it is called tau, delay or delays",
		text("a name", nil).in(func(s *Scenario) *string { return &s.Channel.Delays })},
	{"channel.delay_axes", is(""), "The axes of the delays, where their lengths do not tell",
		text("names with commas between", nil).in(func(s *Scenario) *string { return &s.Channel.DelayAxes })},
	{"channel.scale", is("snr"), "What the trace's squared magnitude is: the SNR per antenna at full power, or the path gain",
		choice("snr", "pathloss").in(func(s *Scenario) *string { return &s.Channel.Scale })},

	{"timing.slot", is("1 ms"), "Length of a slot",
		duration(10*time.Microsecond, 10*time.Second).in(func(s *Scenario) *time.Duration { return &s.Timing.Slot })},
	{"timing.frame", fallback{"10, or ten times the slots that a slow shifter needs for sounding", defaultFrame}, "Slots in a frame; the phases change once a frame",
		count(1, maxFrame).in(func(s *Scenario) *int { return &s.Timing.Frame })},
	{"timing.deadline", slots(2), "Time from a slot's end on the air by which it must be decoded",
		duration(time.Microsecond, maxWait).in(func(s *Scenario) *time.Duration { return &s.Timing.Deadline })},
	{"timing.scale", is("1"), "Wall time per emulated time; 10 runs ten times slower",
		number(0.01, 1e6).in(func(s *Scenario) *float64 { return &s.Timing.Scale })},
	{"timing.sync", is("auto"), "How an RRH gets the BBU's time: a shared clock, or an estimated offset",
		choice(mgmt.SyncAuto, mgmt.SyncShared, mgmt.SyncEstimate).in(func(s *Scenario) *mgmt.Sync { return &s.Timing.Sync })},
	{"timing.rrh_time", scaledTime(100 * time.Microsecond), "An RRH's time per slot, on the virtual clock",
		duration(0, maxWait).in(func(s *Scenario) *time.Duration { return &s.Timing.RRHTime })},
	{"timing.solve_time", scaledTime(200 * time.Microsecond), "The BBU's time per solve, on the virtual clock",
		duration(0, maxWait).in(func(s *Scenario) *time.Duration { return &s.Timing.SolveTime })},
	{"timing.combine_time", scaledTime(100 * time.Microsecond), "The BBU's time to combine a slot, on the virtual clock",
		duration(0, maxWait).in(func(s *Scenario) *time.Duration { return &s.Timing.CombineTime })},
	{"timing.estimate_time", scaledTime(100 * time.Microsecond), "On the virtual clock, the BBU's time to estimate an NR slot's channels",
		duration(0, maxWait).in(func(s *Scenario) *time.Duration { return &s.Timing.EstimateTime })},
	{"timing.decode_time", scaledTime(300 * time.Microsecond), "On the virtual clock, the BBU's time to decode an NR slot's blocks",
		duration(0, maxWait).in(func(s *Scenario) *time.Duration { return &s.Timing.DecodeTime })},
	{"timing.extra_work", is("0 us"), "Processor time added to the BBU's combine stage in each slot",
		duration(0, time.Second).in(func(s *Scenario) *time.Duration { return &s.Timing.ExtraWork })},

	{"fronthaul.counts", is("line"), "What the capacity covers: every bit on the wire, eCPRI messages, or samples alone",
		choice(fronthaul.CountLine, fronthaul.CountECPRI, fronthaul.CountSamples).in(func(s *Scenario) *fronthaul.Counts { return &s.Fronthaul.Counts })},
	{"fronthaul.format", is("native"), "How samples are framed",
		choice(fronthaul.Native, fronthaul.ORAN).in(func(s *Scenario) *fronthaul.Format { return &s.Fronthaul.Format })},
	{"fronthaul.transport", is("udp"), "What carries eCPRI",
		choice(fronthaul.UDP, fronthaul.UDP6, fronthaul.Ethernet).in(func(s *Scenario) *fronthaul.Transport { return &s.Fronthaul.Transport })},
	{"fronthaul.vlan", is("0"), "VLAN identifier; 0 is no tag",
		count(0, 4094).in(func(s *Scenario) *int { return &s.Fronthaul.VLAN })},
	{"fronthaul.mtu", is("1500"), "Largest Ethernet payload, in bytes",
		count(576, 16000).in(func(s *Scenario) *int { return &s.Fronthaul.MTU })},
	{"fronthaul.csi_bits", is("12"), "IQ width of the CSI and the sounding",
		whole[adc.Width](2, int64(adc.MaxWidth)).in(func(s *Scenario) *adc.Width { return &s.Fronthaul.CSIBits })},
	{"fronthaul.width", is("9"), "Bits per real part of every stream, for the schemes chains and mmse and for O-RAN with static or no compression; fit is the widest that every uplink carries",
		widthKind().in(func(s *Scenario) *adc.Width { return &s.Fronthaul.Width })},
	{"fronthaul.burst", is("14"), "NR symbols that an RRH handles and sends at a time",
		count(1, 14).in(func(s *Scenario) *int { return &s.Fronthaul.Burst })},
	{"fronthaul.pacing", is("false"), "Whether an RRH spaces its packets at the capacity, for a real wire",
		boolean.in(func(s *Scenario) *bool { return &s.Fronthaul.Pacing })},
	{"fronthaul.catch_up", is("true"), "Whether an RRH that finds a backlog on its link narrows its streams to clear it",
		boolean.in(func(s *Scenario) *bool { return &s.Fronthaul.CatchUp })},
	{"fronthaul.window_start", is("0 us"), "Start of the uplink receive window, from the slot's end",
		duration(-maxWait, maxWait).in(func(s *Scenario) *time.Duration { return &s.Fronthaul.WindowStart })},
	{"fronthaul.window_end", fallback{"the deadline", func(s *Scenario) string { return units.FormatDuration(s.Timing.Deadline) }}, "End of the uplink receive window, from the slot's end",
		duration(time.Microsecond, maxWait).in(func(s *Scenario) *time.Duration { return &s.Fronthaul.WindowEnd })},
	{"fronthaul.capacity", is("64 Mbps"), "Capacity of a link, in each direction",
		capacity.inLink(func(l *linkConfig) *fronthaul.Rate { return &l.Capacity })},
	{"fronthaul.delay", is("50 us"), "Propagation delay, after a packet's last bit leaves",
		duration(0, maxWait).inLink(func(l *linkConfig) *time.Duration { return &l.Delay })},
	{"fronthaul.fibre", is("none"), "Length of fibre, at 5 us/km; it replaces the default delay and adds to a stated one",
		length(0, 10_000e3).or("none", noFibre).bind(perLink, nil, addFibre)},
	{"fronthaul.jitter", is("0 us"), "Maximum extra delay, drawn uniformly for each packet",
		duration(0, maxWait).inLink(func(l *linkConfig) *time.Duration { return &l.Jitter })},
	{"fronthaul.loss", is("0 %"), "Packet loss probability",
		share.inLink(func(l *linkConfig) *float64 { return &l.Loss })},
	{"fronthaul.burst_loss", is("0 %"), "Share of packets lost in bursts",
		share.inLink(func(l *linkConfig) *float64 { return &l.BurstLoss })},
	{"fronthaul.burst_length", is("5"), "Mean length of a burst, in packets",
		number(1, 1e6).inLink(func(l *linkConfig) *float64 { return &l.BurstLength })},
	{"fronthaul.duplicate", is("0 %"), "Duplication probability",
		share.inLink(func(l *linkConfig) *float64 { return &l.Duplicate })},
	{"fronthaul.reorder", is("0 %"), "Probability that a packet is delayed while others pass it",
		share.inLink(func(l *linkConfig) *float64 { return &l.Reorder })},
	{"fronthaul.reorder_delay", is("200 us"), "Extra delay of a reordered packet",
		duration(0, maxWait).inLink(func(l *linkConfig) *time.Duration { return &l.ReorderDelay })},
	{"fronthaul.queue", slots(4), "Maximum queueing delay before a packet is dropped; 0 is no limit",
		duration(0, maxWait).inLink(func(l *linkConfig) *time.Duration { return &l.Queue })},
	{"fronthaul.competing", is("0 Mbps"), "Mean rate of other traffic on the link",
		rate(0).inLink(func(l *linkConfig) *fronthaul.Rate { return &l.Competing })},
	{"fronthaul.script", is("[]"), "Outages and changes of capacity during the run",
		timeline(linkEvent, maxLinkEvents, func(e fronthaul.Event) timing.Instant { return e.At }).inLink(func(l *linkConfig) *[]fronthaul.Event { return &l.Script })},

	{"oran.eaxc", is("[]"), "The streams' eAxC ids; streams beyond the list count on from its last, or from 0",
		listOf(eaxcKind(), maxEAxCs).in(func(s *Scenario) *[]oran.EAxC { return &s.ORAN.EAxCs })},
	{"oran.prach_eaxc", is("[]"), "The ids on which cranemu oru answers PRACH; without any, the first that ask, as many as there are streams",
		listOf(eaxcKind(), maxPRACHEAxCs).in(func(s *Scenario) *[]oran.EAxC { return &s.ORAN.PRACHEAxCs })},
	{"oran.compression", is("bfp"), "Block floating point, or uncompressed samples",
		choice("bfp", "none").in(func(s *Scenario) *string { return &s.ORAN.Compression })},
	{"oran.comp_header", is("auto"), "Whether U-plane sections carry udCompHdr; auto is false, except in a run whose scheme chooses the widths",
		autoBoolean().in(func(s *Scenario) **bool { return &s.ORAN.CompHeader })},
	{"oran.full_scale", is("80 dB"), "The O-RU's gain: how far the largest sample value lies above the noise of an antenna's resource element",
		decibels(0, 140).in(func(s *Scenario) *units.Decibels { return &s.ORAN.FullScale })},
	{"oran.t1a_min", is("auto"), "Least time by which a request leaves the O-DU ahead of its first symbol; auto is t2a_min plus the downlink's delay and jitter",
		edgeOrAuto.in(func(s *Scenario) *time.Duration { return &s.ORAN.T1a.Min })},
	{"oran.t1a_max", is("auto"), "Most time by which a request leaves the O-DU ahead of its first symbol; auto is t2a_max plus the downlink's delay",
		edgeOrAuto.in(func(s *Scenario) *time.Duration { return &s.ORAN.T1a.Max })},
	{"oran.t2a_min", is("125 us"), "Least time by which a request reaches the O-RU ahead of its first symbol",
		windowEdge.in(func(s *Scenario) *time.Duration { return &s.ORAN.T2a.Min })},
	{"oran.t2a_max", is("500 us"), "Most time by which a request reaches the O-RU ahead of its first symbol",
		windowEdge.in(func(s *Scenario) *time.Duration { return &s.ORAN.T2a.Max })},
	{"oran.ta3_min", is("0 us"), "Earliest that samples leave the O-RU, from their symbol's start",
		windowEdge.in(func(s *Scenario) *time.Duration { return &s.ORAN.Ta3.Min })},
	{"oran.ta3_max", is("auto"), "Latest that samples leave the O-RU, from their symbol's start; auto is a slot plus fronthaul.window_end",
		edgeOrAuto.in(func(s *Scenario) *time.Duration { return &s.ORAN.Ta3.Max })},
	{"oran.ta4_min", is("0 us"), "Earliest that samples reach the O-DU, from their symbol's start",
		windowEdge.in(func(s *Scenario) *time.Duration { return &s.ORAN.Ta4.Min })},
	{"oran.ta4_max", is("auto"), "Latest that samples reach the O-DU, from their symbol's start; auto is a slot plus fronthaul.window_end",
		edgeOrAuto.in(func(s *Scenario) *time.Duration { return &s.ORAN.Ta4.Max })},

	{"control.scheme", is("thcf"), "How the RRHs compress and forward",
		choice(THCF, SCF, SCFIdeal, ASCF, SSCF, Chains, MMSE).in(func(s *Scenario) *Scheme { return &s.Control.Scheme })},
	{"control.utility", is("fair"), "What is maximised: proportional fairness, or the weighted sum rate",
		choice("fair", "sum").in(func(s *Scenario) *string { return &s.Control.Utility })},
	{"control.weights", is("[]"), "A weight for each user; all are 1 when the list is empty",
		listOf(number(0, 1e6), maxUsers).in(func(s *Scenario) *[]float64 { return &s.Control.Weights })},
	{"control.learning", is("true"), "Whether the frame loop learns the phases",
		boolean.in(func(s *Scenario) *bool { return &s.Control.Learning })},
	{"control.foresight", is("false"), "Whether the nodes are told the links' scripts, the competing traffic and who is sending, which real ones must learn",
		boolean.in(func(s *Scenario) *bool { return &s.Control.Foresight })},
	{"control.algorithm", is("default"), "The real-time solver, or the paper's exact algorithm",
		choice("default", "paper").in(func(s *Scenario) *string { return &s.Control.Algorithm })},
	{"control.iterations", is("0"), "Iterations of the slot solver; 0 leaves the number to the algorithm",
		count(0, 10_000).in(func(s *Scenario) *int { return &s.Control.Iterations })},
	{"control.filter", is("central"), "Whether the BBU finds the digital filters, or each RRH its own",
		choice("central", "local").in(func(s *Scenario) *string { return &s.Control.Filter })},
	{"control.bits", is("optimal"), "How an RRH's bits are shared among its streams",
		choice("optimal", "equal").in(func(s *Scenario) *string { return &s.Control.Bits })},
	{"control.power", fallback{"fast, or full if the signal loops", defaultPower}, "Whether the users' powers change every slot, every frame, or never",
		choice("fast", "slow", "full").in(func(s *Scenario) *string { return &s.Control.Power })},
	{"control.csi_delay", is("4 ms"), "In sim, the age of a full channel sample when it is used",
		duration(0, 10*time.Second).in(func(s *Scenario) *time.Duration { return &s.Control.CSIDelay })},
	{"control.receiver", is("old"), "In sim, the receiver's CSI: old, as in the paper, or the current slot's",
		choice("old", "current").in(func(s *Scenario) *string { return &s.Control.Receiver })},
	{"control.feedback_bits", is("0"), "The budget for feeding back a digital filter; 0 is unlimited",
		count(0, 1_000_000).or("unlimited", 0).in(func(s *Scenario) *int { return &s.Control.FeedbackBits })},

	{"checks.on_time", is(noLimit), "Minimum share of slots on time",
		limit(share).in(func(s *Scenario) **float64 { return &s.Checks.OnTime })},
	{"checks.degraded", is(noLimit), "Maximum share of slots that are on time but degraded",
		limit(share).in(func(s *Scenario) **float64 { return &s.Checks.Degraded })},
	{"checks.latency_p50", is(noLimit), "Maximum median latency",
		limit(duration(time.Microsecond, time.Hour)).in(func(s *Scenario) **time.Duration { return &s.Checks.LatencyP50 })},
	{"checks.latency_p99", is(noLimit), "Maximum 99th-percentile latency",
		limit(duration(time.Microsecond, time.Hour)).in(func(s *Scenario) **time.Duration { return &s.Checks.LatencyP99 })},
	{"checks.latency_p999", is(noLimit), "Maximum 99.9th-percentile latency",
		limit(duration(time.Microsecond, time.Hour)).in(func(s *Scenario) **time.Duration { return &s.Checks.LatencyP999 })},
	{"checks.latency_max", is(noLimit), "Maximum latency of any slot",
		limit(duration(time.Microsecond, time.Hour)).in(func(s *Scenario) **time.Duration { return &s.Checks.LatencyMax })},
	{"checks.air_latency_p50", is(noLimit), "Maximum median time from the antenna to decoded; without a live radio, that is the latency",
		limit(duration(time.Microsecond, time.Hour)).in(func(s *Scenario) **time.Duration { return &s.Checks.AirLatencyP50 })},
	{"checks.air_latency_p99", is(noLimit), "Maximum 99th percentile of that time",
		limit(duration(time.Microsecond, time.Hour)).in(func(s *Scenario) **time.Duration { return &s.Checks.AirLatencyP99 })},
	{"checks.link_load", is(noLimit), "Maximum share of capacity used by any slot, on any link and in either direction",
		limit(share).in(func(s *Scenario) **float64 { return &s.Checks.LinkLoad })},
	{"checks.user_rate", is(noLimit), "Minimum achievable rate of the worst user, in bit/s/Hz",
		limit(spectralEfficiency()).in(func(s *Scenario) **float64 { return &s.Checks.UserRate })},
	{"checks.sum_rate", is(noLimit), "Minimum achievable sum rate, in bit/s/Hz",
		limit(spectralEfficiency()).in(func(s *Scenario) **float64 { return &s.Checks.SumRate })},
	{"checks.ber", is(noLimit), "Maximum uncoded BER of the worst user",
		limit(number(0, 1)).in(func(s *Scenario) **float64 { return &s.Checks.BER })},
	{"checks.goodput", is(noLimit), "Minimum goodput of all users together, in NR",
		limit(rate(0)).in(func(s *Scenario) **fronthaul.Rate { return &s.Checks.Goodput })},
	{"checks.user_goodput", is(noLimit), "Minimum goodput of the worst user, in NR",
		limit(rate(0)).in(func(s *Scenario) **fronthaul.Rate { return &s.Checks.UserGoodput })},
	{"checks.bler", is(noLimit), "Maximum share of the worst user's first transmissions that fail, in NR",
		limit(share).in(func(s *Scenario) **float64 { return &s.Checks.BLER })},
	{"checks.residual_bler", is(noLimit), "Maximum share of the worst user's blocks that HARQ does not save, in NR",
		limit(share).in(func(s *Scenario) **float64 { return &s.Checks.ResidualBLER })},
}

func slots(n int) fallback {
	return fallback{strconv.Itoa(n) + " slots", func(s *Scenario) string {
		return units.FormatDuration(time.Duration(n) * s.Timing.Slot)
	}}
}

func defaultPilots(s *Scenario) string {
	users := s.Cell.Users
	half := (s.Layout().Symbols() - users) / 2
	return strconv.Itoa(max(users, min(max(32, 4*users), half)))
}

const (
	fibreDelayPerMetre              = 5 * time.Nanosecond
	noFibre            units.Metres = -1
)

func addFibre(s *Scenario, at site, fibre units.Metres) {
	if fibre == noFibre {
		return
	}
	link := s.link(at)
	// The table cannot refer to itself while it is being built.
	delay := &key{name: "fronthaul.delay", binding: binding{scope: perLink}}
	if _, stated := mostSpecific(s.stated, delay, at); !stated {
		link.Delay = 0
	}
	link.Delay += time.Duration(math.Round(float64(fibre) * float64(fibreDelayPerMetre)))
}

// scaledTime is a processing time for slots of 1 ms, which shrinks with a shorter slot.
func scaledTime(d time.Duration) fallback {
	return fallback{units.FormatDuration(d) + ", and less in proportion for a slot under 1 ms", func(s *Scenario) string {
		return units.FormatDuration(time.Duration(math.Round(float64(d) * min(float64(s.Timing.Slot)/float64(time.Millisecond), 1))))
	}}
}
