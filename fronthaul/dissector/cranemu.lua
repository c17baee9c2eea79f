-- Wireshark dissector for cranemu's native payload in eCPRI type 3, format version 1.
--   tshark -X lua_script:cranemu.lua -r fronthaul.pcapng
-- To keep it, put it in Wireshark's personal Lua plugins folder.
--
-- Wireshark's eCPRI dissector hands type 3 to no other, so this one runs after it.
-- A record that spans packets is shown as far as its first packet goes.

local cranemu = Proto("cranemu", "cranemu fronthaul")

local FLOW_MARK, VERSION, HEADER_SIZE = string.byte("C"), 1, 14
local SAMPLES, GRID_SAMPLES = 2, 6
local SCALED_BLOCK, NO_MCS = 48, 255
local kinds = { "slot header", "samples", "plan", "phases", "power", "grid samples", "grants", "slot status" }
local causes = { [0] = "none", "host", "compute", "device", "link", "peer", "contention", "unexplained" }

local fields, all_fields = {}, {}
local function define(constructor, name, ...)
    fields[name] = constructor("cranemu." .. name, ...)
    table.insert(all_fields, fields[name])
end
local uint8, uint16, uint32 = ProtoField.uint8, ProtoField.uint16, ProtoField.uint32

define(uint8, "downlink", "Direction", base.DEC, { [0] = "uplink", "downlink" })
define(uint16, "rrh", "RRH")
define(uint32, "sequence", "Sequence")
define(uint8, "version", "Format version")
define(uint8, "kind", "Kind", base.DEC, kinds)
define(uint32, "slot", "Slot")
define(uint32, "offset", "Offset in the record")
define(uint32, "total", "Bytes of the record")
define(uint8, "stream", "Stream")
define(uint8, "width", "Width in bits")
define(uint32, "first", "First sample")
define(uint16, "count", "Samples")
define(uint32, "sample_bits", "Sample bits in this packet")
define(ProtoField.bytes, "data", "Packed values")
define(uint16, "head.woke", "Wake time, us after the slot's end")
define(uint16, "head.captured", "Captured, us")
define(uint16, "head.filtered", "Filtered, us")
define(uint16, "head.quantized", "Quantized, us")
define(uint16, "head.stalled", "Stalled, us")
define(uint16, "head.backlog", "Backlog on the link, us")
define(uint16, "plan.id", "Plan")
define(uint16, "phases.id", "Phase set")
define(uint16, "power.id", "Power command")
define(uint16, "head.skipped", "Slots skipped before this one")
define(uint8, "head.cause", "Cause of the skip, or else of the delay", base.DEC, causes, 0x07)
define(ProtoField.bool, "head.unsettled", "Phases unsettled", 8, nil, 0x10)
define(uint8, "head.overran", "Cause of an overrun", base.DEC, causes, 0xe0)
define(uint8, "streams", "Streams")
define(uint8, "head.width", "Width in bits")
define(ProtoField.float, "head.unit", "Value of one step")
define(uint16, "head.link_bits", "Stream bits that the uplink takes")
define(ProtoField.int16, "status.block", "Block of the sweep")
define(uint16, "status.held", "Backlog before the first burst, us")
define(uint8, "plan.width", "Width in bits")
define(uint16, "block.first", "First row")
define(uint16, "block.rows", "Rows")
define(uint8, "block.columns", "Columns")
define(uint8, "block.width", "Width in bits")
define(ProtoField.bytes, "block.scales", "Scales")
define(uint8, "phases.bits", "Bits of a phase")
define(uint32, "phases.count", "Phases")
define(uint16, "phases.code", "Phase code")
define(uint16, "power.amplitude", "Amplitude in 65535ths")
define(ProtoField.bool, "grid.granted", "The users had the slot's grants", 8, nil, 0x01)
define(uint8, "grid.scale", "Scale")
define(ProtoField.double, "grid.full_scale", "Full scale")
define(uint16, "grid.symbol", "Symbol")
define(uint16, "grid.prb", "First PRB")
define(uint8, "grant.mcs", "MCS")
define(uint8, "grant.rv", "Redundancy version")
define(uint32, "grant.block", "Transport block")
cranemu.fields = all_fields
cranemu.prefs.prbs = Pref.uint("PRBs", 0, "The NR carrier's PRBs, to show each section's symbol. Packets do not say.")

