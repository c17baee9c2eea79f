// Package dissector holds the Wireshark dissector for cranemu's native payload.
package dissector

import _ "embed"

// Dissector is the text of cranemu.lua.
//
//go:embed cranemu.lua
var Dissector string
