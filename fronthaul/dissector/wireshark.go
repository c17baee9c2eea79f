// Package dissector holds the Wireshark dissector for cranemu's native payload.
package dissector

import _ "embed"

//go:embed cranemu.lua
var lua string

// Lua returns the text of cranemu.lua.
func Lua() string { return lua }