local damaged = ProtoExpert.new("cranemu.damaged", "Damaged payload", expert.group.MALFORMED, expert.severity.ERROR)
local newer = ProtoExpert.new("cranemu.newer", "Unknown version or kind", expert.group.UNDECODED, expert.severity.WARN)
cranemu.experts = { damaged, newer }

-- A reader takes fields from the front of a range. Past the end it gives zeros and notes it.
local Reader = {}
Reader.__index = Reader

function Reader:left() return self.range:len() - self.at end

function Reader:add(tree, name, size)
    self.short = self.short or size > self:left()
    if self.short or size == 0 then return 0 end
    local part = self.range:range(self.at, size)
    tree:add(fields[name], part)
    self.at = self.at + size
    return size <= 4 and part:uint() or 0
end

local function packed_size(samples, width) return math.ceil(2 * samples * width / 8) end

local function read_block(r, parent, title)
    if r.short then return end
    local tree = parent:add(title)
    r:add(tree, "block.first", 2)
    local rows, columns = r:add(tree, "block.rows", 2), r:add(tree, "block.columns", 1)
    local width = r:add(tree, "block.width", 1)
    tree:append_text(string.format(": %d x %d at %d bits", rows, columns, width))
    r:add(tree, "block.scales", columns)
    r:add(tree, "data", packed_size(rows * columns, width))
end

-- Each of these returns its part of the summary line.
local read = {}

