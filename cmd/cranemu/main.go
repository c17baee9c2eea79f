// Command cranemu emulates the uplink of a massive-MIMO cloud RAN in real time.
package main

import (
	"cranemu"
	_ "cranemu/internal/sys/unpack/codecs"
)

func main() { cranemu.Main(cranemu.Drivers{}) }