local function read_sections(r, parent, read_values)
    local sections, bits = {}, 0
    while r:left() > 0 and not r.short do
        local tree = parent:add("Section")
        local stream, width = r:add(tree, "stream", 1), r:add(tree, "width", 1)
        local first, count = r:add(tree, "first", 4), r:add(tree, "count", 2)
        read_values(r, tree, count, width, first)
        table.insert(sections, string.format("stream %d (%d x %d bits)", stream, count, width))
        tree:append_text(": " .. sections[#sections])
        bits = bits + 2 * count * width
    end
    parent:add(fields.sample_bits, bits):set_generated()
    return table.concat(sections, ", ")
end

local function read_packed(r, tree, count, width) r:add(tree, "data", packed_size(count, width)) end

local function read_scaled(r, tree, count, width, first)
    local subcarriers = 12 * cranemu.prefs.prbs
    if subcarriers > 0 and not r.short then
        tree:add(fields["grid.symbol"], math.floor(first / subcarriers)):set_generated()
        tree:add(fields["grid.prb"], math.floor(first % subcarriers / 12)):set_generated()
    end
    for done = 0, count - 1, SCALED_BLOCK do
        local scale = r:add(tree, "grid.scale", 1)
        if r.short then return end
        tree:add(fields["grid.full_scale"], (1 + scale % 8 / 8) * 2 ^ (math.floor(scale / 8) - 8)):set_generated()
        read_packed(r, tree, math.min(count - done, SCALED_BLOCK), width)
    end
end

function read.samples(r, tree) return read_sections(r, tree, read_packed) end

local function read_settings(r, tree)
    local plan = r:add(tree, "plan.id", 2)
    r:add(tree, "phases.id", 2)
    r:add(tree, "grid.granted", 1)
    return plan
end

read["grid samples"] = function(r, tree)
    local plan = read_settings(r, tree)
    return string.format("plan %d, %s", plan, read_sections(r, tree, read_scaled))
end

local function read_status(r, tree)
    for _, stage in ipairs { "woke", "captured", "filtered", "quantized", "stalled", "backlog" } do
        r:add(tree, "head." .. stage, 2)
    end
    local plan = r:add(tree, "plan.id", 2)
    r:add(tree, "phases.id", 2)
    r:add(tree, "power.id", 2)
    r:add(tree, "head.skipped", 2)
    local flags_at = r.at
    for _, flag in ipairs { "cause", "unsettled", "overran" } do
        r.at = flags_at
        r:add(tree, "head." .. flag, 1)
    end
    local widths = {}
    for stream = 1, r:add(tree, "streams", 1) do
        if r.short then break end
        local entry = tree:add("Stream " .. stream - 1)
        widths[stream] = r:add(entry, "head.width", 1)
        r:add(entry, "head.unit", 4)
    end
    if not r.short and r.range:range(flags_at, 1):bitfield(4, 1) == 1 then r:add(tree, "head.link_bits", 2) end
    return plan, widths
end

read["slot status"] = function(r, tree)
    read_status(r, tree)
    local plan = read_settings(r, tree:add("Settings of the data"))
    r:add(tree, "status.block", 2)
    r:add(tree, "status.held", 2)
    return string.format("plan %d", plan)
end

read["slot header"] = function(r, tree)
    local plan, widths = read_status(r, tree)
    read_block(r, tree, "CSI")
    read_block(r, tree, "Sounding")
    return string.format("plan %d, widths %s", plan, table.concat(widths, " "))
end

function read.plan(r, tree)
    local id, widths = r:add(tree, "plan.id", 2), {}
    for stream = 1, r:add(tree, "streams", 1) do widths[stream] = r:add(tree, "plan.width", 1) end
    read_block(r, tree, "Filter")
    if r:left() == 2 then r:add(tree, "phases.id", 2) end
    return string.format("%d, widths %s", id, table.concat(widths, " "))
end

function read.phases(r, tree)
    local id, bits, count = r:add(tree, "phases.id", 2), r:add(tree, "phases.bits", 1), r:add(tree, "phases.count", 4)
    if not r.short and bits >= 1 and bits <= 16 then
        local codes = tree:add("Codes, in steps of " .. 360 / 2 ^ bits .. " degrees")
        for i = 0, math.min(count, math.floor(8 * r:left() / bits)) - 1 do
            local skip = i * bits % 8
            local bytes = r.range:range(r.at + math.floor(i * bits / 8), math.ceil((skip + bits) / 8))
            codes:add(fields["phases.code"], bytes, bytes:bitfield(skip, bits))
        end
    end
    r:add(tree, "data", math.ceil(count * bits / 8))
    return string.format("%d, %d x %d bits", id, count, bits)
end

function read.power(r, tree)
    local id = r:add(tree, "power.id", 2)
    while r:left() > 0 and not r.short do r:add(tree, "power.amplitude", 2) end
    return tostring(id)
end

function read.grants(r, parent)
    local schemes = {}
    while r:left() > 0 and not r.short do
        local tree = parent:add("User " .. #schemes)
        local mcs = r:add(tree, "grant.mcs", 1)
        r:add(tree, "grant.rv", 1)
        r:add(tree, "grant.block", 4)
        table.insert(schemes, mcs == NO_MCS and "none" or tostring(mcs))
    end
    return "MCS " .. table.concat(schemes, " ")
end

local function dissect(payload, pinfo, root)
    local tree = root:add(cranemu, payload)
    local r = setmetatable({ range = payload, at = 1 }, Reader)
    r:add(tree, "downlink", 1)
    local rrh = r:add(tree, "rrh", 2)
    r:add(tree, "sequence", 4)
    local version, kind, slot = r:add(tree, "version", 1), r:add(tree, "kind", 1), r:add(tree, "slot", 4)
    if version ~= VERSION or not kinds[kind] then return tree:add_proto_expert_info(newer) end

    local offset, whole = 0, true
    if kind ~= SAMPLES and kind ~= GRID_SAMPLES then
        offset = r:add(tree, "offset", 4)
        whole = r:add(tree, "total", 4) <= r:left() and offset == 0
    end
    local summary = offset == 0 and read[kinds[kind]](r, tree) or string.format("continued from byte %d", offset)
    if whole and (r.short or r:left() > 0) then tree:add_proto_expert_info(damaged) end
    summary = string.format("RRH %d, slot %d: %s %s", rrh, slot, kinds[kind], summary)
    tree:append_text(", " .. summary)
    pinfo.cols.protocol, pinfo.cols.info = "cranemu", summary
end

local ecpri_type, ecpri_size, ecpri_payload = Field.new("ecpri.type"), Field.new("ecpri.size"), Field.new("ecpri.payload")

function cranemu.dissector(_, pinfo, root)
    local kind, size, payload = ecpri_type(), ecpri_size(), ecpri_payload()
    -- A frame that a snap length has cut is left alone.
    if not payload or kind.value ~= 3 or payload.len < size.value or size.value < HEADER_SIZE then return end
    if payload.range:range(0, 1):uint() == FLOW_MARK then dissect(payload.range, pinfo, root) end
end

register_postdissector(cranemu)
